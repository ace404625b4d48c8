"""`separate`: any data split into diffractions, reflections and noise, and the image."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.data.acquisition import Corrections, moved
from edgewave.data.axes import ALL, Gathers, Section, Stack, Volume
from edgewave.data.errors import log
from edgewave.data.fields import Field, extremes, lazily_over
from edgewave.data.maps import Rescaling
from edgewave.data.velocity import Search, Velocity
from edgewave.io import checkpoints
from edgewave.methods.radar.targets import survey_of
from edgewave.methods.separation.inversion import Settings
from edgewave.numerics.resampling import regridded
from edgewave.workflows import migrated, radar, remarks
from edgewave.workflows.blocks import Blocks, Pass, Resume
from edgewave.workflows.describing import described
from edgewave.workflows.focusing import Request
from edgewave.workflows.measuring import (
    Bounding,
    at_its_offset,
    at_zero_offset,
    limits_of,
    measured,
    search_of,
)
from edgewave.workflows.separation import Fitted, fit_diffractions, fitted_image

_USUAL = Settings()


class Separating(Bounding):
    """The names are those of sfdiffsep. With `h` the data are one offset, and stay at it."""

    prep: bool = True
    length: float | None = None
    h: float | None = None
    mini: float = 0.0
    niter: int = _USUAL.iterations
    thr: float = _USUAL.threshold
    angle: float = _USUAL.angle
    apm: float | None = None
    noise: float | None = None
    resume: str | None = None


@dataclass
class Parts:
    """What `separate` gives. Each part is on the grid of the data, and is made when first used.

    With no velocity the diffractions and the image are zero. Those of a migrated stack are one and
    the same, and need none.

    Attributes
    ----------
    diffractions, reflections, noise : Section or Volume
        Those of a stack or of radar sum to the data. Other offsets are taken to zero offset.
    image : Section or Volume
        The time image of the diffractions, with statics and gains corrected.
    velocity : Velocity or None
    choices : dict
        What was chosen from the data: the period, the noise, the aperture and the length of fits.
    data : Section, Gathers or Volume
        What was separated.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> parts = edgewave.separate(stack, 2000.0)
    >>> whole = parts.diffractions.data + parts.reflections.data + parts.noise.data
    >>> np.allclose(whole, stack.data, atol=1e-6)
    True
    """

    data: Stack | Gathers
    guide: Field | None
    fitted: Fitted
    blocks: Blocks
    apm: float | None = None
    in_memory: bool = False

    def __repr__(self) -> str:
        return f"Parts of {' x '.join(map(str, self.data.data.shape))} samples: {self.choices}"

    @property
    def choices(self) -> dict[str, float]:
        return self.fitted.choices

    @cached_property
    def velocity(self) -> Velocity | None:
        if (found := self.fitted.velocity) is None:
            return None
        return found.with_fields(
            lambda one: self._of_the_data(lazily_over(one, self.data.time, *self.data.across))
        )

    @cached_property
    def diffractions(self) -> Stack:
        weak, known = self._recorded(self.fitted.diffractions), self.data.acquisition
        floorless = known.floorless or bool(known.sea)
        return weak.with_acquisition(apexes=self.fitted.apexes, floorless=floorless)

    @cached_property
    def reflections(self) -> Stack:
        return self._recorded(self.fitted.reflections)

    @cached_property
    def _stack(self) -> Stack:
        return self._recorded(self.fitted.stack)

    @cached_property
    def noise(self) -> Stack:
        folded = isinstance(at_its_offset(self.data), Gathers) and not self.fitted.half_offset
        whole = self._stack if folded else self.data
        inputs = [self.reflections, self.diffractions, whole]
        return self._made(self.blocks.here.join(Pass(_rest, inputs, 32 * whole.time.n, None))[0])

    @cached_property
    def working_image(self) -> Stack:
        """The image on the grid that the band needs."""
        if self.fitted.faults:
            return self.fitted.diffractions  # type: ignore[no-any-return]
        return fitted_image(self.fitted, self.apm, self.blocks)

    @cached_property
    def image(self) -> Stack:
        return self._of_the_data(regridded(self.working_image, self.data.time, *self.data.across))

    def searched(self, period: float, search: Search) -> tuple[Field | None, Section] | None:
        """(any velocity, the conditioned section), if they are what this search would give."""
        found, known = self.fitted, self.data.acquisition
        plain = isinstance(self.data, Section) and not (known.half_offset or known.corrections)
        if not (plain and found.request and found.conditioned and self.guide is None):
            return None
        if search.guide is not None or (period, search.limits) != (
            found.request.period,
            found.request.limits,
        ):
            return None
        return found.velocity.field if found.velocity else None, found.conditioned.data

    def _made(self, part: Any) -> Any:
        return part.window(ALL) if self.in_memory else part

    def _of_the_data(self, part: Stack) -> Any:
        known = self.data.acquisition.applied().but(half_offset=0.0, sea=None)
        return self._made(replace(part, surface=self.data.surface, acquisition=known))

    def _recorded(self, part: Stack) -> Stack:
        found, table = self.fitted, None
        if (made := found.corrections) is not None:
            x, *y = (np.arange(count, dtype=float) for count in made.shape[-2::-1])
            axes = (Rescaling(axis.o, axis.d) for axis in found.conditioned.data.across[::-1])  # type: ignore[union-attr]
            table = moved(Corrections(x, made, *y), *axes)
        part = self._of_the_data(found.as_recorded(part, self.data, self.blocks))
        return part.with_acquisition(half_offset=found.half_offset, corrections=table)


def stack_of(parts: Parts) -> Stack:
    """Gathers as they were separated: conditioned, and folded to zero offset."""
    return parts._stack


def _rest(strong: Stack, weak: Stack, whole: Stack) -> Stack:
    return strong.like(whole.data - strong.data - weak.data)


def separate(
    data: Stack | Gathers, guide: Field | None, options: Separating, blocks: Blocks
) -> Parts:
    """Radar's plain hyperbolas are fitted first: on a line as diffractions, on a grid for their
    velocity. A migrated stack is split as it is. All else goes through `fit_diffractions`.
    """
    data = described(data, options, blocks)
    period = measured(data, options).period
    blocks, found, velocity = blocks.for_chain(data, period), None, None
    if not isinstance(data, Gathers) and (data.acquisition.migrated or data.in_depth):
        faults = migrated.faults_in(data, guide, period, blocks)
        weak, strong, rest = migrated.split(faults, options.thr, blocks)
        found = Fitted(
            faults.image,
            weak,
            strong,
            None,
            {"period": period},
            faults=faults._replace(residual=rest),
        )
        return Parts(data, guide, found, blocks)
    at_offset = options.h is not None
    # An offset is not focused, nor is a velocity volume; and gathers may keep their moveout.
    if guide is None:
        search = Search() if options.h else Search(limits_of(options))
        focus = not (isinstance(data, Gathers) or data.shows_hyperbolas) or options.focus
    else:
        final = options.h or isinstance(guide, Volume)
        search = Search(guide=guide, spread=0.0) if final else search_of(data, guide, options)
        focus = search.spread > 0
    request = Request(
        Settings(options.niter, options.thr, options.angle, options.apm, options.noise),
        focus,
        not data.is_radar and options.prep,
        period,
        options.length,
        at_offset,
        search.limits,
    )
    if isinstance(data, Volume) and options.resume:
        blocks = replace(blocks, resume=Resume(options.resume, []))
    if focus and not at_offset:
        survey = survey_of(data, period)
        if isinstance(data, Section) and data.shows_hyperbolas:
            found = radar.fit_with_hyperbolas(at_zero_offset(data), survey, search, request, blocks)
        elif isinstance(data, Volume) and data.is_radar:
            velocity = radar.hyperbola_velocity(data, survey, search, blocks)
    if velocity:
        found = fit_diffractions(data, velocity.field, request._replace(focus=False), blocks)
        found.velocity = velocity
    found = found or fit_diffractions(at_its_offset(data), guide, request, blocks)
    if blocks.resume:
        checkpoints.clear(Path(blocks.resume.folder), blocks.resume.digests)
    return Parts(data, guide, found, replace(blocks, resume=None), options.apm)


def report(parts: Parts) -> dict[str, float]:
    """Tell the user what was done, and any doubts. Returns what the outputs are to record."""
    found, data = parts.fitted, parts.data
    if found.conditioned and found.conditioned.found:
        log.info(f"corrected {remarks.conditioning_report(found.conditioned.found, data.time)}")
    if found.faults:
        log.info(f"period={found.choices['period']:.4g}; migrated, so the output is the image")
    if found.velocity is None:
        return found.choices
    field = found.velocity.field
    remarks.warn_if_found_absurd(field if parts.guide is None else None, data.time, data.x)
    for doubt in remarks.doubts(found, data):
        log.warning(doubt)
    low, high = extremes(lazily_over(field, data.time, data.x))
    chosen = " ".join(
        f"{key}={value:.4g}"
        for key, value in found.choices.items()
        if key not in ("foci", "focused")
    )
    source = f", focusing {count} diffractions" if (count := found.choices.get("foci")) else ""
    log.info(f"{chosen}; velocity {low.min():.4g} to {high.max():.4g}{source}")
    if said := remarks.velocity_report(found.velocity, data):
        log.info(said)
    return found.choices | {"vmin": float(low.min()), "vmax": float(high.max())}
