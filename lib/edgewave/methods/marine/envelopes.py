"""Records that hold the envelope of the echoes, as most sub-bottom profilers store them.

An envelope has no phase, so it has no polarity and its events do not subtract. Its hyperbolas still
have their times. The second derivative of the smoothed envelope turns each echo into a zero-phase
pulse, whose place the usual methods can find.
"""

import numpy as np

from edgewave.data.axes import Stack
from edgewave.numerics.spectra import filter_traces, padded_frequencies

#: Signed samples with a constant added lie about the middle of their range. Those of an envelope
#: lie in this lowest part of it.
_LOW = 0.3


def is_envelope(traces: np.ndarray) -> bool:
    """Whether live `traces[..., time]` are never negative, and mostly near zero."""
    if not traces.size or traces.min() < 0:
        return False
    return bool(np.median(traces) < _LOW * traces.max() and np.mean(traces > 0) > 0.02)


def pulse_width(traces: np.ndarray) -> float:
    """σ of the echoes, in samples. A Gaussian's slope is uncorrelated with itself √2 σ later."""
    slopes = np.diff(traces / traces.max(), axis=-1)
    likeness = np.fft.irfft(np.mean(abs(np.fft.rfft(slopes, 2 * traces.shape[-1])) ** 2, axis=0))
    k = max(int(np.argmax(likeness <= 0)), 1)
    return float(max((k + likeness[k] / (likeness[k - 1] - likeness[k] + 1e-30)) / 2**0.5, 1))


def as_pulses(stack: Stack, *, width: float) -> Stack:
    """An echo that is `width` samples wide keeps its peak. The ends are held, so they give none."""
    margin = int(4 * width) + 1
    data = np.pad(stack.data, [(0, 0)] * (stack.data.ndim - 1) + [(margin, margin)], "edge")
    turn = (2 * np.pi * width * padded_frequencies(data.shape[-1])) ** 2
    return stack.like(filter_traces(data, 8**0.5 * turn * np.exp(-turn / 2))[..., margin:-margin])
