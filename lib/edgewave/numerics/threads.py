"""Threads for kernels, and the progress that they report."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_state = threading.local()
#: Elements that are worth handing to a thread, and few enough to stay in its cache.
_ELEMENTS = 1 << 18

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


def _is_crowded() -> bool:
    """Whether the other threads have work of their own."""
    running = getattr(_state, "running", [None])
    return getattr(_state, "is_worker", False) or len(running) >= thread_count()


def each(
    work: Callable[[_Item], _Result], items: Sequence[_Item], label: str = ""
) -> list[_Result]:
    """`work` on every item, in threads. Items must write to separate outputs.

    A call from within such work runs in that thread.
    """
    shown = progress if label and len(items) > 1 else None
    if len(items) < 2 or _is_crowded():
        results: Iterable[_Result] = map(work, items)
        return list(shown(results, len(items), label) if shown else results)
    futures = [_pool(thread_count(), os.getpid()).submit(work, item) for item in items]
    try:
        results = (future.result() for future in futures)
        return list(shown(results, len(items), label) if shown else results)
    finally:
        wait([future for future in futures if not future.cancel()])


def rows_of(array: np.ndarray) -> list[slice]:
    """Its first axis in pieces for elementwise work."""
    return even_spans(len(array), max(_ELEMENTS * len(array) // max(array.size, 1), 1))


def by_rows(formula: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    """An elementwise float32 formula of arrays with the same rows, a few rows at a time,
    in threads.
    """
    out = np.empty(arrays[0].shape, np.float32)

    def work(part: slice) -> None:
        out[part] = formula(*(array[part] for array in arrays))

    each(work, rows_of(out))
    return out


def ahead(tasks: Iterable[Callable[[], _Result]], count: int) -> Iterator[_Result]:
    """The tasks' results in order, while the next `count` run.

    While those are enough to fill the threads, each does its own work, which saves handing it over.
    """
    running, waiting = list[None](), deque[Future[_Result]]()
    drivers = ThreadPoolExecutor(count, initializer=setattr, initargs=(_state, "running", running))

    def run(task: Callable[[], _Result]) -> _Result:
        running.append(None)
        try:
            return task()
        finally:
            running.pop()

    try:
        for task in tasks:
            waiting.append(drivers.submit(run, task))
            del task
            if len(waiting) > count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        drivers.shutdown(wait=False, cancel_futures=True)


def spans(count: int, size: int) -> list[slice]:
    """`range(count)` in pieces of `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def even_spans(count: int, most: int) -> list[slice]:
    """`range(count)` in an even number of like pieces of at most `most`, if it is worth cutting."""
    pieces = 2 * -(-count // (2 * most)) if 4 * count > most else 1
    return spans(count, max(-(-count // pieces), 1))
