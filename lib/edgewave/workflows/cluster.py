"""Blocks on a Dask cluster. No disk is shared, so each block carries its own data."""

import contextlib
import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from edgewave.data.errors import InputError, log
from edgewave.data.version import fingerprint
from edgewave.numerics.allocator import reuse_memory

_TIMEOUT = 8  # seconds


def checked_call(version: str, task: bytes, *given: Any) -> Any:
    """On a worker: the pickled `task`, if the worker has this `version` of the code."""
    if version != fingerprint("edgewave"):
        raise InputError("a worker's edgewave is not the same code as this one; install the same")
    reuse_memory()
    return pickle.loads(task)(*given)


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
        if not self.threads():
            log.warning(f"{address} has no workers yet; waiting for one")

    def threads(self) -> list[str]:
        """For each block that the workers run at once, the address of its worker."""
        with self._failing_plainly():
            counts = self._client.nthreads()
        return [address for address in sorted(counts) for _ in range(counts[address])]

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
                    waiting.append(self._client.submit(checked_call, code, work, pure=False))
                if len(waiting) > len(self.threads()):
                    yield next_result()
            while waiting:
                yield next_result()
        finally:
            self.close()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=_TIMEOUT)
