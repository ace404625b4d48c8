"""Straight noise: cable waves, guided waves, and the remains of ground roll in a stack.

It is modelled as a sum of events a(x) w(t − τ − p x), each with its own wavelet w, ends, and smooth
strength a. They are fitted one by one, by matching pursuit (Mallat and Zhang, 1993, IEEE Trans.
Signal Process. 41, 3397).

Slope does not tell such an event from a diffraction's flank, but its ends do. A line follows a
flank only until the flank bends away, so over that stretch the phase turns by about a radian.
Straight noise keeps its phase until it fades or leaves the record.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from edgewave.data.scales import Scales
from edgewave.methods.conditioning.slant_stack import Seed, seeds
from edgewave.methods.conditioning.topography import Site
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.validation import significance
from edgewave.numerics.warping import resample
from edgewave.operators.flattening import CELL

#: A wavelet's half-length in periods. The line is steered by its middle half.
_WAVELET = 3.0
#: An event ends where its strength falls to this part of its mean.
_FADED = 0.25
#: Rounds of steering a line; each may double its length.
_STEERINGS = 4
#: The rms of a straight event's phase about its line, in radians: half of a flank's.
_STRAIGHT = 0.25
#: Over a moveout Δt at the time t, a flank whose ray is at the angle θ sags by cot²θ Δt² / (8 t),
#: whatever the velocity. An event must be straighter than a flank at 80°, the last that is strong.
_LEAST_BEND = 0.03
#: A parabola's rms about its best line, over its sag; and the least error of a phase, in radians.
_RMS_OF_SAG, _PHASE_ERROR = 0.3, 0.03
#: The wavelet is tested on each of this many stretches, having been measured on the others. It must
#: predict half the energy of their own wavelets; pieces of flanks that line up by chance do not.
_STRETCHES, _ALIKE = 8, 0.7
#: The shortest event, in reaches; and the least moveout against the reflections that it makes over
#: one reach, in periods. What makes less is within the fit's reach, and may be a reflection.
_SHORTEST, _CROSSING = 0.6, 1.5
#: The search ends after this many peaks running that are no straight events.
_PATIENCE = 4
_TINY = 1e-30


class Event(NamedTuple):
    """Its line, and its `values[trace, sample]` on the traces `rows` at the `samples`."""

    line: Seed
    rows: np.ndarray
    samples: np.ndarray
    values: np.ndarray


class _Steered(NamedTuple):
    """`strays` is the rms of the event's phase about the line, and `likeness` is `_likeness`."""

    line: Seed
    strays: float
    likeness: np.ndarray


def _likeness(strip: np.ndarray) -> np.ndarray:
    """The correlation of each stretch's wavelet with that of all the others."""
    own = np.add.reduceat(strip, np.arange(_STRETCHES) * len(strip) // _STRETCHES)
    others = own.sum(axis=0) - own
    sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(others, axis=1)
    return np.asarray((own * others).sum(axis=1) / (sizes + _TINY))


def _longest_gain(gains: np.ndarray) -> slice:
    """The stretch with the greatest sum."""
    sums = np.append(0, np.cumsum(gains))
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return slice(int(np.argmin(sums[: stop + 1])), stop)


def _regressed(terms: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weighted = terms.T * weights
    return np.asarray(np.linalg.lstsq(weighted @ terms, weighted @ values)[0])


class Pursuit:
    """Takes straight events out of `residual[trace, time]`, a section without its reflections.

    `trusted` is 0 where there are no data, and `slopes[trace, cell]` are the reflections'.
    """

    def __init__(
        self,
        residual: np.ndarray,
        trusted: np.ndarray,
        slopes: np.ndarray,
        scales: Scales,
        site: Site,
    ) -> None:
        self.site, self.known = site, list[float]()
        self.left, self.trusted, self.slopes = residual.copy(), trusted, slopes
        self.period, self.reach, self.scales = scales.period, scales.reach[0], scales
        half = round(_WAVELET * scales.period)
        self.lags = np.arange(-half, half + 1)
        self.core = np.cos(np.pi * (self.lags / half).clip(-0.5, 0.5)) ** 2

    def _along(self, line: Seed) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(the traces on which a line is near the record, its times there, which were recorded)"""
        count, samples = self.left.shape
        times = line.time + line.slope * (np.arange(count) - line.middle)
        rows = np.flatnonzero((times > self.lags[0]) & (times < samples + self.lags[-1]))
        at = np.rint(times[rows]).astype(int)
        inside = (at >= 0) & (at < samples)
        return rows, times[rows], inside * self.trusted[rows, at.clip(0, samples - 1)]

    def _steered(self, line: Seed) -> _Steered | None:
        """The line that best follows an event from end to end."""
        rows, times, held = self._along(line)
        rows, times, held = (one[held > 0] for one in (rows, times, held))
        seen = (rows >= line.seen.start) & (rows < line.seen.stop)
        if (held * seen).sum() < _SHORTEST * self.reach / 2:
            return None
        strip = resample(self.left[rows], times[:, None] + self.lags) * self.core
        energy = np.mean(strip**2, axis=1)
        weights = held / (energy + np.median(energy[seen]) + _TINY)
        wavelet = (weights * seen) @ strip / (weights @ seen)
        rate = np.gradient(wavelet)
        strength, delay = (strip @ one / (one @ one + _TINY) for one in (wavelet, -rate))
        span = _longest_gain(held * (strength.clip(-2, 2) - _FADED))
        if held[span].sum() < max(_SHORTEST * self.reach, _STRETCHES):
            return None
        rows, delay, weights = rows[span], delay[span], weights[span]
        likeness = _likeness(strip[span] * weights[:, None])
        size = smooth(strength[span], [self.reach]).clip(_FADED)
        middle, half = (rows[0] + rows[-1]) // 2, (rows[-1] - rows[0]) / 2
        terms = legendre.legvander((rows - middle) / half, 3)
        delay, weights = delay / size, weights * size**2
        straight, bent = (_regressed(terms[:, :n], delay, weights) for n in (2, 4))
        strays = np.sqrt(np.mean((terms @ bent - terms[:, :2] @ straight) ** 2))
        time = line.time + line.slope * (middle - line.middle) + straight[0]
        found = Seed(time, line.slope + straight[1] / half, middle, slice(rows[0], rows[-1] + 1))
        return _Steered(found, strays * np.sqrt(rate @ rate / (wavelet @ wavelet)), likeness)

    def _crosses_reflections(self, line: Seed) -> bool:
        rows = np.arange(line.seen.start, line.seen.stop)
        times = line.time + line.slope * (rows - line.middle)
        slopes = self.slopes[rows, (times // CELL).astype(int).clip(0, self.slopes.shape[1] - 1)]
        return bool(np.median(abs(slopes - line.slope)) * self.reach > _CROSSING * self.period)

    def _most_strays(self, line: Seed) -> float:
        """The phase by which an event may stray from its line, and yet be no flank."""
        # One of a train, cut short by a corner of the record, need not show that by itself.
        if any(abs(line.slope - slope) * line.length < self.period / 8 for slope in self.known):
            return _STRAIGHT
        moveout = abs(line.slope) * line.length
        sag = _LEAST_BEND * moveout**2 / (8 * max(self.site.start + line.time, moveout / 2))
        flank = 2 * np.pi * _RMS_OF_SAG * sag / self.period
        # A hill can straighten a short piece of a flank.
        return min(flank, _STRAIGHT) if self.site.heights is None or flank > _STRAIGHT else 0.0

    def _straight(self, line: Seed) -> Seed | None:
        """The straight event near a line, if there is one."""
        for _ in range(_STEERINGS):
            if not self._crosses_reflections(line) or not (steered := self._steered(line)):
                return None
            if steered.likeness.mean() < _ALIKE**2:  # past what steering could mend
                return None
            before, line = line, steered.line
            if abs(line.length - before.length) < 3:
                break
        assert steered
        straight = np.hypot(steered.strays, _PHASE_ERROR) < self._most_strays(line)
        return line if straight and significance(steered.likeness - _ALIKE) > 1 else None

    def _taken(self, line: Seed) -> Event:
        """The wavelet and the strength in turn, by least squares that count crossings little."""
        rows, times, held = self._along(line)
        live = np.flatnonzero(held)
        # An event that runs to the edge of the record leaves it with its whole wavelet.
        first = line.seen.start if line.seen.start > rows[live[0]] + 2 else 0
        stop = line.seen.stop if line.seen.stop < rows[live[-1]] - 1 else len(self.left)
        rows, times, held = (one[(rows >= first) & (rows < stop)] for one in (rows, times, held))
        at = times[:, None] + self.lags
        strip, known = resample(self.left[rows], at), resample(self.trusted[rows], at).clip(0, 1)
        weights, strength = known, np.ones((len(rows), 1))
        for _ in range(3):
            along = weights * strength
            wavelet = (along * strip).sum(axis=0) / ((along * strength).sum(axis=0) + _TINY)
            across = weights * wavelet
            sums = smooth(np.array([(across * strip).sum(axis=1), across @ wavelet]), [self.reach])
            strength = (sums[0] / (sums[1] + 1e-3 * sums[1].max() + _TINY))[:, None]
            misfit = smooth((strip - strength * wavelet * known) ** 2, [2, self.period / 2])
            weights = known / (1 + misfit / (np.median(misfit) + _TINY))
        wavelet *= (2 * (1 - abs(self.lags) / self.lags[-1]) * _WAVELET).clip(0, 1)
        samples = np.floor(at).astype(int)
        shapes = np.broadcast_to(wavelet.astype(F), at.shape)
        values = strength * resample(shapes, samples - times[:, None] - self.lags[0])
        inside = (samples >= 0) & (samples < self.left.shape[1])
        rows = np.broadcast_to(rows[:, None], at.shape)
        event = Event(line, rows[inside], samples[inside], values[inside].astype(F))
        self._add(event, -1)
        self.known.append(line.slope)
        return event

    def _add(self, event: Event, sign: int) -> None:
        place = event.rows, event.samples
        self.left[place] += sign * event.values * self.trusted[place]

    def refitted(self, events: list[Event]) -> list[Event]:
        """Events that are already out of the residual, each fitted again without the others."""
        again = []
        for event in events:
            self._add(event, 1)
            if line := self._straight(event.line):
                again.append(self._taken(line))
        return again

    def more(self) -> list[Event]:
        """The events at the peaks of what is left."""
        events, failures = list[Event](), 0
        for seed in seeds(self.left, self.scales):
            if any(_on(event.line, seed, self.period) for event in events):
                continue
            if not self._crosses_reflections(seed):
                continue
            if line := self._straight(seed):
                events.append(self._taken(line))
            if (failures := 0 if line else failures + 1) == _PATIENCE + len(self.known):
                break
        return events


def _on(line: Seed, seed: Seed, period: float) -> bool:
    """Whether a peak lies along an event."""
    apart = line.time + line.slope * (seed.middle - line.middle) - seed.time
    turned = (line.slope - seed.slope) * seed.length
    return abs(apart) < 2 * period and abs(turned) < 4 * period


def summed(events: list[Event], shape: tuple[int, ...]) -> np.ndarray:
    noise = np.zeros(shape, F)
    for event in events:
        noise[event.rows, event.samples] += event.values
    return noise
