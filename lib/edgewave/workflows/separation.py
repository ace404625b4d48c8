"""The general method of separation, for a section, gathers or a volume, step by step."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Gathers, Section, Stack, Volume, as_gathers
from edgewave.data.errors import log
from edgewave.data.fields import Field, lazily_over, median_velocity, typical
from edgewave.data.scales import scales_of
from edgewave.data.velocity import Velocity
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.conditioning.stacks import with_corrections
from edgewave.methods.imaging.migration import volume_image
from edgewave.methods.reflections.gathers import split_reflections
from edgewave.methods.separation.beam import Beam, measure_beam
from edgewave.methods.separation.diffuse import separated_parts
from edgewave.methods.separation.edges import Edges, apexes_of
from edgewave.methods.separation.ends import unmuted
from edgewave.methods.separation.inversion import Problem, demigrate, invert
from edgewave.methods.separation.spectra import measure_spectra
from edgewave.methods.separation.trial_image import trial_image
from edgewave.methods.velocity.analysis import IF_MIGRATED, NOTHING
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.resampling import regridded
from edgewave.numerics.threads import together
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import reach
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Around, Blocks, Pass, around
from edgewave.workflows.conditioning import Conditioned
from edgewave.workflows.focusing import Focusing, Request, focused_stack
from edgewave.workflows.imaging import TimeImaging, ready_to_migrate
from edgewave.workflows.migrated import Faulted
from edgewave.workflows.whole import with_velocity

#: The dip limit of the diffraction image, in degrees.
_IMAGE_ANGLE = 70
#: The arrays that the inversion holds at once, each the size of a block; and a volume's image.
_ARRAYS, _IMAGE_ARRAYS = 36, 12


@dataclass
class Fitted:
    """On the working grid and in the corrected frame. With no velocity there are no diffractions.

    `stack` is what was fitted, `apexes` are those of the edges, and `foci` is the sparse image.
    A stack that came migrated has its `faults`, and needs no velocity.
    """

    stack: Any
    diffractions: Any
    reflections: Any
    velocity: Velocity | None
    choices: dict[str, float]
    conditioned: Conditioned | None = None
    apexes: np.ndarray = field(default_factory=lambda: np.zeros((0, 5)))
    foci: Any = None
    half_offset: float = 0.0
    problem: Problem | None = None
    faults: Faulted | None = None
    #: What the general method was asked.
    request: Request | None = None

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

    def scaled(self, factor: float) -> "Fitted":
        """Of data that many times as strong."""
        parts = {
            name: getattr(self, name) for name in ("stack", "diffractions", "reflections", "foci")
        }
        parts = {name: part and scaled(part, factor) for name, part in parts.items()}
        if made := self.conditioned:
            parts["conditioned"] = made._replace(data=scaled(made.data, factor))
        noise = {"noise": factor * self.choices["noise"]} if "noise" in self.choices else {}
        return replace(self, choices=self.choices | noise, **parts)

    def as_recorded(self, part: Stack, data: Stack | Gathers, blocks: Blocks) -> Any:
        """On the grid of `data`, and in the frame of a stack, so that it overlays the input."""
        given = part
        part = replace(regridded(given, data.time, *data.across), surface=data.surface)
        if self.corrections is not None and self.conditioned:
            undone, inputs = partial(with_corrections, undo=True), [part, self.conditioned.findings]
            part = blocks.here.join(Pass(undone, inputs, 48 * data.time.n, None))[0]
        if part.data is given.data or isinstance(data, Gathers):
            return part
        return blocks.here.join(Pass(_muted_like, [part, data], 24 * data.time.n, None))[0]


def _muted_like(part: Stack, data: Stack) -> Stack:
    """Interpolation spreads into a mute."""
    return part.like(part.data * unmuted(recorded_samples(data.data)))


def fit_diffractions(
    data: Stack | Gathers,
    guide: Field | None = None,
    request: Request = Request(),
    blocks: Blocks = Blocks(),
) -> Fitted:
    """The steps are those of docs/methods.md, under the same numbers."""
    if (level := level_of(data)) != 1:
        small = fit_diffractions(scaled(data, 1 / level), guide, request.scaled(1 / level), blocks)
        return small.scaled(level)

    # 1 to 3. Condition, fold to zero offset, and find the velocity.
    run, stack, found, foci, conditioned = focused_stack(data, guide, request, blocks)
    stats, half_offset = run.stats, run.half_offset
    choices = {"period": stats.period} | ({} if foci is None else {"foci": foci})
    if found is None:
        log.warning(
            f"{NOTHING}, so the diffractions are zero; give vel= to look harder, or {IF_MIGRATED}"
        )
        none = stack.like(lazily_over(0.0, stack.time, *stack.across).data)
        return Fitted(stack, none, stack, None, choices, conditioned, request=request)

    # 4. Measure the wavelet and the noise.
    problem = _problem(run, stack, velocity := found.field, doubtful=foci == 0)

    # 5 to 7. Fit a sparse image, model its diffractions, and add the scattering that it misses.
    scales, fastest = problem.scales, 1.3 * typical(velocity, stack.time, stack.x)
    apm = reach(fastest, stack.time, problem.options, half_offset)
    if isinstance(stack, Volume):
        work = partial(_volume_parts, problem=problem)
        edges, (image, weak, strong, energies) = (
            Edges(),
            with_velocity(work, stack, velocity, _ARRAYS, blocks),
        )
    else:
        edges, image, weak, strong, energies = _line_parts(stack, velocity, apm, problem, blocks)

    choices |= {"noise": float(np.median(problem.spectra.noise)), "apm": apm}
    choices["focused"] = float(energies[0] / (energies.sum() or 1))
    choices |= {"length": scales.reach[-1] * abs(stack.x.d)}
    apexes = apexes_of(edges, stats.period, half_offset)
    fitted = Fitted(stack, weak, strong, found, choices, conditioned, apexes, image, half_offset)
    return replace(fitted, problem=problem, request=request)


def _problem(run: Focusing, stack: Stack, velocity: Field, doubtful: bool) -> Problem:
    """Where nothing focused, whatever the fit finds is more likely chance, and must be
    stronger.
    """
    settings, scales = run.request.settings, run.scales(stack, velocity)
    lines = list(velocities.slices_of(stack))[:4] or [velocities.as_level(stack.line(0))]  # type: ignore[union-attr]
    own = run.scales(lines[0], velocity)
    data = np.vstack([line.data for line in lines])
    residuals: list[Any] = [split_reflections(line, scales=own)[0] for line in lines]
    residual = np.vstack([one.data for one in residuals])

    def flanks() -> tuple[Beam, bool]:
        if isinstance(stack, Volume):
            return Beam(), False
        trial = trial_image(residuals[0], velocity, scales, run.half_offset)
        return measure_beam(trial, velocity, scales), trial.skew

    (beam, skew), spectra = together(
        flanks,
        partial(measure_spectra, data, residual, scales, settings.noise, run.half_offset > 0),
    )
    settings = settings._replace(threshold=settings.threshold * (1 + doubtful))
    return Problem(scales, spectra, settings, run.half_offset, beam, skew)


def _line_parts(
    line: Section, velocity: Field, apm: float, problem: Problem, blocks: Blocks
) -> tuple[Any, ...]:
    """(the edges, the sparse image, and `separated_parts`). The image is fitted in blocks, and then
    modelled across the whole line.
    """
    speeds, halo = lazily_over(velocity, line.time, line.x), velocities.overlap(problem.scales)
    step = around(partial(invert, problem=problem), [line, speeds], _ARRAYS, halo)
    edges, image, *reflected = blocks.join(step)
    edges = Edges(edge for block in edges for edge in block)
    inputs = [problem.geometry(line), *(Around(one, line.across, apm) for one in (image, speeds))]
    cost, within = 16 * line.time.n, min(2 * apm / abs(line.x.d), line.x.n)
    step = Pass(partial(demigrate, problem=problem), inputs, 3 * cost, None, overhead=cost * within)
    inputs = [line, speeds, *blocks.join(step), *reflected]
    work = partial(separated_parts, edges=edges, problem=problem)
    *parts, energies = blocks.join(around(work, inputs, _ARRAYS, halo))
    return edges, image, *parts, np.sum(energies, axis=0)


def _volume_parts(volume: Volume, velocity: Field, *, problem: Problem) -> tuple[Any, ...]:
    """(the sparse image, and `separated_parts`)"""
    edges, image, *reflected = invert(volume, velocity, problem=problem)
    modelled = demigrate(problem.geometry(volume), image, velocity, problem=problem)
    parts = separated_parts(volume, velocity, modelled, *reflected, edges=edges, problem=problem)
    return image, *parts


def fitted_image(found: Fitted, apm: float | None, blocks: Blocks) -> Stack:
    """The time image on the working grid, with the phase that makes a small body zero-phase."""
    weak = found.diffractions.with_acquisition(corrections=None, apexes=found.apexes)
    stack = ready_to_migrate(weak, blocks)
    if found.velocity is None:
        return stack
    field, options = found.velocity.field, MigrationOptions(apm, _IMAGE_ANGLE, phase="point")
    if isinstance(stack, Volume):
        speed = median_velocity(field, stack.time, stack.x)
        scales = scales_of(stack.time, stack.across, found.choices["period"], speed)
        work = partial(volume_image, options=options, scales=scales)
        return with_velocity(work, stack, field, _IMAGE_ARRAYS, blocks)[0]  # type: ignore[no-any-return]
    setup = TimeImaging(lazily_over(field, stack.time, stack.x), options, found.half_offset)
    return blocks.join(setup.image(as_gathers(stack, found.half_offset)))[0]  # type: ignore[no-any-return]
