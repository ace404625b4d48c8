"""A volume in slabs on a Dask cluster. It is sent once, and stays on the workers.

A task costs the scheduler milliseconds, and a slab that suits the cache takes no longer than that.
So the slabs are dealt into a few shares, and a pass is one task for each share. A share stays with
one worker from pass to pass, and only the tiles that another worker needs cross the network.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.version import fingerprint
from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Form, even_parts, window
from edgewave.numerics.slab_passes import Slab, Task
from edgewave.workflows.cluster import Cluster, checked_call


class _Tiles:
    """Parts of an array, each with the numbers of its first line and crossline."""

    def __init__(self, tiles: Iterable[tuple[list[int], np.ndarray]]) -> None:
        self.tiles = list(tiles)

    def __sizeof__(self) -> int:
        """By this Dask judges a worker's memory."""
        return sum(values.nbytes for _, values in self.tiles)

    def within(self, cut: int, part: slice) -> Iterator[tuple[list[int], np.ndarray]]:
        for corner, values in self.tiles:
            start = max(part.start - corner[cut], 0)
            if start < (stop := min(part.stop - corner[cut], values.shape[cut - 3])):
                moved = [at + start * (axis == cut) for axis, at in enumerate(corner)]
                yield moved, values[window(cut, slice(start, stop))]


def _corner(cut: int, part: slice) -> list[int]:
    return [part.start * (axis == cut) for axis in (LINES, CROSSLINES)]


def _as_share(parts: list[slice], *slabs: np.ndarray) -> _Tiles:
    return _Tiles((_corner(LINES, part), slab) for part, slab in zip(parts, slabs, strict=True))


def _piece(share: _Tiles, cut: int, part: slice) -> _Tiles:
    return _Tiles((at, np.ascontiguousarray(values)) for at, values in share.within(cut, part))


def _slab(pieces: Iterable[_Tiles], cut: int, part: slice) -> np.ndarray:
    found = (piece.within(cut, part) for piece in pieces)
    tiles = [values for _, values in sorted(chain(*found), key=operator.itemgetter(0))]
    if len(tiles) == 1:
        return np.require(tiles[0], requirements=["C", "A"])
    return np.concatenate(tiles, CROSSLINES - cut - 3)


class _Job(NamedTuple):
    """A task, its slab's place, and for each of its reads (the numbers of the pieces, the part)."""

    task: Task
    part: slice
    reads: list[tuple[slice, slice]]

    def read(self, cut: int, pieces: tuple[_Tiles, ...], number: int) -> np.ndarray:
        own, part = self.reads[number]
        return _slab(pieces[own], cut, part)


def _worked(jobs: list[_Job], cut: int, kept: int, *pieces: _Tiles) -> Any:
    """A share of each of the first `kept` outputs, and the list of any answers."""
    corners = [_corner(cut, job.part) for job in jobs]
    outputs = zip(*(job.task(partial(job.read, cut, pieces)) for job in jobs), strict=True)
    made = [
        _Tiles(zip(corners, map(np.ascontiguousarray, one), strict=True)) if k < kept else one
        for k, one in enumerate(outputs)
    ]
    return made[0] if len(made) == 1 else made


class _Spread:
    """An array on the workers: the futures of its shares, and how it was cut."""

    def __init__(self, shares: list[Any], cut: int, form: Form) -> None:
        self.shares, self.cut, self.form = shares, cut, form


class Workers(Cluster):
    """A `Store` of volumes in the workers' memory.

    The scheduler keeps the input, and how each share was made. If a worker dies, it makes the lost
    shares again from there.
    """

    #: The slabs of an array, and the shares among which they are dealt.
    count = shares = 1

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._homes = self.threads()

    def _home(self, share: int) -> str | None:
        return self._homes[share % len(self._homes)] if self._homes else None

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

    def _pieces(self, kept: _Spread, cut: int, part: slice, reader: int | None) -> list[Any]:
        """What holds that part of an array, for the worker of the share `reader` or for here."""
        pieces, dealt = [], self._dealt(kept.form.parts(self.count, kept.cut))
        for number, (share, own) in enumerate(zip(kept.shares, dealt, strict=True)):
            if kept.cut != cut or (own[0].start < part.stop and part.start < own[-1].stop):
                is_there = reader is not None and self._home(number) == self._home(reader)
                pieces.append(share if is_there else self._submit(number, _piece, share, cut, part))
        return pieces

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Spread:
        shares, coming = [], iter(slabs)
        for number, parts in enumerate(self._dealt(form.parts(self.count))):
            sent = [self._submit(number, np.ascontiguousarray, next(coming)) for _ in parts]
            shares.append(self._submit(number, _as_share, parts, *sent))
        return _Spread(shares, LINES, form)

    def get(self, kept: _Spread, part: slice) -> np.ndarray:
        return _slab(self._fetched(self._pieces(kept, LINES, part, None)), LINES, part)

    def _started(self, share: int, slabs: list[Slab], cut: int, kept: int) -> Any:
        import cloudpickle

        needed, pieces, places = dict[_Spread, list[slice]](), list[Any](), dict[_Spread, slice]()
        for array, part in chain(*(slab.reads for slab in slabs)):
            needed.setdefault(array, []).append(part)
        for array, parts in needed.items():
            span = slice(min(part.start for part in parts), max(part.stop for part in parts))
            own = self._pieces(array, cut, span, share)
            places[array] = slice(len(pieces), len(pieces) + len(own))
            pieces += own
        jobs = [
            _Job(task, part, [(places[array], own) for array, own in reads])
            for task, part, reads in slabs
        ]
        work = cloudpickle.dumps(partial(_worked, jobs, cut, kept))
        return self._submit(share, checked_call, fingerprint("edgewave"), work, *pieces)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        made, several = [], range(len(slabs[0].task.outputs))
        for share, own in enumerate(self._dealt(slabs)):
            done = self._started(share, own, cut, len(forms))
            apart = (self._submit(share, operator.getitem, done, k) for k in several)
            made.append(list(apart) if len(several) > 1 else [done])
        outputs, answers = [list(one) for one in zip(*made, strict=True)], []
        if len(outputs) > len(forms):
            answers, self._homes = list(chain(*self._fetched(outputs.pop()))), self.threads()
        return [_Spread(one, cut, form) for one, form in zip(outputs, forms, strict=True)], answers
