"""The diffraction image of a migrated stack.

Migration has collapsed each diffraction onto its scatterer, and left the beds smooth. So the image
less a fit along its beds holds the diffractions, with no velocity; and all the noise. It is kept
on the faults, and wherever else it stands far above the noise, as the focus of a point does.
"""

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.scales import Scales
from edgewave.methods.faults.surfaces import bed_slopes
from edgewave.methods.reflections.imaged import short_fits
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.spectra import envelope

#: A fault's edges reach this many wavelengths to either side of it.
EDGE = 0.7
#: The noise is measured within these wavelengths and periods.
_AROUND = 10.0, 1.5


def split_image(
    image: Stack, faults: Stack, *, scales: Scales, threshold: float
) -> tuple[Stack, Stack, Stack]:
    """(the diffractions, the reflections, the image less those). `faults` are painted to
    their EDGE. A focus has `threshold` times the noise's energy.
    """
    data = image.data / (level := F(abs(image.data).max() or 1))
    residual = removal_along(data, bed_slopes(data, scales), short_fits(scales)).forward(data)
    energy = local_energy(envelope(residual), scales.window(0.3, 0.3)) + F(1e-20)
    # A low power's mean is hardly raised by the foci themselves.
    live = (residual != 0).astype(F)
    roots, cover = local_mean(np.stack([energy ** F(0.25), live]) * live, scales.window(*_AROUND))
    noise = (roots / (cover + F(1e-6))) ** 4 + F(1e-20)
    gain = (energy / (F(threshold) * noise) - 1).clip(0, 1)
    gain = np.maximum(gain, faults.data)
    return (
        image.like(level * gain * residual),
        image.like(level * (data - residual)),
        image.like(level * residual),
    )
