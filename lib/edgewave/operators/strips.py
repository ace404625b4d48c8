"""The Kirchhoff time sum for evenly spaced traces of one offset on a level surface.

Image points at one time and one velocity then share one curve. With the traces transposed, each
entry of that curve serves a strip of 32 points from one register load after another.

A velocity that changes along the line is sampled by reference velocities, each with its own
curve, and every point blends the two nearest of them: the idea of phase shift plus interpolation
(Gazdag and Sguazzero, 1984, Geophysics 49, 124).
"""

from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.banded import add_strip
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.lanes import STRIP
from edgewave.operators.bins import Binning, degrees
from edgewave.operators.summation import Rays, Tapers, aperture_weight
from edgewave.operators.time_rays import offset_ray, zero_offset_ray


class Strips(NamedTuple):
    """`fine[fine time, trace]`, with a strip of zeros on each side of `count` traces."""

    fine: np.ndarray
    first: int  # the image column of the first trace
    count: int  # type: ignore[assignment]
    h: float  # the half-offset, in columns


class References(NamedTuple):
    """The slowness 2/v of image point [k, column] is `base[k]` × exp(`step[k]` × `index_of`)."""

    taus: np.ndarray
    base: np.ndarray
    step: np.ndarray
    index_of: np.ndarray  # [time, column], with a strip more than the image's columns
    ends: np.ndarray  # [time, 3]: the lowest index, the highest, and the largest change a column
    blend: bool  # else each point takes its nearest reference
    skew: bool = False  # the curves take the mean slowness of the image point and the trace

    def rows(self, part: slice) -> "References":
        arrays = {k: np.ascontiguousarray(getattr(self, k)[part]) for k in self._fields[:-2]}
        return References(**arrays, blend=self.blend, skew=self.skew)


class Across(NamedTuple):
    """In a volume: the distance from the image's line to the traces', and between lines."""

    distance: float = 0.0
    line_step: float = 0.0


def padded_width(count: int) -> int:
    """Of rows that hold `count` columns and a strip on each side. Odd rows share no cache sets."""
    return (count + 2 * STRIP + 15) // 16 * 16 | 16


@inline
def _reach(tau: float, slowness: float, h: float, dy: float, tapers: Tapers) -> int:
    """The last lag within the record, the dip limit and the aperture; −1 if there is none."""
    index = tapers.time_index
    end = (index.top - index.shift) / index.factor
    if tau <= 0 or tau >= end:
        return -1
    cosine = max(tapers.cos_limit, F(1e-4))
    steep = tau * np.sqrt(F(1) - cosine * cosine) / cosine / slowness + abs(h)
    radius = min(np.sqrt(end * end - tau * tau) / slowness, steep, tapers.apm)
    return int(np.sqrt(radius * radius - dy * dy)) if radius >= dy else -1


@inline
def _skewed(
    indices: np.ndarray, column: int, side: int, step: float, slowness: float, out: np.ndarray
) -> None:
    """The geometric mean of the slownesses at `column` and at each lag to one `side` of it."""
    within = min(len(indices) - column if side > 0 else column + 1, len(out))
    here, half = indices[column], F(0.5) * step
    for lag in range(within):
        out[lag] = lanes.item(indices, column + side * lag)
    for lag in range(within):
        u = half * (out[lag] - here)
        out[lag] = slowness * (F(1) + u * (F(1) + F(0.5) * u))
    last = out[within - 1]
    for lag in range(within, len(out)):
        out[lag] = last


@inline
def _curve(
    tau: float,
    slowness: np.ndarray,
    first: int,
    strips: Strips,
    across: Across,
    tapers: Tapers,
    binning: Binning,
    curve: Rays,
) -> None:
    """Fill `curve` from `first`, for each lag of `slowness`: fine rows, weights, and dip bins."""
    where, weight, bins = curve.where[first:], curve.weight[first:], curve.bin[first:]
    px, pz = curve.px, curve.pz
    dy, width, whole = across.distance, np.int32(strips.fine.shape[1]), len(slowness)
    if strips.h == 0:
        for lag in range(whole):
            where[lag], weight[lag] = zero_offset_ray(
                tau, slowness[lag], F(np.int32(lag)), dy, across.line_step, tapers
            )
            px[lag], pz[lag] = F(np.int32(lag)) * slowness[lag], tau
    else:
        for lag in range(whole):
            where[lag], weight[lag], px[lag], pz[lag], _ = offset_ray(
                tau, tau, slowness[lag], F(np.int32(lag)), strips.h, tapers
            )
    for lag in range(whole):
        where[lag] *= width
        weight[lag] *= aperture_weight(tapers, np.sqrt(F(np.int32(lag * lag)) + dy * dy))
    for lag in range(whole if binning.top > 0 else 0):
        at = degrees(px[lag], pz[lag]) * binning.scale + binning.shift
        bins[lag] = np.int32(min(max(at, F(0)), binning.top))


@inline
def _along_curve(
    fine: np.ndarray, where: np.ndarray, weights: np.ndarray, at: int, side: int, low: int, end: int
) -> Any:
    """The weighted sum of the strips at the lags from `low` to `end`."""
    even, odd = lanes.zero_strip(), lanes.zero_strip()
    for lag in range(low, end - 1, 2):
        here, next_one = lanes.item(where, lag), lanes.item(where, lag + 1) + side
        even += lanes.item(weights, lag) * lanes.load_strip(fine, here + at + side * lag)
        odd += lanes.item(weights, lag + 1) * lanes.load_strip(fine, next_one + at + side * lag)
    if (end - low) % 2:
        here = lanes.item(where, end - 1) + side * (end - 1)
        even += lanes.item(weights, end - 1) * lanes.load_strip(fine, here + at)
    return even + odd


@inline
def _exchange(
    strips: Strips,
    column: int,
    reach: int,
    curve: Rays,
    apart: int,
    row: np.ndarray,
    migrate: bool,
) -> None:
    """Between the traces and the strip of `row[bin]` from `column`, whose shares are in `curve`.

    The curve to the right starts `apart` entries after that to the left.
    """
    fine, last, share = strips.fine, len(row) - 1, lanes.load_strip(curve.values, 0)
    origin = column - strips.first + STRIP
    if not migrate:
        share *= lanes.load_strip(row, column)
    for side in range(-1, 2, 2):
        # The lags at which the strip meets a trace.
        low, high = 1 - origin, strips.count + STRIP - 1 - origin
        lag, stop = (max(low, 0), high) if side > 0 else (max(-high, 1), -low)
        stop, own_curve = min(stop, reach) + 1, apart if side > 0 else 0
        where, weights, bins = (
            curve.where[own_curve:],
            curve.weight[own_curve:],
            curve.bin[own_curve:],
        )
        while lag < stop and not migrate:
            at = lanes.item(where, lag) + origin + side * lag
            add_strip(fine, at, lanes.item(weights, lag) * share)
            lag += 1
        while lag < stop:
            own_bin, end = lanes.item(bins, lag), lag + 1 if last else stop
            while end < stop and lanes.item(bins, end) == own_bin:
                end += 1
            sums = _along_curve(fine, where, weights, origin, side, lag, end)
            at = (own_bin if side > 0 else last - own_bin) * row.shape[1] + column
            add_strip(row, at, sums * share)
            lag = end


@inline
def _any(values: np.ndarray, at: int) -> bool:
    strip = lanes.load_strip(values, at)
    return bool(lanes.total(strip * strip) > 0)


@kernel
def sum_strips(
    strips: Strips,
    across: Across,
    references: References,
    tapers: Tapers,
    binning: Binning,
    image: np.ndarray,
    wanted: np.ndarray,
    migrate: bool,
    curve: Rays,
) -> None:
    """Add the traces into `image[time, dip, column]`, or the image into the traces.

    Strips where `wanted[time, column]` is all zero are skipped; with no rows it skips none.
    """
    columns, width = references.index_of.shape[1] - STRIP, F(1) if references.blend else F(0.5)
    for k in range(len(references.taus)):
        tau, indices, ends = references.taus[k], references.index_of[k], references.ends[k]
        # The skew moves a flank by half the change of index, in units of the references' tolerance.
        skew = references.skew and ends[1] - ends[0] > 1
        for index in range(int(np.floor(ends[0] - width)) + 1, int(np.ceil(ends[1] + width))):
            slowness = references.base[k] * np.exp(references.step[k] * F(index))
            # On the faster side a skewed flank reaches farther.
            least = references.base[k] * np.exp(references.step[k] * ends[0])
            least = np.sqrt(slowness * least) if skew else slowness
            reach, ready = _reach(tau, least, strips.h, across.distance, tapers), False
            column = max(strips.first - reach, 0)
            stop = min(strips.first + strips.count + reach, columns) if reach >= 0 else 0
            reach = min(reach, max(strips.first + strips.count, columns - strips.first))
            lags = curve.opening[: (reach + 8) // 8 * 8]
            apart = len(lags) if skew else 0
            while column < stop:
                away = abs(lanes.item(indices, column) - F(index)) - width
                if away >= 0:
                    column += int(min(away / ends[2], F(columns))) + 1
                    continue
                if len(wanted) == 0 or _any(wanted, k * wanted.shape[1] + column):
                    for side in range(2 if skew else 1 - ready):
                        if skew:
                            middle, step = column + STRIP // 2, references.step[k]
                            _skewed(indices, middle, 2 * side - 1, step, slowness, lags)
                        else:
                            lags[:] = slowness
                        _curve(tau, lags, side * apart, strips, across, tapers, binning, curve)
                        ready = True
                    for i in range(STRIP):
                        off = abs(lanes.item(indices, column + i) - F(index))
                        curve.values[i] = (
                            max(F(1) - off, F(0)) if references.blend else F(off < width)
                        )
                    _exchange(strips, column, reach, curve, apart, image[k], migrate)
                column += STRIP
