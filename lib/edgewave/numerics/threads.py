"""Threads for kernels, and the progress that they report."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: Wraps (results, their count, a label) in a progress bar. The command line sets it.
progress: Callable[[Iterable[Any], int, str], Iterable[Any]] | None = None


def thread_count() -> int:
    """OMP_NUM_THREADS, else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(
    work: Callable[[_Item], _Result], items: Sequence[_Item], label: str = ""
) -> list[_Result]:
    """`work` on every item, in threads. Items must write to separate outputs."""
    if len(items) == 1:
        return [work(items[0])]
    pool = ThreadPoolExecutor(thread_count())
    try:
        results = pool.map(work, items)
        return list(progress(results, len(items), label) if progress and label else results)
    finally:
        pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[slice]:
    """`range(count)` in pieces of `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
