"""Long lines in blocks of midpoints, each with the overlap that its aperture needs."""

import itertools
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from edgewave.data.errors import InputError
from edgewave.numerics.threads import spans
from edgewave.workflows.cluster import Cluster
from edgewave.workflows.running import Pass

#: Blocks start at multiples of this, so that methods may group midpoints alike in any block.
ALIGN = 16
_LONGEST = 2048


class Limits(NamedTuple):
    """The memory budget in bytes, and the address of a Dask scheduler if there is one."""

    budget: float
    scheduler: str | None = None


def plan(step: Pass, budget: float, workers: int = 1) -> list[tuple[slice, slice]]:
    """(what to read, what to keep of it) for each block."""
    count, halo = step.inputs[0].x.n, step.halo or 0
    room, longest = int((budget - step.overhead) / step.cost), _LONGEST
    least = min((longest if step.rigid else ALIGN) + 2 * halo, count)
    if room < least:
        need = (step.cost * least + step.overhead) / 2**20
        raise InputError(
            f"one block with its aperture needs {need:.0f} MB; "
            f"give memory={need + 1:.0f} or more, or a smaller aperture"
        )
    if workers > 1 and not step.rigid:
        longest = min(longest, max(count // (2 * workers), halo // 2, ALIGN))
    elif count <= min(room, longest + 2 * halo):
        return [(slice(0, count), slice(0, count))]
    elif not step.rigid:
        longest = _LONGEST * 3 // 4  # so that a block with its overlap is about one whole line
    core = max(min(room - 2 * halo, longest) // ALIGN, 1) * ALIGN
    pieces, blocks = -(-count // core), []
    for part in spans(count, -(-count // (pieces * ALIGN)) * ALIGN):
        # At the line's ends an aperture slides inwards, so keep its whole width there.
        low = max(min(part.start - halo, count - 2 * halo - 1), 0)
        high = min(max(part.stop + halo, 2 * halo + 1), count)
        blocks.append((slice(low, high), slice(part.start - low, part.stop - low)))
    return blocks


def run(step: Pass, limits: Limits) -> Iterator[tuple[int, Any]]:
    """Yield (first midpoint, result) for each block, in order."""
    cluster = Cluster(limits.scheduler) if limits.scheduler else None
    blocks = plan(step, limits.budget, cluster.slots if cluster else 1)

    def task(read: slice, keep: slice) -> Callable[[], Any]:
        work = partial(step.work, *(one.window(read) for one in step.inputs))
        return work if step.halo is None else partial(work, keep=keep)

    tasks = itertools.starmap(task, blocks)
    results = cluster.results(tasks) if cluster else map(operator.call, tasks)
    starts = iter([read.start + keep.start for read, keep in blocks])
    return map(lambda result: (next(starts), result), results)  # noqa: C417 - holds on to no block
