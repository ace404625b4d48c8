"""The one semblance."""

import numpy as np

from edgewave.basics.jit import inline

F = np.float32
#: Energy a sample, relative to the line's mean, below which coherence means nothing.
FLOOR = F(1e-6)


def window_radius(period_samples: float) -> int:
    """Half-length in samples of a window one period long."""
    return max(1, round(period_samples / 2 + 1e-3))


@inline
def ratio(power: float, energy: float, fold: float, length: float) -> float:
    """Semblance from a window's squared stack and its energy times fold, for unit-RMS data."""
    return min(power / (energy + FLOOR * length * max(fold * fold, F(1))), F(1))


@inline
def box_sum(values: np.ndarray, out: np.ndarray, count: int, radius: int) -> None:
    """out[k] = sum of values[k : k + 2 radius + 1]. No running sum: it would lose weak windows."""
    for k in range(count):
        out[k] = values[k]
    for lag in range(radius):
        first, second = values[2 * lag + 1 :], values[2 * lag + 2 :]
        for k in range(count):
            out[k] += first[k] + second[k]
