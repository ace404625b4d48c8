"""The one semblance."""

from typing import Any

import numpy as np

from edgewave.numerics.jit import F, inline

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
    odd = F(radius % 2)
    one, two = values[radius % 2 :], values[2 * (radius % 2) :]
    for k in range(count):
        out[k] = values[k] + odd * (one[k] + two[k])
    for lag in range(1 + 2 * (radius % 2), 2 * radius, 4):
        one, two, three, four = (
            values[lag:],
            values[lag + 1 :],
            values[lag + 2 :],
            values[lag + 3 :],
        )
        for k in range(count):
            out[k] += (one[k] + two[k]) + (three[k] + four[k])


@inline
def vertex(low: Any, middle: Any, high: Any) -> Any:
    """The step, at most one, from the middle of three equally spaced values to their top."""
    bend = np.maximum(F(2) * middle - low - high, F(1e-12))
    return np.minimum(np.maximum(F(0.5) * (high - low) / bend, F(-1)), F(1))


def peak_position(panel: np.ndarray) -> np.ndarray:
    """The fractional row of each column's peak."""
    best, last = panel.argmax(axis=0)[None], len(panel) - 1
    near = (np.take_along_axis(panel, np.clip(best + step, 0, last), 0) for step in (-1, 0, 1))
    return np.asarray(np.clip(best + vertex(*near), 0, last)[0])
