"""What the scans of flatness in dip angle share: their input, and the worth of their foci.

They serve the classifier, the scan of a model in depth, and the panels of sfdipvscan.
"""

import numpy as np

from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.scales import Scales
from edgewave.methods.reflections.structure import guided_slopes, removal_along
from edgewave.methods.velocity.focusing import Foci, scan_focus
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.operators.wavelet import band_pass

#: The contrast that noise reaches, and the flatness that what is left of a reflection reaches.
_NOISE_CONTRAST, _LEAK_FLATNESS = 14, 0.35
#: A scan needs flanks and no apexes, so its fits are this much shorter, and leave less of the
#: reflections. Its band is centred this much higher, where foci are sharper.
_SHORTER, _BRIGHTER = 0.6, 1.3
#: The fits' own error, as a part of the data's energy.
_FIT_ERROR = 2e-5


def balanced_residual(section: Section, slopes: np.ndarray, scales: Scales) -> Section:
    """The section less its reflections, in its own band, with strong patches evened out."""
    data = section.data / F(abs(section.data).max() or 1)
    band = band_pass(data.shape, scales.period / _BRIGHTER, lambda f: f * np.exp(0.5 - f**2 / 2))
    short = scales._replace(reach=(max(int(_SHORTER * scales.reach[0]), min(scales.reach[0], 8)),))
    residual = band.forward(removal_along(data, slopes, short).forward(data))
    energy = local_energy(residual, scales.window(3, 1.5))
    if energy.mean() <= _FIT_ERROR * np.mean(data * data):
        return section.like(0 * residual)
    floor = F(0.3) * local_mean(energy, scales.window(30, 15)) + F(0.005) * energy.mean()
    return section.like(residual / np.sqrt(energy + floor))


def clarity(foci: Foci) -> np.ndarray:
    """0 for what noise or a leaked reflection could give, and about 1 for a clear diffraction."""
    flat = np.maximum(foci.flatness - _LEAK_FLATNESS, 0) / 0.3
    return np.asarray(np.maximum(1 - _NOISE_CONTRAST / foci.contrast, 0) * flat**2)


def flatness_panels(section: Section, guide: Section, *, trials: Axis, scales: Scales) -> Panels:
    """Of the section less its reflections, whose slopes `guide` steers."""
    residual = balanced_residual(section, guided_slopes(section, guide, scales), scales)
    speeds, period = (
        np.outer(trials.values, np.ones(section.time.n)),
        scales.period * section.time.d,
    )
    panels = scan_focus(residual, trials=speeds, period=period, panels=True)[1]
    assert panels is not None
    return panels
