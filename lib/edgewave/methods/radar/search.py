"""From a prepared radargram to its hyperbolas: scan, take out the strongest, and scan again."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section, live_traces
from edgewave.data.scales import Scales
from edgewave.methods.radar.pursuit import LOBE, Hyperbola, Residual, refine, unit_wavelet
from edgewave.methods.radar.scan import SAMPLES, Grid, by_chance, flank_weights, scan_apexes
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import analytic, filter_traces, padded_frequencies

#: The band, in multiples of the dominant frequency. Its low end holds the apex but not the flanks.
_BAND = 0.8, 2.5
#: What is this far under its strong neighbours, in energy, may be no more than their misfit.
_MISFIT = 0.01
#: A reflection that is subtracted leaves this share of the misfit that a hyperbola does.
_LEFT = 0.1
#: And what is this far under the line's mean energy is rounding.
_ROUNDING = 1e-4
#: The multiples within 1.5 wavelengths of a target hold about this share of its energy.
_ECHO = 0.06
#: Decibels of contrast that count as much as perfect coherence, and the most that count at all.
_DECIBELS, _MOST_DECIBELS = 40.0, 15.0
#: The evidence at which a peak of the scan is fitted, and a fit is subtracted.
_WORTH_FITTING, _WORTH_SUBTRACTING = 0.2, 0.45
#: The evidence that scores one half. Noise reaches about 0.65 once in a few lines.
CONVINCING = 0.70
#: Bars lie in mats. A hyperbola in a row of convincing ones needs this much less evidence.
_IN_A_ROW = 0.25
#: Peaks over this coherence vote for the velocity, which is then searched within this factor.
_VOTING, _SPREAD = 0.45, 1.35
#: The step between trial velocities, as a fraction: the flanks' ends move by a tenth of a period.
_STEP = 0.07
#: The half-length of fits along reflections, in wavelengths: far more than any flank's.
_REFLECTOR = 7
#: The periods that a pulse spans each way; apexes closer than that are one.
_PULSE = 1.15
#: Scans of the residual. Each uncovers what the last one's hyperbolas hid.
_ROUNDS = 4


class Evidence(NamedTuple):
    """`coherence` is from 0 to 1, less what chance gives. The others are energies a sample."""

    coherence: float = 0.0
    energy: float = 0.0
    clutter: float = 1.0

    @property
    def contrast(self) -> float:
        return float(10 * np.log10(self.energy / self.clutter + 1e-9))

    @property
    def total(self) -> float:
        return self.coherence + min(self.contrast, _MOST_DECIBELS) / _DECIBELS


def analytic_signal(section: Section) -> np.ndarray:
    """Of a section on the working grid, in the antenna's band and at unit mean energy."""
    frequency = padded_frequencies(section.time.n) * SAMPLES
    band = np.exp(-((frequency / _BAND[1]) ** 4)) * (1 - np.exp(-((frequency / _BAND[0]) ** 2)))
    data = filter_traces(section.data / F(abs(section.data).max() or 1), band)
    signal = analytic(data)
    return np.asarray(signal / (np.sqrt(np.mean(abs(signal) ** 2)) or 1), np.complex64)


def energy_floor(signal: np.ndarray, wavelength: float) -> np.ndarray:
    """The energy under which nothing can be told from the misfit of what is near."""
    near = abs(smooth(abs(signal) ** 2, [3 * wavelength, 3 * SAMPLES]))
    return np.asarray(F(_MISFIT) * near + F(_ROUNDING))


def levelled(signal: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """With unit energy in every three periods, so that a weak flank counts as an apex does."""
    return np.asarray(signal / np.sqrt(abs(smooth(abs(signal) ** 2, [2, 1.5 * SAMPLES])) + floor))


class Clutter:
    """The usual energy around each sample: a geometric mean, which a few targets hardly move."""

    def __init__(self, residual: Residual, floor: np.ndarray, wavelength: float) -> None:
        energy = abs(smooth(abs(residual.signal) ** 2, [wavelength / 4, SAMPLES / 4])) + floor
        live = np.zeros((len(energy), 1), F)
        live[residual.live] = 1
        window = [12 * wavelength, 4 * SAMPLES]
        share = np.maximum(smooth(live, [window[0], 0]), F(1e-6))
        self.energy = np.exp(smooth(np.log(energy) * live, window) / share)
        self.floor, self._start = floor, residual.grid.start

    def at(self, one: Hyperbola) -> tuple[float, float]:
        """(the clutter, the floor) at an apex"""
        place = int(np.clip(one.x, 0, len(self.floor) - 1)), int(one.t - self._start)
        return float(self.energy[place]), float(self.floor[place])


def evidence_along(
    one: Hyperbola, rows: np.ndarray, moveout: np.ndarray, residual: Residual, clutter: Clutter
) -> Evidence:
    """The evidence for an event with the apex of `one` and this moveout."""
    level, weights = residual.along(rows, one.t + moveout), flank_weights(moveout, one.t)
    if np.count_nonzero(weights) < 3:
        return Evidence()
    (usual, floor), width = clutter.at(one), float(LOBE.sum())
    amplitude = level @ (unit_wavelet(level, weights).conj() * LOBE)
    likeness = amplitude / np.sqrt(abs(level) ** 2 @ LOBE + floor * width)
    flanks = np.array([weights * (rows <= one.x), weights * (rows > one.x)])
    left, right = flanks @ likeness / np.maximum(flanks.sum(axis=1), weights.sum() / 8)
    coherence = np.sqrt(max((left * right.conjugate()).real, 0)) - by_chance(
        weights, one.wavelength
    )
    energy = abs(weights @ amplitude / weights.sum()) ** 2 / width
    return Evidence(float(coherence), float(energy), usual)


def evidence(one: Hyperbola, residual: Residual, clutter: Clutter) -> Evidence:
    rows = residual.rows_of(one)
    return evidence_along(one, rows, one.moveout(rows, residual.grid), residual, clutter)


def reflections_in(signal: np.ndarray, wavelength: float) -> np.ndarray:
    """The part of an analytic signal that runs on, along its own slope, for many wavelengths."""
    scales = Scales(SAMPLES, (wavelength / 2,), (max(round(_REFLECTOR * wavelength), 8),))
    data = np.ascontiguousarray(signal.real)
    slopes = reflection_slopes(data, scales._replace(reach=(2 * scales.reach[0],)))
    smooth_part = removal_along(data, slopes, scales).reflections(data) * live_traces(data)[:, None]
    return np.asarray(analytic(smooth_part), np.complex64)


def _coincide(one: Hyperbola, other: Hyperbola) -> bool:
    """Whether two apexes are within the resolution of the pulse."""
    return abs(one.x - other.x) < one.wavelength / 2 and abs(one.t - other.t) < _PULSE * SAMPLES


def _rings(one: Hyperbola, above: Hyperbola, residual: Residual, clutter: Clutter) -> bool:
    """Ringing keeps its parent's moveout. A second target under the first is flatter."""
    rows, flatter = residual.rows_of(one), Hyperbola(one.x, one.t, above.c)
    echo, target = (
        evidence_along(one, rows, curve.moveout(rows, residual.grid), residual, clutter).total
        for curve in (above, flatter)
    )
    return echo > target


def _weighed(found: list[Hyperbola], residual: Residual, clutter: Clutter) -> np.ndarray:
    """The evidence for each hyperbola, given those above it and beside it."""
    x, t = np.array([(one.x, one.t) for one in found]).reshape(-1, 2).T
    total, energy = np.zeros((2, len(found)))
    for k in np.argsort(t):
        one = found[k]
        apart = np.where(total > CONVINCING, abs(x - one.x) / one.wavelength, np.inf)
        with residual.restored(one):
            own = evidence(one, residual, clutter)
            if not any(
                _rings(one, found[j], residual, clutter) for j in np.flatnonzero(apart < 0.5)
            ):
                echoes = _ECHO * energy[apart < 1.5].max(initial=0)
                total[k], energy[k] = (
                    own._replace(clutter=max(own.clutter, echoes)).total,
                    own.energy,
                )
    sure = total > CONVINCING
    for k in np.flatnonzero(~sure):
        apart = abs(x - x[k]) / found[k].wavelength
        row = sure & (abs(t - t[k]) < SAMPLES / 3) & (apart < 15) & (energy < 30 * energy[k])
        total[k] += _IN_A_ROW * (row.sum() >= 3 and apart[row].min() > 1)
    return total


def trials_between(low: float, high: float) -> np.ndarray:
    """Values of c = 4/v² that span a range."""
    return np.geomspace(low, high, max(round(np.log(high / low) / (2 * _STEP)), 1) + 1)


def likeliest_range(
    signal: np.ndarray, grid: Grid, limits: tuple[float, float]
) -> tuple[float, float] | None:
    """The range of c, within `limits`, that the clearest hyperbolas agree on; None with none."""
    wavelength, trials = 2 * SAMPLES / np.prod(limits) ** 0.25, trials_between(*limits)
    floor = energy_floor(signal, wavelength)
    apexes = scan_apexes(levelled(signal, floor), trials, grid, _VOTING)
    if apexes.coherence.max(initial=0) < CONVINCING:  # reflections may hide them
        signal = signal - reflections_in(signal, wavelength)
        apexes = scan_apexes(levelled(signal, _LEFT * floor), trials, grid, _VOTING)
    if not len(apexes.x):
        return None
    size = abs(signal[apexes.x.astype(int), (apexes.t - grid.start).astype(int)])
    votes, logs = (apexes.coherence - _VOTING) ** 2 * np.sqrt(size), np.log(apexes.c)
    trials = np.unique(logs)
    best = np.exp(
        trials[(np.exp(-0.5 * ((trials[:, None] - logs) / (3 * _STEP)) ** 2) @ votes).argmax()]
    )
    return max(best / _SPREAD**2, limits[0]), min(best * _SPREAD**2, limits[1])


def pursue(
    signal: np.ndarray, grid: Grid, limits: tuple[float, float]
) -> tuple[list[Hyperbola], np.ndarray, Residual]:
    """(the hyperbolas with c = 4/v² within `limits`, the evidence for each, the residual)"""
    wavelength, trials = 2 * SAMPLES / np.prod(limits) ** 0.25, trials_between(*limits)
    residual, floor = Residual(signal, grid), energy_floor(signal, wavelength)
    found: list[Hyperbola] = []
    for turn in range(_ROUNDS):
        if turn == 1:  # with the plainest hyperbolas out, they cannot draw the slopes
            strong = reflections_in(residual.signal, wavelength)
            residual.signal -= strong
            floor = energy_floor(signal - strong, wavelength) + _LEFT * energy_floor(
                strong, wavelength
            )
        apexes = scan_apexes(levelled(residual.signal, floor), trials, grid, _WORTH_FITTING)
        clutter, known = Clutter(residual, floor, wavelength), len(found)
        at = apexes.x.astype(int), (apexes.t - grid.start).astype(int)
        size = abs(residual.signal[at])
        # The evidence that each apex could reach, from its coherence and its strength.
        ceiling = apexes.coherence + 10 * np.log10(size**2 / clutter.energy[at] + 1e-9) / _DECIBELS
        order = np.argsort(-(apexes.coherence**2) * size)
        for k in order[ceiling[order] > _WORTH_SUBTRACTING]:
            one = Hyperbola(apexes.x[k], apexes.t[k], apexes.c[k])
            if evidence(one, residual, clutter).total < (_WORTH_FITTING + _WORTH_SUBTRACTING) / 2:
                continue
            refine(one, residual, limits)
            fresh = not any(_coincide(one, other) for other in found)
            if fresh and evidence(one, residual, clutter).total > _WORTH_SUBTRACTING:
                residual.subtract(one)
                found.append(one)
        if turn and len(found) == known:
            break
        for one in found:
            residual.restore(one)
            refine(one, residual, limits, 2)
            residual.subtract(one)
    return found, _weighed(found, residual, Clutter(residual, floor, wavelength)), residual
