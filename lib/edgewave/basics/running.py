"""How a method of several passes runs each pass over a line."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from edgewave.basics.axes import ALL, Section


class Pass(NamedTuple):
    """`work(*windows of the inputs, keep=slice)` gives results for the kept midpoints.

    `cost` is bytes a midpoint, and `halo` the overlap in midpoints. A `rigid` pass measures its
    own data, so its blocks are set by the line alone and never by the memory at hand.
    """

    work: Callable[..., Any]
    inputs: Sequence[Any]
    cost: float
    halo: int
    rigid: bool = False


class Runner:
    """Runs a pass on the whole line in memory. The filters have one that works in blocks."""

    def pieces(self, step: Pass) -> Iterator[Any]:
        yield step.work(*(one.window(ALL) for one in step.inputs), keep=ALL)

    def sections(self, step: Pass) -> tuple[Section, ...]:
        """The section, or tuple of sections, that a pass makes."""
        (result,) = self.pieces(step)
        return tuple(result) if isinstance(result, tuple) else (result,)


WHOLE = Runner()
