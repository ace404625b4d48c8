"""The one semblance."""

from typing import Any

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline

#: Energy a sample, relative to the line's mean, below which coherence means nothing.
FLOOR = F(1e-6)


def window_radius(period_samples: float) -> int:
    """Half-length in samples of a window one period long."""
    return max(1, round(period_samples / 2 + 1e-3))


@inline
def ratio(power: Any, energy: Any, fold: Any, length: float) -> Any:
    """Semblance from a window's squared stack and its energy times fold, for unit-RMS data."""
    return lanes.smaller(power / (energy + FLOOR * length * lanes.larger(fold * fold, F(1))), F(1))


@inline
def box_sum(values: np.ndarray, out: np.ndarray, count: int, radius: int, step: int) -> None:
    """out[k] = the sum of 2 radius + 1 values from k on, `step` apart. No running sum: it would
    lose weak windows.
    """
    whole = count - count % lanes.STRIP
    for k in range(0, whole, lanes.STRIP):
        sums = lanes.load_strip(values, k)
        for pair in range(radius):
            at = k + (2 * pair + 1) * step
            sums += lanes.load_strip(values, at) + lanes.load_strip(values, at + step)
        lanes.store(out, k, sums)
    for k in range(whole, count):
        total = F(0)
        for lag in range(2 * radius + 1):
            total += lanes.item(values, k + lag * step)
        out[k] = total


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
