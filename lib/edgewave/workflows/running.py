"""How a method of several passes runs each pass over a line."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from edgewave.data.axes import ALL, Section


class Pass(NamedTuple):
    """`work(*windows of the inputs, keep=slice)` gives results for the kept midpoints.

    `cost` is bytes a midpoint, and `overhead` bytes a block. `halo` is the overlap in midpoints;
    if it is None, `work` takes no `keep`. A `rigid` pass measures its own data, so its blocks are
    set by the line alone and never by the memory or the workers at hand.
    """

    work: Callable[..., Any]
    inputs: Sequence[Any]
    cost: float
    halo: int | None
    rigid: bool = False
    overhead: float = 0.0


class Runner:
    """Runs a pass on the whole line in memory. The filters have one that works in blocks."""

    def pieces(self, step: Pass) -> Iterator[Any]:
        keep = {} if step.halo is None else {"keep": ALL}
        yield step.work(*(one.window(ALL) for one in step.inputs), **keep)

    def sections(self, step: Pass) -> tuple[Section, ...]:
        """The section, or tuple of sections, that a pass makes."""
        (result,) = self.pieces(step)
        return tuple(result) if isinstance(result, tuple) else (result,)


WHOLE = Runner()
