"""Velocity from the flatness of diffractions in dip-angle gathers.

Under the right velocity and right above it, a diffraction is flat across all dips: it has one
sign if it comes from a point, and changes sign at the middle if it comes from an edge.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.numerics import semblance
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.threads import each, spans
from edgewave.operators.strips import WIDTH, Table, add_strips, blank_rows
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

SECTORS = 12
DIPS = Axis(SECTORS, 50 / SECTORS - 50, 100 / SECTORS, "Dip", "degrees")
#: Gives a run of times of one trial's gathers, laid out as by `blank_rows`.
Sectors = Callable[[slice], np.ndarray]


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


def join_foci(parts: list[Foci]) -> Foci:
    return Foci(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _measure(rows: np.ndarray, out: np.ndarray) -> None:
    """out[:, time, column] = the sum squared, the same with one side's sign turned, the energy."""
    for k in range(len(rows)):
        even, odd, energy = out[k, 0], out[k, 1], out[k, 2]
        for i in range(len(even)):
            even[i] = odd[i] = energy[i] = 0
        for sector in range(rows.shape[1]):
            values, sign = rows[k, sector, WIDTH:], F(1 if 2 * sector < rows.shape[1] else -1)
            for i in range(len(even)):
                even[i] += values[i]
                odd[i] += sign * values[i]
                energy[i] += values[i] * values[i]
        for i in range(len(even)):
            even[i], odd[i] = even[i] * even[i], odd[i] * odd[i]


@kernel
def _keep_best(sums: np.ndarray, scale: np.ndarray, trial: float, state: np.ndarray) -> None:
    """state[time] = best power, its trial, energy, oddness, its neighbours, the latest power."""
    for k in range(len(sums)):
        best, which, energy, odd = state[k, 0], state[k, 1], state[k, 2], state[k, 3]
        before, after, latest = state[k, 4], state[k, 5], state[k, 6]
        for i in range(len(best)):
            power = max(sums[k, 0, i], sums[k, 1, i]) * scale[k]
            if power > best[i]:
                best[i], which[i], before[i] = power, trial, latest[i]
                energy[i], odd[i] = sums[k, 2, i] * scale[k], sums[k, 1, i] - sums[k, 0, i]
            elif which[i] == trial - F(1):
                after[i] = power
            latest[i] = power


def lit_sectors(
    x: np.ndarray, t: np.ndarray, v: np.ndarray, line: Section, dips: Axis
) -> np.ndarray:
    """[point, sector]: whether the sector's middle ray ends on the line and within the record."""
    angle = np.radians(dips.values)
    ends = x[:, None] + (v * t / 2)[:, None] * np.tan(angle) * np.sign(line.x.d)
    low, high = line.x.bounds
    return np.asarray(
        (low <= ends) & (ends <= high) & (t[:, None] / np.cos(angle) <= line.time.last)
    )


def local_peaks(values: np.ndarray, radii: list[float]) -> tuple[np.ndarray, ...]:
    from scipy.ndimage import maximum_filter

    size = [2 * max(round(radius + 1e-3), 1) + 1 for radius in radii]
    return np.nonzero((values >= maximum_filter(values, size, mode="nearest")) & (values > 0))


def _time_sectors(rest: Section, trials: np.ndarray, dips: Axis) -> Iterator[Sectors]:
    time, x = rest.time, rest.x
    options = MigrationOptions(angle=dips.n * dips.d / 2, antialias=0, phase="none")
    scans = [TimeKirchhoff(Section(v[None], time, x.window(slice(1))), options) for v in trials]
    strips = scans[0].strips(rest.like(rest.data / F(abs(rest.data).max() or 1)))

    def migrate(table: Table, tile: slice) -> np.ndarray:
        rows = blank_rows(tile.stop - tile.start, dips.n, x.n)
        for batch in strips:
            add_strips(batch, table, tile.start, rows)
        return rows

    return (partial(migrate, kirchhoff.table(x.n, dips)) for kirchhoff in scans)


def scan_focus(
    rest: Section,
    *,
    trials: np.ndarray,
    period: float,
    panels: bool = False,
    keep: slice = ALL,
    sectors: Iterable[Sectors] | None = None,
) -> tuple[Foci, Panels | None]:
    """Scan a section without reflections over `trials[trial, time]`; the panels are flatness.

    `sectors` stands in for the time migration of each trial.
    """
    time, x, samples, dips = rest.time, rest.x, period / rest.time.d, DIPS
    sums, state = np.empty((time.n, 3, x.n), F), np.zeros((time.n, 7, x.n), F)
    kept = x.window(keep)
    cube = np.empty((kept.n, len(trials), time.n), F) if panels else None

    def work(migrate: Sectors, tile: slice) -> None:
        _measure(migrate(tile), sums[tile])

    for trial, migrate in enumerate(sectors or _time_sectors(rest, trials, dips)):
        each(partial(work, migrate), spans(time.n, 32))
        local = smooth(sums, [0.6 * samples, 0, 0])
        clutter = abs(smooth(local[:, 2].mean(axis=1), [8 * samples]))
        _keep_best(local, 1 / (clutter + F(0.03) * clutter.mean() + F(1e-20)), float(trial), state)
        if cube is not None:
            cube[:, trial] = (local[:, :2].max(axis=1) / (SECTORS * local[:, 2] + F(1e-12))).T[keep]
    foci = _peaks(rest, state.transpose(1, 2, 0), trials, period, dips)
    low, high = kept.bounds
    foci = foci.where((foci.x > low - abs(x.d) / 2) & (foci.x <= high + abs(x.d) / 2))
    return foci, None if cube is None else Panels(cube.clip(0, 1), time, Axis(len(trials)), kept)


def _peaks(rest: Section, state: np.ndarray, trials: np.ndarray, period: float, dips: Axis) -> Foci:
    best, which, energy, odd, before, after, _ = state
    samples, wave = period / rest.time.d, float(np.median(trials)) * period / 2 / abs(rest.x.d)
    at = local_peaks(best, [1.2 * wave, 1.2 * samples])
    contrast = best[at]
    trial, k = which[at].astype(int), at[1]
    inside = (trial > 0) & (trial < len(trials) - 1)
    low, high = before[at] / best[at], after[at] / best[at]
    step = (
        trials[np.minimum(trial + 1, len(trials) - 1), k] - trials[np.maximum(trial - 1, 0), k]
    ) / 2
    x, t = rest.x.values[at[0]], rest.time.values[k]
    v = trials[trial, k] + step * semblance.vertex(low, 1, high)
    # Noise of 1/contrast of the peak's energy moves its top by this much of its width.
    error = abs(step) / np.sqrt(np.maximum(2 - low - high, 1e-3) * contrast) + 1e-3 * v
    lit = np.maximum(lit_sectors(x, t, v, rest, dips).sum(axis=1), 0.7 * SECTORS)
    flatness = np.minimum(best[at] / (lit * energy[at] + 1e-30), 1)
    return Foci(x, t, v, error, flatness, contrast, odd[at] > 0).where(inside & (t > 0.4 * period))


def factors(low: float, high: float, step: float) -> np.ndarray:
    """A geometric series that spans a range in steps of at most the fraction `step`."""
    return np.geomspace(low, high, max(math.ceil(math.log(high / low) / step - 1e-3), 2) + 1)
