"""An RMS velocity that is the water's down to the sea floor."""

from dataclasses import replace

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Section, Stack, Volume
from edgewave.data.fields import lazily_over
from edgewave.data.sea import Sea
from edgewave.data.velocity import Limits, Velocity

#: Sediments seldom bring the RMS velocity under this part of the water's.
_SLOWEST = 0.93
#: The field is its own again at the first focus, or at this many times the floor's time if later.
_REJOINED = 1.5
#: Where the frequency alone suggests a sea, the field must be this near the water's at the floor.
_AGREEING = 0.1
#: In seconds: the longest period of a survey of the soft sediment alone.
_SHALLOW = 5e-3
#: The most nodes along a line, and along a side of a volume.
_NODES = 96, 16


def _coarse(axis: Axis, most: int) -> Axis:
    count = min(axis.n, most)
    return replace(axis, n=count, d=(axis.last - axis.o) / (count - 1) if count > 1 else axis.d)


def is_shallow_survey(stack: Stack, period: float) -> bool:
    """Whether the pulse is too short to reach past soft sediment, as a sparker's or a chirp's."""
    return period * (units.seconds(stack.time.unit) or np.inf) < _SHALLOW


def held_to_water(
    found: Velocity, stack: Stack, sea: Sea, period: float, limits: Limits
) -> Velocity:
    """V² t grows as c² t in the water. What the field had wrong at the floor then fades out."""
    field, rows = found.field, _coarse(stack.time, max(found.field.time.n, 2))
    across = [_coarse(axis, _NODES[len(stack.across) - 1]) for axis in stack.across]
    floor = np.maximum(sea.times(*across), period)[..., None]
    if field.x.n == 1 and np.ptp(floor) < 0.1 * floor.mean():  # migration is then twice as fast
        across, floor = [Axis(1)], np.full((1, 1), floor.mean())
    speeds, t = (
        lazily_over(field, rows, *across).window(ALL).data,
        np.maximum(rows.values, rows.d / 8),
    )
    at_floor = np.take_along_axis(speeds, rows.index(floor).astype(int).clip(0, rows.n - 1), -1)
    if not sea.sure and abs(np.median(at_floor) / sea.water - 1) > _AGREEING:
        return found
    rejoined = np.maximum(found.evidence.t.min() if len(found.evidence) else 0, _REJOINED * floor)
    fade = ((rejoined - t) / (rejoined - floor)).clip(0, 1)
    squares = speeds**2 + (sea.water**2 - at_floor**2) * fade * floor / t
    held = np.where(t <= floor, sea.water, np.sqrt(squares.clip((_SLOWEST * sea.water) ** 2)))
    kind = Section if len(across) == 1 else Volume
    return replace(found, field=kind(held.clip(*limits), rows, *across[::-1]))  # type: ignore[arg-type]
