"""The amplitude and polarity of a target's echo, and how well its apex is placed.

The analytic signal is read along the target's curve and stacked in pieces of equal length. Their
mean A is the echo, and their roughness gives its standard error σ. Noise of that size turns the
phase by σ / |A| radians, which moves the curve by that part of T / 2π: in time outright, and along
the line by that time over the flanks' slope.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section, live_traces
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets
from edgewave.methods.modelling.wavelets import ricker
from edgewave.methods.radar.depths import DEVIATIONS
from edgewave.methods.radar.scan import vertical_time
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics import laws
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import quadrature
from edgewave.numerics.threads import each, together
from edgewave.numerics.warping import resample

#: The columns that this adds to a list of targets.
COLUMNS = "amplitude", "polarity", "amplitude_error", "x_error", "t_error"
#: The curve is read until it has fallen by this many periods, in this many pieces.
_FALL, _PIECES = 1.0, 10
#: The envelope's peak is sought at these lags, in periods.
_LAGS = np.linspace(-0.5, 0.5, 21)
#: What no signal-to-noise ratio removes, as deviations: the envelope's peak shifts as the pulse
#: broadens, in periods; flanks are seldom alike, in parts of their length; and a curve
#: that is a little off loses a part of the amplitude.
_OF_PERIOD, _OF_FLANK, _OF_AMPLITUDE = 0.06, 0.025, 0.05
#: Hyperbolas are modelled until they have fallen by this many periods, past the reach of any fit.
_MODELLED = 8.0


class Echo(NamedTuple):
    value: complex = 0j
    deviation: float = np.inf
    reach: float = np.nan


def _curve(line: Section, row: tuple) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(the times, their fall on level ground, the signs) for a `row` of x, apex, v and kind."""
    (x, apex, v, kind), h = row, line.acquisition.half_offset or 0.0
    d, c = line.x.values - x, 4 / v**2
    tau = vertical_time(apex, c, h)
    fall = laws.point(tau, c, d, h) - laws.nmo(tau, c, h)
    ground = line.surface.at(line.x.values) - line.surface.at(np.array(x)) if line.surface else 0
    return apex + fall + 2 * ground / v, fall, np.sign(d) if kind == "edge" else 1 + 0 * d


def _echoes(line: Section, period: float, row: tuple, signals: np.ndarray) -> list[Echo]:
    """One in each of the analytic `signals[view, real or imaginary part, trace, time]`."""
    times, fall, signs = _curve(line, row)
    near = np.flatnonzero(fall <= max(_FALL * period, np.sort(fall)[:5][-1]))
    if len(near := near[live_traces(line.data[near])]) < 3:
        return [Echo()] * len(signals)
    at = np.tile(line.time.index(times[near, None] + period * _LAGS), (2 * len(signals), 1))
    read = resample(signals[:, :, near].reshape(-1, line.time.n), at)
    real, imaginary = read.reshape(-1, 2, len(near), len(_LAGS)).swapaxes(0, 1)
    values = (real + 1j * imaginary) * signs[near, None]
    cut = np.array_split(values, min(_PIECES, len(near)), axis=1)
    pieces = np.stack([one.mean(axis=1) for one in cut], axis=-1)
    peaks = pieces[np.arange(len(pieces)), abs(pieces.mean(axis=-1)).argmax(axis=1)]
    # Second differences of noise have six times its variance, half of it in each part.
    variances = np.mean(abs(np.diff(peaks, 2)) ** 2, axis=1) / 12
    deviations, reach = np.sqrt(variances / len(cut)), abs(line.x.values[near] - row[0]).max()
    return [Echo(*one, reach) for one in zip(peaks.mean(axis=1), deviations, strict=True)]


def _unit_hyperbolas(line: Section, period: float, rows: list[tuple]) -> np.ndarray:
    time, units = line.time, np.zeros_like(line.data)
    lags = np.arange(-int(2 * period / time.d), int(2 * period / time.d))
    for times, fall, signs in (_curve(line, row) for row in rows):
        near = np.flatnonzero(fall < _MODELLED * period)[:, None]
        k = (time.index(times[near]).astype(int) + lags).clip(0, time.n - 1)
        units[near, k] += signs[near] * ricker(time.values[k] - times[near], 1 / period)
    return np.asarray(units * live_traces(line.data)[:, None])


def _signals(line: Section, period: float, rows: list[tuple]) -> np.ndarray:
    """Of the section. Unless it is radar, then those of the section less its reflections, of
    hyperbolas of unit strength at the same places less theirs, and of those hyperbolas.
    """
    views = [line.data]
    if not line.shows_hyperbolas:
        scales = scales_of(line.time, [line.x], period, float(np.median([row[2] for row in rows])))
        removal, units = together(
            lambda: removal_along(line.data, reflection_slopes(line.data, scales), scales),
            partial(_unit_hyperbolas, line, period, rows),
        )
        views += [removal.forward(line.data), removal.forward(units), units]
    return np.array(each(lambda one: (one, -quadrature(one)), views))


def _surest(plain: Echo, *without_reflections: Echo) -> Echo:
    """Taking the reflections out takes a part of each apex too. That part is measured on the unit
    hyperbolas, and given back.
    """
    if not without_reflections:
        return plain
    own, left, whole = without_reflections
    gain = abs(whole.value) / max(abs(left.value), abs(whole.value) / 4, 1e-30) or 1.0
    own = own._replace(value=gain * own.value, deviation=gain * own.deviation)
    return max(plain, own, key=lambda one: abs(one.value) / (one.deviation + 1e-38))


def _strength(value: np.ndarray, deviation: np.ndarray) -> dict[str, np.ndarray]:
    known = abs(value.real) > DEVIATIONS * deviation
    return {
        "amplitude": abs(value),
        "polarity": (np.sign(value.real) * known).astype(int),
        "amplitude_error": DEVIATIONS * np.hypot(deviation, _OF_AMPLITUDE * abs(value)),
    }


def focus_columns(
    signal: np.ndarray, places: Sequence[np.ndarray], sizes: Sequence[float]
) -> dict[str, np.ndarray]:
    """The amplitude, polarity and amplitude error of an image's foci, from its analytic `signal`.

    `places` are fractional indices, and `sizes` the samples to a wavelength on each axis. The error
    is that of the clutter around: its geometric mean, which the foci hardly raise.
    """
    *across, down = (np.clip(one, 0, n - 1) for one, n in zip(places, signal.shape, strict=True))
    at = (*(np.round(one).astype(int) for one in across), np.round(down).astype(int))
    value = signal[at] * np.exp(2j * np.pi * (down - at[-1]) / sizes[-1])
    logs = np.log(abs(signal) + np.float32(1e-6) * abs(signal).max() + np.float32(1e-37))
    return _strength(value, np.exp(local_mean(logs, [4 * one for one in sizes])[at]))


def with_echoes(targets: Targets, section: Section, *, period: float) -> Targets:
    """From the section itself; or, unless it is radar, from that less its reflections if surer.

    The polarity is the sign of the pulse at its envelope's peak, for an edge on the side of
    greater x; it is 0 where the noise leaves that open.
    """
    rows = list(zip(targets.x, targets.apex, targets.v, targets.kind, strict=True))
    echoes = list[Echo]()
    if rows:
        signals = _signals(section, period, rows)
        echoes = [_surest(*_echoes(section, period, row, signals)) for row in rows]
    value, deviation, reach = np.reshape(np.array(echoes, complex), (-1, 3)).T
    deviation, reach = deviation.real, reach.real
    turn = np.minimum(deviation / (abs(value) + 1e-38), np.pi) / (2 * np.pi)
    return targets.with_columns(
        **_strength(value, deviation),
        x_error=DEVIATIONS * reach * np.hypot(turn / _FALL, _OF_FLANK),
        t_error=DEVIATIONS * period * np.hypot(turn, _OF_PERIOD),
    )
