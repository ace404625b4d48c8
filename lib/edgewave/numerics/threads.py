"""Threads for kernels, and the progress that they report."""

import functools
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_state = threading.local()

#: Wraps (results, their count, a label) in a progress bar. The command line sets it.
progress: Callable[[Iterable[Any], int, str], Iterable[Any]] | None = None


def thread_count() -> int:
    """OMP_NUM_THREADS, else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """One for each process, as a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(count, initializer=setattr, initargs=(_state, "is_worker", True))


def each(
    work: Callable[[_Item], _Result], items: Sequence[_Item], label: str = ""
) -> list[_Result]:
    """`work` on every item, in threads. Items must write to separate outputs.

    A call from within such work runs in that thread.
    """
    shown = progress if label and len(items) > 1 else None
    if len(items) < 2 or thread_count() == 1 or getattr(_state, "is_worker", False):
        results: Iterable[_Result] = map(work, items)
        return list(shown(results, len(items), label) if shown else results)
    futures = [_pool(thread_count(), os.getpid()).submit(work, item) for item in items]
    try:
        results = (future.result() for future in futures)
        return list(shown(results, len(items), label) if shown else results)
    finally:
        wait([future for future in futures if not future.cancel()])


def spans(count: int, size: int) -> list[slice]:
    """`range(count)` in pieces of `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def even_spans(count: int, most: int) -> list[slice]:
    """`range(count)` in an even number of like pieces of at most `most`, if it is worth cutting."""
    pieces = 2 * -(-count // (2 * most)) if 4 * count > most else 1
    return spans(count, max(-(-count // pieces), 1))
