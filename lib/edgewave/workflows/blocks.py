"""Long lines in blocks of midpoints, and volumes in tiles, each with the overlap that it needs."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Volume
from edgewave.data.errors import InputError
from edgewave.io.rsf.reader import Stored, spool
from edgewave.io.rsf.writer import write_block
from edgewave.numerics.threads import ahead, even_spans, spans, thread_count
from edgewave.workflows.cluster import Cluster

#: Blocks start at multiples of this, so that methods may group midpoints alike in any block.
ALIGN = 16
#: The most midpoints in a block, besides its overlap. Fixed blocks are worked on two at a time.
_LONGEST, _LONGEST_FIXED = 2048, 1280
#: No step of a chain holds more arrays of a block's size than this, besides gathers and panels,
#: nor overlaps its blocks by more traces on a line, or has a smallest tile with a longer side.
_MOST_ARRAYS, _MOST_HALO, _MOST_TILE = 64, 512, 128
#: Radar is fitted at this many samples a period, which may be more than it has.
_FINEST = 16
#: Midpoints of a line, or (lines, traces) of a volume.
Part = Any


class Pass(NamedTuple):
    """`work(*windows of the inputs)` for each block.

    `cost` is bytes a trace or gather, and `overhead` bytes a block. `halo` is the overlap in
    traces, one number or one an axis; unless it is None, `work` also gets `keep=`, the part to
    give results for. A pass with `fixed_blocks` measures its own data, so on a line its blocks are
    set by the line alone, and never by the memory or the workers at hand.
    """

    work: Callable[..., Any]
    inputs: Sequence[Any]
    cost: float
    halo: int | Sequence[int] | None
    fixed_blocks: bool = False
    overhead: float = 0.0
    #: Bytes of a block past which it is better to cut, and to write one while the next is made.
    ample: float = math.inf


class _TooSmall(InputError):
    def __init__(self, need: float) -> None:
        self.need = need
        super().__init__(
            f"one block with its aperture may need {need / 2**20:.0f} MB; "
            f"give memory={need / 2**20 + 1:.0f} or more"
        )


def _cut(count: int, core: int, halo: int, align: int) -> list[tuple[slice, slice]]:
    """(what to read, what to keep of it) along one axis."""
    pieces, blocks = -(-count // core), []
    for part in spans(count, -(-count // (pieces * align)) * align):
        # At the line's ends an aperture slides inwards, so keep its whole width there.
        low = max(min(part.start - halo, count - 2 * halo - 1), 0)
        high = min(max(part.stop + halo, 2 * halo + 1), count)
        blocks.append((slice(low, high), slice(part.start - low, part.stop - low)))
    return blocks


def _line_blocks(
    step: Pass, count: int, halo: int, room: float, workers: int
) -> list[tuple[Part, Part]]:
    longest = _LONGEST_FIXED if step.fixed_blocks else _LONGEST
    if room < (least := min((longest if step.fixed_blocks else ALIGN) + 2 * halo, count)):
        raise _TooSmall(step.cost * least + step.overhead)
    room = min(room, max(step.ample / step.cost, least))
    if workers > 1 and not step.fixed_blocks:
        longest = min(longest, max(count // (2 * workers), halo // 2, ALIGN))
    elif count <= min(room, longest + 2 * halo):
        return [(slice(0, count), slice(0, count))]
    elif (
        not step.fixed_blocks
    ):  # so that what is at work, with its overlap, is about one whole line
        longest = _LONGEST * 3 // 4
    if step.fixed_blocks:  # in pairs
        longest = even_spans(count, longest)[0].stop + ALIGN - 1
    return _cut(count, max(int(min(room - 2 * halo, longest)) // ALIGN, 1) * ALIGN, halo, ALIGN)


def _tiles(
    step: Pass, counts: Sequence[int], halos: Sequence[int], room: float
) -> list[tuple[Part, Part]]:
    """The cut that reads the fewest traces. It depends on the memory, and not on the workers."""
    choices = [
        [
            _cut(count, core, halo, 1)
            for core in {-(-count // k) for k in range(1, count // ALIGN + 2)}
        ]
        for count, halo in zip(counts, halos, strict=True)
    ]

    def sizes(cut: list[tuple[slice, slice]]) -> tuple[int, int, list[tuple[slice, slice]]]:
        lengths = [read.stop - read.start for read, _ in cut]
        return sum(lengths), max(lengths), cut

    pairs = list(itertools.product(*([sizes(cut) for cut in cuts] for cuts in choices)))
    fitting = [pair for pair in pairs if pair[0][1] * pair[1][1] <= room]
    if not fitting:
        raise _TooSmall(step.cost * min(y[1] * x[1] for y, x in pairs) + step.overhead)
    lines, traces = min(fitting, key=lambda p: (p[0][0] * p[1][0], len(p[0][2]) * len(p[1][2])))
    return [((y[0], x[0]), (y[1], x[1])) for y, x in itertools.product(lines[2], traces[2])]


def axes_of(source: Any) -> tuple[Axis, ...]:
    return tuple(getattr(source, "across", (source.x,)))


def kept_axes(source: Any, keep: Part) -> tuple[Axis, ...]:
    parts = keep if isinstance(keep, tuple) else (keep,)
    return tuple(axis.window(part) for axis, part in zip(axes_of(source), parts, strict=True))


def _cropped(work: Callable[..., Any], *inputs: Any, keep: Part) -> Any:
    """The result of a method that knows nothing of blocks, cut to what the block keeps."""

    def cut(part: Any) -> Any:
        if hasattr(part, "within"):  # a list of places
            return part.within(*kept_axes(inputs[0], keep))
        return part.window(keep) if hasattr(part, "window") else part

    result = work(*inputs)
    return tuple(map(cut, result)) if type(result) is tuple else cut(result)


def around(
    work: Callable[..., Any], inputs: Sequence[Any], arrays: float, halo: int | Sequence[int]
) -> Pass:
    """In fixed blocks, for a method that needs so many `arrays` of the first input's traces."""
    return Pass(partial(_cropped, work), inputs, 4 * arrays * inputs[0].time.n, halo, True)


class Resume(NamedTuple):
    """The folder in which runs over a whole volume save their work, and the digests of those."""

    folder: str
    digests: list[str]


@dataclass(frozen=True)
class Blocks:
    """Maps work over blocks within a `budget` of bytes, here or on the Dask `scheduler`.

    `enough` bytes would do for every later pass too. A budget that is too small is refused with
    that figure, so that one correction is the last.
    """

    budget: float = math.inf
    scheduler: str | None = None
    enough: float = 0.0
    resume: Resume | None = None

    def require(self, need: float) -> None:
        if need > self.budget:
            raise _TooSmall(max(need, self.enough))

    @property
    def here(self) -> "Blocks":
        """For work that costs less than sending its data."""
        return replace(self, scheduler=None)

    def for_chain(self, data: Any, period: float = math.inf, panels: int = 0) -> "Blocks":
        """For passes over `data` whose sizes depend on what earlier ones find."""
        counts, time = [axis.n for axis in data.across], data.time
        arrays = _MOST_ARRAYS + 2.2 * getattr(data, "width", 0) + panels
        traces = min(counts[0], _LONGEST_FIXED + 2 * _MOST_HALO) * arrays
        if len(counts) > 1:  # modelling holds its whole aperture besides
            traces = math.prod(min(n, _MOST_TILE) for n in counts) * arrays + 4 * math.prod(counts)
        need = 4 * time.n * max(_FINEST * time.d / period, 1) * traces
        return replace(self, enough=max(self.enough, need))

    def for_passes(self, *steps: Pass) -> "Blocks":
        """For passes that are known before the first one starts."""
        needs = [self.enough]
        for step in steps:
            try:
                Blocks(0).plan(step)
            except _TooSmall as small:
                needs.append(small.need)
        return replace(self, enough=max(needs))

    def plan(self, step: Pass, workers: int = 1) -> list[tuple[Part, Part]]:
        """(what to read, what to keep of it) for each block."""
        try:
            return self._plan(step, workers)
        except _TooSmall as small:
            raise _TooSmall(max(small.need, self.enough)) from None

    def _plan(self, step: Pass, workers: int) -> list[tuple[Part, Part]]:
        counts = [axis.n for axis in axes_of(step.inputs[0])]
        halos, room = (
            np.broadcast_to(step.halo or 0, len(counts)).tolist(),
            (self.budget - step.overhead) / step.cost,
        )
        if len(counts) > 1:
            return _tiles(step, counts, halos, room)
        return _line_blocks(step, counts[0], halos[0], room, workers)

    def _holds_two(self, step: Pass, blocks: list[tuple[Part, Part]]) -> bool:
        if isinstance(blocks[0][0], tuple):
            return False
        longest = max(read.stop - read.start for read, _ in blocks)
        return step.fixed_blocks and 2 * (step.cost * longest + step.overhead) <= self.budget

    def placed(self, step: Pass) -> Iterator[tuple[Any, Any]]:
        """(first midpoint, result) for each block in order; for a tile, (first line,
        first trace).
        """
        cluster = Cluster(self.scheduler) if self.scheduler else None
        blocks = self.plan(step, len(cluster.threads()) if cluster else 1)

        def task(read: Part, keep: Part) -> Callable[[], Any]:
            work = partial(step.work, *(one.window(read) for one in step.inputs))
            return work if step.halo is None else partial(work, keep=keep)

        def start(read: Part, keep: Part) -> Any:
            return (
                tuple(map(start, read, keep))
                if isinstance(read, tuple)
                else read.start + keep.start
            )

        tasks, starts = itertools.starmap(task, blocks), itertools.starmap(start, blocks)
        if cluster:
            results = cluster.results(tasks)
        elif len(blocks) == 1 or thread_count() == 1:
            results = map(operator.call, tasks)
        else:
            # While one block is written, or in a step that has one thread, the next fills the
            # cores.
            jobs = (partial(lambda *block: task(*block)(), *block) for block in blocks)
            results = ahead(jobs, 2 if self._holds_two(step, blocks) else 1)
        return map(lambda result: (next(starts), result), results)  # noqa: C417 - holds on to no block

    def map(self, step: Pass) -> Iterator[Any]:
        return map(operator.itemgetter(1), self.placed(step))

    def join(self, step: Pass) -> tuple[Any, ...]:
        """Each part of the results: data joined, in scratch space if need be; else a list."""
        return joined(self.placed(step), axes_of(step.inputs[0]))


def joined(results: Iterable[tuple[Any, Any]], across: Sequence[Axis]) -> tuple[Any, ...]:
    stores: dict[int, Any] = {}
    for start, result in results:
        for k, part in enumerate(result if type(result) is tuple else (result,)):
            if not isinstance(part, Section | Gathers | Volume):
                stores.setdefault(k, []).append(part)
            elif [axis.n for axis in part.across] == [axis.n for axis in across]:
                stores[k] = part
            else:
                stores[k] = stores.get(k) or _Scratch(part, across)
                stores[k].add(part, start)
        del result, part  # or two blocks would be in memory at once
    return tuple(one.whole() if isinstance(one, _Scratch) else one for one in stores.values())


class _Scratch:
    """Blocks of one section, volume or set of gathers, on disk."""

    def __init__(self, part: Section | Gathers | Volume, across: Sequence[Axis]) -> None:
        self._shape = (*(axis.n for axis in across), *part.data.shape[len(across) :])
        self._file: IO[bytes] = spool(4 * math.prod(self._shape))
        self._kind: Any = type(part)
        self._offsets = list[np.ndarray]()
        self._fields: dict[str, Any] = {"time": part.time, "surface": part.surface}
        self._fields["acquisition"] = part.acquisition
        self._fields |= dict(zip("yx"[-len(across) :], across, strict=True))

    def add(self, part: Section | Gathers | Volume, start: Any) -> None:
        write_block(self._file, self._shape, part.data, start)
        self._offsets += [part.half_offsets] if isinstance(part, Gathers) else []

    def whole(self) -> Any:
        offsets = {"half_offsets": np.concatenate(self._offsets)} if self._offsets else {}
        return self._kind(
            Stored(self._file, 0, np.dtype("f4"), self._shape, "a result"),
            **self._fields,
            **offsets,
        )


def on_disk(section: Section) -> Section:
    scratch = _Scratch(section, section.across)
    scratch.add(section, 0)
    return scratch.whole()  # type: ignore[no-any-return]


@dataclass
class Around:
    """Stands in for `source` on the axes `across`: a window is what lies within `margin` of it."""

    source: Any
    across: tuple[Axis, ...]
    margin: float

    @property
    def x(self) -> Axis:
        return self.across[-1]

    def window(self, part: Part) -> Any:
        if not hasattr(self.source, "window"):
            return self.source
        parts = []
        for own, wanted in zip(axes_of(self.source), kept_axes(self, part), strict=True):
            low, high = wanted.bounds
            first, last = sorted(
                own.index(edge) for edge in (low - self.margin, high + self.margin)
            )
            start = int(np.clip(np.floor(first) - 1, 0, own.n - 1))
            parts.append(slice(start, int(np.clip(np.ceil(last) + 2, start + 1, own.n))))
        return self.source.window(tuple(parts) if len(parts) > 1 else parts[0])


@dataclass
class Positions:
    """An input of blocks whose window is just its axis."""

    x: Axis

    def window(self, part: slice) -> Axis:
        return self.x.window(part)


def _as_it_is(data: Any) -> Any:
    return data


def stored(data: Any, blocks: Blocks) -> Any:
    """Data that are worked out on demand, worked out once."""
    if isinstance(data.data, np.ndarray | Stored):
        return data
    cost = 32 * math.prod(data.data.shape[len(data.across) :])
    return blocks.here.join(Pass(_as_it_is, [data], cost, None))[0]
