"""A stack that is migrated already: its faults, and its diffraction image."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Section, Stack, Volume
from edgewave.data.errors import log
from edgewave.data.fields import Field, median_velocity
from edgewave.data.scales import Scales, scales_of
from edgewave.data.targets import Targets, joined_rows
from edgewave.methods.faults.image import EDGE, split_image
from edgewave.methods.faults.surfaces import CREST, Sizes, crest_of, linked, painted, sizes_of
from edgewave.methods.separation.working_grid import working_axes, working_time
from edgewave.methods.velocity.convert import interval_to_rms
from edgewave.methods.velocity.ranges import likeliest_velocity
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, around, stored
from edgewave.workflows.whole import on_stacks

#: However fast the traces are said to follow, a break spreads over this many.
_FEWEST_TRACES = 3.0
#: A line's blocks overlap by this many wavelengths. A step holds so many arrays.
_HALO, _ARRAYS = 32, 40
#: The attribute draws a fault this many wavelengths to either side, or at least so many traces.
_DRAWN = 0.25, 0.9


class Faulted(NamedTuple):
    """An image on its working grid, and the points of its faults.

    `speed` is the velocity that set the `scales`. `field` is the user's, as an RMS velocity in
    time. Once it has been `split`, `residual` is the image less its reflections.
    """

    image: Any
    scales: Scales
    crest: Targets
    speed: float
    field: Field | None
    residual: Any = None

    @property
    def sizes(self) -> Sizes:
        return sizes_of(self.image, self.scales)


def depth_scale(image: Stack) -> float:
    """What turns the depths of an image into the unit of its x."""
    return units.factor_or_one(image.time.unit, image.x.unit)


def _halo(scales: Scales) -> int:
    return int(_HALO * scales.wavelength[-1])


def faults_in(image: Stack, guide: Field | None, period: float, blocks: Blocks) -> Faulted:
    """The velocity only sets how many traces a wavelength has, so a rough one does, or none."""
    if image.in_depth:
        if guide is not None:
            log.warning("vel= has no effect on an image in depth; leave it out")
        speed, guide = 2 * depth_scale(image), None
    else:
        if isinstance(guide, Section) and guide.in_depth:
            guide = interval_to_rms(guide.window(slice(None)), image.time)
        speed = median_velocity(guide, image.time, image.x) or likeliest_velocity(image, period)
    across = working_axes(image.across, scales_of(image.time, image.across, period, speed))
    image = stored(regridded(image, working_time(image, period), *across), blocks)
    scales = scales_of(image.time, across, period, speed)
    scales = scales._replace(
        wavelength=tuple(max(one, _FEWEST_TRACES) for one in scales.wavelength)
    )
    (parts,) = on_stacks(partial(crest_of, scales=scales), [image], _ARRAYS, _halo(scales), blocks)
    traces = isinstance(image, Volume) * float(np.mean(scales.wavelength))
    crest = linked(joined_rows(parts, CREST), sizes_of(image, scales), traces)
    return Faulted(image, scales, crest, speed, guide)


def split(found: Faulted, threshold: float, blocks: Blocks) -> tuple[Any, ...]:
    """(the diffraction image, the reflections, all that is not they), on the working grid"""
    faults = drawn(found.crest, found.sizes, found.image, blocks, EDGE)
    work = partial(split_image, scales=found.scales, threshold=threshold)
    return on_stacks(work, [found.image, faults], _ARRAYS, _halo(found.scales), blocks)


def _drawn(grid: Stack, *, points: Targets, sizes: Sizes, width: float) -> Stack:
    return grid.like(painted(points, sizes, width, grid.time, *grid.across))


def drawn(points: Targets, sizes: Sizes, grid: Stack, blocks: Blocks, width: float = 0) -> Any:
    """The scores of a crest's `points` on the `grid`, which is zero elsewhere. Their `width`, of
    under 0.75 wavelengths, is by default that of the attribute.
    """
    steps: list[Axis] = list(grid.across)
    width = width or max(_DRAWN[0], _DRAWN[1] * abs(steps[-1].d) / sizes.x)
    halo = [int(2 * size / abs(axis.d)) + 2 for axis, size in zip(steps[::-1], sizes, strict=False)]
    work = partial(_drawn, points=points, sizes=sizes, width=width)
    return blocks.join(around(work, [grid], 16, halo[::-1]))[0]
