"""sfdiffsep: the diffractions of a section, of gathers or of a volume, step by step."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Gathers, Section, Stack, Volume, as_gathers
from edgewave.data.errors import log
from edgewave.data.fields import Field, lazily_on, lazily_over, median_velocity, typical, values_at
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.conditioning.stacks import with_corrections
from edgewave.methods.imaging.migration import volume_image
from edgewave.methods.reflections.gathers import split_reflections
from edgewave.methods.separation.diffuse import separated_parts
from edgewave.methods.separation.edges import Edges, apexes_of
from edgewave.methods.separation.inversion import Problem, Settings, demigrate, invert
from edgewave.methods.separation.spectra import measure_spectra
from edgewave.methods.separation.working_grid import radar_axes, working_axes, working_time
from edgewave.methods.separation.zero_offset import zero_offset_section
from edgewave.methods.velocity.diffractions import NOTHING, Focused
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import reach
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Around, Blocks, Pass, around, stored
from edgewave.workflows.conditioning import Conditioned, condition
from edgewave.workflows.imaging import TimeImaging, ready_to_migrate

#: The fractions by which focusing may move a velocity that was given or roughly scanned, one from
#: moveout, and one that has been focused once.
_ANY_GUIDE, _FROM_MOVEOUT, _FOCUSED = 0.25, 0.1, 0.05
#: Gathers are folded again if focusing moves the velocity by more than this fraction.
_REFOLD = 0.025
#: At an offset the image is stretched. A focus then spans fewer independent samples, and noise
#: passes for one more easily, so the threshold is this much higher.
_AT_OFFSET = 1.4
#: The most traces by which the tiles of a volume's image overlap.
_WIDEST_HALO = 48
#: The dip limit of the diffraction image, in degrees.
_IMAGE_ANGLE = 70
#: The arrays that the inversion holds at once, each the size of a block.
_ARRAYS = 32


class Request(NamedTuple):
    """What the user says: `length` is the half-length of the fits along reflections."""

    settings: Settings = Settings()
    focus: bool = True
    conditioning: bool = True
    period: float | None = None
    length: float | None = None
    #: Keep a section of one offset at that offset, instead of taking it to zero.
    at_offset: bool = False


@dataclass
class Separated:
    """On the working grid and in the corrected frame. With no velocity there are no diffractions.

    `apexes` are those of the edges, for `apex_mute`; `foci` is the sparse image.
    """

    diffractions: Any
    reflections: Any
    velocity: Field | None
    choices: dict[str, float]
    conditioned: Conditioned | None = None
    apexes: np.ndarray = field(default_factory=lambda: np.zeros((0, 5)))
    foci: Any = None
    half_offset: float = 0.0
    problem: Problem | None = None

    @property
    def corrections(self) -> np.ndarray | None:
        """[..., static or gain] of a stack's traces, if any were made."""
        if (
            self.conditioned
            and self.conditioned.moved
            and not isinstance(self.conditioned.data, Gathers)
        ):
            return np.asarray(self.conditioned.findings.data[..., :2])
        return None

    def as_recorded(self, part: Stack, data: Stack | Gathers, blocks: Blocks) -> Any:
        """On the grid of `data`, and in the frame of a stack, so that it overlays the input."""
        part = replace(regridded(part, data.time, *data.across), surface=data.surface)
        if self.corrections is None or not self.conditioned:
            return part
        step = Pass(
            partial(with_corrections, undo=True),
            [part, self.conditioned.findings],
            48 * data.time.n,
            None,
        )
        return replace(blocks, scheduler=None).join(step)[0]


def separate(
    data: Stack | Gathers,
    velocity: Field | None = None,
    request: Request = Request(),
    blocks: Blocks = Blocks(),
) -> Separated:
    """The steps are those of docs/methods.md, under the same numbers."""
    # 1. Measure the period, and work at no more samples than the band needs.
    stats, (data, half_offset) = measure_signal(data, request.period), _plain(data, request)
    across = data.across if isinstance(data, Gathers) else radar_axes(data, stats.period)
    data = stored(regridded(data, working_time(data, stats.period), *across), blocks)
    run = _Run(stats, request, blocks, half_offset)

    # 2. Correct statics, gains, bursts and coherent noise. Radar has sfgprprep for that.
    given, conditioned = velocity is not None, None
    if isinstance(data, Gathers) and not given:
        velocity = velocities.moveout_velocity(data, stats, blocks)
    if request.conditioning and not units.is_radar(data.time.d, data.time.unit):
        conditioned = condition(data, stats.period, velocity, blocks=blocks)
        data = conditioned.data

    # 3. Fold gathers to zero offset, and find the velocity under which the diffractions focus.
    stack, velocity, foci = run.focused(data, velocity, given)
    choices = {"period": stats.period} | ({} if foci is None else {"foci": foci})
    if velocity is None:
        log.warning(f"{NOTHING}, so the diffractions are zero; give vel= to look harder")
        return Separated(
            lazily_over(0.0, stack.time, *stack.across), stack, None, choices, conditioned
        )

    # 4. Measure the wavelet and the noise.
    problem = run.problem(stack, velocity, doubtful=foci == 0)

    # 5 and 6. Take out the ends of reflectors, and fit a sparse image to the rest.
    scales, speeds = problem.scales, lazily_over(velocity, stack.time, *stack.across)
    halo = (
        [min(r, 32) for r in scales.reach]
        if isinstance(stack, Volume)
        else velocities.overlap(scales)
    )
    edges, image, *slopes = blocks.join(
        around(partial(invert, problem=problem), [stack, speeds], _ARRAYS, halo)
    )
    edges = Edges(edge for block in edges for edge in block)

    # 7. Model its diffractions across the whole line, and add the scattering that it misses.
    apm = reach(
        1.3 * typical(velocity, stack.time, stack.x), stack.time, problem.options, half_offset
    )
    modelled = run.demigrated(image, speeds, apm, problem)
    work = partial(separated_parts, edges=edges, problem=problem)
    *parts, energies = blocks.join(around(work, [stack, modelled, *slopes], 24, halo))

    choices |= {"noise": float(np.median(problem.spectra.noise)), "apm": apm}
    choices["focused"] = float(np.sum(energies, axis=0)[0] / (np.sum(energies) or 1))
    choices |= {"length": scales.reach[-1] * abs(stack.x.d)}
    return Separated(
        *parts,
        velocity,
        choices,
        conditioned,
        apexes_of(edges, stats.period, half_offset),
        image,
        half_offset,
        problem,
    )  # type: ignore[call-arg, arg-type]


def _plain(data: Stack | Gathers, request: Request) -> tuple[Stack | Gathers, float]:
    """Gathers of one trace as a section and its half-offset, if that is where it is to stay."""
    if (
        isinstance(data, Gathers)
        and data.width == 1
        and (request.at_offset or not data.half_offsets.any())
    ):
        section = Section(data.data.reshape(data.x.n, data.time.n), data.time, data.x, data.surface)
        return section, float(np.median(abs(data.half_offsets)))
    return data, 0.0


@dataclass
class _Run:
    """The longer steps of one separation."""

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
    ) -> tuple[Stack, Field | None, int | None]:
        """(the stack, its velocity, the number of foci that this rests on if it was focused)"""
        spread = _ANY_GUIDE if given or velocity is None else _FROM_MOVEOUT
        if guessed := velocity is None:
            velocity = velocities.rough_velocity(self.folded(data, None), self.stats.period)
        stack = self.folded(data, velocity)
        if (
            velocity is None
            or not (guessed or self.request.focus)
            or self.half_offset
            or (given and isinstance(velocity, Volume))
        ):
            return stack, velocity, None
        found = self.focus(stack, velocity, spread)
        if isinstance(data, Gathers):
            # Below the last reflection moveout is no guide, and a wrong fold hides diffractions.
            if found is None and data.width > 1:
                found = self.focus(
                    velocities.nearest_section(data, velocity, self.blocks), velocity, _ANY_GUIDE
                )
            if found and _moved(found, velocity, stack) > _REFOLD:
                stack = self.folded(data, found.velocity)
                found = self.focus(stack, found.velocity, _FOCUSED) or found
        if found is None:
            return stack, None if guessed else velocity, 0
        return stack, found.velocity, len(found.foci.x)

    def problem(self, stack: Stack, velocity: Field, doubtful: bool) -> Problem:
        """Where nothing focused, whatever the fit finds is more likely chance, and must be
        stronger.
        """
        settings, scales = self.request.settings, self.scales(stack, velocity)
        lines = list(velocities.slices_of(stack))[:4] or [stack.line(0)]  # type: ignore[union-attr]
        own = self.scales(lines[0], velocity)
        data = np.vstack([line.data for line in lines])
        residual = np.vstack([split_reflections(line, scales=own)[0].data for line in lines])
        spectra = measure_spectra(data, residual, scales, settings.noise, self.half_offset > 0)
        raised = (1 + doubtful) * (_AT_OFFSET if self.half_offset else 1)
        settings = settings._replace(threshold=settings.threshold * raised)
        return Problem(scales, spectra, settings, self.half_offset)

    def demigrated(self, image: Stack, speeds: Stack, apm: float, problem: Problem) -> Stack:
        y = image.y if isinstance(image, Volume) else None
        geometry = Geometry(image.time, image.x, y, self.half_offset, surface=image.surface)
        inputs = [geometry, *(Around(one, image.across, apm) for one in (image, speeds))]
        within = np.prod([min(2 * apm / abs(axis.d), axis.n) for axis in image.across])
        cost = 4 * image.time.n * 4
        step = Pass(
            partial(demigrate, problem=problem), inputs, 3 * cost, None, overhead=cost * within
        )
        return self.blocks.join(step)[0]  # type: ignore[no-any-return]


def _moved(found: Focused, guide: Field, stack: Stack) -> float:
    """The fraction by which the velocity at the foci differs from the guide; an upper quartile."""
    fields = found.velocity, lazily_on(guide, stack.time, found.velocity.x).window(slice(None))
    new, old = (values_at(one, found.foci.x, found.foci.t) for one in fields)
    return float(np.quantile(abs(new / old - 1), 0.75))


def diffraction_image(found: Separated, apm: float | None, blocks: Blocks) -> Stack:
    """The time image on the working grid, with the phase that makes a small body zero-phase."""
    stack = ready_to_migrate(found.diffractions, None, found.apexes, blocks)
    if found.velocity is None:
        return stack
    speeds = lazily_over(found.velocity, stack.time, *stack.across)
    options = MigrationOptions(apm, _IMAGE_ANGLE, phase="point")
    setup = TimeImaging(speeds, options, found.half_offset)
    if isinstance(stack, Volume):
        speed = median_velocity(found.velocity, stack.time, stack.x)
        work = partial(
            volume_image,
            options=setup.options,
            scales=scales_of(stack.time, stack.across, found.choices["period"], speed),
        )
        halo = [int(min(setup.apm / abs(axis.d), _WIDEST_HALO)) for axis in stack.across]
        return blocks.join(around(work, [stack, speeds], 16, halo))[0]  # type: ignore[no-any-return]
    return blocks.join(setup.image(as_gathers(stack, found.half_offset)))[0]  # type: ignore[no-any-return]


def subtraction_pass(
    data: Stack | Gathers, velocity: Field | None, period: float, length: float | None
) -> tuple[Pass, Scales]:
    """sfreflsub: (the pass that gives the residual and the reflections, its scales)"""
    time, speed = data.time, median_velocity(velocity, data.time, data.x)
    scales = scales_of(time, data.across, period, speed, length)
    inputs = [data] if velocity is None else [data, lazily_over(velocity, time, *data.across)]
    halo = (
        [min(r, 32) for r in scales.reach]
        if isinstance(data, Volume)
        else velocities.overlap(scales)
    )
    arrays = 24 + 2 * getattr(data, "width", 0)
    return around(partial(split_reflections, scales=scales), inputs, arrays, halo), scales
