"""Compiles kernels on a first run, on another core, by calling them on a tiny section.

The run itself compiles each as it comes to it. This starts from the last and the slowest, and
avoids what needs the early ones, so the two meet in the middle.
"""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.geometry import Geometry
from edgewave.methods.detection.network import trained
from edgewave.methods.detection.planes import PLANES
from edgewave.methods.velocity.closer_look import SectorSums
from edgewave.methods.velocity.contrast import peaks_of
from edgewave.methods.velocity.flanks import FlankMigration
from edgewave.numerics.banded import transposed
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.operators.strips import Strips, padded_width
from edgewave.operators.time import TimeKirchhoff, level_references

if __name__ == "__main__":
    tiny, width = Section(np.eye(40), Axis(40), Axis(40)), padded_width(40)
    no_times = level_references(np.zeros(0, F), np.zeros(0, F), 40)
    strips = [Strips(np.zeros((1, width), F), 0, 40, 0.0)]
    TimeKirchhoff(Geometry.of(tiny), 1.0).sum_into(np.zeros((0, 1, width), F), strips, no_times)
    peaks_of(FlankMigration(tiny, 8)(1.0), 4, (11, 6))
    SectorSums(tiny, 8)(*np.full((3, 1), 2.0))
    smooth(tiny.data, [2])
    transposed(tiny.data)
    trained().one_way(np.zeros((40, 40, PLANES), F))
