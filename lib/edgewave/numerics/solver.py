"""Least squares with a shrinkage rule, for any linear operator."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from edgewave.numerics.jit import F

#: The step, for an operator of unit norm; and the part of the last update that is repeated.
STEP, MOMENTUM = 1.2, 0.7
#: With that momentum the iteration diverges where step × curvature passes 1.42.
_STEEPEST = 1.4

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
        update = operator.adjoint(residual + F(MOMENTUM) * (residual - earlier_residual))
        update *= F(step)
        trial = model + F(MOMENTUM) * (model - earlier_model) + update
        earlier_model, earlier_predicted, earlier_residual = model, predicted, residual
        model = shrink(trial, update, iteration)
        predicted = operator.forward(model)
        if iteration == iterations[-1]:
            break
        residual = weights(data - predicted)
        moved = model - earlier_model
        bend = np.vdot(predicted - earlier_predicted, earlier_residual - residual)
        if step * bend > _STEEPEST * np.vdot(moved, moved):
            step = float(np.vdot(moved, moved) / bend)
    return model, predicted
