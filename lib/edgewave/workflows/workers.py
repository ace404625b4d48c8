"""A volume in slabs on a Dask cluster. It is sent once, and stays on the workers.

A task costs the scheduler milliseconds, and a slab that suits the cache takes no longer than that.
So the slabs are dealt into a few shares, and a pass is one task for each share. A share stays with
one worker from pass to pass, and only the tiles that another worker needs cross the network.
"""

import itertools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.version import fingerprint
from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Form, even_parts, window
from edgewave.numerics.slab_passes import Slab
from edgewave.workflows.cluster import Cluster, checked_call

#: An array of fewer bytes is sent whole, which is quicker than a task that cuts it.
_SMALL = 4 << 20


class _Tile(NamedTuple):
    """Part of the array with that number, from this (line, crossline) on."""

    array: int
    corner: tuple[int, ...]
    values: np.ndarray


class _Tiles:
    """What a task makes or sends."""

    def __init__(self, tiles: Iterable[_Tile]) -> None:
        self.tiles = list(tiles)

    def __sizeof__(self) -> int:
        """By this Dask judges a worker's memory."""
        return sum(tile.values.nbytes for tile in self.tiles)


def _share(array: int, cut: int, parts: list[slice], *slabs: np.ndarray) -> _Tiles:
    corners = ((0, part.start) if cut == CROSSLINES else (part.start, 0) for part in parts)
    pairs = zip(corners, slabs, strict=True)
    return _Tiles(_Tile(array, corner, np.ascontiguousarray(slab)) for corner, slab in pairs)


def _within(held: Iterable[_Tiles], cut: int, wanted: dict[int, slice]) -> Iterator[_Tile]:
    """What they hold of the `wanted` part of each array."""
    for array, corner, values in chain(*(one.tiles for one in held)):
        part = wanted.get(array, slice(0, 0))
        start = max(part.start - corner[cut], 0)
        if start < (stop := min(part.stop - corner[cut], values.shape[cut - 3])):
            moved = tuple(at + start * (axis == cut) for axis, at in enumerate(corner))
            yield _Tile(array, moved, values[window(cut, slice(start, stop))])


def _parcel(cut: int, wanted: dict[int, slice], *shares: _Tiles) -> _Tiles:
    tiles = _within(shares, cut, wanted)
    return _Tiles(tile._replace(values=np.ascontiguousarray(tile.values)) for tile in tiles)


def _slab(held: Iterable[_Tiles], cut: int, array: int, part: slice) -> np.ndarray:
    tiles = sorted(_within(held, cut, {array: part}), key=lambda tile: tile.corner)
    if len(tiles) == 1:
        return np.require(tiles[0].values, requirements=["C", "A"])
    return np.concatenate([tile.values for tile in tiles], CROSSLINES - cut - 3)


def _worked(slabs: list[Slab], cut: int, kept: list[int], *held: _Tiles) -> Any:
    """A share of each of the arrays with the numbers `kept`, and then any answers."""

    def outputs(slab: Slab) -> list[np.ndarray]:
        return slab.task(lambda k: _slab(held, cut, *slab.reads[k]))

    made: list[Any] = list(zip(*map(outputs, slabs), strict=True))
    for k, array in enumerate(kept):
        made[k] = _share(array, cut, [slab.part for slab in slabs], *made[k])
    return made[0] if len(made) == 1 else made


class _Spread(NamedTuple):
    """An array on the workers, with the futures of its shares."""

    number: int
    cut: int
    form: Form
    shares: list[Any]


class Workers(Cluster):
    """A `Store` of volumes in the workers' memory.

    The scheduler keeps the input, and how each share was made. If a worker dies, it makes the lost
    shares again from there.
    """

    #: The slabs of an array, and the shares among which they are dealt.
    count = shares = 1

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._homes, self._numbers = self.threads(), itertools.count()

    def _home(self, share: int) -> str:
        """The address of its worker, if there are any yet."""
        return self._homes[share % len(self._homes)] if self._homes else ""

    def _submit(self, share: int, function: Callable[..., Any], *given: Any) -> Any:
        """To the share's own worker; or to any, if that is gone."""
        home = self._home(share)
        where = {"workers": [home], "allow_other_workers": True} if home else {}
        with self._failing_plainly():
            return self._client.submit(function, *given, pure=False, **where)

    def _fetched(self, futures: list[Any]) -> list[Any]:
        with self._failing_plainly():
            return list(self._client.gather(futures))

    def _dealt(self, slabs: list[Any]) -> list[list[Any]]:
        return [slabs[part] for part in even_parts(len(slabs), self.shares)]

    def _holding(self, reads: Iterable[tuple[_Spread, slice]], cut: int, home: str) -> list[Any]:
        """The futures that hold these parts of arrays. What is not on the worker `home` comes in
        one parcel for each share.
        """
        arrays, wanted = dict[int, _Spread](), dict[int, slice]()
        for array, part in reads:
            arrays[array.number], span = array, wanted.get(array.number, part)
            wanted[array.number] = slice(min(span.start, part.start), max(span.stop, part.stop))
        near, far = list[Any](), defaultdict[int, list[Any]](list)
        for array in arrays.values():
            span = wanted[array.number]
            for k, own in enumerate(self._dealt(array.form.parts(self.count, array.cut))):
                if array.cut != cut or (own[0].start < span.stop and span.start < own[-1].stop):
                    is_near = self._home(k) == home or array.form.nbytes < _SMALL
                    (near if is_near else far[k]).append(array.shares[k])
        return near + [self._submit(k, _parcel, cut, wanted, *own) for k, own in far.items()]

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Spread:
        made, coming = _Spread(next(self._numbers), LINES, form, []), iter(slabs)
        for k, parts in enumerate(self._dealt(form.parts(self.count))):
            sent = [self._submit(k, np.ascontiguousarray, next(coming)) for _ in parts]
            made.shares.append(self._submit(k, _share, made.number, LINES, parts, *sent))
        return made

    def get(self, kept: _Spread, part: slice) -> np.ndarray:
        held = self._fetched(self._holding([(kept, part)], LINES, "this client"))
        return _slab(held, LINES, kept.number, part)

    def _started(self, share: int, slabs: list[Slab], cut: int, kept: list[int]) -> Any:
        import cloudpickle

        held = self._holding(chain(*(slab.reads for slab in slabs)), cut, self._home(share))
        numbered = [
            slab._replace(reads=[(array.number, part) for array, part in slab.reads])
            for slab in slabs
        ]
        work = cloudpickle.dumps(partial(_worked, numbered, cut, kept))
        return self._submit(share, checked_call, fingerprint("edgewave"), work, *held)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        """Each output is taken apart from the others, so that it can be dropped alone."""
        arrays = [_Spread(next(self._numbers), cut, form, []) for form in forms]
        answers, count = list[Any](), len(slabs[0].task.outputs)
        for share, own in enumerate(self._dealt(slabs)):
            done = self._started(share, own, cut, [array.number for array in arrays])
            for k in range(count):
                output = self._submit(share, operator.getitem, done, k) if count > 1 else done
                (arrays[k].shares if k < len(arrays) else answers).append(output)
        if answers:
            answers, self._homes = list(chain(*self._fetched(answers))), self.threads()
        return arrays, answers
