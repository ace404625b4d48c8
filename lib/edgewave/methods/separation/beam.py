"""The range of dips that a recording holds, measured on its clearest foci.

A sonar, a probe or a shielded antenna sends a narrow beam, and its diffractions have short flanks.
A focus holds the wavenumbers k_x = k sin θ of the dips θ that were recorded, so their rms is

    sin² θ = ⟨(∂m/∂x)²⟩ / ⟨(∂m/∂x)² + (∂m/∂z)²⟩

over the focus m. A narrow beam makes every focus wide, like a short piece of a reflector, and the
windows and fits in the image must widen with it.
"""

import math
from typing import NamedTuple

import numpy as np

from edgewave.data.fields import Field, velocity_on
from edgewave.data.scales import Scales
from edgewave.methods.separation.trial_image import TrialImage
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_peaks
from edgewave.numerics.threads import each

#: A focus is clear from the first of these energies, over the mean around it, and fully so at the
#: second. What leaks from reflections, and has their few dips, stays under about the first.
CLEAR = 13.0, 18.0
#: The rms sine of foci under a wide beam is at least this; the end of the record cuts the rest.
WIDE = 0.39
#: The removal of reflections takes the middle of a beam, which raises its rms sine by this.
_RAISED = 0.09
#: The most by which foci are taken to widen: a beam of about 7 degrees a side.
_NARROWEST = 6.0
#: A widening under this is within the error of its measure.
_MEASURABLE = 1.2
#: A Gaussian beam is 35 dB down at this many times its rms sine.
_EDGE = 4.0


class Beam(NamedTuple):
    """`widening` is the width of a focus over that under a wide beam."""

    widening: float = 1.0

    @property
    def angle(self) -> float:
        """The steepest flank, in degrees."""
        return math.degrees(math.asin(min(_EDGE * WIDE / self.widening, 1)))

    def in_image(self, scales: Scales) -> Scales:
        """With the image's lateral resolution for a wavelength."""
        return scales._replace(wavelength=tuple(self.widening * w for w in scales.wavelength))


def _derivative(values: np.ndarray, axis: int) -> np.ndarray:
    """In cycles a step. Differences would fall short at the highest wavenumbers."""
    count = values.shape[axis]
    factor = np.expand_dims(1j * np.fft.rfftfreq(count), 1 - axis).astype("c8")
    spectrum = np.fft.rfft(values, axis=axis, norm="ortho") * factor
    return np.asarray(np.fft.irfft(spectrum, count, axis, norm="ortho"), F)


def measure_beam(trial: TrialImage, velocity: Field, scales: Scales) -> Beam:
    """A beam is as wide as the widest of the clearest foci show.

    With no clear focus it is taken to be wide.
    """
    line, image, contrast = trial.image, trial.image.data, trial.contrast
    if (best := float(contrast.max())) <= CLEAR[0]:
        return Beam()
    foci = local_peaks(contrast * (contrast > best / 2), scales.window(3, 2))
    across, down = each(
        lambda axis: local_energy(_derivative(image, axis), scales.window(2, 1))[foci], (0, 1)
    )
    speeds = velocity_on(velocity, line.time, line.x)[foci]
    down *= np.square(2 * line.x.d / line.time.d / speeds)
    sine = float(np.sqrt(across / (across + down)).max())
    widening = (WIDE - _RAISED) / max(min(sine, WIDE) - _RAISED, (WIDE - _RAISED) / _NARROWEST)
    widening **= float(np.interp(best, CLEAR, (0, 1)))
    return Beam(widening if widening > _MEASURABLE else 1.0)
