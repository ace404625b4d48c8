"""Formulas on volumes that do not fit in memory, put in order as passes over slabs.

A slab is some whole lines, or some whole crosslines. Each step of a separation works along one axis
at a time, so one of the two kinds holds all that it needs, and slabs never overlap. Steps wait
until a number is asked for. Then those that suit one kind of slab run together, in one pass.

Arrays are `[..., y, x, time]`.
"""

from __future__ import annotations

import itertools
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

#: How a volume is cut: into slabs of lines, which are whole along x; or of crosslines.
LINES, CROSSLINES = 0, 1


def window(cut: int, part: slice) -> tuple[Any, ...]:
    """The index of a slab."""
    return (..., part, *[slice(None)] * (2 - cut))


class Form(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    def parts(self, count: int, cut: int = LINES) -> list[slice]:
        """Its lines or crosslines in at most `count` slabs."""
        count = min(count, whole := self.shape[cut - 3])
        return [slice(k * whole // count, (k + 1) * whole // count) for k in range(count)]


class Node:
    """An array: `formula(*arguments)` until it is `kept` in a store.

    `cut` is the kind of slab that the formula needs, or None if it takes each trace alone.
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

    def settle(self, kept: Any) -> None:
        for source in self.sources:
            source.users.discard(self)
        self.kept, self.arguments = kept, ()


class Nearby(NamedTuple):
    """As an argument: (its lines, its samples) for each slab within `reach` lines, in turn."""

    array: Any
    reach: int


class _Result(NamedTuple):
    step: int


class _Read(NamedTuple):
    number: int


class _Reads(NamedTuple):
    slabs: list[tuple[slice, int]]


class Task(NamedTuple):
    """The steps of one pass on one slab. It holds no store, and so can be sent to a worker."""

    steps: list[tuple[Callable[..., Any], list[Any]]]
    outputs: list[int]

    def __call__(self, read: Callable[[int], np.ndarray]) -> list[np.ndarray]:
        """Each array is read when it is first used, and dropped after its last use."""
        held: dict[Any, np.ndarray] = {}
        names = [
            one for _, given in self.steps for one in given if isinstance(one, _Result | _Read)
        ]
        uses = Counter((type(one), *one) for one in [*names, *map(_Result, self.outputs)])

        def value(one: Any) -> Any:
            if isinstance(one, _Reads):
                return ((part, read(number)) for part, number in one.slabs)
            if not isinstance(one, _Result | _Read):
                return one
            if (key := (type(one), *one)) not in held:
                held[key] = read(one[0])
            uses[key] -= 1
            return held[key] if uses[key] else held.pop(key)

        for step, (formula, given) in enumerate(self.steps):
            held[_Result, step] = formula(*map(value, given))
        return [held[_Result, step] for step in self.outputs]


#: A task, and the (kept array, part) of each of its reads.
Slab = tuple[Task, list[tuple[Any, slice]]]


class Store(Protocol):
    """Where arrays are kept, and their passes are run."""

    #: The slabs into which an array is cut, either way.
    count: int

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> Any:
        """Keep an array that comes in slabs of lines."""

    def get(self, kept: Any, part: slice) -> np.ndarray:
        """One slab of lines."""

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        """(the first outputs, kept as arrays of those `forms`; any last output of each task)"""


class Journal(Protocol):
    """What an earlier try at the same run had finished."""

    def array(self, number: int, node: Node) -> Any:
        """The node that was made as this number, kept; or None."""

    def answer(self, work_out: Callable[[], np.ndarray]) -> np.ndarray:
        """The next answer."""


def _waiting(nodes: Iterable[Node], found: dict[Node, None]) -> dict[Node, None]:
    """The nodes that are needed to work these out, each after its sources."""
    for node in nodes:
        if node.kept is None and node not in found:
            _waiting(node.sources, found)[node] = None
    return found


def _in_the_way(wanted: list[Node], cut: int) -> list[Node]:
    """The latest nodes that must be kept before a pass of this `cut`, and can share a pass."""
    needed, found = set(wanted), list[Node]()
    for node in (one for one in reversed(_waiting(wanted, {})) if one in needed):
        near = [one.array for one in node.arguments if isinstance(one, Nearby)]
        if node.cut not in (None, cut):
            found.append(node)
        elif unkept := [one for one in near if one.kept is None]:
            return unkept[:1]
        else:
            needed.update(node.sources)
    other = CROSSLINES - cut - 3
    return [node for node in found if node.form.shape[other] == found[0].form.shape[other]]


class Passes:
    """Works nodes out in a `store`."""

    def __init__(self, store: Store, journal: Journal | None = None) -> None:
        self.store, self._journal, self._numbers = store, journal, itertools.count()

    def parts(self, form: Form, cut: int = LINES) -> list[slice]:
        return form.parts(self.store.count, cut)

    def made(self, node: Node) -> Node:
        if self._journal and (kept := self._journal.array(next(self._numbers), node)):
            node.settle(kept)
        return node

    def lines(self, node: Node) -> Iterator[np.ndarray]:
        """Its slabs of lines."""
        if node.kept is None:
            self._run([node], True)
        return (self.store.get(node.kept, part) for part in self.parts(node.form))

    def answer(self, node: Node, joined: Callable[[list[Any], int], np.ndarray]) -> np.ndarray:
        """`joined(what the node's formula gives on each slab, how they were cut)`"""

        def work_out() -> np.ndarray:
            return joined(*self._run([node], False))

        return self._journal.answer(work_out) if self._journal else work_out()

    def _run(self, wanted: list[Node], keep: bool) -> tuple[list[Any], int]:
        """What a later step may use is kept on the way, and all else is not."""
        cuts = (node.cut for node in reversed(_waiting(wanted, {})) if node.cut is not None)
        cut = next(cuts, LINES)
        while earlier := _in_the_way(wanted, cut):
            self._run(earlier, True)
        nodes, wanted = _waiting(wanted, {}), [one for one in wanted if one.kept is None]
        kept = [one for one in nodes if one not in wanted and not nodes.keys() >= set(one.users)]
        outputs, parts = kept + wanted, self.parts(wanted[0].form, cut)
        kept = outputs if keep else kept
        slabs = [self._slab(nodes, outputs, cut, part) for part in parts]
        arrays, answers = self.store.run(slabs, cut, [one.form for one in kept])
        for node, array in zip(kept, arrays, strict=True):
            node.settle(array)
        return answers, cut

    def _slab(self, nodes: dict[Node, None], outputs: list[Node], cut: int, part: slice) -> Slab:
        steps, reads = {node: k for k, node in enumerate(nodes)}, dict[tuple[Node, int, int], int]()

        def read(node: Node, own: slice) -> int:
            return reads.setdefault((node, own.start, own.stop), len(reads))

        def given(one: Any) -> Any:
            if isinstance(one, Node):
                return _Result(steps[one]) if one in steps else _Read(read(one, part))
            if isinstance(one, Nearby):
                low, high = part.start - one.reach, part.stop + one.reach
                near = [p for p in self.parts(one.array.form) if p.stop > low and p.start < high]
                return _Reads([(own, read(one.array, own)) for own in near])
            if isinstance(one, np.ndarray) and one.ndim > 2 and one.shape[cut - 3] > 1:
                return one[window(cut, part)]
            return one

        work = [(node.formula, list(map(given, node.arguments))) for node in nodes]
        task = Task(work, [steps[node] for node in outputs])
        return task, [(node.kept, slice(start, stop)) for node, start, stop in reads]
