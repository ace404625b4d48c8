"""Kirchhoff depth migration and modelling, for one image or for gathers."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Panels
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, on_grid
from edgewave.data.geometry import Geometry
from edgewave.data.medium import Medium
from edgewave.data.surface import Surface
from edgewave.numerics import lanes
from edgewave.numerics.jit import F
from edgewave.numerics.threads import each, even_spans, spans
from edgewave.operators.bins import IMAGE, Binning, Gather, binning_of
from edgewave.operators.depth_kernel import (
    SPAN,
    SPARE,
    RayTables,
    Side,
    by_step,
    scratch_for,
    sum_traces,
)
from edgewave.operators.summation import (
    Batch,
    MigrationOptions,
    Summation,
    Traces,
    traces_of,
)
from edgewave.operators.traveltimes import coarse_step, tables_for

#: A medium, or stored times [source, x, depth].
MediumOrTimes = Medium | Panels
#: The columns of an image, and of gathers, that share a trace while it is in the cache.
_TILE, _GATHERS = 112, 8


class Plan(NamedTuple):
    """What all blocks of one migration share. `apm`, `step` and `edge` are lengths."""

    options: MigrationOptions
    apm: float
    step: float
    slowest: float
    midpoints: Axis
    edge: float


def plan_for(
    earth: MediumOrTimes,
    depth: Axis,
    midpoints: Axis,
    options: MigrationOptions,
    receiver: MediumOrTimes | None = None,
) -> Plan:
    """By default the aperture is what the dip limit allows at the bottom, up to twice the depth.

    An abrupt end of the line swings through the image like a diffraction, so the ends fade over
    an eighth of the depth, which is about a Fresnel radius, or else a tenth of the line.
    """
    apm = options.apm or max(depth.last, depth.d) * min(math.tan(math.radians(options.angle)), 2)
    speeds = []
    for one in (earth, receiver or earth):
        if isinstance(one, Medium):
            speeds += [one.velocity.data[part].min() for part in spans(one.x.n, 256)]
        else:
            speeds.append(one.time.d / np.diff(one.data[:1], axis=-1).max(initial=1e-30))
    step = coarse_step(earth) if isinstance(earth, Medium) else abs(earth.bins.d)
    edge = min(depth.last / 8, abs(midpoints.last - midpoints.o) / 10)
    edge = edge if options.edge is None else options.edge
    return Plan(options, apm, step, float(min(speeds)), midpoints, edge)


def table_bytes(plan: Plan, depth: Axis, offset: float) -> float:
    """The tables' memory for each unit of the line's length."""
    return 4 * (depth.n / SPAN + SPARE + 4) * (2 * (plan.apm + offset) / plan.step + 4) / plan.step


class DepthKirchhoff:
    """The data of a depth image, and its exact adjoint, Kirchhoff depth migration.

    An image point is spread along t = T(source, point) + T(point, receiver), with the first
    arrivals T of the acoustic VTI eikonal equation (Alkhalifah, 2000, Geophysics 65, 1239) from the
    true surface. Migration averages the live traces of each gather.

    Parameters
    ----------
    geometry : Geometry
        Of a section or of CMP gathers.
    earth : Medium
        In the geometry's units. Depth zero is `options.datum`, or the surface's highest point.
    options : MigrationOptions
    receiver : Medium, optional
        The medium of the upgoing leg, for converted waves.
    depth, x : Axis, optional
        The image's grid. By default the medium's.
    plan : Plan, optional
        In place of `options`, so that blocks of one line can share it.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> medium = edgewave.Medium(edgewave.read("model.rsf"))
    >>> L = edgewave.DepthKirchhoff(edgewave.Geometry.of(stack), medium)
    >>> model = L.adjoint(stack.data)
    >>> bool(np.isclose(np.vdot(L.forward(model), stack.data), np.vdot(model, model), rtol=1e-3))
    True
    """

    def __init__(
        self,
        geometry: Geometry,
        earth: MediumOrTimes,
        options: MigrationOptions = MigrationOptions(),
        receiver: MediumOrTimes | None = None,
        depth: Axis | None = None,
        x: Axis | None = None,
        plan: Plan | None = None,
    ) -> None:
        if geometry.y:
            raise InputError("depth migration takes a line; take one from the volume")
        depth = depth or (earth.velocity if isinstance(earth, Medium) else earth).time
        x = x or (earth.x if earth.x.n > 1 else geometry.x)
        plan = plan or plan_for(earth, depth, geometry.x, options, receiver)
        self.geometry, self.depth, self.x, self._plan = geometry, depth, x, plan
        self.model_shape, self.data_shape = (x.n, depth.n), geometry.shape
        time, column, self._ground = geometry.time, abs(x.d), None
        if surface := geometry.surface:
            datum = surface.elevation.max() if plan.options.datum is None else plan.options.datum
            self._ground = Surface(surface.x, surface.elevation - datum)
        self._count = -(-depth.n // (SPAN * lanes.WIDTH)) * lanes.WIDTH
        self._nodes = Axis(-(-depth.n // SPAN) + 1, depth.o, SPAN * depth.d, unit=depth.unit)
        self._spare = self._count + SPARE - self._nodes.n
        far = float(abs(np.asarray(geometry.half_offsets)).max())
        low, high = (
            max(geometry.x.bounds[0], x.bounds[0] - plan.apm),
            min(geometry.x.bounds[1], x.bounds[1] + plan.apm),
        )

        def side(one: MediumOrTimes) -> Side:
            table = tables_for(
                one,
                self._nodes,
                x,
                low - far,
                max(high, low) + far,
                plan.apm + far,
                plan.step,
                self._ground,
            )
            own = table.slowness if x.d > 0 else table.slowness[:, ::-1]
            slowness = np.empty((*own.shape[:2], own.shape[2] + self._spare), F)
            np.multiply(own, F(column / time.d), out=slowness[..., : own.shape[2]])
            slowness[..., own.shape[2] :] = slowness[..., own.shape[2] - 1, None]
            return Side(
                slowness, float(x.index(table.sources.o)), x.d / table.sources.d, column / plan.step
            )

        source, spacing = side(earth), abs(geometry.x.d) / column if geometry.x.n > 1 else 1.0
        depths = ((depth.o + self._nodes.d * np.arange(self._count + SPARE)) / column).astype(F)
        cotangent = 0.4 / math.tan(math.radians(plan.options.angle))
        narrow = math.cos(math.radians(plan.options.opening)) ** 2
        # Nodes are at most twice as far apart across as down, and the same in any block.
        stride = int(np.clip(2 * self._nodes.d / column + 1e-3, 1, 2 * SPAN))
        grid = stride, -(x.first_number % stride)
        self._tables = RayTables(
            source,
            side(receiver) if receiver else source,
            depths,
            spacing,
            cotangent,
            narrow,
            not receiver,
            *grid,
        )
        steepest = (
            2
            * spacing
            * column
            / time.d
            / plan.slowest
            * math.sin(math.radians(plan.options.angle))
        )
        self._summation = Summation(time, column, replace(plan.options, apm=plan.apm), steepest)

    @cached_property
    def _traces(self) -> Traces:
        geometry, line = replace(self.geometry, surface=self._ground), self._plan.midpoints
        traces = traces_of(geometry, self.x)
        at = self.x.o + self.x.d * traces.midpoint.astype(float)
        inward = np.minimum(at - line.bounds[0], line.bounds[1] - at) + abs(line.d)
        fade = np.sin(np.pi / 2 * np.minimum(inward / max(self._plan.edge, abs(line.d)), 1)) ** 2
        traces = traces._replace(share=(traces.share * fade).astype(F))
        by_source = np.argsort((traces.midpoint - traces.h).round(2), kind="stable")
        return Traces(*(values[by_source] for values in traces))

    def _reached(self, batch: Batch, tiles: list[slice]) -> list[slice]:
        apm = self._summation.tapers.apm
        low, high = batch.midpoint.min() - apm, batch.midpoint.max() + apm
        return [tile for tile in tiles if tile.stop > low and tile.start < high]

    def _add(
        self, batch: Batch, tile: slice, binning: Binning, image: np.ndarray, migrate: bool
    ) -> None:
        shared = self._tables, self._summation.tapers, binning
        scratch = scratch_for((tile.stop - tile.start) // self._tables.stride + 1, self._count)
        sum_traces(batch, tile.start, *shared, image[tile], migrate, scratch)

    def gathers(self, data: np.ndarray, gather: Gather, slope: Field = 0.0) -> np.ndarray:
        """[x, bin, depth], whose sum over bins is the image; `slope` is the reflectors' dz/dx."""
        tangent = np.pad(on_grid(slope, self._nodes, self.x), [(0, 0), (0, self._spare)])
        tangent *= F(np.sign(self.x.d))
        normals = np.stack([-tangent, np.ones_like(tangent)]) / np.hypot(tangent, F(1))
        binning = binning_of(gather, self.x.d, normals)
        image = lanes.zeros(self.x.n, gather.axis.n, SPAN * self._count)
        add = partial(self._add, binning=binning, image=image, migrate=True)
        tiles = even_spans(self.x.n, _TILE if gather.axis.n == 1 else _GATHERS)
        for batch in self._summation.batches(np.asarray(data, F), self._traces):
            each(partial(add, batch), self._reached(batch, tiles), "migrating")
        return (by_step(image, back=True) if gather.kind == "image" else image)[..., : self.depth.n]

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """The image of data."""
        return np.ascontiguousarray(self.gathers(data, IMAGE)[:, 0])

    def forward(self, model: np.ndarray) -> np.ndarray:
        """The data of an image."""
        image = np.asarray(model, F).reshape(self.model_shape)
        padded = by_step(np.pad(image, [(0, 0), (0, SPAN * self._count - self.depth.n)]))[:, None]
        data, binning = np.zeros(self.data_shape, F), binning_of(IMAGE, 1.0)

        def add(batch: Batch) -> None:
            for tile in self._reached(batch, spans(self.x.n, _TILE)):
                self._add(batch, tile, binning, padded, False)

        self._summation.model(data, self._traces, add)
        return data
