"""The general method of separation, for a section, gathers or a volume, step by step."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Gathers, Stack, Volume, as_gathers
from edgewave.data.errors import log
from edgewave.data.fields import Field, lazily_over, median_velocity, typical
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales, scales_of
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

#: The most traces by which the tiles of a volume's image overlap.
_WIDEST_HALO = 48
#: The dip limit of the diffraction image, in degrees.
_IMAGE_ANGLE = 70
#: The arrays that the inversion holds at once, each the size of a block.
_ARRAYS = 36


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

    # 5 and 6. Take out the ends of reflectors, and fit a sparse image to the rest.
    scales, speeds = problem.scales, lazily_over(velocity, stack.time, *stack.across)
    halo = (
        [min(r, 32) for r in scales.reach]
        if isinstance(stack, Volume)
        else velocities.overlap(scales)
    )
    edges, image, *reflected = blocks.join(
        around(partial(invert, problem=problem), [stack, speeds], _ARRAYS, halo)
    )
    edges = Edges(edge for block in edges for edge in block)

    # 7. Model its diffractions across the whole line, and add the scattering that it misses.
    apm = reach(
        1.3 * typical(velocity, stack.time, stack.x), stack.time, problem.options, half_offset
    )
    modelled = _demigrated(image, speeds, apm, problem, blocks)
    work = partial(separated_parts, edges=edges, problem=problem)
    weak, strong, energies = blocks.join(
        around(work, [stack, speeds, modelled, *reflected], _ARRAYS, halo)
    )

    choices |= {"noise": float(np.median(problem.spectra.noise)), "apm": apm}
    choices["focused"] = float(np.sum(energies, axis=0)[0] / (np.sum(energies) or 1))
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


def _demigrated(image: Stack, speeds: Stack, apm: float, problem: Problem, blocks: Blocks) -> Stack:
    y = image.y if isinstance(image, Volume) else None
    geometry = Geometry(image.time, image.x, y, problem.half_offset, surface=image.surface)
    inputs = [geometry, *(Around(one, image.across, apm) for one in (image, speeds))]
    within = np.prod([min(2 * apm / abs(axis.d), axis.n) for axis in image.across])
    cost = 4 * image.time.n * 4
    step = Pass(partial(demigrate, problem=problem), inputs, 3 * cost, None, overhead=cost * within)
    return blocks.join(step)[0]  # type: ignore[no-any-return]


def fitted_image(found: Fitted, apm: float | None, blocks: Blocks) -> Stack:
    """The time image on the working grid, with the phase that makes a small body zero-phase."""
    weak = found.diffractions.with_acquisition(corrections=None, apexes=found.apexes)
    stack = ready_to_migrate(weak, blocks)
    if found.velocity is None:
        return stack
    speeds = lazily_over(found.velocity.field, stack.time, *stack.across)
    options = MigrationOptions(apm, _IMAGE_ANGLE, phase="point")
    setup = TimeImaging(speeds, options, found.half_offset)
    if isinstance(stack, Volume):
        speed = median_velocity(found.velocity.field, stack.time, stack.x)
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
