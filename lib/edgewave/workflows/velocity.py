"""An RMS velocity for a whole line or volume, from moveout or from diffractions."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, Volume
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, lazily_on, median_velocity, typical
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.reflections.gathers import nearest_traces
from edgewave.methods.velocity import diffractions
from edgewave.methods.velocity.diffractions import FINE_STEP, Focused, fit_foci, scan_section
from edgewave.methods.velocity.fitting import Picks, fit_field, join
from edgewave.methods.velocity.focusing import Foci, factors, join_foci
from edgewave.methods.velocity.scan import scan_velocity, velocity_range
from edgewave.methods.velocity.volumes import sharpest_factor
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import spans
from edgewave.workflows.blocks import Blocks, Pass, around

#: Traces that a first look at a long line takes.
_SAMPLE = 1024
#: Lines that are taken from a volume in each direction.
_SLICES = 4
#: Traces each way of the part of a volume on which its velocity is checked in 3-D.
_MIDDLE = 96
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


def slices_of(stack: Stack) -> Iterator[Section]:
    """A line's roughest part, or lines through a volume both ways where it is wide enough."""
    if isinstance(stack, Section):
        yield stack.window(roughest_part(stack))
        return
    finest = min(abs(axis.d) for axis in stack.across)
    for take, along, other in ((stack.line, stack.x, stack.y), (stack.crossline, stack.y, stack.x)):
        if along.n >= min(40, max(stack.x.n, stack.y.n)) and abs(along.d) < 2.1 * finest:
            for k in np.unique(((np.arange(_SLICES) + 0.5) * other.n / _SLICES).astype(int)):
                yield from slices_of(as_level(take(k)))


def rough_velocity(
    stack: Stack, period: float, limits: tuple[float, float] | None = None
) -> Section | None:
    """A function of time from a wide scan of diffractions, or None if nothing focuses."""
    guesses = [diffractions.rough_foci(line, period, limits) for line in slices_of(stack)]
    if not guesses:
        return None
    return diffractions.rough_velocity(
        [join_foci([own[k] for own in guesses]) for k in (0, -1)], stack.time
    )


def scan_pass(
    section: Section, guide: Field, trials: np.ndarray, period: float, panels: bool = False
) -> Pass:
    time, x = section.time, section.x
    scales = scales_of(time, [x], period, median_velocity(guide, time, x))
    work = partial(scan_section, trials=trials, scales=scales, panels=panels)
    return around(
        work, [section, lazily_on(guide, time, x)], 26 + len(trials) * panels, overlap(scales)
    )


def focus_velocity(
    stack: Stack, period: float, guide: Field, spread: float, blocks: Blocks
) -> Focused | None:
    """Scan the fraction `spread` each way around a guide. None if nothing focuses.

    A volume gets a function of time. On any line through it, a point to the side still makes a
    hyperbola of the true velocity.
    """
    time, x = stack.time, stack.x
    trials = np.outer(factors(1 / (1 + spread), 1 + spread, FINE_STEP), typical(guide, time, x))
    found: list[Foci] = []
    if isinstance(stack, Volume):
        profile, here = Section(typical(guide, time, x)[None], time, Axis(1)), Blocks(blocks.budget)
        for line in slices_of(stack):
            found += [foci for foci, _ in here.map(scan_pass(line, profile, trials, period))]
        foci = join_foci(found)
        focused = fit_foci(foci._replace(x=0 * foci.x), profile, time, Axis(1), period)
        if focused is None:
            return None
        profile = focused.velocity.window(slice(1))
        middle = tuple(
            slice(max((a.n - _MIDDLE) // 2, 0), (a.n + _MIDDLE) // 2) for a in stack.across
        )
        scales = scales_of(time, stack.across, period, median_velocity(profile, time, x))
        factor = sharpest_factor(stack.window(middle), profile, scales)
        return focused._replace(velocity=profile.like(profile.data * factor))
    found += [foci for foci, _ in blocks.map(scan_pass(stack, guide, trials, period))]
    return fit_foci(join_foci(found), guide, time, x, period)


def _events(gathers: Gathers, *, trials: np.ndarray, stats: SignalStats) -> Picks:
    return scan_velocity(gathers, trials, stats=stats).events


def moveout_velocity(gathers: Gathers, stats: SignalStats, blocks: Blocks) -> Section | None:
    """A smooth RMS field from the gathers' moveout, if they have any."""
    if gathers.width <= 2:
        return None
    try:
        work = partial(_events, trials=velocity_range(gathers, stats, 61).values, stats=stats)
    except InputError:
        return None
    events = join(
        list(blocks.map(Pass(work, [gathers], 4 * gathers.time.n * (gathers.width + 2), None)))
    )
    if events.weight.max(initial=0) < _NOISE_WEIGHT:
        return None
    return fit_field(events, gathers.time, gathers.x, stats.period)


def nearest_section(gathers: Gathers, velocity: Field | None, blocks: Blocks) -> Section:
    """`nearest_traces` of a whole line."""
    time, x = gathers.time, gathers.x
    inputs = [gathers] if velocity is None else [gathers, lazily_on(velocity, time, x)]
    return blocks.join(Pass(nearest_traces, inputs, 4 * time.n * (gathers.width + 12), None))[0]  # type: ignore[no-any-return]


def first_velocity(data: Stack | Gathers, stats: SignalStats, blocks: Blocks) -> Section | None:
    """From moveout where there is any, else from the diffractions of the nearest traces."""
    if not isinstance(data, Gathers):
        return rough_velocity(data, stats.period)
    found = moveout_velocity(data, stats, blocks)
    return found or rough_velocity(nearest_section(data, None, blocks), stats.period)
