"""The inner loops of Kirchhoff depth migration.

Times, weights and bins are worked out at every fourth depth, straight from the coarse tables, so
the cost a sample is little more than one read of the trace.
"""

import math
from typing import NamedTuple

import numpy as np

from edgewave.numerics.interpolation import locate
from edgewave.numerics.jit import F, inline, kernel
from edgewave.operators.bins import Binning, find_bins, scatter
from edgewave.operators.summation import (
    Batch,
    Rays,
    Tapers,
    aperture_weight,
    band_start,
    dip_weight,
    exchange,
    ramp,
)

SPAN = 4  # image samples a node
_TIME, _PX, _PZ, _CURVATURE, _COSINE, _Z = range(6)


class Side(NamedTuple):
    """Tables in time samples and image columns."""

    slowness: np.ndarray
    first: float
    per_source: float
    per_lag: float


class RayTables(NamedTuple):
    source: Side
    receiver: Side
    depths: np.ndarray  # of the nodes
    spacing: float  # columns a trace
    cotangent: float  # rays bend, so this skips only what is far past the dip limit
    narrow: float  # the squared cosine of the opening's limit


@inline
def _leg(
    side: Side,
    depths: np.ndarray,
    station: float,
    height: float,
    column: int,
    low: int,
    count: int,
    out: np.ndarray,
) -> None:
    """Neighbouring sources are blended at equal lag, which is exact in a layered earth."""
    table, lag = side.slowness, F(column) - station
    s = min(max((station - side.first) * side.per_source, F(0)), F(len(table) - 1))
    u = min(max(lag * side.per_lag + F(table.shape[1] // 2), F(0)), F(table.shape[1] - 1.001))
    i, j, later = int(s), int(u), min(int(s) + 1, len(table) - 1)
    ws, wu = s - F(i), u - F(j)
    a, b, c, d = (
        table[i, j, low:],
        table[i, j + 1, low:],
        table[later, j, low:],
        table[later, j + 1, low:],
    )
    mean, px, time, z = out[_PZ], out[_PX], out[_TIME], out[_Z]
    for k in range(count):
        z[k] = depths[np.uint64(low + k)] + height
    curvature, cosine = out[_CURVATURE], out[_COSINE]
    for k in range(count):
        left, right = a[k] + ws * (c[k] - a[k]), b[k] + ws * (d[k] - b[k])
        mean[k], px[k] = left + wu * (right - left), (right - left) * side.per_lag
    for k in range(count):
        squared = lag * lag + z[k] * z[k] + F(0.01)
        cosine[k] = F(1) / np.sqrt(squared)
        time[k], curvature[k] = mean[k] * squared * cosine[k], mean[k] * cosine[k]
    for k in range(count):
        px[k] = px[k] * (lag * lag + z[k] * z[k]) * cosine[k] + lag * curvature[k]
        cosine[k] *= max(z[k], F(0))
    half, above, below = F(0.5) / (depths[1] - depths[0]), time, time[2:]
    inner = mean[1:]
    for k in range(count):
        inner[k] = (below[k] - above[k]) * half
    mean[0] = (time[1] - time[0]) * F(2) * half
    mean[count - 1] = (time[count - 1] - time[count - 2]) * F(2) * half


@inline
def _combine(
    s: np.ndarray,
    r: np.ndarray,
    count: int,
    scale: float,
    narrow: float,
    tapers: Tapers,
    rays: Rays,
    nodes: np.ndarray,
) -> None:
    px, pz, time, weight = rays.px, rays.pz, nodes[0], nodes[1]
    for total, row in ((px, _PX), (pz, _PZ), (time, _TIME)):
        one, other = s[row], r[row]
        for k in range(count):
            total[k] = one[k] + other[k]
    s_cosine, r_cosine, s_curvature, r_curvature = (
        s[_COSINE],
        r[_COSINE],
        s[_CURVATURE],
        r[_CURVATURE],
    )
    sx, sz, rx, rz, fade = (
        s[_PX],
        s[_PZ],
        r[_PX],
        r[_PZ],
        F(1) / (F(0.6) * narrow * (F(1) - narrow) + F(1e-3)),
    )
    for k in range(count):
        size = px[k] * px[k] + pz[k] * pz[k] + F(1e-12)
        most = F(2) * (sx[k] * sx[k] + sz[k] * sz[k] + rx[k] * rx[k] + rz[k] * rz[k]) + F(1e-12)
        weight[k] = dip_weight(tapers, pz[k] / np.sqrt(size)) * ramp((size / most - narrow) * fade)
    for k in range(count):
        # The square root of the curve's curvature makes a level reflector's amplitude true.
        weight[k] *= scale * (s_cosine[k] + r_cosine[k]) * np.sqrt(s_curvature[k] + r_curvature[k])


@inline
def _fill(nodes: np.ndarray, count: int, spacing: float, tapers: Tapers, rays: Rays) -> None:
    """From nodes to every sample."""
    time, weight, later, heavier = nodes[0], nodes[1], nodes[0, 1:], nodes[1, 1:]
    where, weights, px = rays.where, rays.weight, rays.px
    for k in range(count):
        band, rise = band_start(tapers, px[k] * spacing), later[k] - time[k]
        for step in range(SPAN):
            where[np.uint64(SPAN * k + step)] = (
                locate(tapers.time_index, time[k] + F(step / SPAN) * rise) + band
            )
    for k in range(count):
        for step in range(SPAN):
            weights[np.uint64(SPAN * k + step)] = weight[k] + F(step / SPAN) * (
                heavier[k] - weight[k]
            )


@inline
def _opening(s: np.ndarray, r: np.ndarray, count: int, out: np.ndarray) -> None:
    sx, sz, rx, rz = s[_PX], s[_PZ], r[_PX], r[_PZ]
    for k in range(count):
        sizes = (sx[k] * sx[k] + sz[k] * sz[k]) * (rx[k] * rx[k] + rz[k] * rz[k])
        out[k] = (sx[k] * rx[k] + sz[k] * rz[k]) / np.sqrt(sizes + F(1e-20))


@kernel
def sum_traces(
    batch: Batch,
    first: int,
    tables: RayTables,
    tapers: Tapers,
    binning: Binning,
    image: np.ndarray,
    migrate: bool,
    rays: Rays,
    legs: np.ndarray,
) -> None:
    """`image[column − first, bin, sample]` has a whole number of nodes."""
    depths, total = tables.depths, image.shape[2] // SPAN
    step, end = (
        depths[1] - depths[0],
        (tapers.time_index.top - tapers.time_index.shift) / tapers.time_index.factor,
    )
    for j in range(len(batch.fine)):
        midpoint, h = batch.midpoint[j], batch.h[j]
        for column in range(first, first + len(image)):
            d = midpoint - F(column)
            scale = aperture_weight(tapers, d) * tables.spacing * F(0.5 / math.sqrt(2 * math.pi))
            low = max(int(((abs(d) - abs(h)) * tables.cotangent - depths[0]) / step), 0)
            if scale == 0 or low >= total:
                continue
            count = (total - low + 16) // 16 * 16  # whole vectors; the tables are padded for it
            _leg(
                tables.source,
                depths,
                midpoint - h,
                batch.heights[j, 0],
                column,
                low,
                count,
                legs[0],
            )
            _leg(
                tables.receiver,
                depths,
                midpoint + h,
                batch.heights[j, 1],
                column,
                low,
                count,
                legs[1],
            )
            _combine(legs[0], legs[1], count, scale, tables.narrow, tapers, rays, legs[2])
            time, weight, top, bottom = legs[2, 0], legs[2, 1], 0, total - low
            while top < bottom and weight[top] <= 0 and weight[top + 1] <= 0:
                top += 1
            while bottom > top and min(time[bottom - 1], time[bottom]) > end:
                bottom -= 1
            if top == bottom:
                continue
            _fill(legs[2], (bottom + 15) // 16 * 16, tables.spacing, tapers, rays)
            start = SPAN * top
            part = Rays(
                rays.where[start:],
                rays.weight[start:],
                rays.values,
                rays.px,
                rays.pz,
                rays.opening,
                rays.bin[top:],
            )
            if binning.kind == 0:
                run = image[column - first, 0, SPAN * (low + top) : SPAN * (low + bottom)]
                exchange(batch.fine[j], part, run, migrate)
                continue
            if binning.kind == 2:
                _opening(legs[0], legs[1], count, rays.opening)
            find_bins(binning, rays, count, column, low, h)
            scatter(
                batch.fine[j], part, image[column - first], SPAN * (low + top), bottom - top, SPAN
            )
