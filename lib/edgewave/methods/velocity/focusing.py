"""Velocity from the flatness of diffractions in dip-angle gathers.

Under the right velocity and right above it, a diffraction is flat across all dips (Reshef and
Landa, 2009, Geophysical Prospecting 57, 811). It has one sign if it comes from a point, and changes
sign at the middle if it comes from an edge. With g the gather's sectors, the scan keeps the peaks,
over place, time and velocity, of max((Σ g)², (Σ ± g)²) over the mean of Σ g² at that time.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.fields import regrid
from edgewave.data.geometry import Geometry
from edgewave.numerics import semblance
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.lanes import STRIP
from edgewave.numerics.smoothing import local_mean, local_peaks
from edgewave.numerics.threads import each, spans
from edgewave.operators.bins import Gather
from edgewave.operators.strips import padded_width
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff, level_references

SECTORS = 12
DIPS = Axis(SECTORS, 50 / SECTORS - 50, 100 / SECTORS, "Dip", "degrees")
OPTIONS = MigrationOptions(angle=DIPS.n * DIPS.d / 2, antialias=0, phase="none")
#: One trial's gathers at the given samples, in runs of them: [time, sector, at least the columns].
Sectors = Callable[[slice], Iterator[np.ndarray]]
#: Energies are smoothed over this many periods each way, so this many samples a period will do.
_WINDOW, _SAMPLES = 0.6, 4.4
#: Clutter is averaged over this many periods, and is at least this part of its mean.
_CLUTTER_WINDOW, _CLUTTER_FLOOR = 8, F(0.03)
#: Two foci are apart by this many wavelengths or periods.
_APART = 1.2


class Foci(NamedTuple):
    """Local peaks of focusing. `error` is the deviation of `v`; `edge` says the sign turns."""

    x: np.ndarray
    t: np.ndarray
    v: np.ndarray
    error: np.ndarray
    flatness: np.ndarray
    contrast: np.ndarray  # the peak's energy over the clutter's
    edge: np.ndarray

    def where(self, chosen: np.ndarray) -> "Foci":
        return Foci(*(column[chosen] for column in self))

    def within(self, x: Axis) -> "Foci":
        return self.where(x.holds(self.x))


def join_foci(parts: Sequence[Foci]) -> Foci:
    return Foci(*(np.concatenate([np.zeros(0), *(p[k] for p in parts)]) for k in range(7)))


@kernel
def _measure(rows: np.ndarray, out: np.ndarray) -> None:
    """out[time] = the sum squared, the same with one side's sign turned, and the energy."""
    for k in range(len(rows)):
        even, odd, energy = out[k, 0], out[k, 1], out[k, 2]
        for i in range(len(even)):
            even[i] = odd[i] = energy[i] = 0
        for sector in range(rows.shape[1]):
            values, sign = rows[k, sector], F(1 if 2 * sector < rows.shape[1] else -1)
            for i in range(len(even)):
                even[i] += values[i]
                odd[i] += sign * values[i]
                energy[i] += values[i] * values[i]
        for i in range(len(even)):
            even[i], odd[i] = even[i] * even[i], odd[i] * odd[i]


@kernel
def _keep_best(sums: np.ndarray, trial: float, state: np.ndarray) -> None:
    """state[time] = best power, its trial, energy, oddness, its neighbours, the latest power."""
    for k in range(len(sums)):
        best, which, energy, odd = state[k, 0], state[k, 1], state[k, 2], state[k, 3]
        before, after, latest = state[k, 4], state[k, 5], state[k, 6]
        for i in range(len(best)):
            power = max(sums[k, 0, i], sums[k, 1, i])
            if power > best[i]:
                best[i], which[i], before[i] = power, trial, latest[i]
                energy[i], odd[i] = sums[k, 2, i], sums[k, 1, i] - sums[k, 0, i]
            elif which[i] == trial - F(1):
                after[i] = power
            latest[i] = power


def lit_sectors(x: np.ndarray, t: np.ndarray, v: np.ndarray, line: Section) -> np.ndarray:
    """[point, sector]: whether the sector's middle ray ends on the line and within the record."""
    angle, (low, high) = np.radians(DIPS.values), line.x.bounds
    ends = x[:, None] + (v * t / 2)[:, None] * np.tan(angle) * np.sign(line.x.d)
    return np.asarray(
        (low <= ends) & (ends <= high) & (t[:, None] / np.cos(angle) <= line.time.last)
    )


def flatness_of(
    power: np.ndarray,
    energy: np.ndarray,
    x: np.ndarray,
    t: np.ndarray,
    v: np.ndarray,
    line: Section,
) -> np.ndarray:
    """The semblance of sectors. At the edge of the data only so many missing ones are excused."""
    lit = np.maximum(lit_sectors(x, t, v, line).sum(axis=1), 0.7 * SECTORS)
    return np.asarray(np.minimum(power / (lit * energy + 1e-30), 1))


def _time_sectors(residual: Section, trials: np.ndarray, half_offset: float) -> list[Sectors]:
    time, x, gather = residual.time, residual.x, Gather("dip", DIPS)
    geometry = Geometry(time, x, None, half_offset, surface=residual.surface)
    data = residual.data / F(abs(residual.data).max() or 1)

    def over_relief(speeds: np.ndarray, samples: slice) -> Iterator[np.ndarray]:
        velocity = Section(speeds[None], time, Axis(1))
        kirchhoff = TimeKirchhoff(geometry, velocity, OPTIONS)
        yield np.ascontiguousarray(kirchhoff.gathers(data, gather)[..., samples].T)

    if geometry.has_relief:
        return [partial(over_relief, speeds) for speeds in trials]
    kirchhoff = TimeKirchhoff(geometry, float(trials[0, 0]), OPTIONS)
    strips = [piece for _, pieces in kirchhoff.strips(data) for piece in pieces]

    def level(speeds: np.ndarray, samples: slice) -> Iterator[np.ndarray]:
        slowness = 2 * abs(x.d) / time.d / speeds[samples]
        references = level_references(time.in_samples[samples], slowness, x.n)
        for part in spans(len(slowness), 64):
            rows = np.zeros((part.stop - part.start, SECTORS, padded_width(x.n - STRIP)), F)
            kirchhoff.sum_into(rows, strips, references.rows(part), gather)
            yield rows

    return [partial(level, speeds) for speeds in trials]


def scan_focus(
    residual: Section,
    *,
    trials: np.ndarray,
    period: float,
    panels: bool = False,
    half_offset: float = 0.0,
    sectors: Sequence[Sectors] | None = None,
) -> tuple[Foci, Panels | None]:
    """Scan a section without reflections over `trials[trial, time]`; the panels are flatness.

    `sectors` stands in for the time migration of each trial.
    """
    x, samples = residual.x, slice(0, None, max(int(period / residual.time.d / _SAMPLES), 1))
    time = residual.time.window(samples)
    length, state = period / time.d, np.zeros((time.n, 7, x.n), F)
    cube = np.empty((x.n, len(trials), residual.time.n), F) if panels else None

    def measured(migrate: Sectors) -> np.ndarray:
        sums, first = np.empty((time.n, 3, x.n), F), 0
        for rows in migrate(samples):
            _measure(rows, sums[first : first + len(rows)])
            first += len(rows)
        sums = local_mean(sums, [_WINDOW * length, 0, 0])
        clutter = local_mean(sums[:, 2].mean(axis=1), [_CLUTTER_WINDOW * length])
        sums *= 1 / (clutter + _CLUTTER_FLOOR * clutter.mean() + F(1e-20))[:, None, None]
        return sums

    def keep_best(found: list[tuple[int, np.ndarray]], part: slice) -> None:
        for trial, sums in found:
            _keep_best(sums[part], float(trial), state[part])

    sectors = sectors or _time_sectors(residual, trials, half_offset)
    for some in spans(len(trials), 8):
        found = list(enumerate(each(measured, sectors[some]), some.start))
        each(partial(keep_best, found), spans(time.n, 16))
        for trial, sums in found:
            if cube is not None:
                flatness = sums[:, :2].max(axis=1) / (SECTORS * sums[:, 2] + F(1e-9))
                cube[:, trial] = regrid(flatness, time.index(residual.time.values), 0).T.clip(0, 1)
        del found
    foci = _peaks(residual, time, state.transpose(1, 0, 2), trials[:, samples], period)
    return foci, None if cube is None else Panels(cube, residual.time, Axis(len(trials)), x)


def _peaks(line: Section, time: Axis, state: np.ndarray, trials: np.ndarray, period: float) -> Foci:
    best, which, energy, odd, before, after, _ = state
    wavelength = float(np.median(trials)) * period / 2 / abs(line.x.d)
    k, i = at = local_peaks(best, [_APART * period / time.d, _APART * wavelength])
    contrast, trial, last = best[at], which[at].astype(int), len(trials) - 1
    low, high = before[at] / contrast, after[at] / contrast
    step = (trials[np.minimum(trial + 1, last), k] - trials[np.maximum(trial - 1, 0), k]) / 2
    above, below = (best[(k + way).clip(0, time.n - 1), i] / contrast for way in (-1, 1))
    x, t = line.x.values[i], time.values[k] + time.d * semblance.vertex(above, 1, below)
    v = trials[trial, k] + step * semblance.vertex(low, 1, high)
    # Noise of 1/contrast of the peak's energy moves its top by this much of its width.
    error = abs(step) / np.sqrt(np.maximum(2 - low - high, 1e-3) * contrast) + 1e-3 * v
    flatness = flatness_of(contrast, energy[at], x, t, v, line)
    found = Foci(x, t.clip(time.o, time.last), v, error, flatness, contrast, odd[at] > 0)
    return found.where((trial > 0) & (trial < last) & (t > 0.4 * period))


def factors(low: float, high: float, step: float) -> np.ndarray:
    """A geometric series that spans a range in steps of at most the fraction `step`."""
    return np.geomspace(low, high, max(math.ceil(math.log(high / low) / step - 1e-3), 2) + 1)
