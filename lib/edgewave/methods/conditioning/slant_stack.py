"""Where a section may hold straight events: the peaks of its local slant stacks.

u(τ, p) = Σ d(τ + p x, x) over a window of traces (Schultz and Claerbout, 1978, Geophysics 43, 691),
read from the window's 2-D spectrum along k = −p f. That holds for aliased events too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import fft

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_peaks
from edgewave.numerics.spectra import fft_size

#: The traces in one stack, in reaches: several times the length over which a flank is straight.
_WINDOW = 3
#: The band that is stacked, in dominant frequencies; and the steepest slope, in periods a trace.
_BAND, _STEEPEST = (0.3, 1.5), 2.5
#: Noise has an exponential distribution of power, and reaches this many times its mean once in
#: e^14 samples, about a million.
_OVER_CHANCE = 14.0


class Seed(NamedTuple):
    """A line through the sample `time` of trace `middle`, seen on the traces `seen`."""

    time: float
    slope: float
    middle: int
    seen: slice

    @property
    def length(self) -> int:
        return int(self.seen.stop - self.seen.start)


def _powers(windows: np.ndarray, slopes: np.ndarray, period: float) -> Iterator[np.ndarray]:
    """For each window, [slope, time at its middle trace]: the squared envelope of its stack, over
    one turn of the transform.
    """
    width, size = windows.shape[1], fft_size(windows.shape[2])
    band = np.arange(*(min(int(edge * size / period) + 1, size // 2) for edge in _BAND))
    count, times = 2 * fft_size(width), fft_size(len(band))
    wavenumbers = np.rint(np.outer(slopes * (-count / size), band)).astype(np.intp) % count
    places = wavenumbers + count * np.arange(len(band))
    centred, stacks = np.zeros((len(band), count), "c8"), np.zeros((len(slopes), times), "c8")
    for window in windows:
        centred[:, np.arange(width) - width // 2] = fft.rfft(window, size)[:, band].T
        stacks[:, : len(band)] = fft.fft(centred).take(places)
        yield abs(fft.ifft(stacks)) ** 2


def seeds(residual: np.ndarray, scales: Scales) -> Iterator[Seed]:
    """The most coherent first. The section is levelled, so length counts and strength does not."""
    (count, samples), period, reach = residual.shape, scales.period, scales.reach[0]
    energy = local_energy(residual, scales.span(0.5, 2))
    level = residual / np.sqrt(energy + F(0.3) * energy.mean() + F(1e-30))
    width, size = min(_WINDOW * reach, count), fft_size(samples)
    step, steepest = period / width, min(_STEEPEST * period, samples / reach)
    slopes = step * np.arange(-int(steepest / step), int(steepest / step) + 1)
    starts = np.linspace(0, count - width, -(-count // width)).astype(int)
    windows, peaks = level[starts[:, None] + np.arange(width)], []
    for start, power in zip(starts, _powers(windows, slopes, period), strict=True):
        least, interval = _OVER_CHANCE * power.mean(), size / power.shape[1]
        tops = np.flatnonzero(power.max(axis=1) > least)
        for j, k in zip(*local_peaks(power[tops] - least, [2, period / interval]), strict=True):
            peaks.append((power[tops[j], k], start, slopes[tops[j]], k * interval))
    for _, start, slope, time in sorted(peaks, reverse=True):
        # The transform wraps round in time, so the line may enter the record on another turn.
        rows = np.arange(start, start + width)
        turn, at = np.divmod(np.rint(time + slope * (rows - start - width // 2)).astype(int), size)
        along = level[rows, np.minimum(at, samples - 1)] ** 2 * (at < samples)
        best = np.bincount(turn - turn.min(), along).argmax() + turn.min()
        yield Seed(time - best * size, slope, start + width // 2, slice(start, start + width))
