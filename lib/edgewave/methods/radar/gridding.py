"""Parallel lines made into one volume, so that nothing but the ground changes from line to line."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Section, Volume, live_traces
from edgewave.data.errors import InputError, log
from edgewave.data.surface import Surface
from edgewave.methods.radar import repair
from edgewave.methods.radar.prepare import dewowed, estimate_recipe
from edgewave.numerics.banded import banded, multiply
from edgewave.numerics.jit import F
from edgewave.numerics.levels import scaled, size_of
from edgewave.numerics.polynomials import local_fits
from edgewave.numerics.resampling import resampled
from edgewave.numerics.semblance import peak_position
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import fft_size, filter_traces, padded_frequencies
from edgewave.numerics.spikes import without_spikes
from edgewave.numerics.validation import significance
from edgewave.numerics.warping import advanced

#: A line's start may be off by this many wavelengths, or a tenth of its length if that is less.
_MOST_SHIFT = 3.0
#: A shift is tested on each of this many stretches of a line, having been measured on the others.
_STRETCHES = 8
#: Neighbouring lines must correlate by this much to say which way they run.
_ALIKE = 0.15
#: And their mean traces by this much to say how their time zeros differ.
_SAME_WAVE = 0.5
#: Shifts that last for more than this many lines each way are the ground's own, as of a slanting
#: pipe.
_TREND = 3
#: No frequency of a line is raised or lowered by more than this factor, beyond its gain.
_MOST_SHAPING = 4.0
#: Samples in the lines together, and in the volume; the work holds about five copies.
MOST_SAMPLES = 2**29


class Evened(NamedTuple):
    """What was done to each line."""

    reversed: np.ndarray
    shifts: np.ndarray  # along the line, in its unit
    delays: np.ndarray  # in the time unit
    gains: np.ndarray


def check_size(samples: int, subject: str) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(f"{subject} over the limit of 2 GB for a grid; grid them in parts")


def common_time(lines: Sequence[Section]) -> Axis:
    """From the earliest start to the latest end at the finest step, through the first's start."""
    first = lines[0].time
    axes = [line.time.to(first.unit) for line in lines]
    step = min(axis.d for axis in axes)
    step = first.d if step > 0.99 * first.d else step
    start = round((min(axis.o for axis in axes) - first.o) / step)
    end = round((max(axis.last for axis in axes) - first.o) / step)
    return replace(first, n=end - start + 1, o=first.o + start * step, d=step)


def _laid_out(lines: Sequence[Section], backwards: np.ndarray) -> tuple[list[Axis], Axis]:
    """(each line's axis, the grid's). One walked backwards starts where the longest ends."""
    axes = [line.x.to(lines[0].x.unit) for line in lines]
    step, bounds = float(np.median([abs(a.d) for a in axes])), np.array([a.bounds for a in axes])
    axes = [
        replace(a, o=bounds.max() + bounds.min() - a.o, d=-a.d) if back else a
        for a, back in zip(axes, backwards, strict=True)
    ]
    low, high = (pick(one for a in axes for one in a.bounds) for pick in (min, max))
    return axes, Axis(round((high - low) / step) + 1, low, step, "X", axes[0].unit)


def _ground(
    lines: Sequence[Section], backwards: np.ndarray, shifts: np.ndarray, y: Axis
) -> Surface | None:
    """Of the lines that have elevations, and linear across the others."""
    (axes, x), rows, heights = _laid_out(lines, backwards), [], []
    for k, (line, axis) in enumerate(zip(lines, axes, strict=True)):
        if line.surface:
            own = line.x.o + line.x.d * axis.index(x.values + shifts[k] * x.d)
            heights.append(line.surface.at(own) * units.factor(line.x.unit, x.unit))
            rows.append(k)
    if 0 < len(rows) < len(lines):
        log.warning(
            f"only {len(rows)} of the {len(lines)} lines have elevations, which then hold for the "
            "others too; see elev="
        )
    return Surface(x.values, np.array(heights), y.values[rows]) if rows else None


def repaired(traces: np.ndarray) -> np.ndarray:
    """Without marks, offsets and spikes, which interpolation would spread."""
    traces = repair.without_words(traces) * repair.is_live(traces)[:, None]
    return without_spikes(traces - np.median(traces, axis=1, keepdims=True))[0]


def _on_one_grid(lines: Sequence[Section], backwards: np.ndarray) -> tuple[np.ndarray, Axis, Axis]:
    time, (axes, x) = common_time(lines), _laid_out(lines, backwards)
    check_size(len(lines) * x.n * time.n, f"{len(lines)} lines over x = {x} and t = {time} are")
    data = np.zeros((len(lines), x.n, time.n), F)
    for out, line, axis in zip(data, lines, axes, strict=True):
        traces = repaired(line.data)
        if not line.time.matches(time):
            traces = resampled(traces, -1, line.time.to(time.unit), time)
        at = axis.index(x.values)
        inside = np.flatnonzero((at > -0.5) & (at < axis.n - 0.5))
        if abs(abs(axis.d) / x.d - 1) * axis.n < 0.5:
            out[inside] = traces[np.round(at[inside]).astype(int).clip(0, axis.n - 1)]
        else:
            out[inside] = resampled(traces, 0, axis, x.window(slice(inside[0], inside[-1] + 1)))
    return data, time, x


def _line_means(data: np.ndarray) -> np.ndarray:
    return np.asarray(
        data.sum(axis=1) / np.maximum(live_traces(data).sum(axis=1, keepdims=True), 1), F
    )


def _scattered(data: np.ndarray, period: float) -> np.ndarray:
    """What changes along each line, evened out in time."""
    band = dewowed(data.reshape(-1, data.shape[-1]), period).reshape(data.shape)
    band = (band - _line_means(band)[:, None]) * live_traces(data)[..., None]
    level = local_mean(np.mean(band**2, axis=(0, 1)), [2 * period])
    return np.asarray(band / np.sqrt(level + F(0.01) * level.max() + F(1e-30)))[
        ..., :: max(int(period / 6), 1)
    ]


def correlations(one: np.ndarray, other: np.ndarray, reach: int) -> np.ndarray:
    """[line, lag]: of each line of `other` with the same of `one`, moved by up to
    `reach` traces.
    """
    size, found = fft_size(one.shape[1] + reach), []
    for a, b in zip(one, other, strict=True):
        cross = np.sum(np.fft.rfft(a, size, 0).conj() * np.fft.rfft(b, size, 0), axis=1)
        found.append(
            np.fft.irfft(cross, size)[np.arange(-reach, reach + 1)]
            / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-30)
        )
    return np.array(found)


def time_zeros(data: np.ndarray, period: float) -> np.ndarray:
    """Each line's delay in samples, by its mean trace, which is nearly all direct wave."""
    means, reach = dewowed(_line_means(data), period), data.shape[-1] // 3
    delays = np.zeros(len(data))
    for turn in range(2):
        pilot = np.median(advanced(means, delays), axis=0) if turn else means[len(means) // 2]
        lags = correlations(np.broadcast_to(pilot, means.shape)[..., None], means[..., None], reach)
        delays = (peak_position(lags.T) - reach) * (lags.max(axis=1) > _SAME_WAVE)
        delays -= np.median(delays)
    return delays


def _matched(data: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """(lines with the median line's gain and spectrum, their former gains)

    Only the part that changes along a line is measured, as the direct wave depends on the coupling.
    """
    live, frequency = live_traces(data), padded_frequencies(data.shape[-1])
    power = []
    for line, alive in zip(data, live, strict=True):
        traces = line[alive][:: max(alive.sum() // 128, 1)] if alive.any() else line[:1]
        traces = (traces - traces.mean(axis=0)) * np.arange(line.shape[1], dtype=F) ** 0.5
        power.append(np.mean(abs(np.fft.rfft(traces, 2 * len(frequency) - 2)) ** 2, axis=0))
    spectra = local_mean(np.array(power) / (np.max(power) or 1), [0.3 / period / frequency[1]]) + F(
        1e-12
    )
    usual, band = np.median(spectra, axis=0), (frequency * period > 0.4) & (frequency * period < 2)
    gains = np.sqrt(spectra[:, band].sum(axis=1) / (usual[band].sum() or 1)).clip(1e-3, 1e3)
    floor = 0.01 * usual[band].max(initial=0) + 1e-12
    shapes = np.sqrt((usual + floor) / (spectra / gains[:, None] ** 2 + floor)).clip(
        1 / _MOST_SHAPING, _MOST_SHAPING
    )
    for line, shape, gain in zip(data, shapes, gains, strict=True):
        line[:] = filter_traces(line, shape / gain)
    return data, gains


def _step(one: np.ndarray, other: np.ndarray, reach: int) -> float:
    """The traces by which a line lies ahead of the one before it; 0 unless that cross-validates.

    A wrong start moves the whole line. A chance likeness, or a slanting pipe, is in one stretch.
    """
    stretch = np.arange(len(one)) * _STRETCHES // len(one)
    parts = one * (stretch == np.arange(_STRETCHES)[:, None])[..., None]
    lags = correlations(parts, np.broadcast_to(other, parts.shape), reach)
    whole = lags.sum(axis=0)
    gains = lags[np.arange(_STRETCHES), (whole - lags).argmax(axis=1)] - lags[:, reach]
    return float(peak_position(whole[:, None])[0] - reach) if significance(gains) > 1 else 0.0


def _start_shifts(scattered: np.ndarray, reach: int) -> np.ndarray:
    """The traces by which each line lies ahead of where its neighbours put it."""
    steps = [_step(one, other, reach) for one, other in pairwise(scattered)]
    places = np.append(0, np.cumsum(steps))
    if len(places) <= 2 * _TREND:
        return np.asarray(
            places
            - np.polyval(np.polyfit(np.arange(len(places)), places, 1), np.arange(len(places)))
        )
    fits = local_fits(np.ones(len(places), bool), 2 * _TREND, 1)
    trend = multiply(
        banded(np.arange(len(places)) - 2 * _TREND, fits.value, len(places), fits.which), places
    )
    return np.asarray(places - trend)


def grid_lines(
    lines: Sequence[Section],
    spacing: float | None,
    zigzag: bool | None = None,
    even: bool = True,
    loose: bool = True,
) -> tuple[Volume, Evened]:
    """With `zigzag` None, every other line is turned round if it then matches its neighbours
    better.

    Otherwise a line whose distances fall is taken at its word. `spacing` None is the trace spacing.
    Only `loose` lines may have their starts moved.
    """
    level = size_of(max(float(abs(line.data).max()) for line in lines))
    lines = [scaled(line, 1 / level) for line in lines]
    count, falling = len(lines), np.array([line.x.d < 0 for line in lines])
    odd, none = np.arange(count) % 2 == 1, np.zeros(count)
    turning = (
        odd ^ falling[0]
    ) ^ falling  # what makes a zigzag of them, whatever their headers say
    data, time, x = _on_one_grid(lines, backwards := turning & bool(zigzag))
    recipe = estimate_recipe(replace(lines[0], data=data[count // 2], time=time, x=x), 0.0)
    period, reach = recipe.period / time.d, int(min(_MOST_SHIFT * recipe.wavelength, x.n / 10)) + 1
    # Seismic stacks have no direct wave, and their mean traces would level a true dip.
    delays = time_zeros(data, period) if even and lines[0].is_radar else none

    def aligned(data: np.ndarray) -> np.ndarray:
        return advanced(data, np.repeat(delays, data.shape[1])) if delays.any() else data

    data = aligned(data)
    if zigzag is None and turning.any():
        turned = aligned(_on_one_grid(lines, turning)[0])
        straight, crossed = (
            correlations(s[:-1], s[1:], reach).max(axis=1).mean()
            for s in (_scattered(one, period) for one in (data, turned))
        )
        if crossed > max(1.2 * straight, _ALIKE):
            data, backwards, x = turned, turning, _laid_out(lines, turning)[1]
    gains, shifts = none + 1, none
    if even and count > 2:
        data, gains = _matched(data, period)
    if even and count > 2 and loose:
        shifts = np.round(_start_shifts(_scattered(data, period), reach))
        for line, shift in zip(data, shifts.astype(int), strict=True):
            source = np.arange(x.n) + shift
            line[:] = line[source.clip(0, x.n - 1)] * ((source >= 0) & (source < x.n))[:, None]
    y = Axis(count, 0, spacing or x.d, "Y", x.unit)
    volume = Volume(data, time, x, y, _ground(lines, backwards, shifts, y))
    return scaled(volume, level), Evened(backwards ^ falling, shifts * x.d, delays * time.d, gains)
