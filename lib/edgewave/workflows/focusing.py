"""From any data to a conditioned zero-offset stack, and the velocity that focuses it."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, Volume, section_of
from edgewave.data.fields import Field, lazily_on, median_velocity, values_at
from edgewave.data.scales import Scales, scales_of
from edgewave.data.velocity import ANY_GUIDE, Limits, Search, Velocity
from edgewave.methods.marine.water_layer import held_to_water
from edgewave.methods.separation.inversion import Settings
from edgewave.methods.separation.working_grid import radar_axes, working_axes, working_time
from edgewave.methods.separation.zero_offset import zero_offset_section
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Blocks, around, stored
from edgewave.workflows.conditioning import Conditioned, condition

#: The fractions by which focusing may move a velocity from moveout, and one that has been focused.
_FROM_MOVEOUT, _FOCUSED = 0.1, 0.05
#: Gathers are folded again if focusing moves the velocity by more than this fraction.
_REFOLD = 0.025


class Request(NamedTuple):
    """What the user says: `length` is the half-length of the fits along reflections."""

    settings: Settings = Settings()
    focus: bool = True
    conditioning: bool = True
    period: float | None = None
    length: float | None = None
    #: Keep a section of one offset at that offset, instead of taking it to zero.
    at_offset: bool = False
    limits: Limits = Limits()

    def scaled(self, factor: float) -> "Request":
        """For data that many times as strong."""
        noise = self.settings.noise
        return self._replace(settings=self.settings._replace(noise=noise and factor * noise))


@dataclass
class Focusing:
    """The longer steps of one search."""

    stats: SignalStats
    request: Request
    blocks: Blocks
    half_offset: float = 0.0

    def scales(self, data: Stack | Gathers, velocity: Field | None) -> Scales:
        speed = median_velocity(velocity, data.time, data.x)
        return scales_of(data.time, data.across, self.stats.period, speed, self.request.length)

    def folded(self, data: Stack | Gathers, velocity: Field | None) -> Stack:
        """At zero offset, and on no more traces than its wavelength needs."""
        scales = self.scales(data, velocity)
        if isinstance(data, Gathers) and velocity is None:
            return velocities.nearest_section(data, None, self.blocks)
        if isinstance(data, Gathers):
            inputs = [data, lazily_on(velocity or 0.0, data.time, data.x)]
            work = partial(zero_offset_section, scales=scales)
            data = self.blocks.join(
                around(work, inputs, 40 + data.width, velocities.overlap(scales))
            )[0]
        across = data.across if velocity is None else working_axes(data.across, scales)
        return stored(regridded(data, data.time, *across), self.blocks)  # type: ignore[no-any-return]

    def focus(
        self, stack: Stack, guide: Field | None, spread: float = ANY_GUIDE
    ) -> Velocity | None:
        search = Search(self.request.limits, guide, spread)
        return velocities.focusing_velocity(stack, self.stats.period, search, self.blocks)

    def focused(
        self, data: Stack | Gathers, velocity: Field | None, given: bool
    ) -> tuple[Stack, Velocity | None, int | None]:
        """(the stack, its velocity, the number of foci that this rests on if it was focused)"""
        stack = self.folded(data, velocity)
        if velocity is None:
            if (first := self.focus(stack, None)) is None:
                return stack, None, None
            stack, guide = self.folded(data, velocity := first.field), first
            if not isinstance(data, Gathers):
                return stack, first, len(first.evidence)
        else:
            guide = Velocity(_as_stack(velocity), "given" if given else "moveout")
            if not self.request.focus or self.half_offset or isinstance(velocity, Volume):
                return stack, guide, None
        found = self.focus(stack, velocity, ANY_GUIDE if given else _FROM_MOVEOUT)
        if isinstance(data, Gathers):
            # Below the last reflection moveout is no guide, and a wrong fold hides diffractions.
            if found is None and data.width > 1:
                found = self.focus(
                    velocities.nearest_section(data, velocity, self.blocks), velocity
                )
            if found and _moved(found, velocity) > _REFOLD:
                stack = self.folded(data, found.field)
                found = self.focus(stack, found.field, _FOCUSED) or found
        if not (found or given) and (sea := stack.acquisition.sea):
            found = held_to_water(guide, stack, sea, self.stats.period, self.request.limits)
        found = found or guide
        return stack, found, len(found.evidence)


class FocusedStack(NamedTuple):
    """`foci` counts what the velocity rests on, and is None if it was not focused."""

    run: Focusing
    stack: Stack
    velocity: Velocity | None
    foci: int | None
    conditioned: Conditioned | None


def focused_stack(
    data: Stack | Gathers, velocity: Field | None, request: Request, blocks: Blocks
) -> FocusedStack:
    """The first steps of sfdiffsep, under their numbers in docs/methods.md."""
    # 1. Measure the period, and work at no more samples than the band needs.
    stats, (data, half_offset) = measure_signal(data, request.period), _plain(data, request)
    across = data.across if isinstance(data, Gathers) else radar_axes(data, stats.period)
    data = stored(regridded(data, working_time(data, stats.period), *across), blocks)
    run = Focusing(stats, request, blocks, half_offset)

    # 2. Correct statics, gains, bursts and coherent noise. Radar has sfgprprep for that.
    given, conditioned = velocity is not None, None
    if isinstance(data, Gathers) and not given:
        velocity = velocities.moveout_velocity(data, stats, blocks, request.limits)
    if request.conditioning and not data.is_radar:
        conditioned = condition(data, stats.period, velocity, blocks=blocks)
        data = conditioned.data
        if isinstance(data, Gathers) and not given and "multiples" in conditioned.found:
            velocity = velocities.moveout_velocity(data, stats, blocks, request.limits)

    # 3. Fold gathers to zero offset, and find the velocity under which the diffractions focus.
    return FocusedStack(run, *run.focused(data, velocity, given), conditioned)


def _as_stack(velocity: Field) -> Stack:
    return (
        velocity
        if isinstance(velocity, Stack)
        else Section(np.full((1, 1), velocity), Axis(1), Axis(1))
    )


def _plain(data: Stack | Gathers, request: Request) -> tuple[Stack | Gathers, float]:
    """Gathers of one trace as a section and its half-offset, if that is where it is to stay."""
    if (
        isinstance(data, Gathers)
        and data.width == 1
        and (request.at_offset or not data.half_offsets.any())
    ):
        section = section_of(data, data.data.reshape(data.x.n, data.time.n))
        return section, float(np.median(abs(data.half_offsets)))
    return data, 0.0


def _moved(found: Velocity, guide: Field) -> float:
    """The fraction by which the velocity at the foci differs from the guide; an upper quartile."""
    foci = found.evidence
    new, old = (values_at(one, foci.x, foci.t) for one in (found.field, guide))
    return float(np.quantile(abs(new / old - 1), 0.75)) if len(foci) else 0.0
