"""What the instrument did to single samples and traces: marks, clipping, blanks and bursts."""

import numpy as np

from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import running_median

#: Samples at the top of a scan in which GSSI instruments keep a counter and the operator's mark.
_WORDS = 2
#: A step this many times the steps that follow it is no wave: waves start smoothly.
_WORD_STEP = 8.0
#: A burst differs from its neighbours by this many times the energy that is usual there.
_BURST = 25.0


def without_words(traces: np.ndarray) -> np.ndarray:
    """Counters and marks in the first samples give way to the first true sample."""
    if traces.shape[1] < 4 * _WORDS:
        return traces
    first, out = traces[:, _WORDS, None], traces.copy()
    usual = abs(np.diff(traces[:, _WORDS : 3 * _WORDS])).max(axis=1, keepdims=True)
    jumps = abs(traces[:, :_WORDS] - first) > _WORD_STEP * usual
    out[:, :_WORDS] = np.where(jumps, first, traces[:, :_WORDS])
    return out


def is_live(traces: np.ndarray) -> np.ndarray:
    """False for blank traces, which hold one value throughout, though not always zero."""
    return np.asarray(np.ptp(traces[:, _WORDS * (traces.shape[1] >= 4 * _WORDS) :], axis=1) > 0)


def rails(traces: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value that the recorder holds; infinite where it never clips.

    A peak that was not clipped never has the line's extreme value three samples running.
    """

    def rail(extreme: float, none: float) -> float:
        at = traces == extreme
        return extreme if (at[:, 2:] & at[:, 1:-1] & at[:, :-2]).any() and at.mean() < 0.2 else none

    return rail(float(traces.min()), -np.inf), rail(float(traces.max()), np.inf)


def unclipped(traces: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Each clipped peak becomes the cubic through the two samples on either side of it."""
    clipped = (traces <= limits[0]) | (traces >= limits[1])
    row, sample = np.nonzero(clipped)
    if not len(row):
        return traces
    count, index = traces.shape[1], np.arange(traces.shape[1], dtype=np.int32)
    before = np.maximum.accumulate(np.where(clipped, -1, index), axis=1)[row, sample]
    after = np.minimum.accumulate(np.where(clipped, count, index)[:, ::-1], axis=1)[
        row, -1 - sample
    ]
    inner = (before > 0) & (after < count - 1)
    row, sample, before, after = row[inner], sample[inner], before[inner], after[inner]
    knots = [before - 1, before, after, after + 1]
    cubic = sum(
        traces[row, knot] * np.prod([(sample - k) / (knot - k) for k in knots if k is not knot], 0)
        for knot in knots
    )
    out, recorded = traces.copy(), traces[row, sample]
    most = np.ptp(traces)  # past this the flanks no longer tell how high the peak was
    outward = np.where(recorded >= limits[1], 1, -1)
    out[row, sample] = recorded + outward * (outward * (cubic - recorded)).clip(0, most)
    return out


def bursts(traces: np.ndarray) -> np.ndarray:
    """Whether each trace is spoilt: far more unlike its neighbours than they are unlike theirs."""
    if len(traces) < 5:
        return np.zeros(len(traces), bool)
    scaled = traces / F(abs(traces).max() or 1)
    neighbours = running_median(scaled, 2)
    odd, own = (np.mean(values**2, axis=1) for values in (scaled - neighbours, neighbours))
    return np.asarray(odd > np.maximum(_BURST * running_median(odd, 10), 0.5 * own))
