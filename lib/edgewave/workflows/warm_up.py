"""Compiles the kernels of the focusing scan and the detector by running them on a tiny section.

A separation reaches them last. So on a first run they are compiled here, on another core, while it
compiles the rest.
"""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.methods.detection.network import trained
from edgewave.methods.detection.planes import radar_planes
from edgewave.methods.velocity.peaks import scan
from edgewave.numerics.warping import resample

if __name__ == "__main__":
    tiny = Section(np.eye(40), Axis(40), Axis(40))
    resample(tiny.data, tiny.data)
    scan(tiny, speeds=np.array([0.5, 1, 2]), period=8, follow=True, unusual=False)
    trained().one_way(radar_planes(tiny, 8))
