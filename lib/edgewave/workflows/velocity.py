"""An RMS velocity for a whole line or volume, from moveout or from diffractions."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Section, Stack, Volume
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, lazily_on, lazily_over, median_velocity
from edgewave.data.scales import Scales, scales_of
from edgewave.data.targets import Targets
from edgewave.data.velocity import Limits, Search, Velocity
from edgewave.methods.marine.water_layer import held_to_water, is_shallow_survey
from edgewave.methods.reflections.gathers import nearest_traces
from edgewave.methods.survey.weaving import Walked
from edgewave.methods.velocity.analysis import analyse
from edgewave.methods.velocity.fitting import Picks, fit_field, join
from edgewave.methods.velocity.peaks import Scanned, scan
from edgewave.methods.velocity.ranges import search_ranges, trials_for
from edgewave.methods.velocity.scan import scan_velocity, velocity_range
from edgewave.methods.velocity.volumes import sharpest_factor
from edgewave.numerics.resampling import regridded, stepped
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import spans
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.conditioning import prepared

#: Traces that a first look at a long line takes.
_SAMPLE = 1024
#: Lines that are scanned each way through a volume.
_LINES = 6
#: A scan needs this many traces to the slowest wavelength, and drops the rest if that saves this
#: factor. It needs so many traces and samples at all, and holds so many arrays of their size.
_TRACES, _WORTH_IT, _FEWEST, _ARRAYS = 2.5, 1.3, 12, 48
#: The logarithm of the odds that a scan must give. That is more than fitted hyperbolas need:
#: parallel folds repeat each false focus, and the repeats count as if they were independent.
_OVER_FOLDS = 10.0
#: Traces each way of the part of a volume on which its velocity is checked in 3-D.
_MIDDLE = 96
#: In soft sediment the RMS velocity is within this fraction of the water's.
_NEAR_WATER = 0.12
#: The weight that an event in noise reaches in the scan of gathers.
_NOISE_WEIGHT = 0.03


def roughest_part(section: Section, count: int = _SAMPLE) -> slice:
    """The `count` traces in a row that differ most from their neighbours."""
    if section.x.n <= count:
        return slice(0, section.x.n)
    parts = (section.data[part].astype(float) for part in spans(section.x.n, 64))
    rough = np.convolve(
        [np.sum(np.diff(p, 2, 0) ** 2) for p in parts], np.ones(count // 64), "valid"
    )
    first = min(64 * int(rough.argmax()), section.x.n - count)
    return slice(first, first + count)


def overlap(scales: Scales) -> int:
    """Of blocks that migrate: flanks count for a few reaches, and beyond that add little."""
    return min(max(4 * scales.reach[-1], 128), 256)


def as_level(line: Section) -> Section:
    """A line of a volume as the 3-D operators see it: on level ground, and at zero offset."""
    return replace(line, surface=None).with_acquisition(half_offset=0.0)


def _live_span(take: Callable[[int], Section], count: int) -> range:
    """From the first of these lines that is not dead to the last."""
    first, last = (
        next((k for k in range(count)[::way] if take(k).window(ALL).data.any()), 0)
        for way in (1, -1)
    )
    return range(first, last + 1)


def lines_through(volume: Volume, count: int) -> Iterator[tuple[Section, str, float]]:
    """(a line, the name of the axis across it, its place on that), both ways if wide enough.

    Dead lines at the volume's edges are no part of it.
    """
    finest = min(abs(axis.d) for axis in volume.across)
    rows, columns = _live_span(volume.line, volume.y.n), _live_span(volume.crossline, volume.x.n)
    ways = (
        (volume.line, volume.x, columns, volume.y, rows, "y"),
        (volume.crossline, volume.y, rows, volume.x, columns, "x"),
    )
    for take, along, own, other, lines, name in ways:
        if len(own) >= min(40, max(len(rows), len(columns))) and abs(along.d) < 2.1 * finest:
            for k in np.unique(((np.arange(count) + 0.5) * len(lines) / count).astype(int)):
                line = take(lines[k]).window(slice(own.start, own.stop))
                yield as_level(line), name, other.values[lines[k]]


def slices_of(stack: Stack) -> Iterator[Section]:
    """A line's roughest part, or those of a few lines through a volume."""
    lines: Iterable[Section]
    if isinstance(stack, Section):
        lines = [stack]
    elif stack.acquisition.courses:
        walked = Walked(stack)
        lines = (as_level(walked[k]) for k in range(len(walked))[:: len(walked) // 8 + 1])
    else:
        lines = (one[0] for one in lines_through(stack, 4))
    return (line.window(roughest_part(line)) for line in lines)


def _scanned(stack: Stack, work: partial[Scanned], blocks: Blocks) -> Scanned:
    """On any line through a volume, a point to the side makes a hyperbola of the true velocity."""
    speeds, period = work.keywords["speeds"], work.keywords["period"]
    if isinstance(stack, Section):
        step = speeds[0] * period / 2 / _TRACES
        x = stepped(stack.x, step) if step > _WORTH_IT * abs(stack.x.d) else stack.x
        if x.n < _FEWEST or stack.time.n < _FEWEST:
            return Scanned.joined([])
        halo = overlap(scales_of(stack.time, [x], period, float(np.median(speeds))))
        line = regridded(stack, stack.time, x)
        return Scanned.joined(
            list(blocks.map(Pass(work, [line], 4 * _ARRAYS * line.time.n, halo, True)))
        )

    def placed(found: Targets, across: str, place: float) -> Targets:
        columns = {"x": found.x, "y": found.x} | {across: np.full(len(found), place)}
        return found.with_columns(**columns)

    return Scanned.joined(
        [
            Scanned(*(placed(one, across, place) for one in _scanned(line, work, blocks.here)))
            for line, across, place in lines_through(stack, _LINES)
        ]
    )


def _lies_beyond(scanned: Scanned, search: Search, stack: Stack) -> bool:
    """Whether the strongest peak is out of range; then those within may be its shoulders."""
    if not len(peaks := scanned.peaks):
        return False
    allowed, speed = search.allowed(stack.time, stack.x), peaks.v[peaks.odds.argmax()]
    return not allowed.min() <= speed <= allowed.max()


def _checked_in_3d(found: Velocity, volume: Volume, period: float, limits: Limits) -> Velocity:
    middle = tuple(slice(max((a.n - _MIDDLE) // 2, 0), (a.n + _MIDDLE) // 2) for a in volume.across)
    field, error, time = found.field, found.error, volume.time
    scales = scales_of(time, volume.across, period, median_velocity(field, time, volume.x))
    slower = (field.data * sharpest_factor(volume.window(middle), field, scales)).clip(*limits)
    assert error is not None
    moved = lazily_over(field.like(field.data - slower), error.time, *error.across).data[:]
    return replace(
        found, field=field.like(slower), error=error.like(np.hypot(error.data, moved / 2))
    )


def focusing_velocity(
    stack: Stack, period: float, search: Search, blocks: Blocks
) -> Velocity | None:
    """On a coarse grid; None if nothing focuses.

    The usual velocities are tried first, under reflections that follow the data's slopes. Level
    reflections, and then other velocities, are tried only while the answer is in doubt.
    """
    ranges = (
        search_ranges(stack, period, search.limits) if search.guide is None else [search.limits]
    )
    best, most = None, _OVER_FOLDS
    for (k, limits), follow in itertools.product(enumerate(ranges), (True, False)):
        own = search._replace(limits=limits)
        work = partial(
            scan, speeds=trials_for(own, stack), period=period, follow=follow, unusual=k > 0
        )
        scanned = _scanned(stack, work, blocks)
        found, beyond = analyse(scanned, stack, period, own), _lies_beyond(scanned, own, stack)
        if found and found.choices["evidence"] > most and (len(found.evidence) or not beyond):
            best, most = found, found.choices["evidence"]
        if best and not beyond:
            break
    if best and isinstance(stack, Volume):
        best = _checked_in_3d(best, stack, period, search.limits)
    if not (sea := stack.acquisition.sea):
        return best
    if best is None and search.guide is None and is_shallow_survey(stack, period):
        near = float(np.clip(sea.water, *search.limits))
        best = focusing_velocity(stack, period, Search(search.limits, near, _NEAR_WATER), blocks)
        return best or Velocity(Section(np.full((1, 1), near), Axis(1), Axis(1)), "water")
    return best and held_to_water(best, stack, sea, period, search.limits)


def _events(gathers: Gathers, *, trials: np.ndarray, stats: SignalStats) -> Picks:
    return scan_velocity(gathers, trials, stats=stats).events


def moveout_velocity(
    gathers: Gathers, stats: SignalStats, blocks: Blocks, limits: Limits = Limits()
) -> Section | None:
    """A smooth RMS field from the gathers' moveout, if they have any within the limits."""
    if gathers.width <= 2:
        return None
    try:
        work = partial(
            _events, trials=velocity_range(gathers, stats, 61, limits).values, stats=stats
        )
    except InputError:
        return None
    events = join(
        list(blocks.map(Pass(work, [gathers], 4 * gathers.time.n * (gathers.width + 2), None)))
    )
    if events.weight.max(initial=0) < _NOISE_WEIGHT:
        return None
    field = fit_field(events, gathers.time, gathers.x, stats.period)
    return field.like(field.data.clip(*limits))


def nearest_section(gathers: Gathers, velocity: Field | None, blocks: Blocks) -> Section:
    """`nearest_traces` of a whole line."""
    time, x = gathers.time, gathers.x
    inputs = [gathers] if velocity is None else [gathers, lazily_on(velocity, time, x)]
    return blocks.join(Pass(nearest_traces, inputs, 4 * time.n * (gathers.width + 12), None))[0]  # type: ignore[no-any-return]


def first_velocity(
    data: Stack | Gathers, stats: SignalStats, blocks: Blocks, limits: Limits = Limits()
) -> Stack | None:
    """From moveout where there is any, else from the diffractions of the nearest traces."""
    if isinstance(data, Gathers):
        if field := moveout_velocity(data, stats, blocks, limits):
            return field
        data = nearest_section(data, None, blocks)
    found = focusing_velocity(
        prepared(data, stats.period, False, blocks), stats.period, Search(limits), blocks
    )
    return found.field if found else None
