"""Long lines in blocks of midpoints, each with the overlap that its aperture needs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from edgewave.basics.errors import InputError
from edgewave.basics.threads import spans

#: Blocks start at multiples of this, so that methods may group midpoints alike in any block.
ALIGN = 16
_LONGEST = 2048


def plan(
    count: int, cost: float, halo: int, budget: int, rigid: bool = False, overhead: float = 0
) -> list[tuple[slice, slice]]:
    """(what to read, what to keep of it) for each block; `cost` is bytes a midpoint."""
    room, longest = int((budget - overhead) / cost), max(_LONGEST, 8 * halo)
    least = min(longest + 2 * halo if rigid else 2 * halo + ALIGN, count)
    core = min(room - 2 * halo, longest) // ALIGN * ALIGN
    if room < least:
        need = (cost * least + overhead) / 2**20
        raise InputError(
            f"one block with its aperture needs {need:.0f} MB; "
            f"give memory={need + 1:.0f} or more, or a smaller aperture"
        )
    if count <= min(room, longest + 2 * halo):
        return [(slice(0, count), slice(0, count))]
    pieces = -(-count // core)
    blocks = []
    for part in spans(count, -(-count // (pieces * ALIGN)) * ALIGN):
        # At the line's ends an aperture slides inwards, so keep its whole width there.
        low = max(min(part.start - halo, count - 2 * halo - 1), 0)
        high = min(max(part.stop + halo, 2 * halo + 1), count)
        blocks.append((slice(low, high), slice(part.start - low, part.stop - low)))
    return blocks


def run(
    work: Callable[..., Any],
    inputs: Sequence[Any],
    cost: float,
    halo: int | None,
    budget: int,
    scheduler: str | None,
    rigid: bool = False,
    overhead: float = 0,
) -> Iterator[tuple[int, Any]]:
    """Yield (first midpoint, result) for each block, in order.

    `work` takes a window of each input. With a `halo`, the windows overlap by that many
    midpoints, and `work` also takes `keep`, the slice of them to give results for.
    """
    blocks = plan(inputs[0].x.n, cost, halo or 0, budget, rigid, overhead)

    def task(read: slice, keep: slice) -> Callable[[], Any]:
        windows = [one.window(read) for one in inputs]
        return partial(work, *windows) if halo is None else partial(work, *windows, keep=keep)

    for read, keep in blocks:
        yield read.start + keep.start, task(read, keep)()
