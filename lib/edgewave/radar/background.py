"""A radargram's background: the direct wave and the antennas' ringing, level along the line."""

import numpy as np

from edgewave.basics.jit import F
from edgewave.basics.smoothing import live_mean, smooth
from edgewave.basics.spectra import envelope

#: The wavelength in air over that in ordinary ground and concrete.
GROUND_INDEX = 3.0
#: The background's half-width in wavelengths: three Fresnel radii of a target 100 periods down.
WAVELENGTHS = 15.0


def background(data: np.ndarray, period: float, wavelength: float, reach: float) -> np.ndarray:
    """A running mean over `reach` traces each way, taken where the section is level.

    A plain mean or median holds part of any row of equally deep apexes. So each sample counts by
    1 / E², with E the energy of the change from trace to trace within half a wavelength of it.
    `period` is in samples and `wavelength` in traces.
    """
    live = np.asarray(data.any(axis=1))
    if live.sum() < 3:
        return np.zeros_like(data)
    level, lag = F(abs(data).max()), max(wavelength / 8, 0.0)
    calm = live_mean(data / level, live[:, None], lag)[live]
    change = np.zeros_like(data)
    change[live] = envelope(np.gradient(calm, axis=0)) ** 2
    energy = smooth(abs(live_mean(change, live[:, None], max(wavelength / 2, 2))), [period / 4])
    usual = abs(live_mean(energy, live[:, None], reach)) + F(1e-12)
    weights = live[:, None] / (energy / usual + F(0.1)) ** 2  # no sample counts over 100-fold
    return live_mean(data, weights, reach) * live[:, None]
