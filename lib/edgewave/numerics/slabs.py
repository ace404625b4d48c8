"""A volume that is too large for memory, which methods use as they would an array.

Arithmetic, NumPy's elementwise functions and `@tracewise` functions work on it. A step that reads
other traces goes through `along`, one axis at a time. So one method serves both kinds of array, and
its result does not depend on how a volume is cut. `slab_passes` does the work.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Form, Nearby, Node
from edgewave.numerics.slab_passes import Passes

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ALL = slice(None)
#: The kind of slab that is whole along each axis.
_CUTS = {-1: None, -2: LINES, -3: CROSSLINES}


class _Token:
    """Lives as long as the array that holds it."""


class Slabbed(NDArrayOperatorsMixin):
    """`[..., y, x, time]`. It never changes: `a += b` makes a new one."""

    def __init__(self, passes: Passes, node: Node) -> None:
        self.passes, self.node, self._token = passes, passes.made(node), _Token()
        self.shape, self.dtype = node.form
        self.ndim, self.size = len(self.shape), math.prod(self.shape)
        node.users.add(self._token)

    @classmethod
    def of(cls, samples: Any, passes: Passes) -> Slabbed:
        """From float32 `samples[y, x, time]`, which may be read on demand."""
        made = cls(passes, Node(np.empty, (), None, form := Form(samples.shape, np.dtype("f4"))))
        if made.node.kept is None:
            slabs = (samples[part, _ALL] for part in passes.parts(form))
            made.node.settle(passes.store.put(slabs, form))
        return made

    def slabs(self) -> Iterator[np.ndarray]:
        return self.passes.lines(self.node)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a volume in slabs is not to be read whole")

    __reduce__ = __bool__ = __array__

    def __array_ufunc__(self, function: Any, method: str, *given: Any, **options: Any) -> Any:
        if method != "__call__":
            return NotImplemented
        result = _lazily(function, given)
        return result.astype(options["out"][0].dtype) if "out" in options else result

    def __array_function__(self, function: Any, _: Any, given: Any, options: Any) -> Any:
        if function is np.stack:
            return _lazily(_stacked, list(given[0]))
        if function in (np.where, np.zeros_like, np.real, np.imag):
            return _lazily(functools.partial(function, **options), given)
        return NotImplemented

    def astype(self, dtype: Any) -> Slabbed:
        return self if self.dtype == dtype else _lazily(np.ndarray.astype, (self, dtype))

    def clip(self, low: Any, high: Any = None) -> Slabbed:
        return _lazily(np.clip, (self, low, high))

    def reshape(self, shape: tuple[int, ...]) -> Slabbed:
        assert tuple(shape) == self.shape
        return self

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Slabbed]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        """Some times, or one of a stack, stay in slabs. Some traces are read into memory: those of
        a mask [y, x], or of slices. So are the samples at three arrays of indices.
        """
        if isinstance(index, np.ndarray):
            return self._answer(_masked, [index[..., None]], _in_order, LINES)
        index = index if isinstance(index, tuple) else (index,)
        if isinstance(index[0], np.ndarray):
            found = np.empty(len(index[0]), self.dtype)
            for which, values in gathered(-2, _at_places, self, numbers(self, -3), *index):
                found[which] = values
            return found
        if (index[0] is ... and len(index) == 2) or (isinstance(index[0], int) and self.ndim > 3):
            return _lazily(operator.getitem, (self, index))
        parts = (_ALL, _ALL, *index[1:])[-3:] if index[0] is ... else (*index, _ALL, _ALL)[:3]
        lines = np.zeros((self.shape[0], 1, 1), bool)
        lines[parts[0]] = True
        return self._answer(_sliced, [lines, parts[1:]], _in_order, LINES)

    def _answer(
        self, formula: Any, more: Sequence[Any], joined: Any, cut: int | None = None
    ) -> np.ndarray:
        arguments = [self.node, *map(_node_of, more)]
        return self.passes.answer(Node(formula, arguments, cut, self.node.form), joined)

    def _reduced(self, function: np.ufunc, axis: Any, keepdims: bool = False) -> Any:
        """Over all axes, over time, or over all but time."""
        axes = range(self.ndim) if axis is None else np.atleast_1d(axis) % self.ndim
        axes, dtype = tuple(map(int, axes)), float if function is np.add else None
        formula = functools.partial(function.reduce, axis=axes, dtype=dtype, keepdims=True)

        def joined(parts: list[np.ndarray], cut: int) -> np.ndarray:
            return np.asarray(formula(np.concatenate(parts, cut - 3)))

        result = self._answer(formula, [], joined)
        return result if keepdims else result.squeeze(axes)[()]

    max = functools.partialmethod(_reduced, np.maximum, axis=None)
    min = functools.partialmethod(_reduced, np.minimum, axis=None)
    any = functools.partialmethod(_reduced, np.logical_or, axis=None)
    all = functools.partialmethod(_reduced, np.logical_and, axis=None)

    def mean(self, axis: Any = None) -> Any:
        sums = self._reduced(np.add, axis)
        return (sums * sums.size / self.size).astype("f4")


def _stacked(*arrays: np.ndarray) -> np.ndarray:
    return np.stack(arrays)


def _masked(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    return np.asarray(values[mask[..., 0]])


def _sliced(values: np.ndarray, lines: np.ndarray, rest: tuple[slice, slice]) -> np.ndarray:
    return np.asarray(values[_ALL, *rest][lines.ravel()])


def _at_places(values: np.ndarray, lines: np.ndarray, *places: np.ndarray) -> tuple[Any, Any]:
    i, j, k = places
    which = np.flatnonzero((i >= lines.min()) & (i <= lines.max()))
    return which, values[i[which] - lines.min(), j[which], k[which]]


def _in_order(parts: list[np.ndarray], _: int) -> np.ndarray:
    return np.concatenate(parts)


def _node_of(one: Any) -> Any:
    if isinstance(one, Nearby):
        return one._replace(array=one.array.node)
    return one.node if isinstance(one, Slabbed) else one


def _lazily(formula: Callable[..., Any], given: Sequence[Any], cut: int | None = None) -> Slabbed:
    """The form of the result is found by trying the formula on one trace, or on one line."""
    first = next(one for one in given if isinstance(one, Slabbed))
    cuts = [cut] if cut is not None else [LINES, CROSSLINES]

    def sample(one: Any) -> Any:
        if isinstance(one, Nearby):
            return ()
        if not isinstance(one, Slabbed | np.ndarray) or one.ndim < 3:
            return one
        whole = np.broadcast_to(one.dtype.type(1), one.shape) if isinstance(one, Slabbed) else one
        return whole[..., *(slice(1) if k in cuts else _ALL for k in (LINES, CROSSLINES)), :].copy()

    with np.errstate(all="ignore"):
        tried = formula(*map(sample, given))
    shape = list(tried.shape)
    for k in cuts:
        shape[k - 3] = first.shape[k - 3]
    form = Form(tuple(shape), tried.dtype)
    return Slabbed(first.passes, Node(formula, list(map(_node_of, given)), cut, form))


def along(axis: int, formula: Callable[..., Any], *given: Any) -> Any:
    """`formula(*given)`, which reads other samples along one `axis` alone, counted from the end.

    Arrays of three axes or more are cut alike, so give one number a trace as `[y, x, 1]`. The
    formula must not write into what it is given, nor hold a volume of its own.
    """
    if not any(isinstance(one, Slabbed) for one in given):
        return formula(*given)
    return _lazily(formula, given, _CUTS[axis])


def gathered(axis: int, formula: Callable[..., Any], first: Any, *more: Any) -> list[Any]:
    """As `along`, for a formula that makes no volume: its result on each slab, in order."""
    if not isinstance(first, Slabbed):
        return [formula(first, *more)]
    return list(first._answer(formula, more, lambda parts, _: parts, _CUTS[axis]))


def numbers(values: Any, axis: int) -> np.ndarray:
    """0, 1, 2 and so on along one axis, counted from the end. They tell a slab where it lies."""
    return np.arange(values.shape[axis]).reshape(-1, *[1] * (-axis - 1))[(None,) * (3 + axis)]


def tracewise(function: _Function) -> _Function:
    """Mark a function that treats each trace alone."""

    @functools.wraps(function)
    def either(*given: Any) -> Any:
        if any(isinstance(one, Slabbed) for one in given):
            return _lazily(either, given)
        return function(*given)

    return cast(_Function, either)


def in_memory(values: Any) -> np.ndarray:
    """Of an array that is small, such as one with a few numbers a trace."""
    return values[:] if isinstance(values, Slabbed) else values  # type: ignore[no-any-return]


def summed(terms: Iterable[Any]) -> Any:
    """Their sum. In slabs each is added as it comes, so that what it was made of can go."""
    total: Any = 0
    for term in terms:
        if isinstance(total := total + term, Slabbed):
            total.any()  # works it out
    return total


def held_like(other: Any, samples: Any) -> Any:
    """`samples`, which may be read on demand, in slabs if `other` is."""
    if isinstance(other, Slabbed) and not isinstance(samples, Slabbed):
        return Slabbed.of(samples, other.passes)
    return samples if isinstance(samples, Slabbed) else samples[:]


@tracewise
def filled(other: np.ndarray, count: int, value: float) -> Any:
    """The traces of `other`, with `count` samples of one value."""
    return np.full((*other.shape[:-1], count), value, np.float32)


def _replaced(values: np.ndarray, slots: np.ndarray, traces: np.ndarray) -> np.ndarray:
    values, chosen = values.copy(), slots[..., 0] >= 0
    values[chosen] = traces[slots[chosen, 0]]
    return values


def with_traces(values: Any, mask: np.ndarray, traces: np.ndarray) -> Any:
    """A copy in which `values[mask]` are `traces`."""
    slots = np.where(mask, mask.cumsum().reshape(mask.shape) - 1, -1)
    return along(-1, _replaced, values, slots[..., None], traces)


def dot(one: Any, other: Any) -> float:
    """The sum of their product."""
    if isinstance(one, Slabbed):
        return float(one._answer(np.vdot, [other], lambda parts, _: np.sum(parts, dtype=float)))
    return float(np.vdot(one, other))
