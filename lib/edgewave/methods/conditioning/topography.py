"""The slope that hills give to every reflection. It is the same at all times, yet no static:
migration starts its rays from the ground, and a vertical shift is wrong for a steep ray.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.polynomials import local_trend
from edgewave.numerics.semblance import peak_position
from edgewave.numerics.spectra import fft_size

#: Ground is rough if undulations shorter than a Fresnel zone delay the traces by this many radians
#: rms. No fit along reflections follows those, and they would leave more than −34 dB behind.
_ROUGH = 0.02


class Site(NamedTuple):
    """The ground's heights along a line unless it is level, and the record's start in samples."""

    heights: np.ndarray | None = None
    start: float = 0.0


LEVEL = Site()


def _delay_per_height(data: np.ndarray, heights: np.ndarray, period: float) -> float:
    """2 / v of the top layer in samples, by regressing the lags between neighbours on the rises."""
    size, most = fft_size(data.shape[1]), max(int(period / 2), 1)
    spectra = np.fft.rfft(data, size)
    lags = np.fft.irfft(spectra[1:] * spectra[:-1].conj(), size)[:, np.arange(-most, most + 1)]
    weights = np.sqrt(np.minimum(lags.max(axis=1), np.median(lags.max(axis=1))).clip(0))
    terms = np.column_stack([np.diff(heights), np.ones(len(lags))]) * weights[:, None]
    return float(np.linalg.lstsq(terms, (peak_position(lags.T) - most) * weights)[0][0])


def ground_slopes(data: np.ndarray, heights: np.ndarray, scales: Scales, span: int) -> np.ndarray:
    """In samples a trace, for `data[trace, time]`; `span` is a Fresnel radius in traces.

    Of rough ground only the smooth part counts, a floating datum. The rest is left for statics.
    """
    every = np.ones(len(heights), bool)
    delays = _delay_per_height(data, heights, scales.period) * (heights - heights.mean())
    short = (delays - local_trend(delays, every, [span]))[span:-span]
    if len(short) and 2 * np.pi * short.std() / scales.period > _ROUGH:
        delays = local_trend(delays, every, scales.reach)
    return np.asarray(np.gradient(delays))
