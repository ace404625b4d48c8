"""From any data to a conditioned zero-offset stack, and the velocity that focuses it."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Section, Stack, Volume, section_of
from edgewave.data.fields import Field, lazily_on, median_velocity, values_at
from edgewave.data.scales import Scales, scales_of
from edgewave.data.targets import Targets
from edgewave.data.velocity import EVIDENCE, Velocity
from edgewave.methods.separation.inversion import Settings
from edgewave.methods.separation.working_grid import radar_axes, working_axes, working_time
from edgewave.methods.separation.zero_offset import zero_offset_section
from edgewave.methods.velocity.diffractions import Focused
from edgewave.methods.velocity.focusing import Foci
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Blocks, around, stored
from edgewave.workflows.conditioning import Conditioned, condition

#: The fractions by which focusing may move a velocity that was given or roughly scanned, one from
#: moveout, and one that has been focused once.
ANY_GUIDE, _FROM_MOVEOUT, _FOCUSED = 0.25, 0.1, 0.05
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

    def focus(self, stack: Stack, guide: Field, spread: float) -> Focused | None:
        return velocities.focus_velocity(stack, self.stats.period, guide, spread, self.blocks)

    def focused(
        self, data: Stack | Gathers, velocity: Field | None, given: bool
    ) -> tuple[Stack, Velocity | None, int | None]:
        """(the stack, its velocity, the number of foci that this rests on if it was focused)"""
        spread = ANY_GUIDE if given or velocity is None else _FROM_MOVEOUT
        if guessed := velocity is None:
            velocity = velocities.rough_velocity(self.folded(data, None), self.stats.period)
        stack = self.folded(data, velocity)
        if velocity is None:
            return stack, None, None
        guide = Velocity(_as_stack(velocity), "given" if given else "moveout")
        if guessed:
            guide.source = "diffractions"
        if (
            not (guessed or self.request.focus)
            or self.half_offset
            or (given and isinstance(velocity, Volume))
        ):
            return stack, guide, None
        found = self.focus(stack, velocity, spread)
        if isinstance(data, Gathers):
            # Below the last reflection moveout is no guide, and a wrong fold hides diffractions.
            if found is None and data.width > 1:
                found = self.focus(
                    velocities.nearest_section(data, velocity, self.blocks), velocity, ANY_GUIDE
                )
            if found and _moved(found, velocity, stack) > _REFOLD:
                stack = self.folded(data, found.velocity)
                found = self.focus(stack, found.velocity, _FOCUSED) or found
        if found is None:
            return stack, None if guessed else guide, 0
        evidence = evidence_of(found.foci)
        return stack, Velocity(found.velocity, "diffractions", evidence), len(evidence)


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
        velocity = velocities.moveout_velocity(data, stats, blocks)
    if request.conditioning and not data.is_radar:
        conditioned = condition(data, stats.period, velocity, blocks=blocks)
        data = conditioned.data

    # 3. Fold gathers to zero offset, and find the velocity under which the diffractions focus.
    return FocusedStack(run, *run.focused(data, velocity, given), conditioned)


def evidence_of(foci: Foci) -> Targets:
    return Targets(**{name: getattr(foci, name) for name in EVIDENCE})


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


def _moved(found: Focused, guide: Field, stack: Stack) -> float:
    """The fraction by which the velocity at the foci differs from the guide; an upper quartile."""
    fields = found.velocity, lazily_on(guide, stack.time, found.velocity.x).window(ALL)
    new, old = (values_at(one, found.foci.x, found.foci.t) for one in fields)
    return float(np.quantile(abs(new / old - 1), 0.75))
