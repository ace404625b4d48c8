"""The reflections of a whole line or volume, subtracted with nothing put back."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.fields import Field, lazily_on, median_velocity
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.reflections.gathers import split_reflections
from edgewave.workflows.blocks import Blocks, Pass, around
from edgewave.workflows.velocity import overlap
from edgewave.workflows.whole import with_velocity

#: The arrays of a stack's size that it holds at once.
_ARRAYS = 24


def subtraction_scales(
    data: Stack | Gathers, velocity: Field | None, period: float, length: float | None
) -> Scales:
    speed = median_velocity(velocity, data.time, data.x)
    return scales_of(data.time, data.across, period, speed, length)


def subtracted(
    data: Stack | Gathers, velocity: Field | None, scales: Scales, blocks: Blocks
) -> Iterator[tuple[Any, Any]]:
    """(where it starts, (the residual, the reflections)) for each block in turn."""
    work = partial(split_reflections, scales=scales)
    if isinstance(data, Volume):
        parts = with_velocity(work, data, velocity, _ARRAYS, blocks)
        return blocks.here.placed(Pass(_both, parts, 16 * data.time.n, None))
    inputs = [data] if velocity is None else [data, lazily_on(velocity, data.time, data.x)]
    arrays = _ARRAYS + 2 * getattr(data, "width", 0)
    return blocks.placed(around(work, inputs, arrays, overlap(scales)))


def _both(*parts: Volume) -> tuple[Volume, ...]:
    return parts
