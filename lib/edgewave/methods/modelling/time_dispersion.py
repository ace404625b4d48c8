"""The error of second-order time steps, taken out after the run.

With steps Δt, the scheme at a frequency f behaves exactly as the wave equation does at
f' = sin(π f Δt) / (π Δt), whatever the medium. So the source is given at each f its spectrum at f',
and the record's spectrum is read back from f to f' (Koene et al., 2018, Geophys. J. Int. 213, 169).
Left in, the error makes every arrival early, in proportion to its traveltime.
"""

import numpy as np
from scipy import fft

from edgewave.numerics.jit import F
from edgewave.numerics.spectra import fft_size
from edgewave.numerics.warping import resample

#: Traces are padded to this many times their length, so that their spectra can be interpolated.
_PADDING = 3


def felt(frequencies: np.ndarray, step: float) -> np.ndarray:
    """The f' of each f."""
    return np.asarray(np.sin(np.pi * frequencies * step) / (np.pi * step))


def undispersed(traces: np.ndarray, interval: float, step: float) -> np.ndarray:
    """`traces[trace, time]`, which start with the run, as if its steps were infinitely short."""
    count = traces.shape[1]
    size = 2 * fft_size(_PADDING * count // 2 + 8)
    wanted = fft.rfftfreq(size, interval)
    run = np.arcsin(np.minimum(np.pi * wanted * step, 1)) / (np.pi * step)
    # About the middle of the record, a spectrum turns least from one frequency to the next.
    middle = count // 2
    centred = np.roll(np.pad(traces, [(0, 0), (0, size - count)]), -middle, axis=1)
    spectra = fft.fftshift(fft.fft(centred), axes=1)
    at = (size // 2 + run * size * interval)[None].astype(F)
    moved = resample(spectra.real, at) + 1j * resample(spectra.imag, at)
    moved *= np.exp(-2j * np.pi * run * middle * interval).astype(np.complex64)
    return np.asarray(fft.irfft(moved, size)[:, :count])
