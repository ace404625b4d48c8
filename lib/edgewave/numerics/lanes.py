"""Eight float32 values that a kernel keeps in one vector register.

The compiler vectorises simple loops by itself, but it cannot keep a sum over an inner loop in
registers. These functions say so outright. Lanes add, subtract, multiply and divide with one
another and with numbers. `larger`, `smaller`, `root`, `size`, `whole` and `where_greater` take
lanes or numbers, so one formula serves both. An `at` counts through the whole array, and nothing
checks it.

Wide lanes are 16 values, and a strip is 32, in as many registers as the processor needs for them:
one and two with AVX-512. Each has the same arithmetic, with its own kind and with numbers.

The bodies here are what runs as plain Python; `lanes_llvm` has the compiled forms.
"""

import math
from typing import Any

import numpy as np

from edgewave.numerics.jit import F, address, intrinsic

WIDTH, WIDE, STRIP = 8, 16, 32


def empty(*shape: int) -> np.ndarray:
    """A float32 array that starts on a cache line. A load across two lines takes twice as long."""
    count = math.prod(shape)
    room = np.empty(count + 16, F)
    return room[-address(room) % 64 // 4 :][:count].reshape(shape)


def zeros(*shape: int) -> np.ndarray:
    out = empty(*shape)
    out.fill(0)
    return out


def aligned(values: np.ndarray) -> np.ndarray:
    out = empty(*values.shape)
    out[:] = values
    return out


@intrinsic
def splat(value: Any) -> Any:
    """The same number in every lane."""
    return np.full(WIDTH, value, F)


@intrinsic
def counting() -> Any:
    """0, 1, 2 and so on."""
    return np.arange(WIDTH, dtype=F)


@intrinsic
def pick(array: np.ndarray, at: Any, places: Any) -> Any:
    """The elements at the whole parts of `places` after `at`. No place may be negative."""
    return array.reshape(-1)[at + places.astype(int)]


@intrinsic
def store_whole(index: np.ndarray, at: Any, places: Any) -> None:
    """The whole parts of `places`, of any width, into an int32 array."""
    index.reshape(-1)[at : at + len(places)] = places


@intrinsic
def pick_stored(array: np.ndarray, index: np.ndarray, at: Any) -> Any:
    """As `pick`, at the places that `store_whole` left. In a loop of its own, the reads need not
    wait for the arithmetic that finds them.
    """
    return array.reshape(-1)[index.reshape(-1)[at : at + WIDTH]]


@intrinsic
def load(array: np.ndarray, at: Any) -> Any:
    return array.reshape(-1)[at : at + WIDTH].copy()


@intrinsic
def load_strip(array: np.ndarray, at: Any) -> Any:
    return array.reshape(-1)[at : at + STRIP].copy()


@intrinsic
def joined(one: Any, other: Any) -> Any:
    """Two sets of lanes as wide ones."""
    return np.concatenate([one, other])


@intrinsic
def zero_strip() -> Any:
    return np.zeros(STRIP, F)


@intrinsic
def store(array: np.ndarray, at: Any, values: Any) -> None:
    """Of any width."""
    array.reshape(-1)[at : at + len(values)] = values


@intrinsic
def prefetch(array: np.ndarray, at: Any) -> None:
    """Ask for the cache line of an element, which may lie past the array's end."""


@intrinsic
def item(array: np.ndarray, at: Any) -> Any:
    """One element, of the array's own type."""
    return array.reshape(-1)[at]


@intrinsic
def put(array: np.ndarray, at: Any, value: Any) -> None:
    """One element."""
    array.reshape(-1)[at] = value


@intrinsic
def total(values: Any) -> Any:
    return values.sum()


@intrinsic
def totals(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any) -> Any:
    """The `total` of each, for far less than eight of those."""
    return np.sum([a, b, c, d, e, f, g, h], axis=1)


@intrinsic
def larger(one: Any, other: Any) -> Any:
    return np.maximum(one, other)


@intrinsic
def smaller(one: Any, other: Any) -> Any:
    return np.minimum(one, other)


@intrinsic
def root(values: Any) -> Any:
    return np.sqrt(values)


@intrinsic
def size(values: Any) -> Any:
    return abs(values)


@intrinsic
def whole(values: Any) -> Any:
    return np.trunc(values)


@intrinsic
def greater_bits(one: Any, other: Any) -> Any:
    """An integer with bit k set if lane k of `one` is the greater."""
    return int((one > other) @ 2 ** np.arange(len(one)))


@intrinsic
def lowest_bit(bits: int) -> int:
    """The number of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1


@intrinsic
def where_greater(one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return np.where(one > other, then, otherwise)


@intrinsic
def times_i(values: Any) -> Any:
    """Here and in `product`, the lanes are the real and imaginary parts of four numbers."""
    return (values.view(np.complex64) * np.complex64(1j)).view(F)


@intrinsic
def product(one: Any, other: Any) -> Any:
    return (one.view(np.complex64) * other.view(np.complex64)).view(F)


@intrinsic
def transpose_square(
    source: np.ndarray, at: Any, step: Any, out: np.ndarray, to: Any, out_step: Any
) -> None:
    """Eight rows that are `step` apart become the columns of eight that are `out_step` apart."""
    square = np.array([load(source, at + row * step) for row in range(WIDTH)])
    for row in range(WIDTH):
        store(out, to + row * out_step, square[:, row])
