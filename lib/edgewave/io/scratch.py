"""Volumes in scratch files, laid out so that slabs of lines and of crosslines read equally fast.

Most arrays are used by the next pass and never again. So the newest slabs wait in memory, and go to
a file only when later ones need their place.
"""

import errno
import mmap
import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from typing import IO, Any, NamedTuple

import numpy as np

from edgewave.io.rsf.reader import spool
from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Form, window
from edgewave.numerics.slab_passes import Slab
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
        self.file, self._end, self._gaps = spool(), 0, list[range]()
        #: Any thread may add to these.
        self.returned = deque[_Room]()

    def _join_gaps(self) -> None:
        rooms = [self.returned.popleft() for _ in range(len(self.returned))]
        gaps = self._gaps + [range(room.start, room.start + room.size) for room in rooms]
        self._gaps = []
        for gap in sorted(gaps, key=lambda one: one.start):
            follows = self._gaps and self._gaps[-1].stop == gap.start
            self._gaps.append(range(self._gaps.pop().start, gap.stop) if follows else gap)

    def room(self, least: int) -> _Room:
        """The first gap that is large enough, or else the file's end; in whole pages."""
        if self.returned:
            self._join_gaps()
        size = -(-least // mmap.PAGESIZE) * mmap.PAGESIZE
        for k, gap in enumerate(self._gaps):
            if len(gap) >= size:
                self._gaps[k : k + 1] = [gap[size:]] * (len(gap) > size)
                return _Room(self.file, gap.start, size)
        self._end += size
        return _Room(self.file, self._end - size, size)


def _runs(tile: np.ndarray) -> list[np.ndarray]:
    """Its parts that each lie in one piece of memory."""
    if tile.flags.c_contiguous:
        return [tile]
    return list(tile) if tile.ndim == 3 else [run for one in tile for run in _runs(one)]


def _moved(call: Callable[..., int], file: IO[bytes], tiles: list[np.ndarray], at: int) -> None:
    """Read or write tiles that follow one another in the file, where they lie, with no copy."""
    runs = [run for tile in tiles for run in _runs(tile)]
    for part in spans(len(runs), _MOST_RUNS):
        size = sum(run.nbytes for run in runs[part])
        if call(file.fileno(), runs[part], at) < size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        at += size


def _own(slab: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """In one piece, and keeping no array alive that is larger by more than a page."""
    slab = np.ascontiguousarray(slab, dtype)
    is_part = isinstance(slab.base, np.ndarray) and slab.base.nbytes > slab.nbytes + mmap.PAGESIZE
    return slab.copy() if is_part else slab


def _give_back(taken: dict[int, tuple[_Shelf, _Room]]) -> None:
    for shelf, room in taken.values():
        shelf.returned.append(room)


class _Tiles:
    """An array that was made in slabs of one `cut`. Each is stored in tiles, one after another, so
    that a slab of the other kind reads one piece of each.
    """

    def __init__(self, form: Form, count: int, cut: int) -> None:
        self.form, self._cut, self._taken = form, cut, dict[int, tuple[_Shelf, _Room]]()
        self._parts = [form.parts(count, one) for one in (LINES, CROSSLINES)]
        self._held = dict[int, np.ndarray]()
        #: The bytes of each slab in memory that no thread has begun to write.
        self.waiting = dict[int, int]()
        weakref.finalize(self, _give_back, self._taken)

    def hold(self, number: int, slab: np.ndarray) -> None:
        self._held[number], self.waiting[number] = slab, slab.nbytes

    def _tiles(self, slab: np.ndarray, cut: int) -> list[np.ndarray]:
        return [slab[window(CROSSLINES - cut, piece)] for piece in self._parts[CROSSLINES - cut]]

    def write(self, number: int, shelf: _Shelf) -> None:
        """Move a slab from memory to the file."""
        room = shelf.room((slab := self._held[number]).nbytes)
        self._taken[number] = shelf, room
        _moved(os.pwritev, room.file, self._tiles(slab, self._cut), room.start)
        del self._held[number]

    def read(self, cut: int, part: slice) -> np.ndarray:
        shape, own = list(self.form.shape), self._parts[cut].index(part)
        if cut == self._cut and (held := self._held.get(own)) is not None:
            return held
        shape[cut - 3] = part.stop - part.start
        tiles = self._tiles(slab := np.empty(shape, self.form.dtype), cut)
        if cut == self._cut:
            room = self._taken[own][1]
            _moved(os.preadv, room.file, tiles, room.start)
            return slab
        for number, tile in enumerate(tiles):
            if (held := self._held.get(number)) is not None:
                tile[...] = held[window(cut, part)]
            else:
                room, before = self._taken[number][1], tile.nbytes // shape[cut - 3] * part.start
                _moved(os.preadv, room.file, [tile], room.start + before)
        return slab


class Scratch:
    """A `Store` on this machine. Each thread works on one slab, and `spare` bytes of finished ones
    stay in memory.
    """

    def __init__(self, count: int, spare: float = 0) -> None:
        self.count, self._spare, self._shelves = count, spare, dict[int, _Shelf]()
        self._in_memory, self._choosing = list[weakref.ref[_Tiles]](), threading.Lock()
        self._read = weakref.WeakSet[_Tiles]()

    @property
    def _shelf(self) -> _Shelf:
        if (thread := threading.get_ident()) not in self._shelves:
            self._shelves[thread] = _Shelf()
        return self._shelves[thread]

    def _leaving(self) -> tuple[_Tiles, int] | None:
        """The slab that is to leave memory, if one must. What this pass reads goes last, as most
        of it is then done with and need never be written.
        """
        with self._choosing:
            arrays = [one for ref in self._in_memory if (one := ref()) and one.waiting]
            self._in_memory = list(map(weakref.ref, arrays))
            if sum(sum(one.waiting.values()) for one in arrays) <= self._spare:
                return None
            leaving = min(arrays, key=self._read.__contains__)
            return leaving, leaving.waiting.popitem()[0]

    def _keep(self, array: _Tiles, number: int, slab: np.ndarray) -> None:
        slab = _own(slab, array.form.dtype)
        with self._choosing:
            if weakref.ref(array) not in self._in_memory:
                self._in_memory.append(weakref.ref(array))
            array.hold(number, slab)
        while leaving := self._leaving():
            leaving[0].write(leaving[1], self._shelf)

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Tiles:
        made = _Tiles(form, self.count, LINES)
        for number, slab in enumerate(slabs):
            self._keep(made, number, slab)
        return made

    def get(self, kept: _Tiles, part: slice) -> np.ndarray:
        return kept.read(LINES, part)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        made = [_Tiles(form, self.count, cut) for form in forms]
        self._read = weakref.WeakSet(array for array, _ in slabs[0].reads)

        def work(number: int) -> Any:
            task, _, reads = slabs[number]
            outputs = task(lambda k: reads[k][0].read(cut, reads[k][1]))
            for array, slab in zip(made, outputs, strict=False):
                self._keep(array, number, slab)
            return outputs[-1] if len(outputs) > len(made) else None

        return made, each(work, range(len(slabs)))

    def close(self) -> None:
        for shelf in self._shelves.values():
            shelf.file.close()
