"""Kirchhoff depth migration and modelling, for one image or for gathers.

Times, weights and bins are worked out at every fourth depth, straight from the coarse tables, so
the cost a sample is little more than one read of the trace.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.basics.axes import Axis, Gathers, Panels, Section, as_gathers
from edgewave.basics.fields import Field, on_grid
from edgewave.basics.interpolation import locate
from edgewave.basics.jit import F, inline, kernel
from edgewave.basics.medium import Medium
from edgewave.basics.threads import each, spans
from edgewave.migration.bins import IMAGE, Binning, Gather, binning_of, find_bins, scatter
from edgewave.migration.summation import (
    Batch,
    Limits,
    Operator,
    Rays,
    Summation,
    aperture_weight,
    band_start,
    dip_weight,
    exchange,
    rays_for,
    traces_of,
)
from edgewave.stacking.nmo import offsets_used
from edgewave.traveltime.tables import coarse_step, tables_for

_SPAN = 4  # image samples a node
_TIME, _PX, _PZ, _CURVATURE, _COSINE = range(5)
#: A medium, or stored times [source, x, depth].
Earth = Medium | Panels


class _Side(NamedTuple):
    """Tables in time samples and image columns."""

    slowness: np.ndarray
    first: float
    per_source: float
    per_lag: float


class _Scene(NamedTuple):
    source: _Side
    receiver: _Side
    depths: np.ndarray  # of the nodes
    spacing: float  # columns a trace
    cotangent: float  # rays bend, so this skips only what is far past the dip limit


@inline
def _leg(
    side: _Side,
    depths: np.ndarray,
    station: float,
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
    mean, px, time, z = out[_PZ], out[_PX], out[_TIME], depths[low:]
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
        cosine[k] *= z[k]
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
    limits: Limits,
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
    for k in range(count):
        taper = dip_weight(limits, pz[k] / np.sqrt(px[k] * px[k] + pz[k] * pz[k] + F(1e-12)))
        # The square root of the curve's curvature makes a level reflector's amplitude true.
        weight[k] = (
            scale * taper * (s_cosine[k] + r_cosine[k]) * np.sqrt(s_curvature[k] + r_curvature[k])
        )


@inline
def _fill(nodes: np.ndarray, count: int, spacing: float, limits: Limits, rays: Rays) -> None:
    """From nodes to every sample."""
    time, weight, later, heavier = nodes[0], nodes[1], nodes[0, 1:], nodes[1, 1:]
    where, weights, px = rays.where, rays.weight, rays.px
    for k in range(count):
        band, rise = band_start(limits, px[k] * spacing), later[k] - time[k]
        for step in range(_SPAN):
            where[np.uint64(_SPAN * k + step)] = (
                locate(limits.clock, time[k] + F(step / _SPAN) * rise) + band
            )
    for k in range(count):
        for step in range(_SPAN):
            weights[np.uint64(_SPAN * k + step)] = weight[k] + F(step / _SPAN) * (
                heavier[k] - weight[k]
            )


@inline
def _opening(s: np.ndarray, r: np.ndarray, count: int, out: np.ndarray) -> None:
    sx, sz, rx, rz = s[_PX], s[_PZ], r[_PX], r[_PZ]
    for k in range(count):
        sizes = (sx[k] * sx[k] + sz[k] * sz[k]) * (rx[k] * rx[k] + rz[k] * rz[k])
        out[k] = (sx[k] * rx[k] + sz[k] * rz[k]) / np.sqrt(sizes + F(1e-20))


@kernel
def _sum(
    batch: Batch,
    first: int,
    scene: _Scene,
    limits: Limits,
    binning: Binning,
    image: np.ndarray,
    migrate: bool,
    rays: Rays,
    legs: np.ndarray,
) -> None:
    """`image[column − first, bin, sample]` has a whole number of nodes."""
    depths, total = scene.depths, image.shape[2] // _SPAN
    step, end = depths[1] - depths[0], (limits.clock.top - limits.clock.shift) / limits.clock.factor
    for j in range(len(batch.fine)):
        midpoint, h = batch.midpoint[j], batch.h[j]
        for column in range(first, first + len(image)):
            d = midpoint - F(column)
            scale = aperture_weight(limits, d) * scene.spacing * F(0.5 / math.sqrt(2 * math.pi))
            low = max(int(((abs(d) - abs(h)) * scene.cotangent - depths[0]) / step), 0)
            if scale == 0 or low >= total:
                continue
            count = (total - low + 16) // 16 * 16  # whole vectors; the tables are padded for it
            _leg(scene.source, depths, midpoint - h, column, low, count, legs[0])
            _leg(scene.receiver, depths, midpoint + h, column, low, count, legs[1])
            _combine(legs[0], legs[1], count, scale, limits, rays, legs[2])
            time, weight, top, bottom = legs[2, 0], legs[2, 1], 0, total - low
            while top < bottom and weight[top] <= 0 and weight[top + 1] <= 0:
                top += 1
            while bottom > top and min(time[bottom - 1], time[bottom]) > end:
                bottom -= 1
            if top == bottom:
                continue
            _fill(legs[2], (bottom + 15) // 16 * 16, scene.spacing, limits, rays)
            start = _SPAN * top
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
                run = image[column - first, 0, _SPAN * (low + top) : _SPAN * (low + bottom)]
                exchange(batch.fine[j], part, run, migrate)
                continue
            if binning.kind == 2:
                _opening(legs[0], legs[1], count, rays.opening)
            find_bins(binning, rays, count, column, low, h)
            scatter(
                batch.fine[j], part, image[column - first], _SPAN * (low + top), bottom - top, _SPAN
            )


class Plan(NamedTuple):
    """What all blocks of one migration share. `apm` and `step` are lengths."""

    operator: Operator
    apm: float
    step: float
    slowest: float


def plan_for(earth: Earth, depth: Axis, operator: Operator, receiver: Earth | None = None) -> Plan:
    """By default the aperture is what the dip limit allows at the bottom, up to twice the depth."""
    apm = operator.apm or max(depth.last, depth.d) * min(math.tan(math.radians(operator.angle)), 2)
    speeds = []
    for one in (earth, receiver or earth):
        if isinstance(one, Medium):
            speeds += [one.velocity.data[part].min() for part in spans(one.x.n, 256)]
        else:
            speeds.append(one.time.d / np.diff(one.data[:1], axis=-1).max(initial=1e-30))
    step = coarse_step(earth) if isinstance(earth, Medium) else abs(earth.bins.d)
    return Plan(operator, apm, step, float(min(speeds)))


def table_bytes(plan: Plan, depth: Axis, offset: float) -> float:
    """The tables' memory for each unit of the line's length."""
    return 4 * (depth.n / _SPAN + 18) * (2 * (plan.apm + offset) / plan.step + 4) / plan.step


class DepthKirchhoff:
    """Migration of `gathers` onto (depth, x), and its exact adjoint."""

    def __init__(
        self,
        gathers: Gathers,
        earth: Earth,
        depth: Axis,
        x: Axis,
        plan: Plan,
        receiver: Earth | None = None,
    ) -> None:
        self.gathers, self.depth, self.x = gathers, depth, x
        time, column = gathers.time, abs(x.d)
        self._count = -(-depth.n // _SPAN)
        self._nodes = Axis(self._count + 1, depth.o, _SPAN * depth.d, unit=depth.unit)
        far = float(abs(gathers.half_offsets).max())
        low, high = (
            max(gathers.x.bounds[0], x.bounds[0] - plan.apm),
            min(gathers.x.bounds[1], x.bounds[1] + plan.apm),
        )

        def side(one: Earth) -> _Side:
            table = tables_for(
                one, self._nodes, low - far, max(high, low) + far, plan.apm + far, plan.step
            )
            slowness = table.slowness if x.d > 0 else table.slowness[:, ::-1]
            slowness = np.pad(slowness * F(column / time.d), [(0, 0), (0, 0), (0, 17)], "edge")
            return _Side(
                slowness, float(x.index(table.sources.o)), x.d / table.sources.d, column / plan.step
            )

        source, spacing = side(earth), abs(gathers.x.d) / column if gathers.x.n > 1 else 1.0
        depths = ((depth.o + self._nodes.d * np.arange(self._count + 18)) / column).astype(F)
        cotangent = 0.4 / math.tan(math.radians(plan.operator.angle))
        self._scene = _Scene(
            source, side(receiver) if receiver else source, depths, spacing, cotangent
        )
        steepest = (
            2
            * spacing
            * column
            / time.d
            / plan.slowest
            * math.sin(math.radians(plan.operator.angle))
        )
        self._summation = Summation(time, column, replace(plan.operator, apm=plan.apm), steepest)

    def _add(
        self, batch: Batch, tile: slice, binning: Binning, image: np.ndarray, migrate: bool
    ) -> None:
        scratch = rays_for(image.shape[2] + 128), np.zeros((3, 5, self._count + 40), F)
        _sum(
            batch,
            tile.start,
            self._scene,
            self._summation.limits,
            binning,
            image[tile],
            migrate,
            *scratch,
        )

    def migrate(
        self, gather: Gather = IMAGE, slope: Field = 0.0, aph: float | None = None
    ) -> np.ndarray:
        """[x, bin, depth]. `slope` is the reflectors' dz/dx, for specularity."""
        tangent = np.pad(on_grid(slope, self._nodes, self.x), [(0, 0), (0, 17)]) * F(
            np.sign(self.x.d)
        )
        normals = np.stack([-tangent, np.ones_like(tangent)]) / np.hypot(tangent, F(1))
        binning = binning_of(gather, self.x.d, normals)
        image = np.zeros((self.x.n, gather.axis.n, _SPAN * self._count), F)
        add = partial(self._add, binning=binning, image=image, migrate=True)
        for batch in self._summation.batches(
            traces_of(self.gathers, self.x, offsets_used(self.gathers, aph))
        ):
            each(partial(add, batch), spans(self.x.n, 16 if gather.axis.n == 1 else 2), "migrating")
        return image[..., : self.depth.n]

    def model(self, image: np.ndarray) -> None:
        """Overwrite the gathers with the image's response."""
        padded = np.pad(image, [(0, 0), (0, _SPAN * self._count - self.depth.n)])[:, None]
        binning = binning_of(IMAGE, 1.0)

        def add(batch: Batch) -> None:
            for tile in spans(self.x.n, 32):
                self._add(batch, tile, binning, padded, False)

        every = np.ones(self.gathers.half_offsets.shape, bool)
        self._summation.model(traces_of(self.gathers, self.x, every), add)


def depth_gathers(
    x: Axis,
    line: Section | Gathers,
    earth: Earth,
    receiver: Earth | None = None,
    slope: Field = 0.0,
    *,
    depth: Axis,
    plan: Plan,
    gather: Gather = IMAGE,
    aph: float | None = None,
) -> Panels:
    """Image gathers at the positions `x`. They sum to the image."""
    kirchhoff = DepthKirchhoff(as_gathers(line), earth, depth, x, plan, receiver)
    return Panels(kirchhoff.migrate(gather, slope, aph), depth, gather.axis, x)


def depth_data(
    x: Axis,
    image: Section,
    earth: Earth,
    receiver: Earth | None = None,
    *,
    time: Axis,
    half_offsets: np.ndarray,
    plan: Plan,
) -> Gathers:
    """The adjoint of migration, at the midpoints `x`."""
    out = Gathers(np.zeros((x.n, half_offsets.shape[-1], time.n), F), time, x, half_offsets)
    DepthKirchhoff(out, earth, image.time, image.x, plan, receiver).model(image.data)
    return out


def migrate_depth(
    line: Section | Gathers,
    medium: Medium,
    operator: Operator = Operator(),
    receiver: Medium | None = None,
) -> Section:
    """The depth image on the grid of the medium. A `receiver` medium gives converted waves."""
    depth, x = medium.velocity.time, medium.x if medium.x.n > 1 else line.x
    plan = plan_for(medium, depth, operator, receiver)
    return Section(
        depth_gathers(x, line, medium, receiver, depth=depth, plan=plan).data[:, 0], depth, x
    )
