"""What a long run over slabs has finished, kept in a folder so that it can go on after a stop.

A run is a fixed sequence of arrays and of small answers, such as a mean. Now and then the arrays
that are still in use are saved, with the answers so far. Run again, the program takes those as it
comes to them, and does no work until they are used up.
"""

import os
import time
import weakref
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.data.errors import InputError, log
from edgewave.numerics.slab_nodes import Node
from edgewave.numerics.slab_passes import Store

#: Saves are at least this many seconds apart, and this many times as long as the last one took.
SOONEST, SPACING = 20.0, 4


def _write(path: Path, arrays: Iterable[np.ndarray]) -> None:
    with path.open("wb") as file:
        for array in arrays:
            np.save(file, array, allow_pickle=False)
        file.flush()
        os.fsync(file.fileno())


def _read(path: Path) -> Iterable[np.ndarray]:
    try:
        with path.open("rb") as file:
            while file.peek(1):
                yield np.load(file, allow_pickle=False)
    except (OSError, ValueError, EOFError):
        raise InputError(f"{path} is damaged or gone; empty the folder of resume=") from None


def _recut(slabs: Iterable[np.ndarray], parts: list[slice]) -> Iterable[np.ndarray]:
    """In these slabs of lines, since `memory=` may have changed."""
    lines = (line for slab in slabs for line in np.split(slab, slab.shape[-3], -3))
    return (np.concatenate(list(islice(lines, part.stop - part.start)), -3) for part in parts)


class Checkpoints:
    """A `Journal`. `digest` is of all that the run depends on, so no other run's work is used."""

    def __init__(self, folder: Path, digest: str, store: Store) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._stem, self._store = folder / f"edgewave-{digest[:16]}", store
        self._nodes: weakref.WeakValueDictionary[int, Node] = weakref.WeakValueDictionary()
        self._saved, self._batches, self._fresh = set[int](), 0, list[np.ndarray]()
        if (index := self._path("index")).exists():
            (numbers,) = _read(index)
            self._batches, *saved = numbers.tolist()
            self._saved = set(saved)
            log.info(f"going on from what was saved in {folder}")
        batches = (_read(self._path(f"answers{k}")) for k in range(self._batches))
        self._known = (answer for batch in batches for answer in batch)
        self._due = time.monotonic() + SOONEST

    def _path(self, suffix: str) -> Path:
        return self._stem.with_suffix(f".{suffix}")

    def array(self, number: int, node: Node) -> Any:
        self._nodes[number] = node
        if number not in self._saved:
            return None
        slabs = _recut(_read(self._path(f"array{number}")), node.form.parts(self._store.count))
        return self._store.put(slabs, node.form)

    def answer(self, work_out: Callable[[], np.ndarray]) -> np.ndarray:
        if (known := next(self._known, None)) is not None:
            return known
        self._fresh.append(np.array(found := work_out()))
        if (start := time.monotonic()) >= self._due:
            self.save()
            self._due = time.monotonic() + max(SOONEST, SPACING * (time.monotonic() - start))
        return found

    def save(self) -> None:
        """The index goes last and in one step, so a stop at any moment leaves a whole save."""
        live = {number: node for number, node in self._nodes.items() if node.kept is not None}
        for number in live.keys() - self._saved:
            parts = live[number].form.parts(self._store.count)
            slabs = (self._store.get(live[number].kept, part) for part in parts)
            _write(self._path(f"array{number}"), slabs)
        _write(self._path(f"answers{self._batches}"), self._fresh)
        _write(self._path("new"), [np.array([self._batches + 1, *live])])
        self._path("new").replace(self._path("index"))
        for number in self._saved - live.keys():
            self._path(f"array{number}").unlink()
        self._saved, self._batches, self._fresh = set(live), self._batches + 1, []


def clear(folder: Path, digests: Iterable[str]) -> None:
    """Remove the saves of these runs."""
    for digest in digests:
        for path in sorted(
            folder.glob(f"edgewave-{digest[:16]}.*"), key=lambda p: p.suffix != ".index"
        ):
            path.unlink()
