"""Heave, told from the relief of the sea floor by what lies beneath.

The floor undulates by u = h + r, heave and relief, and its echo is strong enough to give u exactly.
The beds and hyperbolas beneath share only the heave: they undulate by b = h + n, where n is the
error of measuring them. With the local powers H, R and N of the three, the least-squares estimate
is

    h = (u / R + b / N) / (1 / H + 1 / R + 1 / N).

So over a smooth floor the floor itself gives the heave, and over sand waves the beds do. Two
interleaved halves of the beds give b₁ and b₂, whose errors are independent, and from them
H = ⟨u b⟩, R = ⟨(u − b₁)(u − b₂)⟩ and N = ⟨(b₁ − b₂)²⟩ / 4. The sea is much the same all along a
line, so H is no more than the floor shows where it undulates least.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Gathers, Section
from edgewave.data.geometry import Geometry
from edgewave.data.scales import scales_of
from edgewave.data.sea import WATER, Sea
from edgewave.methods.conditioning.statics import NEGLIGIBLE, misfits
from edgewave.methods.marine.floor import Floor, floor_of
from edgewave.methods.reflections.gathers import curvature, moved_out, nearest_traces
from edgewave.methods.reflections.slopes import WIDE, reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.polynomials import local_trend
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.spectra import envelope
from edgewave.numerics.warping import advanced
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: A swell of 3 to 12 s passes under a survey boat in 6 to 30 m. Fits over this many metres a side
#: do not follow it.
_SPAN = 45.0
#: With fewer traces than this in that span, heave is random from trace to trace, and is left to the
#: residual statics.
_FEWEST = 8
#: The floor's pulse and its multiples' are left out of the beds for this many periods each way.
_PULSE = 1.3
#: The beds are read down to the first multiple, and in shallow water for this many periods.
_BENEATH = 10.0
#: Rounds of fitting what lies beneath and measuring the traces against it. The first starts from
#: whichever of these parts of the floor's undulation fits best.
_ROUNDS, _STARTS = 4, (0.0, 0.5, 1.0)
#: Hyperbolas are migrated at this many times the water's velocity, as the RMS velocity is in the
#: first metres of sediment; and a focus has this many times the image's mean energy.
_SEDIMENT, _FOCUS = 1.02, 3.0
#: In spans: the windows of the sea state, of the relief, and of one measurement.
_SEA_STATE, _RELIEF, _MEASURED = 4.0, 0.5, 1 / 24


def span_of(sea: Sea, step: float, second: float) -> int:
    """_SPAN in traces, or 0 if they are too few. `second` is one in the data's time unit."""
    span = int(_SPAN / WATER * second * sea.water / abs(step))
    return span if span >= _FEWEST else 0


def _beds(count: int, floor: np.ndarray, zero: float, period: float) -> np.ndarray:
    """Weights [trace, time] for what lies under the samples `floor`."""
    water, t = np.maximum(floor - zero, period)[:, None], np.arange(count) - zero
    apart = abs(t - water * np.maximum(np.round(t / water), 1)) / period
    inside = (t > water) & (t < water + np.maximum(water, _BENEATH * period))
    return np.asarray((2 * (apart - _PULSE)).clip(0, 1) * inside, F)


def _undulation(values: np.ndarray, live: np.ndarray, span: int) -> np.ndarray:
    centred = values - values.mean()
    return np.asarray(centred - local_trend(centred, live, [span]))


class _Fit(NamedTuple):
    model: np.ndarray
    residual: np.ndarray


class _Beneath:
    """What lies under the floor, as smooth beds and a few hyperbolas."""

    def __init__(self, line: Section, floor: Floor, period: float, water: float, span: int) -> None:
        time = line.time
        self.data, self.floor = line.data / F(abs(line.data).max()), floor
        self.zero = time.index(0.0)
        self.scales = scales_of(time, [line.x], period, water, span * abs(line.x.d))
        options = MigrationOptions(angle=45, antialias=0)
        self.migration = TimeKirchhoff(Geometry(time, line.x), _SEDIMENT * water, options)

    def fitted(self, heave: np.ndarray) -> _Fit:
        scales, count = self.scales, self.data.shape[-1]
        weights = _beds(count, self.floor.at - heave, self.zero, scales.period)
        data = advanced(self.data, heave) * weights
        removal = removal_along(data, reflection_slopes(data, scales, steps=(WIDE,) * 2), scales)
        image = self.migration.adjoint(rest := removal.forward(data))
        power = local_energy(envelope(image), [1, 1])
        usual = np.sum(power * weights) / (weights.sum() + 1) + F(1e-30)
        curves = self.migration.forward(image * (power / (2 * _FOCUS * usual) - 0.5).clip(0, 1))
        curves *= weights / F(abs(curves).max() or 1)
        own, cross = local_mean(np.stack([curves, rest]) * curves, scales.span(1 / 4, 2))
        curves *= (cross / (own + F(0.05) * own.mean() + F(1e-30))).clip(0)
        model = removal.reflections(data - curves) * removal.valid * (weights > 0) + curves
        return _Fit(model, (data - model) * removal.valid)


def heave_of(line: Section, floor: Floor, period: float, water: float, span: int) -> np.ndarray:
    """The delay of each trace, in samples."""

    def mean(values: np.ndarray, spans: float) -> np.ndarray:
        return local_mean(values.astype(F), [spans * span])

    u = _undulation(floor.at, floor.seen, span)
    least = (NEGLIGIBLE * period / line.time.d / (2 * np.pi)) ** 2
    most = 2 * np.quantile(local := mean(u * u, _RELIEF), 0.2)
    if most < 16 * least:
        return np.zeros(len(u))
    beneath = _Beneath(line, floor, period, water, span)
    starts = (part * u * np.minimum(most / (local + least), 1) for part in _STARTS)
    heave, fit = min(
        ((one, beneath.fitted(one)) for one in starts), key=lambda one: one[1].residual.var()
    )
    for turn in range(_ROUNDS):
        fit = beneath.fitted(heave) if turn else fit
        found, halves = misfits(fit.residual, fit.model, beneath.scales), []
        for half in (0, 1):
            weight, lag = found.weight[0, half::2], found.phase[half::2] / found.frequency
            total, whole = (mean(one.sum(axis=0), _MEASURED) for one in (weight * lag, weight))
            halves.append(_undulation(heave + total / (whole + 1e-20), floor.seen, span))
        (first, second), b = halves, np.mean(halves, axis=0)
        power = mean(u * b, _SEA_STATE).clip(0, most) + least
        noise = mean((first - second) ** 2 / 4, _RELIEF) + least
        relief = (mean((u - first) * (u - second), _RELIEF) - noise).clip(0) + least
        heave = (u / relief + b / noise) / (1 / power + 1 / relief + 1 / noise)
    return np.asarray(heave * (heave.var() > least))


def heave_delays(data: Section | Gathers, sea: Sea, period: float, span: int) -> np.ndarray:
    """Of each trace, in samples. All offsets share the relief, so the nearest one tells it, and
    whatever else the floor shows on another is that one's heave.
    """
    delays = np.zeros(data.data.shape[:-1])
    near = nearest_traces(data, sea.water) if isinstance(data, Gathers) else data
    if near.x.n < 2 * _FEWEST or not (floor := floor_of(near, period, sea.opens)):
        return delays
    span = min(span, near.x.n)
    heave = heave_of(near, floor, period, sea.water, span)
    if isinstance(data, Section) or not heave.any():
        return delays + heave.reshape(-1, *[1] * (delays.ndim - 1))
    relief, c = _undulation(floor.at, floor.seen, span) - heave, curvature(data, sea.water)
    for j in range(data.width):
        flat = moved_out(data.data[:, j], data.time.in_samples, c, data.half_offsets[:, j])
        if own := floor_of(near.like(flat), period, sea.opens):
            # Moveout stretches a delay by t / t0.
            t0 = np.maximum(own.at - data.time.index(0.0), 1)
            stretch = np.sqrt(1 + c[:, 0] * (data.half_offsets[:, j] / t0) ** 2)
            delays[:, j] = (_undulation(own.at, own.seen, span) - relief) / stretch
    return delays
