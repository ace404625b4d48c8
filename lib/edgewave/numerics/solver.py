"""Least squares with a shrinkage rule, for any linear operator."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from edgewave.numerics.jit import F
from edgewave.numerics.slabs import Slabbed, dot
from edgewave.numerics.threads import by_rows, each, rows_of

#: The first step, for an operator whose norm is under 1; and the part of the last update that is
#: repeated.
STEP, MOMENTUM = 1.3, 0.77
#: The iteration diverges where step × curvature passes this.
_STEEPEST = 2 * (1 + MOMENTUM) / (1 + 2 * MOMENTUM)

#: (the trial model, the step just added to it, the iteration) → the model to keep.
Shrinkage = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


class Linear(Protocol):
    """A linear operator on arrays."""

    model_shape: tuple[int, ...]
    data_shape: tuple[int, ...]

    def forward(self, model: np.ndarray) -> np.ndarray: ...

    def adjoint(self, data: np.ndarray) -> np.ndarray: ...


class Product:
    """Operators applied from right to left."""

    def __init__(self, *operators: Linear) -> None:
        self.operators = operators
        self.model_shape, self.data_shape = operators[-1].model_shape, operators[0].data_shape

    def forward(self, model: np.ndarray) -> np.ndarray:
        for operator in reversed(self.operators):
            model = operator.forward(model)
        return model

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        for operator in self.operators:
            data = operator.adjoint(data)
        return data


def _ahead(now: np.ndarray, before: np.ndarray) -> np.ndarray:
    return np.asarray(now + F(MOMENTUM) * (now - before))


def _change(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> float:
    """(a − b)ᵀ (c − d)"""
    if isinstance(a, Slabbed):
        return dot(a - b, c - d)
    return float(sum(each(lambda p: np.vdot(a[p] - b[p], c[p] - d[p]), rows_of(a))))


def solve(
    operator: Linear,
    data: np.ndarray,
    weights: Callable[[np.ndarray], np.ndarray],
    shrink: Shrinkage,
    iterations: range,
    start: tuple[np.ndarray, np.ndarray] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """(m, L m) for the m that keeps (d − L m)ᵀ W (d − L m) small and survives `shrink`.

    Accelerated iterative shrinkage (Beck and Teboulle, 2009, SIAM J. Imaging Sci. 2, 183):

        y = m + MOMENTUM (m − m_before),    m ← shrink(y + step Lᵀ W (d − L y)).

    `weights` applies W to a residual. L should have a norm near 1; the step is cut if the misfit
    turns out to bend more sharply than that. `start` is an earlier result to go on from.
    """
    model, predicted = start or (np.zeros(operator.model_shape, F), np.zeros_like(data))
    residual = weights(data - predicted)
    earlier_model, earlier_residual, step = model, residual, STEP
    for iteration in iterations:
        update = operator.adjoint(by_rows(_ahead, residual, earlier_residual))
        update *= F(step)
        trial = by_rows(lambda m, before, u: _ahead(m, before) + u, model, earlier_model, update)
        earlier_model, earlier_predicted, earlier_residual = model, predicted, residual
        model = shrink(trial, update, iteration)
        predicted = operator.forward(model)
        if iteration == iterations[-1]:
            break
        residual = weights(by_rows(np.subtract, data, predicted))
        moved = _change(model, earlier_model, model, earlier_model)
        bend = _change(predicted, earlier_predicted, earlier_residual, residual)
        if step * bend > _STEEPEST * moved:
            step = moved / bend
    return model, predicted
