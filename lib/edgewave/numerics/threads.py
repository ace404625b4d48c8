"""Threads for kernels, and the progress that they report."""

import functools
import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from edgewave.numerics.slabs import Slabbed, tracewise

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


class _Job:
    """Items of work that any thread may claim, one at a time."""

    def __init__(self, work: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.work, self.items, self.results = work, items, list[Any]([None] * len(items))
        self.claimed = self.finished = 0
        self.failure: BaseException | None = None
        #: A mark of its own, and those of the jobs whose items it is a part of.
        self.within: tuple[object, ...] = (object(), *getattr(_state, "within", ()))


class _Crew:
    """Helper threads, and the jobs that have items left.

    Whoever opens a job works on it too, so a short one never waits for a helper to wake. While its
    last items are with others, it helps with the jobs that those have opened.
    """

    def __init__(self, helpers: int) -> None:
        self._open, self._changed = list[_Job](), threading.Condition(threading.Lock())
        for _ in range(helpers):
            threading.Thread(target=self._help, daemon=True).start()

    def _help(self) -> None:
        while True:
            self._do_one(None, 0)

    def _next(self, own: _Job | None) -> _Job | None:
        """The oldest open job. An owner takes only what its own job waits for."""
        return next((job for job in self._open if not own or own.within[0] in job.within), None)

    def _do_one(self, own: _Job | None, wanted: int) -> bool:
        """One item; or False, once `own` has `wanted` items finished."""
        with self._changed:
            while not (own and own.finished >= wanted) and not self._next(own):
                self._changed.wait()
            if (own and own.finished >= wanted) or not (job := self._next(own)):
                return False
            number, job.claimed = job.claimed, job.claimed + 1
            if job.claimed == len(job.items):
                self._open.remove(job)
        outer, _state.within = getattr(_state, "within", ()), job.within
        try:
            if not job.failure:
                job.results[number] = job.work(job.items[number])
        except BaseException as error:  # raised by the job's owner
            job.failure = job.failure or error
        _state.within = outer
        with self._changed:
            job.finished += 1
            if job is not own:
                self._changed.notify_all()
        return True

    def counting(self, job: _Job) -> Iterator[None]:
        """Does the job, and yields once for each item that is finished."""
        with self._changed:
            self._open.append(job)
            self._changed.notify_all()
        try:
            for count in range(1, len(job.items) + 1):
                while self._do_one(job, count):
                    pass
                yield
        except BaseException as error:  # such as Ctrl-C, after which no more items start
            job.failure = error
            raise
        if job.failure:
            raise job.failure


@functools.cache
def _crew(count: int, process: int) -> _Crew:
    """One for each process, as a forked child has none of its parent's threads."""
    return _Crew(count - 1)


def each(
    work: Callable[[_Item], _Result], items: Sequence[_Item], label: str = ""
) -> list[_Result]:
    """`work` on every item, in threads. Items must write to separate outputs."""
    shown = progress if label and len(items) > 1 else None
    count = thread_count() if len(items) > 1 else 1
    if count == 1 or len(getattr(_state, "running", ())) >= count:  # or all have their own work
        results: Iterable[_Result] = map(work, items)
        return list(shown(results, len(items), label) if shown else results)
    steps = _crew(count, os.getpid()).counting(job := _Job(work, items))
    deque(shown(steps, len(items), label) if shown else steps, 0)
    return job.results


def together(*tasks: Callable[[], Any]) -> list[Any]:
    """The results of tasks that do not depend on one another."""
    return each(operator.call, tasks)


def together_on(values: Any, *tasks: Callable[[], Any]) -> list[Any]:
    """`together` for tasks on a section. Those on a volume fill the threads themselves, and go in
    turn, as its memory and its slabs need.
    """
    return together(*tasks) if values.ndim < 3 else [task() for task in tasks]


def each_on(
    values: Any, work: Callable[[_Item], _Result], items: Sequence[_Item]
) -> Iterable[_Result]:
    """`each`; but in turn and on demand for `values` in slabs, which fill the threads."""
    return map(work, items) if isinstance(values, Slabbed) else each(work, items)


def rows_of(array: np.ndarray) -> list[slice]:
    """Its first axis in pieces for elementwise work."""
    return even_spans(len(array), max(_ELEMENTS * len(array) // max(array.size, 1), 1))


@tracewise
def by_rows(formula: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    """An elementwise float32 formula of arrays with the same rows, a few rows at a time,
    in threads.
    """
    if arrays[0].size <= 2 * _ELEMENTS:
        return np.asarray(formula(*arrays), np.float32)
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
