"""Passes over the slabs of a volume.

Steps wait until a number is asked for. Then `slab_plan` shares them out among passes, and each pass
is one task for each slab, which a store runs.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from edgewave.numerics.slab_nodes import LINES, Form, Nearby, Node, window
from edgewave.numerics.slab_plan import Pass, plan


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


class Slab(NamedTuple):
    """A task, the lines or crosslines that it makes, and the (kept array, part) of each read."""

    task: Task
    part: slice
    reads: list[tuple[Any, slice]]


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
            self._work_out(node, True)
        return (self.store.get(node.kept, part) for part in self.parts(node.form))

    def answer(self, node: Node, joined: Callable[[list[Any], int], np.ndarray]) -> np.ndarray:
        """`joined(what the node's formula gives on each slab, how they were cut)`"""

        def work_out() -> np.ndarray:
            return joined(*self._work_out(node, False))

        return self._journal.answer(work_out) if self._journal else work_out()

    def _work_out(self, wanted: Node, keep: bool) -> tuple[list[Any], int]:
        """Each pass is dropped when it is done, and with it the arrays that only it read."""
        passes = plan(wanted, keep)
        while len(passes) > 1:
            self._run(passes.pop(0))
        return self._run(passes[0]), passes[0].cut

    def _run(self, one: Pass) -> list[Any]:
        cut, nodes, kept, asked = one
        parts = self.parts(nodes[0].form, cut)
        slabs = [self._slab(nodes, kept + asked, cut, part) for part in parts]
        arrays, answers = self.store.run(slabs, cut, [node.form for node in kept])
        for node, array in zip(kept, arrays, strict=True):
            node.settle(array, cut)
        return answers

    def _slab(self, nodes: list[Node], outputs: list[Node], cut: int, part: slice) -> Slab:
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
        return Slab(task, part, [(node.kept, slice(start, stop)) for node, start, stop in reads])
