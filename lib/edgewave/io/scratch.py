"""Volumes in scratch files, laid out so that slabs of lines and of crosslines read equally fast."""

import math
import os
import weakref
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from edgewave.io.rsf.reader import spool
from edgewave.numerics.slab_passes import CROSSLINES, LINES, Form, Slab, window
from edgewave.numerics.threads import each

#: So many files that are done with are kept for new arrays. Fresh pages take twice as long to fill.
_SPARE = 6


class _Tiles:
    """An array that is cut both ways into tiles, each in one piece of a file."""

    def __init__(self, file: IO[bytes], form: Form, count: int) -> None:
        self._file, self.form = file, form
        self.parts = [form.parts(count, cut) for cut in (LINES, CROSSLINES)]
        self._sides, shape = [parts[0].stop for parts in self.parts], form.shape
        self._bytes = form.dtype.itemsize * math.prod((*shape[:-3], *self._sides, shape[-1]))

    def _tiles(self, slab: np.ndarray, cut: int, part: slice) -> Iterator[tuple[np.ndarray, int]]:
        """(each tile of a slab, its place in the file)"""
        other, own, in_row = CROSSLINES - cut, part.start // self._sides[cut], len(self.parts[1])
        for k, piece in enumerate(self.parts[other]):
            number = own * in_row + k if cut == LINES else k * in_row + own
            yield slab[window(other, piece)], number * self._bytes

    def write(self, slab: np.ndarray, cut: int, part: slice) -> None:
        for tile, at in self._tiles(slab, cut, part):
            left = np.ascontiguousarray(tile, self.form.dtype).reshape(-1).view("u1")
            while len(left):
                count = os.pwrite(self._file.fileno(), left.data, at)
                left, at = left[count:], at + count

    def read(self, cut: int, part: slice) -> np.ndarray:
        shape = list(self.form.shape)
        shape[cut - 3] = part.stop - part.start
        slab = np.empty(shape, self.form.dtype)
        for tile, at in self._tiles(slab, cut, part):
            whole = tile if tile.flags.c_contiguous else np.empty(tile.shape, tile.dtype)
            os.preadv(self._file.fileno(), [whole.reshape(-1).view("u1").data], at)
            if whole is not tile:
                tile[...] = whole
        return slab


class Scratch:
    """A `Store` on this machine. Each thread works on one slab."""

    def __init__(self, count: int) -> None:
        self.count, self._spare = count, list[tuple[Form, IO[bytes]]]()
        self._files: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()

    def _new(self, form: Form) -> _Tiles:
        spare = next((one for one in self._spare if one[0] == form), None)
        if spare:
            self._spare.remove(spare)
        made = _Tiles(file := spare[1] if spare else spool(), form, self.count)
        self._files.add(file)
        weakref.finalize(made, self._done_with, form, file)
        return made

    def _done_with(self, form: Form, file: IO[bytes]) -> None:
        self._spare.append((form, file))
        if len(self._spare) > _SPARE:
            self._spare.pop(0)[1].close()

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Tiles:
        made = self._new(form)
        for part, slab in zip(made.parts[LINES], slabs, strict=True):
            made.write(slab, LINES, part)
        return made

    def get(self, kept: _Tiles, part: slice) -> np.ndarray:
        return kept.read(LINES, part)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        made = [self._new(form) for form in forms]

        def work(k: int) -> Any:
            task, reads = slabs[k]
            outputs = task(lambda number: reads[number][0].read(cut, reads[number][1]))
            for array, slab in zip(made, outputs, strict=False):
                array.write(slab, cut, array.parts[cut][k])
            return outputs[-1] if len(outputs) > len(made) else None

        return made, each(work, range(len(slabs)))

    def close(self) -> None:
        for file in self._files:
            file.close()
