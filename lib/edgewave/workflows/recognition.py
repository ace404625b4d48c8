"""The network's pass over a line: its scale, its views, and the apexes that it marks."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section, Stack
from edgewave.data.fields import Field, lazily_on, median_velocity
from edgewave.data.targets import Targets
from edgewave.data.velocity import Search
from edgewave.methods.detection import planes as views
from edgewave.methods.detection.apexes import (
    apparent_speeds,
    by_density,
    joined_apexes,
    likelier_of,
    no_apexes,
    probability,
)
from edgewave.methods.detection.teaching import Detector
from edgewave.methods.velocity.ranges import likeliest_velocity, natural_ranges
from edgewave.numerics.resampling import regridded, stepped
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows.blocks import Blocks, around, stored
from edgewave.workflows.conditioning import prepared
from edgewave.workflows.describing import pulses_of_envelope
from edgewave.workflows.measuring import at_zero_offset
from edgewave.workflows.velocity import focusing_velocity, slices_of

#: The traces by which blocks overlap: without images the network's reach, and with them the
#: flanks'.
_HALO, _IMAGE_HALO = 96, 256
#: The arrays of a block's size that the planes and the network hold at once.
_ARRAYS = 48
#: Traces are interpolated by at most this factor, as aliased flanks do not survive more.
_FINEST = 2.5
#: The network is trained on velocities within this factor of the one that sets its grid, and so the
#: velocities that are tried are this far apart.
_RUNG = 1.85
#: Another scale than the likeliest must show this many times as many targets, and this much more.
_BETTER, _AT_LEAST = 1.5, 0.6
#: Within this many periods of time zero, the flanks of sound could not be told from linear noise.
_EARLIEST = 1.0
#: With fewer traces than this to a zero-offset wavelength, flanks alias from 35 degrees at the top
#: of the band.
_ALIASED = 1.75
#: A section has no room for a hyperbola with fewer traces or periods than these.
_FEWEST_TRACES, _FEWEST_PERIODS = 5, 1.5


class Recognised(NamedTuple):
    """The apexes of a line, and the line that they were seen on.

    With a `field` it was imaged too, and `residual` is what was migrated.
    """

    apexes: Targets
    section: Section
    field: Field | None = None
    residual: Section | None = None


def trace_axis(x: Axis, period: float, speed: float) -> Axis:
    return stepped(x, max(speed * period / 2 / views.TRACES, abs(x.d) / _FINEST))


def _in_radar(section: Section, *, period: float, detector: Detector) -> tuple[Targets]:
    planes = views.radar_planes(section, period)
    return (detector.apexes(planes, views.network_time(section.time, period), section.x),)


def _in_stack(
    section: Section, velocity: Section | None = None, *, period: float, detector: Detector
) -> tuple[Targets, Section]:
    planes, residual = views.stack_planes(section, period, velocity, guided=True)
    return detector.apexes(planes, views.network_time(section.time, period), section.x), residual


def at_scale(
    section: Section,
    period: float,
    speed: float,
    detector: Detector,
    blocks: Blocks,
    field: Field | None = None,
) -> Recognised:
    """On the grid that suits waves of this `speed`."""
    time, x = (
        stepped(section.time, period / views.FITTED_SAMPLES),
        trace_axis(section.x, period, speed),
    )
    if min(x.n, section.x.n) < _FEWEST_TRACES or time.n * time.d < _FEWEST_PERIODS * period:
        return Recognised(no_apexes(), section)
    line = regridded(section, time, x)
    inputs = [line] if field is None else [line, lazily_on(field, time, x)]
    work = _in_radar if section.shows_hyperbolas else _in_stack
    halo = _HALO if field is None else _IMAGE_HALO
    step = around(partial(work, period=period, detector=detector), inputs, _ARRAYS, halo)
    parts, *residual = blocks.join(step)
    apexes = joined_apexes(parts)
    if not section.shows_hyperbolas:
        # Traces that were interpolated make no more room for targets.
        area = min(x.n, section.x.n) / views.TRACES * time.n / views.FITTED_SAMPLES
        apexes = by_density(apexes.where(apexes.t > _EARLIEST * period), area)
    return Recognised(apexes, section, field, *residual)


def _ladder(stack: Stack, period: float, search: Search) -> list[float]:
    """The speeds that may set the grid, the likeliest first. What the user says comes last, so that
    being told the right velocity changes nothing.
    """
    first = likeliest_velocity(stack, period)
    speeds = [first, first / _RUNG, first * _RUNG]
    told = [median_velocity(search.guide, stack.time, stack.x) or first]
    told += [
        one for one in (search.limits.low * _RUNG, search.limits.high / _RUNG) if 0 < one < np.inf
    ]
    speeds += [one for one in told if not first / _RUNG**1.5 < one < first * _RUNG**1.5]
    steps = {trace_axis(stack.x, period, one).d: one for one in speeds[::-1]}
    return sorted(steps.values(), key=speeds.index)


def likeliest_speed(stack: Stack, period: float, search: Search, detector: Detector) -> float:
    """The scale at which the network sees most, on a part of a line or a few lines of a grid."""
    speeds, lines = _ladder(stack, period, search), list(slices_of(stack))
    fastest = max(natural_ranges(stack, period)[1].high, max(speeds))

    def count(speed: float) -> float:
        """Of clear apexes; on another scale, of those that the likeliest cannot see."""
        found = joined_apexes(
            [at_scale(one, period, speed, detector, Blocks()).apexes for one in lines]
        )
        own = apparent_speeds(found, period)
        seen = (speed == speeds[0]) | (
            (abs(np.log(own / speeds[0])) > np.log(_RUNG)) & (own < fastest)
        )
        return float(np.sum(np.maximum(2 * probability(found.logit[seen]) - 1, 0) ** 2))

    counts = np.array([count(one) for one in speeds] if len(speeds) > 1 and lines else [0.0])
    counts[0] = _BETTER * counts[0] + _AT_LEAST
    return speeds[counts.argmax()]


def recognised(
    section: Section,
    period: float,
    search: Search,
    detector: Detector,
    conditioning: bool,
    blocks: Blocks,
    field: Field | None = None,
    conditioned: Section | None = None,
) -> Recognised:
    """Radar is taken as it is. Other data are conditioned, and imaged if they have a velocity.
    Where a separation has done both, it gives the section `conditioned`, and any `field`.

    A profiler's flanks alias, but those of its envelope do not; so that is read as well.
    """
    half_offset = section.acquisition.half_offset
    if section.shows_hyperbolas:
        speed = likeliest_speed(section, period, search, detector)
        return at_scale(section, period, speed, detector, blocks)
    section = conditioned or prepared(section, period, conditioning, blocks)
    section = at_zero_offset(stored(section, blocks))
    if field is None and search.spread and not (half_offset or conditioned):
        found = focusing_velocity(section, period, search, blocks)
        field = found.field if found else None
    field = search.guide if field is None else field
    section = section.with_acquisition(half_offset=half_offset)
    known = median_velocity(field, section.time, section.x)
    speed = known or likeliest_speed(section, period, search, detector)
    seen = at_scale(section, period, speed, detector, blocks, field)
    sparse = speed * period / 2 < _ALIASED * abs(section.x.d)
    if sparse and section.acquisition.sea and not section.acquisition.envelope:
        pulses = pulses_of_envelope(section, blocks)
        longer = measure_signal(pulses).period
        more = at_scale(pulses, longer, speed, detector, blocks, field).apexes
        return seen._replace(apexes=likelier_of(seen.apexes, more, speed * longer, longer))
    return seen
