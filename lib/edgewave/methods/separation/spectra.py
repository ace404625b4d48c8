"""The wavelet and the noise of a section, gate by gate."""

from typing import NamedTuple

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import fft_size, spectrum_of
from edgewave.operators.wavelet import WaveletFilter, zero_phase

#: Periods between the centres of time gates; each is twice that long.
GATE = 12
#: The power spectrum is raised to this for the modelling filter. At 0.5 it would be the whole
#: wavelet; less leaves some shape to the image, so that weak frequencies converge too.
WAVELET_POWER = 0.3
#: Noise is even over wavenumbers and events are not, so it is this quantile of the smoothed
#: f-k power, which for pure noise lies that far under the mean.
_NOISE_QUANTILE, _NOISE_BIAS = 0.15, 1.25
#: A gate without events borrows this part of the other gates' spectrum; and in noise it borrows
#: up to this many times the noise's power, so that chance peaks stay under 1% of the wavelet's.
_BORROWED, _DOUBT = 0.03, 10
#: The wavelet lasts this many periods a side.
_REACH = 2
_TINY = 1e-30


class Spectra(NamedTuple):
    """Amplitude responses [gate, frequency], and the noise's deviation at each gate."""

    wavelet: np.ndarray
    wiener: np.ndarray  # passes the diffractions and stops the noise
    noise: np.ndarray
    passed_noise: np.ndarray  # after `wiener`
    period: float  # in samples

    def filter(self, responses: np.ndarray, shape: tuple[int, ...]) -> WaveletFilter:
        return WaveletFilter(shape, zero_phase(responses, _REACH * self.period))

    @property
    def pulses(self) -> np.ndarray:
        """[gate, lag]: the wavelet with the √ω of a Kirchhoff sum along a line. Cutting its tails
        would leave a mean, which the sum magnifies.
        """
        omega = np.linspace(0, np.pi, self.wavelet.shape[-1])
        pulses = zero_phase(self.wavelet * np.sqrt(omega), _REACH * self.period)
        bell = np.hanning(pulses.shape[-1] + 2)[1:-1]
        return np.asarray(pulses - pulses.sum(axis=-1, keepdims=True) * bell / bell.sum())

    def power(self, samples: int, passed: bool = False) -> np.ndarray:
        """Of the noise at every sample; or of what `wiener` has `passed` of it."""
        gates = np.linspace(0, samples - 1, len(self.noise))
        deviation = self.passed_noise if passed else self.noise
        return np.interp(np.arange(samples), gates, deviation**2).astype(F)


def _gated(data: np.ndarray, gates: int) -> np.ndarray:
    """[gate, trace, frequency], scaled so that white noise has its variance for a mean power."""
    count = data.shape[1]
    half = min(int(count / max(gates - 1, 1)), count // 2)
    starts = (np.linspace(0, count, gates) - half).clip(0, count - 2 * half).astype(int)
    taper = np.hanning(2 * half + 2)[1:-1]
    taper = (taper / (np.linalg.norm(taper) or 1)).astype(F)
    pieces = np.stack([data[:, start : start + 2 * half] * taper for start in starts])
    size = 2 * fft_size(half + 1)
    return np.asarray(spectrum_of(pieces, size) * F(size**0.5))


def measure_spectra(
    data: np.ndarray,
    residual: np.ndarray,
    scales: Scales,
    noise: float | None = None,
    stretched: bool = False,
) -> Spectra:
    """From `data[trace, time]` and the same less their reflections; `noise` is a known deviation.

    Far offsets are `stretched` by migration, so their filter must hold the whole wavelet.
    """
    level, gates = float(abs(data).max()) or 1.0, round(data.shape[1] / (GATE * scales.period)) + 1
    traces = _gated(data / F(level), gates)
    whole = np.mean(abs(traces[:, ::4]) ** 2, axis=1)
    across = np.hanning(len(data) + 2)[1:-1, None] / np.sqrt(0.375) / level
    power = abs(np.fft.fft(_gated(residual * across.astype(F), gates), axis=1, norm="ortho")) ** 2
    bins = whole.shape[1] * 2 / scales.period  # up to the dominant frequency
    power = local_mean(power, [len(data) / 16, bins / 8])[:, :: max(len(data) // 64, 1)]
    left, floor = power.mean(axis=1), _NOISE_BIAS * np.quantile(power, _NOISE_QUANTILE, axis=1)
    if noise is not None:
        floor = np.full_like(floor, (noise / level) ** 2)

    # The wavelet is that of the reflections, widened wherever the residual shows signal. What a
    # gate has over its noise may be chance, so the weaker it is the more it follows the others.
    own, shared = (
        local_mean(np.maximum(excess, 0), [bins / 5]).astype(float)
        for excess in (whole - 1.3 * floor, np.mean(whole - 1.3 * floor, axis=0, keepdims=True))
    )
    # Signal that is weaker than the noise shows only in what neighbouring traces have in common.
    common = np.mean((traces * np.roll(traces, 1, axis=1).conj()).real, axis=(0, 1))
    shared = np.maximum(shared, local_mean(common[None], [bins / 5]))
    own += shared * (
        _BORROWED + _DOUBT * floor.mean(axis=1, keepdims=True) / (shared.max() + _TINY)
    )
    shape = own / (own.max(axis=1, keepdims=True) + _TINY)
    shape = np.maximum(shape, (left - 1.5 * floor) / (left.max() + _TINY))
    shape = np.where(shape.any(axis=1, keepdims=True), shape, 1)
    strength = np.maximum((shape * (left - floor)).sum(axis=1) / (shape**2).sum(axis=1), _TINY)
    signal = shape * (strength + _BORROWED * strength.mean())[:, None]
    wavelet = local_mean(shape ** (0.5 if stretched else WAVELET_POWER), [bins / 8])
    # Aliases add up in the normal operator; this keeps its norm near 1.
    aliases = np.arange(shape.shape[1]) / bins * 2.4 / np.array(scales.wavelength)[:, None]
    limit = np.maximum(aliases, 1).prod(axis=0) ** -0.5
    wavelet = np.minimum(wavelet / wavelet.max(axis=1, keepdims=True), limit)
    wavelet /= (wavelet / limit).max(axis=1, keepdims=True)
    wiener = local_mean(signal / (signal + floor), [bins / 6])
    deviations = (level * np.sqrt(np.mean(floor * gain**2, axis=1)) for gain in (1, wiener))
    return Spectra(wavelet, wiener, *deviations, scales.period)  # type: ignore[call-arg, arg-type]
