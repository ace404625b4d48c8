"""What a simulation gives, and what it starts from."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.targets import Targets
from edgewave.methods.simulation.draws import Draws

#: Samples to a period.
SAMPLES = 8
#: The columns of the truth. `t` is the apex time, `width` the distance at which the flanks have
#: fallen by one period, `edge` says that they differ in sign, and `plain` that the target is strong
#: enough to be asked for.
TRUTH = "x", "t", "width", "edge", "plain"


class Setting(NamedTuple):
    """The grid, the RMS velocity at each time, and the antennas or the spread.

    `beam` is the angle, in radians, at which a flank has faded to 1/e. `air` is the velocity over
    the ground, for radar, and otherwise 0.
    """

    time: Axis
    x: Axis
    speeds: np.ndarray
    beam: float
    half_offset: float = 0.0
    air: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.n, self.time.n

    @property
    def velocity(self) -> Section:
        return Section(self.speeds[None], self.time, Axis(1))

    @property
    def wavelength(self) -> float:
        """That of the zero-offset wavefield at mid-record, in traces."""
        return float(np.median(self.speeds)) / 2

    def speed_at(self, t: float) -> float:
        return float(np.interp(t, self.time.values, self.speeds))


class Scene(NamedTuple):
    """A section, its RMS velocity, and its TRUTH.

    `doubtful[x, time]` marks where diffractors may lie that are not listed, as along a fault in
    thin beds. `diffractions` is the listed targets' own wavefield, where that is known.
    """

    section: Section
    velocity: Section
    truth: Targets
    doubtful: np.ndarray
    diffractions: np.ndarray | None = None


def fall_width(t: float, speed: float) -> float:
    """How far from its apex at `t` the hyperbola of a point has fallen by one period."""
    return speed / 2 * float(np.sqrt(2 * max(t, 0) + 1))


def radar_setting(draws: Draws) -> Setting:
    """Shallow, with antennas that may be as far apart as the targets are deep."""
    periods = int(draws.choice([16, 32], p=[0.8, 0.2]))
    time, speed = Axis(SAMPLES * periods, 0, 1 / SAMPLES), draws.ratio(4.6, 15)
    speeds = speed * draws.ratio(0.8, 1.1) ** np.linspace(0, 1, time.n)
    h = speed * draws.uniform(0.1, 0.7) * draws.chance(0.7)
    beam = np.radians(draws.uniform(28, 85))
    return Setting(time, Axis(128), speeds, beam, h, speed * draws.uniform(2, 4.5))


def seismic_setting(draws: Draws) -> Setting:
    """A stack; or the late window of a narrow beam, whose traces may be far apart."""
    speed, beam, start = draws.ratio(5.5, 11), draws.uniform(35, 75), 0.0
    if draws.chance(0.15):
        speed = draws.ratio(2, 6)
    if draws.chance(0.3):
        start = draws.ratio(8, 70)
    if draws.chance(0.25):
        beam, start = draws.ratio(5, 32), draws.ratio(15, 250)
        speed = max(beam / 5 * draws.ratio(0.6, 2.8), 0.8)
    time = Axis(SAMPLES * 48, round(start), 1 / SAMPLES)
    speeds = speed * draws.ratio(1, 1.5 if start < 8 else 1.2) ** np.linspace(-0.5, 0.5, time.n)
    return Setting(time, Axis(256), speeds, np.radians(beam))
