"""How the C library hands out the memory of arrays."""

import contextlib
import ctypes
import functools

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h


@functools.cache
def reuse_memory() -> None:
    """Have glibc keep freed arrays for the next ones. Fresh pages cost a tenth of a short job, and
    more on a Dask worker, which is set to give back every array at once.
    """
    with contextlib.suppress(OSError, AttributeError):
        settings = ctypes.CDLL(None).mallopt
        settings(_MMAP_THRESHOLD, 32 << 20)
        settings(_TRIM_THRESHOLD, 256 << 20)
        settings(_ARENA_MAX, 1)  # or each thread would keep its own
