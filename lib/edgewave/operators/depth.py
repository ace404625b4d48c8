"""Kirchhoff depth migration and modelling, for one image or for gathers."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Gathers, Panels, Section, as_gathers
from edgewave.data.fields import Field, on_grid
from edgewave.data.medium import Medium
from edgewave.methods.stacking.nmo import offsets_used
from edgewave.numerics.jit import F
from edgewave.numerics.threads import each, spans
from edgewave.operators.bins import IMAGE, Binning, Gather, binning_of
from edgewave.operators.depth_kernel import SPAN, RayTables, Side, sum_traces
from edgewave.operators.summation import (
    Batch,
    MigrationOptions,
    Summation,
    Traces,
    rays_for,
    traces_of,
)
from edgewave.operators.traveltimes import coarse_step, tables_for

#: A medium, or stored times [source, x, depth].
MediumOrTimes = Medium | Panels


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
    return 4 * (depth.n / SPAN + 18) * (2 * (plan.apm + offset) / plan.step + 4) / plan.step


class DepthKirchhoff:
    """Migration of `gathers` onto (depth, x), and its exact adjoint."""

    def __init__(
        self,
        gathers: Gathers,
        earth: MediumOrTimes,
        depth: Axis,
        x: Axis,
        plan: Plan,
        receiver: MediumOrTimes | None = None,
    ) -> None:
        self.gathers, self.depth, self.x, self._plan = gathers, depth, x, plan
        time, column = gathers.time, abs(x.d)
        self._count = -(-depth.n // SPAN)
        self._nodes = Axis(self._count + 1, depth.o, SPAN * depth.d, unit=depth.unit)
        far = float(abs(gathers.half_offsets).max())
        low, high = (
            max(gathers.x.bounds[0], x.bounds[0] - plan.apm),
            min(gathers.x.bounds[1], x.bounds[1] + plan.apm),
        )

        def side(one: MediumOrTimes) -> Side:
            table = tables_for(
                one, self._nodes, x, low - far, max(high, low) + far, plan.apm + far, plan.step
            )
            slowness = table.slowness if x.d > 0 else table.slowness[:, ::-1]
            slowness = np.pad(slowness * F(column / time.d), [(0, 0), (0, 0), (0, 17)], "edge")
            return Side(
                slowness, float(x.index(table.sources.o)), x.d / table.sources.d, column / plan.step
            )

        source, spacing = side(earth), abs(gathers.x.d) / column if gathers.x.n > 1 else 1.0
        depths = ((depth.o + self._nodes.d * np.arange(self._count + 18)) / column).astype(F)
        cotangent = 0.4 / math.tan(math.radians(plan.options.angle))
        narrow = math.cos(math.radians(plan.options.opening)) ** 2
        self._scene = RayTables(
            source, side(receiver) if receiver else source, depths, spacing, cotangent, narrow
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

    def _traces(self, used: np.ndarray) -> Traces:
        traces, line = traces_of(self.gathers, self.x, used), self._plan.midpoints
        at = self.gathers.x.values[traces.rows // self.gathers.width]
        inward = np.minimum(at - line.bounds[0], line.bounds[1] - at) + abs(line.d)
        fade = np.sin(np.pi / 2 * np.minimum(inward / max(self._plan.edge, abs(line.d)), 1)) ** 2
        return traces._replace(share=(traces.share * fade).astype(F))

    def _add(
        self, batch: Batch, tile: slice, binning: Binning, image: np.ndarray, migrate: bool
    ) -> None:
        scratch = rays_for(image.shape[2] + 128), np.zeros((3, 5, self._count + 40), F)
        sum_traces(
            batch,
            tile.start,
            self._scene,
            self._summation.tapers,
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
        image = np.zeros((self.x.n, gather.axis.n, SPAN * self._count), F)
        add = partial(self._add, binning=binning, image=image, migrate=True)
        for batch in self._summation.batches(self._traces(offsets_used(self.gathers, aph))):
            each(partial(add, batch), spans(self.x.n, 16 if gather.axis.n == 1 else 2), "migrating")
        return image[..., : self.depth.n]

    def model(self, image: np.ndarray) -> None:
        """Overwrite the gathers with the image's response."""
        padded = np.pad(image, [(0, 0), (0, SPAN * self._count - self.depth.n)])[:, None]
        binning = binning_of(IMAGE, 1.0)

        def add(batch: Batch) -> None:
            for tile in spans(self.x.n, 32):
                self._add(batch, tile, binning, padded, False)

        every = np.ones(self.gathers.half_offsets.shape, bool)
        self._summation.model(self._traces(every), add)


def depth_gathers(
    x: Axis,
    line: Section | Gathers,
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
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
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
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
    options: MigrationOptions = MigrationOptions(),
    receiver: Medium | None = None,
) -> Section:
    """The depth image on the grid of the medium. A `receiver` medium gives converted waves."""
    depth, x = medium.velocity.time, medium.x if medium.x.n > 1 else line.x
    plan = plan_for(medium, depth, line.x, options, receiver)
    return Section(
        depth_gathers(x, line, medium, receiver, depth=depth, plan=plan).data[:, 0], depth, x
    )
