"""A raw radargram made fit to look at, with nothing moved and no event removed."""

import numpy as np

from edgewave.methods.radar import repair
from edgewave.numerics.smoothing import smooth

#: The gain evens out this much of the decay in decibels, so that depth still looks weaker.
_EVENED = 0.9
#: And it lifts nothing by more than this factor over the direct wave.
_MOST_GAIN = 300.0


def for_display(traces: np.ndarray) -> np.ndarray:
    """Without marks, offset and wow, and under one smooth gain that never falls with time."""
    traces = repair.without_words(traces) * repair.is_live(traces)[:, None]
    traces = traces - np.median(traces, axis=1, keepdims=True)
    traces = traces / np.float32(abs(traces).max() or 1)
    count = traces.shape[1]
    traces -= smooth(traces, [count / 6])
    level = np.sqrt(abs(smooth(np.mean(traces**2, axis=0), [count / 20])))
    level = np.maximum.accumulate(level[::-1])[::-1]
    return np.asarray(traces / (level + level[0] / _MOST_GAIN + np.float32(1e-20)) ** _EVENED)
