"""Steep, straight noise: cable waves, guided waves, and the remains of ground roll in a stack.

A diffraction's slope changes along its flank, so in a slant stack (Schultz and Claerbout, 1978,
Geophysics 43, 691) it spreads over slopes. A train of straight events makes a sharp peak, aliased
or not. Each such peak is taken out by a long mean along its slope.
"""

import numpy as np

from edgewave.data.axes import live_traces
from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.smoothing import local_energy, local_mean, running_median
from edgewave.numerics.spectra import fft_size

#: The traces in one slant stack, and the half-length of the mean that estimates the noise.
_WINDOW, _MEAN = 160, 60
#: The slopes that are searched, in periods a trace. Gentler ones could be reflections.
_GENTLEST, _STEEPEST = 0.15, 2.5
#: A peak stands this many times over the slant stack's median at slopes near it.
SHARPNESS = 2.5
#: The mean is noise where it has this part of the local energy, and fully at twice that.
_COHERENCE = 0.06
_MOST_TRAINS = 8


def _sharpest_slope(residual: np.ndarray, period: float) -> float | None:
    """In samples a trace."""
    width, size = min(_WINDOW, len(residual)), fft_size(residual.shape[1])
    band = np.arange(max(int(0.3 * size / period), 1), min(int(1.8 * size / period), size // 2), 2)
    spectra = np.fft.rfft(residual, size)[:, band]
    starts = np.linspace(0, len(residual) - width, -(-len(residual) // width)).astype(int)
    taper, count = np.sqrt(np.hanning(width + 2)[1:-1, None]).astype(F), 2 * fft_size(width)
    power = sum(abs(np.fft.fft(spectra[s : s + width] * taper, count, 0)) ** 2 for s in starts)
    step = period / (2 * width)
    slopes = np.arange(-_STEEPEST * period, _STEEPEST * period, step)
    wavenumbers = np.round(-slopes[:, None] * band * (count / size)).astype(int) % count
    slant = np.asarray(power)[wavenumbers, np.arange(len(band))].sum(axis=1)
    around = np.maximum(running_median(slant, 12), 0.3 * np.median(slant)) + 1e-30
    sharpness = (slant / around * (abs(slopes) > _GENTLEST * period))[1:-1]
    if sharpness.max() < SHARPNESS:
        return None
    k = 1 + int(np.argmax(slant[1:-1] * (sharpness >= SHARPNESS)))
    return float(slopes[k] + step * vertex(*(slant[k - 1 : k + 2] / slant[k])))


def _along(residual: np.ndarray, live: np.ndarray, slope: float, period: float) -> np.ndarray:
    """The part of the residual that is constant along one slope."""
    count, size = residual.shape[1], fft_size(residual.shape[1] + int(2 * period))
    delays = slope * np.arange(len(residual)) % size
    turn = (2 * np.pi * np.outer(delays, np.fft.rfftfreq(size))).astype(F)
    shear = np.cos(turn) + 1j * np.sin(turn)
    level = np.fft.irfft(np.fft.rfft(residual, size) * shear, size)
    recorded = (((np.arange(size) + delays[:, None]) % size < count) * live[:, None]).astype(F)
    mean = local_mean(level, [_MEAN, 0]) / np.maximum(local_mean(recorded, [_MEAN, 0]), F(0.1))
    own, whole = (local_energy(part, [_MEAN / 2, period]) for part in (mean * recorded, level))
    mean *= (own / (F(_COHERENCE) * whole + F(1e-30)) - 1).clip(0, 1) * recorded
    return np.asarray(
        np.fft.irfft(np.fft.rfft(mean) * shear.conj(), size)[:, :count] * live[:, None], F
    )


def linear_noise(residual: np.ndarray, scales: Scales) -> tuple[np.ndarray, list[float]]:
    """(the noise, its slopes in samples a trace) in a section without reflections."""
    noise, live, slopes = np.zeros_like(residual), live_traces(residual), list[float]()
    while (
        len(residual) >= _MEAN
        and residual.shape[1] > 4 * scales.period
        and len(slopes) < _MOST_TRAINS
    ):
        slope = _sharpest_slope(residual - noise, scales.period)
        if slope is None or any(abs(slope - old) < scales.period / _WINDOW / 2 for old in slopes):
            break
        noise += _along(residual - noise, live, slope, scales.period)
        slopes.append(slope)
    return noise, slopes
