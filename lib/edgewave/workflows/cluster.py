"""Blocks and slabs on a Dask cluster. No disk is shared.

Each block carries its own data. The slabs of a volume are sent once, and stay on the workers.
"""

import contextlib
import logging
import operator
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.errors import InputError, log
from edgewave.data.version import fingerprint
from edgewave.numerics.allocator import reuse_memory
from edgewave.numerics.slab_passes import CROSSLINES, LINES, Form, Slab, window

_TIMEOUT = 8  # seconds


def _call(version: str, task: bytes, *given: Any) -> Any:
    if version != fingerprint("edgewave"):
        raise InputError("a worker's edgewave is not the same code as this one; install the same")
    reuse_memory()
    return pickle.loads(task)(*given)


def _joined(task: Any, cut: int, counts: list[int], *pieces: np.ndarray) -> Any:
    """The outputs of a task, each of whose reads comes in so many pieces."""
    ends = np.cumsum([0, *counts])

    def read(number: int) -> np.ndarray:
        own = pieces[ends[number] : ends[number + 1]]
        return own[0] if len(own) == 1 else np.concatenate(own, CROSSLINES - cut - 3)

    return outputs[0] if len(outputs := task(read)) == 1 else outputs


def _piece(slab: np.ndarray, cut: int, start: int, stop: int) -> np.ndarray:
    return np.ascontiguousarray(slab[window(cut, slice(start, stop))])


class _Spread(NamedTuple):
    """A volume on the workers: the futures of its slabs, and how it was cut."""

    slabs: list[Any]
    cut: int
    form: Form


class Cluster:
    """A connection to the scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("scheduler= needs Dask; run pip install 'edgewave[cluster]'") from None
        for name in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", module="distributed")
        self.address = address
        try:
            self._client = Client(address, timeout=_TIMEOUT, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"no Dask scheduler answers at {address[:80]}; start one with dask scheduler, "
                "or drop scheduler="
            ) from None
        if not self.slots:
            log.warning(f"{address} has no workers yet; waiting for one")

    @property
    def slots(self) -> int:
        """How many blocks the workers run at once."""
        with self._failing_plainly():
            return int(sum(self._client.nthreads().values()))

    @contextlib.contextmanager
    def _failing_plainly(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # asyncio's cancellation is no Exception
            cause = f"{type(error).__name__}: {str(error)[:120]}"
            raise InputError(
                f"the cluster at {self.address} failed ({cause}); see its logs"
            ) from None

    def results(self, tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        """In order, with few enough in flight to bound the memory here.

        The scheduler keeps each task until it is done, and reruns those of a worker that dies.
        """
        waiting: deque[Any] = deque()

        def next_result() -> Any:
            with self._failing_plainly():
                return waiting.popleft().result()

        try:
            for task in tasks:
                with self._failing_plainly():
                    code, work = fingerprint("edgewave"), pickle.dumps(task)
                    waiting.append(self._client.submit(_call, code, work, pure=False))
                if len(waiting) > self.slots:
                    yield next_result()
            while waiting:
                yield next_result()
        finally:
            self.close()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=_TIMEOUT)


class Workers(Cluster):
    """A `Store` of volumes in the workers' memory.

    The scheduler keeps the input, and how each slab was made. If a worker dies, it makes the lost
    slabs again from there.
    """

    count = 1

    def _submit(self, function: Callable[..., Any], *given: Any) -> Any:
        with self._failing_plainly():
            return self._client.submit(function, *given, pure=False)

    def _pieces(self, kept: _Spread, cut: int, part: slice) -> list[Any]:
        if kept.cut == cut:
            return [kept.slabs[kept.form.parts(self.count, cut).index(part)]]
        return [self._submit(_piece, one, cut, part.start, part.stop) for one in kept.slabs]

    def _fetched(self, futures: list[Any]) -> list[Any]:
        with self._failing_plainly():
            return list(self._client.gather(futures))

    def put(self, slabs: Iterable[np.ndarray], form: Form) -> _Spread:
        return _Spread([self._submit(np.ascontiguousarray, slab) for slab in slabs], LINES, form)

    def get(self, kept: _Spread, part: slice) -> np.ndarray:
        return np.concatenate(self._fetched(self._pieces(kept, LINES, part)), -2)

    def run(self, slabs: list[Slab], cut: int, forms: list[Form]) -> tuple[list[Any], list[Any]]:
        import cloudpickle

        made = []
        for task, reads in slabs:
            pieces = [self._pieces(kept, cut, part) for kept, part in reads]
            work = cloudpickle.dumps(partial(_joined, task, cut, list(map(len, pieces))))
            done = self._submit(_call, fingerprint("edgewave"), work, *chain(*pieces))
            several = range(len(task.outputs))
            made.append(
                [self._submit(operator.getitem, done, k) for k in several]
                if len(several) > 1
                else [done]
            )
        outputs = [list(one) for one in zip(*made, strict=True)]
        answers = self._fetched(outputs.pop()) if len(outputs) > len(forms) else []
        return [_Spread(one, cut, form) for one, form in zip(outputs, forms, strict=True)], answers
