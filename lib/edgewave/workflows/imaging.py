"""Migrations of a whole line or volume, in blocks of image positions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Panels, Section, Stack
from edgewave.data.fields import Field, extremes
from edgewave.data.geometry import Geometry
from edgewave.methods.conditioning.stacks import corrected
from edgewave.methods.imaging.migration import (
    depth_data,
    depth_gathers,
    time_data,
    time_gathers,
    time_image,
)
from edgewave.methods.imaging.tapers import image_slopes
from edgewave.methods.separation.edges import apex_mute
from edgewave.numerics.spectra import measure_signal
from edgewave.operators.bins import IMAGE, Gather
from edgewave.operators.depth import MediumOrTimes, Plan, table_bytes
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import reach
from edgewave.workflows.blocks import (
    Around,
    Blocks,
    Part,
    Pass,
    Positions,
    around,
    joined,
    kept_axes,
)

#: Image columns that a reflector's slope depends on.
_SLOPE_MARGIN = 128
_Data = TypeVar("_Data", bound=Stack | Gathers)


def _ready(stack: Stack, *, mute: bool) -> Stack:
    known, data = stack.acquisition, stack.data
    if known.corrections:
        table = known.corrections.at(*(axis.values for axis in stack.across[::-1]))
        data = corrected(data, table[..., 0] / stack.time.d, table[..., 1])
    if mute and len(known.apexes):
        data = data * apex_mute(known.apexes, stack.time, stack.x)
    return replace(stack, data=data, acquisition=known.applied())


def ready_to_migrate(data: _Data, blocks: Blocks, mute: bool = True) -> _Data:
    """A stack with the statics and gains that it carries applied; with `mute`, less the apexes of
    its edges, which would spread into smiles. Gathers carry neither.
    """
    known = data.acquisition
    if isinstance(data, Gathers) or not (known.corrections or (mute and len(known.apexes))):
        return replace(data, acquisition=known.applied())
    step = Pass(partial(_ready, mute=mute), [data], 32 * data.time.n, None)
    return blocks.here.join(step)[0]  # type: ignore[no-any-return]


def _image_block(
    data: Stack | Gathers, velocity: Stack, *, options: MigrationOptions, keep: Part
) -> Stack:
    return time_image(data, velocity, options, kept_axes(data, keep))


@dataclass
class TimeImaging:
    """A time migration with one `velocity`, which is on the image's grid."""

    velocity: Stack
    options: MigrationOptions
    far: float = 0.0  # the largest half-offset

    def __post_init__(self) -> None:
        slowest, fastest = extremes(self.velocity)
        self.options = replace(self.options, slowest=float(slowest.min()))
        self.apm = reach(fastest, self.velocity.time, self.options, self.far)

    def _overhead(self, width: int) -> float:
        traces = [min(2 * self.apm / abs(axis.d), axis.n) for axis in self.velocity.across]
        return 4.0 * self.velocity.time.n * (width + 2) * float(np.prod(traces))

    def image(self, data: Stack | Gathers) -> Pass:
        halo = [min(int(self.apm / abs(axis.d)) + 1, axis.n) for axis in data.across]
        cost = 4 * data.time.n * (getattr(data, "width", 1) + 5)
        return Pass(partial(_image_block, options=self.options), [data, self.velocity], cost, halo)

    def data(self, image: Stack, geometry: Geometry) -> Pass:
        inputs = [
            geometry,
            *(Around(one, geometry.across, self.apm) for one in (image, self.velocity)),
        ]
        cost = 4 * (math.prod(geometry.shape[len(geometry.across) :]) + 5 * image.time.n)
        return Pass(
            partial(time_data, options=self.options), inputs, cost, None, overhead=self._overhead(1)
        )

    def gathers(self, line: Gathers, x: Axis, gather: Gather) -> Pass:
        inputs = [Positions(x), Around(line, (x,), self.apm), Around(self.velocity, (x,), 0)]
        work = partial(time_gathers, gather=gather, options=self.options)
        cost = 4 * line.time.n * (2 * gather.axis.n + line.width)
        overhead = self._overhead(line.width - 2)
        # Every block prepares its aperture's traces afresh, which must stay a small part of it.
        return Pass(work, inputs, cost, None, overhead=overhead, ample=max(2**28, 32 * overhead))


@dataclass
class DepthImaging:
    """A depth migration onto the grid (`depth`, `x`)."""

    earth: MediumOrTimes
    receiver: MediumOrTimes | None
    depth: Axis
    x: Axis
    plan: Plan

    def _pass(
        self, work: Any, first: Any, source: Any, far: float, cost: float, *more: Any
    ) -> Pass:
        """`work(first, source, earth, receiver, *more)`; `cost` is a position's own bytes."""
        apm, x = self.plan.apm, first.x
        inputs = [first, Around(source, (x,), apm)]
        inputs += [
            Around(one, (x,), 2 * (apm + far) + 6 * self.plan.step)
            for one in (self.earth, self.receiver)
        ]
        inputs += [Around(one, (x,), 0) for one in more]
        density = 4 * np.prod(source.data.shape[1:]) / abs(source.x.d)
        density += 3 * table_bytes(self.plan, self.depth, far) * (1 + bool(self.receiver))
        overhead = density * min(2 * (apm + far), abs(source.x.d) * source.x.n)
        return Pass(work, inputs, cost + density * abs(x.d), None, overhead=overhead)

    def gathers(
        self,
        line: Gathers,
        x: Axis,
        gather: Gather = IMAGE,
        slope: Field = 0.0,
        aph: float | None = None,
    ) -> Pass:
        work = partial(depth_gathers, depth=self.depth, plan=self.plan, gather=gather, aph=aph)
        cost, far = 4 * self.depth.n * (2 * gather.axis.n + 3), float(abs(line.half_offsets).max())
        return self._pass(work, Positions(x), line, far, cost, slope)

    def data(self, image: Section, geometry: Geometry) -> Pass:
        far, cost = float(np.abs(geometry.half_offsets).max()), 4 * math.prod(geometry.shape[1:])
        return self._pass(partial(depth_data, plan=self.plan), geometry, image, far, cost)

    def slopes(self, line: Gathers, window: slice, blocks: Blocks) -> Section:
        """The reflectors' dz/dx around some of the positions, from the image of the
        near offsets.
        """
        x = self.x.window(slice(max(window.start - _SLOPE_MARGIN, 0), window.stop + _SLOPE_MARGIN))
        h = abs(line.half_offsets)  # near offsets show the slopes as well as all, and sharper
        near = max(float(np.quantile(h, 0.25)), float(h.min(axis=1).max()))
        found: Iterator[tuple[int, Panels]] = blocks.placed(self.gathers(line, x, aph=near))
        (image,) = joined(
            ((at, Section(one.data[:, 0], one.time, one.x)) for at, one in found), [x]
        )
        work = partial(image_slopes, period=measure_signal(image).period)
        return blocks.join(around(work, [image], 25, _SLOPE_MARGIN))[0]  # type: ignore[no-any-return]
