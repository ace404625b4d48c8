"""Volumes in scratch files, laid out so that slabs of lines and of crosslines read equally fast."""

import errno
import os
import threading
import weakref
from collections.abc import Callable, Iterable
from typing import IO, Any, NamedTuple

import numpy as np

from edgewave.io.rsf.reader import spool
from edgewave.numerics.slab_passes import CROSSLINES, LINES, Form, Slab, window
from edgewave.numerics.threads import each, spans

#: The pieces of memory that one call of the system may read or write.
_MOST_RUNS = 1024


class _Room(NamedTuple):
    """Part of a file, for one slab."""

    file: IO[bytes]
    start: int
    size: int


class _Shelf:
    """A scratch file that one thread writes, since writers of one file wait for each other.

    Room that is given back is used again, as fresh pages take twice as long to fill.
    """

    def __init__(self) -> None:
        self.file, self.free, self._end = spool(), list[_Room](), 0

    def room(self, size: int) -> _Room:
        fitting = [one for one in self.free[:] if size <= one.size < 2 * size]
        if fitting:
            self.free.remove(best := min(reversed(fitting), key=lambda one: one.size))
            return best
        self._end += size
        return _Room(self.file, self._end - size, size)


def _runs(tile: np.ndarray) -> list[np.ndarray]:
    """Its parts that each lie in one piece of memory."""
    if tile.flags.c_contiguous:
        return [tile]
    return list(tile) if tile.ndim == 3 else [run for one in tile for run in _runs(one)]


def _moved(call: Callable[..., int], file: IO[bytes], tile: np.ndarray, at: int) -> None:
    """Read or write a tile where it lies, with no copy."""
    runs = _runs(tile)
    for part in spans(len(runs), _MOST_RUNS):
        size = runs[0].nbytes * (part.stop - part.start)
        if call(file.fileno(), runs[part], at) < size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        at += size


def _give_back(taken: dict[int, tuple[_Shelf, _Room]]) -> None:
    for shelf, room in taken.values():
        shelf.free.append(room)


class _Tiles:
    """An array that was made in slabs of one `cut`. Each is stored in tiles, one after another, so
    that a slab of the other kind reads one piece of each.
    """

    def __init__(self, form: Form, count: int, cut: int) -> None:
        self.form, self._cut, self._taken = form, cut, dict[int, tuple[_Shelf, _Room]]()
        self._parts = [form.parts(count, one) for one in (LINES, CROSSLINES)]
        weakref.finalize(self, _give_back, self._taken)

    def write(self, number: int, slab: np.ndarray, shelf: _Shelf) -> None:
        room, other = shelf.room(slab.size * self.form.dtype.itemsize), CROSSLINES - self._cut
        slab = np.ascontiguousarray(slab, self.form.dtype)
        self._taken[number], at = (shelf, room), room.start
        for piece in self._parts[other]:
            tile = slab[window(other, piece)]
            _moved(os.pwritev, room.file, tile, at)
            at += tile.nbytes

    def read(self, cut: int, part: slice) -> np.ndarray:
        shape, other, own = list(self.form.shape), CROSSLINES - cut, self._parts[cut].index(part)
        shape[cut - 3] = part.stop - part.start
        slab = np.empty(shape, self.form.dtype)
        for k, piece in enumerate(self._parts[other]):
            number, within = (own, piece) if cut == self._cut else (k, part)
            tile, room = slab[window(other, piece)], self._taken[number][1]
            at = room.start + tile.nbytes // (within.stop - within.start) * within.start
            _moved(os.preadv, room.file, tile, at)
        return slab


class Scratch:
    """A `Store` on this machine. Each thread works on one slab."""

    def __init__(self, count: int) -> None:
        self.count, self._shelves = count, dict[int, _Shelf]()

    @property
    def _shelf(self) -> _Shelf:
        if (thread := threading.get_ident()) not in self._shelves:
            self._shelves[thread] = _Shelf()
        return self._shelves[thread]

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Tiles:
        made = _Tiles(form, self.count, LINES)
        for number, slab in enumerate(slabs):
            made.write(number, slab, self._shelf)
        return made

    def get(self, kept: _Tiles, part: slice) -> np.ndarray:
        return kept.read(LINES, part)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        made = [_Tiles(form, self.count, cut) for form in forms]

        def work(number: int) -> Any:
            task, reads = slabs[number]
            outputs = task(lambda k: reads[k][0].read(cut, reads[k][1]))
            for array, slab in zip(made, outputs, strict=False):
                array.write(number, slab, self._shelf)
            return outputs[-1] if len(outputs) > len(made) else None

        return made, each(work, range(len(slabs)))

    def close(self) -> None:
        for shelf in self._shelves.values():
            shelf.file.close()
