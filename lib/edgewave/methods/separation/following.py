"""Local polynomial fits along the paths of a slope field."""

from typing import Any

import numpy as np

from edgewave.numerics.jit import F, kernel
from edgewave.numerics.resampling import Oversampled, between
from edgewave.numerics.threads import each, spans


def fit_weights(live: Any, reach: int, degree: int, stray: np.ndarray | None = None) -> np.ndarray:
    """[trace, value or derivative, lag]: the weights of a tapered fit over `reach` traces a side.

    Dead traces and the line's ends only change the weights. `stray` is a second coordinate of
    each trace, such as the departure from a nominal offset, in which the fit is linear.
    """
    lag = np.arange(-reach, reach + 1) / (reach + 1)

    def around(values: np.ndarray) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(np.pad(values, reach), len(lag))

    shift = 0 * live if stray is None else stray / (abs(stray).max() or 1)
    keys = np.ascontiguousarray(np.hstack([around(live), around(shift) - shift[:, None]]), F)
    # Most traces of a line see the same pattern around them, so solve each pattern once.
    _, first, which = np.unique(keys.view(f"V{keys[0].nbytes}"), True, True)
    alive, apart = np.split(keys[first].astype(float), 2, axis=1)
    terms = np.stack([*(lag**k + 0 * alive for k in range(degree + 1)), apart * alive], axis=1)
    tapered = terms * (alive * (1 - lag**2) ** 2)[:, None]
    normal = tapered @ terms.transpose(0, 2, 1)
    ridge = np.diag([1e-9, *[1e-7 * reach] * degree, 1e-4 * reach])
    weights = np.linalg.solve(normal + ridge, tapered)[:, :2] / np.array([[1], [reach + 1]])
    return np.ascontiguousarray(weights[which.ravel()] * live[:, None, None], F)


def steps_of(slope: np.ndarray) -> np.ndarray:
    """[backward or forward, trace, sample]: how far a path moves on its way to the next trace."""
    steps = np.zeros((2, slope.shape[0], slope.shape[1] + 1), F)
    middle = (slope[1:] + slope[:-1]) / 2
    bend = middle * np.gradient(middle, axis=1) / 2 if slope.shape[1] > 1 else 0
    steps[0, 1:, :-1], steps[1, :-1, :-1] = bend - middle, bend + middle
    return steps


@kernel
def _follow(
    fine: Oversampled,
    steps: np.ndarray,
    first: int,
    weights: np.ndarray,
    out: np.ndarray,
    rows: np.ndarray,
) -> None:
    reach, count = weights.shape[2] // 2, out.shape[2]
    at, values, last = rows[0], rows[1], F(count - 1)
    for i in range(len(weights)):
        for way in range(2):
            for k in range(count):
                at[k] = F(k)
            for distance in range(reach + 1):
                lag = distance * (2 * way - 1)
                j = first + i + lag
                if not 0 <= j < len(fine.traces):
                    break
                if distance or way:
                    between(fine.traces[j], at, values, fine.factor, 1)
                    for kind in range(out.shape[1]):
                        weight, total = weights[i, kind, reach + lag], out[i, kind]
                        for k in range(count):
                            total[k] += weight * values[k]
                between(steps[way, j], at, values, F(1), 0)
                for k in range(count):
                    at[k] = min(max(at[k] + values[k], F(0)), last)


def follow(fine: Oversampled, steps: np.ndarray, weights: np.ndarray, kinds: int = 1) -> np.ndarray:
    """[kind, trace, sample]: the fitted values, and with two `kinds` their derivatives too."""
    count = steps.shape[2] - 1
    out = np.zeros((len(weights), kinds, count), F)

    def work(part: slice) -> None:
        _follow(fine, steps, part.start, weights[part], out[part], np.empty((2, count), F))

    each(work, spans(len(weights), 32))
    return out.transpose(1, 0, 2)
