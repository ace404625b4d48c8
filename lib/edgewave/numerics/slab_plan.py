"""Which steps share a pass over a volume's slabs.

Passes take lines and crosslines in turn. A step along x or y needs its own kind, but one that takes
each trace alone may go in any pass between its sources and its users. What one pass hands to
another is written and read again, on a cluster through the network, and that is a large part of a
run's time. So each step starts in the last pass that it can, and is moved to an earlier one
wherever that moves no more bytes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Nearby, Node

#: What a byte costs to write, to read as it was cut, and to read across that.
_WRITE, _READ, _READ_ACROSS = 2, 1, 2
#: A step takes at most so many of its sources with it, which keeps the planning linear.
_MOVED = 12


class Pass(NamedTuple):
    """Its nodes, each after its sources; those to keep; and any whose slabs are the answer."""

    cut: int
    nodes: list[Node]
    kept: list[Node]
    asked: list[Node]


def _waiting(nodes: Iterable[Node], found: dict[Node, None]) -> dict[Node, None]:
    """The nodes that are needed to work these out, each after its sources."""
    for node in nodes:
        if node.kept is None and node not in found:
            _waiting(node.sources, found)[node] = None
    return found


def _lasting(nodes: dict[Node, None], wanted: Node, keep: bool) -> set[Node]:
    """Those that the program or a later step may still use.

    One like |a| in max |a| is made for one number, and is cheaper to make again than to keep.
    """
    found = {node for node in nodes if not nodes.keys() >= set(node.users)}
    if keep:
        return found | {wanted}
    return found - {
        node
        for node in wanted.sources
        if isinstance(node.formula, np.ufunc)
        and all(one.kept is not None or one in found for one in node.sources)
    }


class _Order:
    """The `stages` of nodes. Each is the number of turns to the end, where the cut is `last`."""

    def __init__(self, nodes: dict[Node, None], lasting: set[Node], last: int) -> None:
        self._lasting, self._last, self.stages = lasting, last, dict.fromkeys(nodes, 0)
        self._users = defaultdict[Node, list[Node]](list)
        for node in nodes:
            for source in node.sources:
                self._users[source].append(node)
        for node in reversed(nodes):
            self.stages[node] = self._suiting(node, self.stages[node])
            self.stages |= dict(self._behind(node))
        first = max(self.stages.values()) + 1
        for node in list(nodes)[:-1]:
            while any(self._improved(node, self.stages[node] + by, first) for by in (1, 2)):
                pass

    def cut(self, stage: int) -> int:
        return (self._last + stage) % 2

    def _suiting(self, node: Node, stage: int) -> int:
        return stage + (node.cut not in (None, self.cut(stage)))

    def _behind(self, node: Node) -> Iterator[tuple[Node, int]]:
        """Its sources that come too late for it, each with the stage that it must have. What is
        read from other slabs is made in an earlier pass.
        """
        near = [one.array for one in node.arguments if isinstance(one, Nearby)]
        for source in node.sources:
            least = self.stages[node] + (source in near)
            if self.stages.get(source, least) < least:
                yield source, least

    def _improved(self, node: Node, stage: int, first: int) -> bool:
        """Move it and its sources that early, unless that costs more or is before `first`."""
        before, moves = dict[Node, int](), [(node, stage)]
        while moves and stage <= first and len(before) <= _MOVED:
            one, least = moves.pop()
            before.setdefault(one, self.stages[one])
            self.stages[one] = stage = self._suiting(one, max(least, self.stages[one]))
            moves += self._behind(one)
        after, touched = {one: self.stages[one] for one in before}, set(before)
        touched.update(*(one.sources for one in before))
        cost = self.cost(touched)
        self.stages |= before
        if moves or stage > first or cost > self.cost(touched):
            return False
        self.stages |= after
        return True

    def _readers(self, node: Node) -> set[int]:
        """The stages that take it from the store."""
        return {self.stages[user] for user in self._users[node]} - {self.stages.get(node, -1)}

    def is_kept(self, node: Node) -> bool:
        return node in self._lasting or bool(self._readers(node))

    def cost(self, nodes: Iterable[Node] | None = None) -> int:
        """Of writing and reading these, or all."""
        total = 0
        for node in list(self._users) if nodes is None else nodes:
            is_new = node in self.stages
            lies = self.cut(self.stages[node]) if is_new else node.cut
            reads = (_READ if self.cut(at) == lies else _READ_ACROSS for at in self._readers(node))
            total += node.form.nbytes * (_WRITE * (is_new and self.is_kept(node)) + sum(reads))
        return total


def plan(wanted: Node, keep: bool) -> list[Pass]:
    """The passes that end in `wanted`, which is to be kept or else given as an answer."""
    lasting = _lasting(nodes := _waiting([wanted], {}), wanted, keep)
    order = min((_Order(nodes, lasting, last) for last in (LINES, CROSSLINES)), key=_Order.cost)
    stages, passes = order.stages, dict[tuple[int, int], Pass]()
    for node in sorted(stages, key=lambda one: -stages[one]):
        cut = order.cut(stages[node])
        # Arrays of another length are cut in other places. The wanted node's pass ends up last.
        own = passes.pop(key := (stages[node], node.form.shape[cut - 3]), Pass(cut, [], [], []))
        passes[key] = own
        own.nodes.append(node)
        if order.is_kept(node):
            own.kept.append(node)
        elif node is wanted:
            own.asked.append(node)
    return list(passes.values())
