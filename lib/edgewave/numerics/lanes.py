"""Eight float32 values that a kernel keeps in one vector register.

The compiler vectorises simple loops by itself, but it cannot keep a sum over an inner loop in
registers. These functions say so outright. Lanes add, subtract, multiply and divide with one
another. An `at` counts through the whole array, and nothing checks it.

The bodies here are what runs as plain Python; `lanes_llvm` has the compiled forms.
"""

from typing import Any

import numpy as np

from edgewave.numerics.jit import F, intrinsic

WIDTH = 8


@intrinsic
def splat(value: Any) -> Any:
    """The same number in every lane."""
    return np.full(WIDTH, value, F)


@intrinsic
def load(array: np.ndarray, at: Any) -> Any:
    return array.reshape(-1)[at : at + WIDTH].copy()


@intrinsic
def store(array: np.ndarray, at: Any, values: Any) -> None:
    array.reshape(-1)[at : at + WIDTH] = values


@intrinsic
def item(array: np.ndarray, at: Any) -> Any:
    """One element, of the array's own type."""
    return array.reshape(-1)[at]


@intrinsic
def total(values: Any) -> Any:
    return values.sum()


@intrinsic
def larger(one: Any, other: Any) -> Any:
    return np.maximum(one, other)


@intrinsic
def where_greater(one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return np.where(one > other, then, otherwise)


@intrinsic
def transpose_square(
    source: np.ndarray, at: Any, step: Any, out: np.ndarray, to: Any, out_step: Any
) -> None:
    """Eight rows that are `step` apart become the columns of eight that are `out_step` apart."""
    square = np.array([load(source, at + row * step) for row in range(WIDTH)])
    for row in range(WIDTH):
        store(out, to + row * out_step, square[:, row])
