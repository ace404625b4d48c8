"""A zero-phase filter that may change with time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from edgewave.data.errors import InputError
from edgewave.numerics.banded import Banded, banded, convolution_adjoint, multiply


def convolution(wavelets: np.ndarray, count: int) -> Banded:
    """The matrix of a `WaveletFilter` on traces of `count` samples."""
    gates = np.atleast_2d(wavelets)[:, ::-1]
    at = np.linspace(0, len(gates) - 1, count)
    blend = np.maximum(1 - abs(at[:, None] - np.arange(len(gates))), 0)
    return banded(np.arange(count) - gates.shape[1] // 2, blend @ gates, count)


class WaveletFilter:
    """Convolution of every trace with a wavelet that is blended linearly between time gates.

    This is nonstationary combination (Margrave, 1998, Geophysics 63, 244).

    Parameters
    ----------
    shape : tuple of int
        Of the data, with time last.
    wavelets : ndarray
        One wavelet of an odd length with time zero in its middle, or `[gate, lag]` for gates
        whose centres are evenly spread from the first sample to the last.

    Examples
    --------
    >>> W = edgewave.WaveletFilter((1, 5), np.array([1.0, 2.0, 3.0]))
    >>> W.forward(np.eye(1, 5, 2)).tolist()
    [[0.0, 1.0, 2.0, 3.0, 0.0]]
    """

    def __init__(self, shape: tuple[int, ...], wavelets: np.ndarray) -> None:
        if np.ndim(wavelets) not in (1, 2) or not np.shape(wavelets)[-1] % 2 or min(shape) < 1:
            raise InputError(
                f"the wavelets have the shape {np.shape(wavelets)}, and the data {shape}; give one "
                "wavelet or [gate, lag], of an odd length"
            )
        self.model_shape = self.data_shape = tuple(shape)
        self._matrix = convolution(wavelets, shape[-1])

    @cached_property
    def _adjoint_matrix(self) -> Banded:
        return convolution_adjoint(self._matrix)

    def forward(self, model: np.ndarray) -> np.ndarray:
        return multiply(self._matrix, model.reshape(self.model_shape))

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        return multiply(self._adjoint_matrix, data.reshape(self.data_shape))


def zero_phase(responses: np.ndarray, reach: float) -> np.ndarray:
    """The wavelets of amplitude `responses[[gate,] frequency]` up to Nyquist, cut to `reach`
    samples a side.
    """
    pulses = np.fft.irfft(responses)
    half = min(int(reach) + 1, pulses.shape[-1] // 2 - 1)
    lag = np.arange(-half, half + 1)
    return np.asarray(pulses[..., lag] * (1 - (lag / (half + 1)) ** 4) ** 2)


def band_pass(
    shape: tuple[int, ...], period: float, response: Callable[[np.ndarray], np.ndarray]
) -> WaveletFilter:
    """From a smooth `response` of frequency over the dominant one; `period` is in samples."""
    size = 16 * int(period + 1)
    return WaveletFilter(shape, zero_phase(response(np.fft.rfftfreq(size) * period), 1.5 * period))
