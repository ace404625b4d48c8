"""The inner loops of Kirchhoff depth migration.

Times and weights are worked out from the coarse tables at nodes, every fourth depth of every few
columns, and interpolated. So the cost a sample is little more than one read of the trace. Eight
nodes fill the lanes of a register, and the image keeps their 32 samples in the order [step from
the node, node].
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.operators.bins import Binning, find_bins
from edgewave.operators.summation import (
    Batch,
    Rays,
    Tapers,
    aperture_weight,
    band_start,
    dip_weight,
    ramp,
    rays_for,
)

SPAN = 4  # image samples a node
#: Nodes that every table has beyond the image's, so that whole registers can be read.
SPARE = 3 * lanes.WIDTH
#: Samples in a cache line; and the most that a column asks for, at about its own cost.
_LINE, _MOST_AHEAD = 16, 1024
_PER_LEG = F(0.5 / math.sqrt(2 * math.pi))
#: The rows of a leg, and of a pair of legs.
_TIME, _PX, _CURVATURE, _COSINE = range(4)
_PZ, _WEIGHT, _OPENING = range(2, 5)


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
    one_medium: bool
    stride: int  # columns a node
    first_node: int  # a column, at or before the first


class Scratch(NamedTuple):
    """`legs[node column, row, 1 + node]` are from the last source; the last is the receiver's."""

    legs: np.ndarray
    kept: np.ndarray  # [node column]: that source's place, and the first node of its leg
    pairs: np.ndarray  # [even or odd node column, row, node]
    times: np.ndarray  # with `rays`, at the nodes of one trace and column
    rays: Rays
    places: np.ndarray  # in the fine trace, of the samples under each register of nodes that is lit
    lit: np.ndarray  # the first node of each such register


def scratch_for(columns: int, nodes: int) -> Scratch:
    """For a tile that spans so many `columns` of nodes."""
    count = nodes + SPARE
    legs, kept = lanes.zeros(columns + 3, 4, count), np.full((columns + 2, 2), 1e30, F)
    places, lit = lanes.zeros(2, SPAN * count).view("i4")
    nodes_of_one = lanes.zeros(2, 5, count), lanes.zeros(count), rays_for(count)
    return Scratch(legs, kept, *nodes_of_one, places, lit)


def by_step(image: np.ndarray, back: bool = False) -> np.ndarray:
    """Samples in the kernel's order, or `back` in the order of depth."""
    square = (SPAN, lanes.WIDTH) if back else (lanes.WIDTH, SPAN)
    return image.reshape(-1, *square).swapaxes(1, 2).reshape(image.shape)


@inline
def _leg(
    side: Side,
    depths: np.ndarray,
    station: float,
    height: float,
    column: int,
    low: int,
    high: int,
    out: np.ndarray,
) -> None:
    """Neighbouring sources are blended at equal lag, which is exact in a layered earth."""
    table, lag, row = side.slowness, F(column) - station, out.shape[1]
    sources, lags, nodes = table.shape
    s = min(max((station - side.first) * side.per_source, F(0)), F(sources - 1))
    u = min(max(lag * side.per_lag + F(lags // 2), F(0)), F(lags - 1.001))
    i, j = int(s), int(u)
    ws, wu = s - F(i), u - F(j)
    one, other = (i * lags + j) * nodes, (min(i + 1, sources - 1) * lags + j) * nodes
    for k in range(low, high, lanes.WIDTH):
        left, right = lanes.load(table, one + k), lanes.load(table, one + nodes + k)
        left += ws * (lanes.load(table, other + k) - left)
        right += ws * (lanes.load(table, other + nodes + k) - right)
        mean, z = left + wu * (right - left), lanes.load(depths, k) + height
        squared = z * z + (lag * lag + F(0.01))
        inverse = F(1) / lanes.root(squared)
        distance, curvature = squared * inverse, mean * inverse
        px = (right - left) * side.per_lag * distance + lag * curvature
        lanes.store(out, _TIME * row + k + 1, mean * distance)
        lanes.store(out, _PX * row + k + 1, px)
        lanes.store(out, _CURVATURE * row + k + 1, curvature)
        lanes.store(out, _COSINE * row + k + 1, inverse * lanes.larger(z, F(0)))
    out[_TIME, low] = F(2) * out[_TIME, low + 1] - out[_TIME, low + 2]


@inline
def _ray(leg: np.ndarray, k: int, per_depth: float) -> Any:
    """(time, px, pz, curvature, cosine) at eight nodes."""
    row, at = leg.shape[1], k + 1
    pz = (lanes.load(leg, at + 1) - lanes.load(leg, at - 1)) * (F(0.5) * per_depth)
    time, px = lanes.load(leg, at), lanes.load(leg, _PX * row + at)
    return time, px, pz, lanes.load(leg, _CURVATURE * row + at), lanes.load(leg, _COSINE * row + at)


@inline
def _pair(
    source: np.ndarray,
    receiver: np.ndarray,
    low: int,
    high: int,
    tables: RayTables,
    tapers: Tapers,
    out: np.ndarray,
) -> None:
    """Two legs' time, slowness vector and weight, and the cosine of the angle between them."""
    narrow, row, tiny = tables.narrow, out.shape[1], F(1e-12)
    fade = F(1) / (F(0.6) * narrow * (F(1) - narrow) + F(1e-3))
    per_depth = F(1) / (tables.depths[1] - tables.depths[0])
    for k in range(low, high, lanes.WIDTH):
        s_time, sx, sz, s_curvature, s_cosine = _ray(source, k, per_depth)
        r_time, rx, rz, r_curvature, r_cosine = _ray(receiver, k, per_depth)
        px, pz, sizes = sx + rx, sz + rz, (sx * sx + sz * sz) + (rx * rx + rz * rz)
        size = px * px + pz * pz + tiny
        half_angle = size / (F(2) * sizes + tiny)  # its squared cosine
        weight = dip_weight(tapers, pz / lanes.root(size)) * ramp((half_angle - narrow) * fade)
        # The square root of the curve's curvature makes a level reflector's amplitude true.
        weight *= (s_cosine + r_cosine) * lanes.root(s_curvature + r_curvature)
        lanes.store(out, _TIME * row + k, s_time + r_time)
        lanes.store(out, _PX * row + k, px)
        lanes.store(out, _PZ * row + k, pz)
        lanes.store(out, _WEIGHT * row + k, weight)
        lanes.store(out, _OPENING * row + k, F(2) * half_angle - F(1))


@inline
def _blend(left: np.ndarray, right: np.ndarray, at: int, u: float) -> Any:
    return (F(1) - u) * lanes.load(left, at) + u * lanes.load(right, at)


@inline
def _between(
    left: np.ndarray,
    right: np.ndarray,
    u: float,
    stride: int,
    low: int,
    high: int,
    scale: float,
    binned: bool,
    work: Scratch,
) -> None:
    """The nodes from `low` of the column at the fraction `u` of the way between two pairs.

    The time is a cubic, since px is its derivative.
    """
    row, rays, bend, smooth = left.shape[1], work.rays, F(stride) * u * (F(1) - u), ramp(u)
    for k in range(low, high, lanes.WIDTH):
        before, after = lanes.load(left, _PX * row + k), lanes.load(right, _PX * row + k)
        time = _blend(left, right, k, smooth) + bend * ((F(1) - u) * before - u * after)
        lanes.store(work.times, k - low, time)
        lanes.store(rays.px, k - low, (F(1) - u) * before + u * after)
        lanes.store(rays.weight, k - low, scale * _blend(left, right, _WEIGHT * row + k, u))
        if binned:
            lanes.store(rays.pz, k - low, _blend(left, right, _PZ * row + k, u))
            lanes.store(rays.opening, k - low, _blend(left, right, _OPENING * row + k, u))


@inline
def _locate(count: int, spacing: float, tapers: Tapers, work: Scratch) -> int:
    """The place in the fine trace of each sample under `count` nodes. Returns the
    number of registers of nodes that are lit.
    """
    rays, index, found = work.rays, tapers.time_index, 0
    end = (index.top - index.shift) / index.factor
    for k in range(0, count, lanes.WIDTH):
        time, later = lanes.load(work.times, k), lanes.load(work.times, k + 1)
        weight, heavier = lanes.load(rays.weight, k), lanes.load(rays.weight, k + 1)
        lit = lanes.greater_bits(weight + heavier, F(0))
        if not lit & ~lanes.greater_bits(lanes.smaller(time, later), end):
            continue
        band = band_start(tapers, lanes.load(rays.px, k) * spacing)
        place, rise = time * index.factor + index.shift, (later - time) * (index.factor / F(SPAN))
        for step in range(SPAN):
            inside = lanes.smaller(lanes.larger(place, F(0)), index.top)
            lanes.store_whole(work.places, SPAN * k + step * lanes.WIDTH, band + inside)
            place += rise
        lanes.put(work.lit, found, k)
        found += 1
    return found


@inline
def _exchange(
    fine: np.ndarray,
    low: int,
    found: int,
    gather: np.ndarray,
    binned: bool,
    migrate: bool,
    work: Scratch,
) -> None:
    """Between a trace and `gather[bin, sample]`, for what `_locate` has `found` from the node
    `low`.
    """
    rays, top = work.rays, SPAN * low
    for register in range(found):
        k = np.int64(lanes.item(work.lit, register))
        first = lanes.load(rays.weight, k)
        gain = (lanes.load(rays.weight, k + 1) - first) * F(1 / SPAN)
        for step in range(SPAN):
            at, weight = SPAN * k + step * lanes.WIDTH, first + F(step) * gain
            if not migrate:
                lanes.store(rays.values, 0, weight * lanes.load(gather, top + at))
                for i in range(lanes.WIDTH):
                    fine[np.uint32(lanes.item(work.places, at + i))] += rays.values[i]
                continue
            values = weight * lanes.pick_stored(fine, work.places, at)
            if binned:
                lanes.store(rays.values, step * lanes.WIDTH, values)
            else:
                lanes.store(gather, top + at, lanes.load(gather, top + at) + values)
        for i in range(lanes.WIDTH if binned else 0):
            row, at = np.uint32(lanes.item(rays.bin, k + i)), top + SPAN * (k + i)
            for step in range(SPAN):
                gather[row, np.uint64(at + step)] += rays.values[step * lanes.WIDTH + i]


@inline
def _node_column(
    batch: Batch,
    j: int,
    column: int,
    own: int,
    total: int,
    tables: RayTables,
    tapers: Tapers,
    work: Scratch,
) -> int:
    """Fill trace j's pair at the node column `own`. Returns its first node that may count."""
    depths, midpoint, h, high = tables.depths, batch.midpoint[j], batch.h[j], total + lanes.WIDTH
    nearest = abs(midpoint - F(column)) - F(tables.stride)
    shallowest = ((nearest - abs(h)) * tables.cotangent - depths[0]) / (depths[1] - depths[0])
    low = max(int(shallowest), 0) // lanes.WIDTH * lanes.WIDTH
    if nearest >= tapers.apm or low >= total:
        return total
    source, receiver, kept = work.legs[own], work.legs[len(work.legs) - 1], work.kept[own]
    if abs(midpoint - h - kept[0]) > F(1e-3) or low < kept[1]:
        kept[0], kept[1] = midpoint - h, low
        _leg(tables.source, depths, kept[0], batch.heights[j, 0], column, low, high, source)
    if h == 0 and tables.one_medium:
        receiver = source
    else:
        _leg(
            tables.receiver, depths, midpoint + h, batch.heights[j, 1], column, low, high, receiver
        )
    _pair(source, receiver, low, high, tables, tapers, work.pairs[own % 2])
    return low


@inline
def _ask_for_next(fine: np.ndarray, j: int, column: int, columns: int) -> None:
    """Each column brings a part of the next trace into the cache, ahead of its scattered reads."""
    share = min(fine.shape[1] // columns + 1, _MOST_AHEAD)
    for at in range(column * share, (column + 1) * share, _LINE):
        lanes.prefetch(fine, (j + 1) * fine.shape[1] + at)


@kernel
def sum_traces(
    batch: Batch,
    first: int,
    tables: RayTables,
    tapers: Tapers,
    binning: Binning,
    image: np.ndarray,
    migrate: bool,
    work: Scratch,
) -> None:
    """`image[column − first, bin, sample]` has whole registers of nodes.

    With no bins its samples are `by_step`. Traces of one source in a row share their first leg.
    """
    total, stop, stride = image.shape[2] // SPAN, first + len(image), tables.stride
    start, binned = first - (first - tables.first_node) % stride, binning.kind != 0
    for j in range(len(batch.fine)):
        low_left = total
        for own in range((stop - 1 - start) // stride + 2):
            node = start + own * stride
            low_right = _node_column(batch, j, node, own, total, tables, tapers, work)
            low, low_left = max(low_left, low_right), low_right
            left, right, count = work.pairs[1 - own % 2], work.pairs[own % 2], total - low
            for column in range(max(node - stride, first), min(node, stop) if count else 0):
                scale = aperture_weight(tapers, batch.midpoint[j] - F(column)) * tables.spacing
                if scale == 0:
                    continue
                _ask_for_next(batch.fine, j, column - first, len(image))
                u, scale = F(1) - F(node - column) / F(stride), scale * _PER_LEG
                fine, gather, high = batch.fine[j], image[column - first], total + lanes.WIDTH
                if migrate and not binned:  # the main case, with no branch in its loops
                    _between(left, right, u, stride, low, high, scale, False, work)
                    found = _locate(count, tables.spacing, tapers, work)
                    _exchange(fine, low, found, gather, False, True, work)
                    continue
                _between(left, right, u, stride, low, high, scale, binned, work)
                if binned:
                    find_bins(binning, work.rays, (count + 15) // 16 * 16, column, low, batch.h[j])
                found = _locate(count, tables.spacing, tapers, work)
                _exchange(fine, low, found, gather, binned, migrate, work)
