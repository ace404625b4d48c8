"""The earth and the swell of `scons marine`."""

import numpy as np

from edgewave.data.axes import Section
from edgewave.flows.models import below, grid
from edgewave.io.whole_files import read, write
from edgewave.numerics.warping import advanced

#: Boulders of 1 m: each one's position, and the depth of its top under the seabed.
BOULDERS = (25, 0.3), (48, 4.0), (70, 7.5), (95, 2.0), (118, 9.0), (142, 5.0)


def sand_over_till(velocity: str, density: str) -> None:
    """12 to 14 m of water, sand waves past 100 m, three beds and the boulders."""
    depth, x, along, down = grid(32, 168, 0.3)
    floor = 12 + along / 84 + 0.25 * np.sin(along / 2.6) * ((along - 100) / 15).clip(0, 1)
    model = np.array([1500.0, 1.0])[:, None, None] + np.multiply.outer(
        [150, 0.7], below(depth, floor)
    )
    for base in (17 + along / 120, 20.5 + 0.4 * np.sin(along / 25), 25 - along / 150):
        model *= 1 + 0.04 * below(depth, base)
    for place, under in BOULDERS:
        middle = np.interp(place, x.values, floor[:, 0]) + under + 0.5
        inside = ((0.5 - np.hypot(along - place, down - middle)) / depth.d + 0.5).clip(0, 1)
        model += inside * (np.array([3200, 2.6])[:, None, None] - model)
    write(velocity, Section(model[0], depth, x), label="Velocity", unit="m/s")
    write(density, Section(model[1], depth, x), label="Density", unit="g/cc")


def under_swell(target: str, source: str, height: float) -> None:
    """The boat rises and falls by up to `height` metres."""
    line = read(source)
    assert isinstance(line, Section)
    rise = height * (np.sin(line.x.values / 2.1) + np.sin(line.x.values / 2.9 + 1)) / 2
    write(target, line.like(advanced(line.data, -2 * rise / 1500 / line.time.d)))
