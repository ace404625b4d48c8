"""Where a section may hold straight events: the peaks of its local slant stacks.

u(τ, p) = Σ d(τ + p x, x) over a window of traces (Schultz and Claerbout, 1978, Geophysics 43, 691),
read from the window's 2-D spectrum along k = −p f. That holds for aliased events too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_maximum
from edgewave.numerics.spectra import fft_size

#: The traces in one stack, in reaches: several times the length over which a flank is straight.
_WINDOW = 3
#: The band that is stacked, in dominant frequencies; and the steepest slope, in periods a trace.
_BAND, _STEEPEST = (0.3, 1.8), 2.5
#: Noise has an exponential distribution of power, and reaches this many times its mean once in
#: e^14 samples, about a million.
_OVER_CHANCE = 14.0


class Seed(NamedTuple):
    """A line through the sample `time` of trace `middle`, seen on the traces `seen`."""

    time: float
    slope: float
    middle: int
    seen: slice


def _power(window: np.ndarray, slopes: np.ndarray, period: float) -> np.ndarray:
    """[slope, time at the middle trace]: the squared envelope, over one turn of the transform."""
    size, count = fft_size(window.shape[1]), 2 * fft_size(len(window))
    low, high = (int(edge * size / period) for edge in _BAND)
    band = np.arange(max(low, 1), min(high + 2, size // 2))
    centred = np.zeros((count, len(band)), np.complex64)
    centred[np.arange(len(window)) - len(window) // 2] = np.fft.rfft(window, size)[:, band]
    wavenumbers = np.rint(np.outer(slopes * (-count / size), band)).astype(np.intp) % count
    stacks = np.fft.ifft(
        np.fft.fft(centred, axis=0)[wavenumbers, band - band[0]], fft_size(len(band))
    )
    return np.asarray(stacks.real**2 + stacks.imag**2, F)


def seeds(residual: np.ndarray, scales: Scales) -> Iterator[Seed]:
    """The most coherent first. The section is levelled, so length counts and strength does not."""
    (count, samples), period, reach = residual.shape, scales.period, scales.reach[0]
    energy = local_energy(residual, scales.span(0.5, 2))
    level, width = residual / np.sqrt(energy + F(0.3) * energy.mean() + F(1e-30)), _WINDOW * reach
    width, size = min(width, count), fft_size(samples)
    step, steepest = period / (1.5 * width), min(_STEEPEST * period, samples / reach)
    slopes = step * np.arange(-int(steepest / step), int(steepest / step) + 1)
    starts = np.linspace(0, count - width, -(-count // width)).astype(int)
    peaks = []
    for start in starts:
        power = _power(level[start : start + width], slopes, period)
        least, interval = _OVER_CHANCE * power.mean(), size / power.shape[1]
        if power.max() > least:
            tops = (power > least) & (power >= local_maximum(power, [3, period / interval]))
            peaks += [
                (power[j, k], start, slopes[j], k * interval)
                for j, k in zip(*np.nonzero(tops), strict=True)
            ]
    for _, start, slope, time in sorted(peaks, reverse=True):
        # The transform wraps round in time, so the line may enter the record on another turn.
        rows = np.arange(start, start + width)
        turn, at = np.divmod(np.rint(time + slope * (rows - start - width // 2)).astype(int), size)
        along = level[rows, np.minimum(at, samples - 1)] ** 2 * (at < samples)
        best = np.bincount(turn - turn.min(), along).argmax() + turn.min()
        yield Seed(time - best * size, slope, start + width // 2, slice(start, start + width))
