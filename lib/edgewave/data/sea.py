"""The water over a marine survey."""

from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axis import Axis
from edgewave.data.surface import Surface

#: Sound in water, in m/s. From cold lakes to warm seas it is within 4% of this.
WATER = 1500.0
_UNPICKED = Surface(np.zeros(1), np.zeros(1))


class Sea(NamedTuple):
    """`water` is its velocity. Before the time `opens` there is only the direct wave.

    It is `sure` if the user or the floor's multiple says that there is a sea, and not the pulse
    alone. `floor` holds the floor's two-way times at zero offset, and `strength` the peaks of its
    envelope, at which its pulse has the `phase`.
    """

    water: float
    opens: float
    sure: bool
    floor: Surface = _UNPICKED
    strength: Surface = _UNPICKED
    phase: float = 0.0

    def times(self, *across: Axis) -> np.ndarray:
        """[[y,] x] of the floor."""
        return self.floor.at(*np.meshgrid(*(axis.values for axis in across[::-1])))


def in_water(time: Axis, x: Axis) -> float | None:
    """WATER in the units of these axes, if they have any."""
    length, duration = units.metres(x.unit), units.seconds(time.unit)
    return WATER * duration / length if length and duration else None
