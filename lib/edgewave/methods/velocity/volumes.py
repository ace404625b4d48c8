"""A volume's velocity, checked by migrating it in 3-D.

On one line a pipe that crosses at an angle seems to lie in a faster ground. In the 3-D image it is
sharpest under the true velocity, as a point is.
"""

import numpy as np

from edgewave.data.axes import Stack, Volume
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.smoothing import local_energy
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time_choice import time_operator

#: The step between trials, and the most trials below the guide: a pipe at 45 degrees takes 9.
_STEP, _MOST_STEPS = 0.04, 10
#: A slower trial must sharpen the image by this factor to count.
_SHARPER = 1.03


def sharpest_factor(volume: Volume, guide: Stack, scales: Scales) -> float:
    """The factor, at most 1, on `guide` under which the image's varimax norm is largest.

    That norm is Σ e² / (Σ e)² for the local energy e (Wiggins, 1978, Geoexploration 16, 21).
    """
    data = volume.data / F(abs(volume.data).max() or 1)
    residual = removal_along(data, reflection_slopes(data, scales), scales).forward(data)
    geometry, options = Geometry.of(volume), MigrationOptions(angle=55)

    def varimax(step: int) -> float:
        velocity = guide.like(guide.data * F(np.exp(-_STEP * step)))
        image = time_operator(geometry, velocity, options, scales).adjoint(residual)
        energy = local_energy(image, scales.window(0, 0.5)).astype(float)
        return float(np.sum(energy**2) / (np.sum(energy) ** 2 + 1e-300))

    norms = [varimax(0), varimax(1)]
    while norms[-1] > norms[-2] and len(norms) <= _MOST_STEPS:
        norms.append(varimax(len(norms)))
    if norms[-2] < _SHARPER * norms[0] or norms[-1] > norms[-2]:
        return 1.0
    return float(np.exp(-_STEP * (len(norms) - 2 + vertex(*(np.array(norms[-3:]) / norms[-2])))))
