"""The modelled diffractions, matched to the data in amplitude and phase along their flanks.

Time migration has the flanks' times and strengths only roughly, above all where the velocity
changes sideways. What it gets wrong stays in the residual r, in step with the model u. So a local
complex gain is fitted, as in local orthogonalization (Chen and Fomel, 2015, Geophysics 80, WD1):

    g = ⟨W u r⟩ / (⟨W u²⟩ + ⟨r²⟩ / (N σ²)),

once with u and once with its quadrature. N is the number of independent samples in the window ⟨⟩,
and σ the error that is expected of the model, so that noise moves g little.
"""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import quadrature

#: σ.
EXPECTED_ERROR = 0.06
#: The window's radii, in wavelengths and periods; and the independent samples in a period.
_WINDOW, _PER_PERIOD = (5, 2.5), 3


def mismatch(
    foci: np.ndarray, seen: np.ndarray, residual: np.ndarray, weights: np.ndarray, scales: Scales
) -> tuple[np.ndarray, np.ndarray]:
    """What to add to `foci`, and to `seen`, their part that the removal of reflections leaves."""
    window = scales.window(*_WINDOW)
    count = np.prod(2 * np.array(window) + 1) * _PER_PERIOD / scales.period
    doubt = np.square(residual) / F(count * EXPECTED_ERROR**2)
    scale = 1 / (local_mean(weights * np.square(seen) + doubt, window) + F(1e-30))
    turned, weighted = quadrature(seen), weights * residual
    gain, phase = (local_mean(weighted * part, window) * scale for part in (seen, turned))
    return gain * foci + phase * quadrature(foci), gain * seen + phase * turned
