"""The kinds of wave, and what is known of their velocities before any data are seen."""

from typing import NamedTuple

from edgewave.data import units
from edgewave.data.axis import Axis


class Wave(NamedTuple):
    """Speeds are in m/s.

    `usual` and `possible` bound the RMS velocity. From one layer to the next the logarithm of the
    interval velocity rises by `rise` or falls by `fall`, on average.
    """

    usual: tuple[float, float]
    possible: tuple[float, float]
    rise: float
    fall: float


WAVES = {
    # From water to hard rock, and down to shear waves in mud. Rock is stiffer with depth.
    "seismic": Wave((1350.0, 6500.0), (30.0, 6500.0), 0.3, 0.1),
    # From water to dry snow; hyperbolas any faster come through the air. The ground is as often
    # wetter below as drier.
    "radar": Wave((3.3e7, 2.4e8), (3.3e7, 2.4e8), 0.1, 0.1),
    # From water to metals, which may lie right against each other.
    "ultrasonic": Wave((1350.0, 6500.0), (300.0, 13e3), 0.5, 0.3),
}
#: Seismic samples are further apart than the first, in seconds, and radar's closer than the second.
_SEISMIC_STEP, _RADAR_STEP = 2e-6, 1e-7
#: The trace spacing over the sample interval is 10⁷ to 10⁹ m/s for radar, and 10³ to 10⁵ for sound.
_BETWEEN = 1e6


def wave_of(time: Axis, x: Axis) -> str:
    """A survey is sampled for its waves, so both steps together tell which those are."""
    step = time.d * (units.seconds(time.unit) or float("inf"))
    spacing = abs(x.d) * (units.metres(x.unit) or float("inf"))
    if step < _RADAR_STEP and (x.n < 2 or spacing > _BETWEEN * step):
        return "radar"
    return "ultrasonic" if step < _SEISMIC_STEP else "seismic"
