"""The examples' outside data and drawn models, written as RSF."""

import numpy as np

from edgewave.basics.axes import Axis, Section
from edgewave.files.convenience import write


def north_sea(target: str, source: str) -> None:
    """The sampling is that of the same line in Madagascar's sep/stoltst example."""
    axes = Axis(800, 0, 0.004, "Time", "s"), Axis(1000, 0, 13.3333, "Midpoint", "m")
    write(target, Section(np.fromfile(source, "<f4").reshape(1000, 800), *axes))
