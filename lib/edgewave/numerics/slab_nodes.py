"""The arrays of a volume that does not fit in memory, as formulas that wait to be worked out.

A slab is some whole lines, or some whole crosslines. Each step of a separation works along one axis
at a time, so one of the two kinds holds all that it needs, and slabs never overlap.

Arrays are `[..., y, x, time]`.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

#: How a volume is cut: into slabs of lines, which are whole along x; or of crosslines.
LINES, CROSSLINES = 0, 1


def window(cut: int, part: slice) -> tuple[Any, ...]:
    """The index of a slab."""
    return (..., part, *[slice(None)] * (2 - cut))


def even_parts(whole: int, count: int) -> list[slice]:
    """`range(whole)` in at most `count` parts, whose lengths differ by at most one."""
    count = min(count, whole)
    return [slice(k * whole // count, (k + 1) * whole // count) for k in range(count)]


class Form(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def parts(self, count: int, cut: int = LINES) -> list[slice]:
        """Its lines or crosslines in at most `count` slabs."""
        return even_parts(self.shape[cut - 3], count)


class Node:
    """An array: `formula(*arguments)` until it is `kept` in a store.

    `cut` is the kind of slab that the formula needs, or None if it takes each trace alone. Once it
    is kept, `cut` is the kind in which it lies.
    """

    def __init__(
        self, formula: Callable[..., Any], arguments: Sequence[Any], cut: int | None, form: Form
    ) -> None:
        self.formula, self.arguments, self.cut, self.form = formula, arguments, cut, form
        self.kept: Any = None
        #: The nodes that are made of this one, and a token for as long as the program holds it.
        self.users: weakref.WeakSet[Any] = weakref.WeakSet()
        for source in self.sources:
            source.users.add(self)

    @property
    def sources(self) -> list[Node]:
        plain = (one.array if isinstance(one, Nearby) else one for one in self.arguments)
        return [one for one in plain if isinstance(one, Node)]

    def settle(self, kept: Any, cut: int = LINES) -> None:
        for source in self.sources:
            source.users.discard(self)
        self.kept, self.cut, self.arguments = kept, cut, ()


class Nearby(NamedTuple):
    """As an argument: (its lines, its samples) for each slab within `reach` lines, in turn."""

    array: Any
    reach: int
