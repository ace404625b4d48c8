"""The foci of a volume's diffraction image."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Volume
from edgewave.data.scales import Scales
from edgewave.data.targets import Targets
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.smoothing import local_energy, local_maximum, local_mean

#: A focus scores 0.5 at this many times the energy of the clutter, which noise does not reach.
CONTRAST = 30.0
#: Clutter is at least this part of the strongest energy within a few wavelengths: its side lobes.
_SIDE_LOBES = 0.004
#: And at least this part of the strongest anywhere near, since clean data have no other.
_FLOOR = 3e-4
#: A focus has this part of the largest energy within a wavelength, which keeps a pipe's ridge.
_RIDGE = 0.4


def foci_in(image: Volume, velocity: Volume, *, scales: Scales) -> tuple[Targets, Volume]:
    """(the peaks of energy on each line and crossline, the score of every sample)"""
    energy = local_energy(image.data / F(abs(image.data).max() or 1), scales.window(0.4, 0.5))
    floor = F(_FLOOR) * energy.max() + F(1e-30)
    clutter = np.exp(local_mean(np.log(energy + floor), scales.window(8, 5)))
    clutter += F(_SIDE_LOBES) * local_maximum(energy, scales.window(3, 3))
    score = 1 / (1 + (F(CONTRAST) * clutter / (energy + F(1e-9) * floor)) ** 2)
    *across, down = scales.window(1, 1)
    peaks = np.zeros(energy.shape, bool)
    for radii in ([max(across[0], 1), 0, down], [0, max(across[1], 1), down]):
        peaks |= energy >= local_maximum(energy, radii)
    at = np.nonzero(
        peaks & (score > 0.05) & (energy >= _RIDGE * local_maximum(energy, [*across, down]))
    )
    places = []
    for k, axis in enumerate((image.y, image.x, image.time)):
        before, after = (
            energy[(*at[:k], (at[k] + way).clip(0, axis.n - 1), *at[k + 1 :])] / energy[at]
            for way in (-1, 1)
        )
        places.append(axis.values[at[k]] + axis.d * vertex(before, 1, after).clip(-0.5, 0.5))
    y, x, t = places
    strength = energy[at] * float(abs(image.data).max()) ** 2
    cloud = Targets(x=x, y=y, t=t, v=velocity.data[at], score=score[at], strength=strength)
    return cloud, replace(image, data=score)
