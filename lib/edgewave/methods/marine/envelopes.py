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
    """Whether `traces[..., time]` are never negative, mostly near zero, and more than spikes."""
    if not traces.size or traces.min() < 0:
        return False
    wide = np.sum((traces[..., 1:] > 0) & (traces[..., :-1] > 0)) > np.sum(traces > 0) / 2
    return bool(wide and np.median(traces) < _LOW * traces.max())


def _pulses(traces: np.ndarray, width: float) -> np.ndarray:
    """An echo that is `width` samples wide keeps its peak. The ends are held, so they give none."""
    margin = int(4 * width) + 1
    data = np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(margin, margin)], "edge")
    turn = (2 * np.pi * width * padded_frequencies(data.shape[-1])) ** 2
    return filter_traces(data, 8**0.5 * turn * np.exp(-turn / 2))[..., margin:-margin]


def pulse_width(traces: np.ndarray) -> float:
    """σ of each trace's strongest echo, in samples. A Gaussian answers most to a filter that is √2
    times as wide (Lindeberg, 1998, Int. J. Comput. Vis. 30, 79).
    """
    widths = np.geomspace(1, max(traces.shape[-1] / 32, 1), 24)
    heights = [np.median(_pulses(traces, one).max(axis=-1)) for one in widths]
    return float(max(widths[np.argmax(heights)] / 2**0.5, 1))


def as_pulses(stack: Stack, *, width: float) -> Stack:
    return stack.like(_pulses(stack.data, width))
