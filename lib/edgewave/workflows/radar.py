"""Hyperbolas fitted along a whole radar line, as targets or as a separation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Section, Volume
from edgewave.data.targets import Targets, joined_rows
from edgewave.data.velocity import EVIDENCE, Velocity
from edgewave.methods.radar.depths import DEVIATIONS
from edgewave.methods.radar.separation import modelled_hyperbolas
from edgewave.methods.radar.targets import (
    Survey,
    measured_hyperbolas,
    on_working_grid,
    pooled_targets,
    speed_range,
)
from edgewave.methods.velocity.fitting import Picks, fit_field, join
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.focusing import Request
from edgewave.workflows.separation import Fitted, fit_diffractions
from edgewave.workflows.velocity import as_level

#: The memory that the search needs for each sample of the working grid.
_BYTES = 160


def _fitting_pass(
    work: Callable[..., Any], section: Section, survey: Survey, guide: float | None
) -> Pass | None:
    """`work` over blocks of the working grid; None if the line is too small for a hyperbola."""
    speeds = speed_range(section, survey.period, guide)
    if speeds[0] >= speeds[1] or section.x.n < 5 or section.time.last < 1.5 * survey.period:
        return None
    section = on_working_grid(section, survey.period, speeds[0])
    # Blocks overlap by the flanks of the deepest target, within reason.
    overlap = int(np.clip(0.2 * speeds[1] * section.time.last / abs(section.x.d), 128, 512))
    return Pass(
        partial(work, survey=survey, speeds=speeds),
        [section],
        _BYTES * section.time.n,
        overlap,
        True,
    )


def fit_targets(
    section: Section, survey: Survey, guide: float | None = None, blocks: Blocks = Blocks()
) -> Targets:
    """Every hyperbola that was fitted, convincing or not, in order along the line."""
    step = _fitting_pass(measured_hyperbolas, section, survey, guide)
    rows = [row for block in blocks.map(step) for row in block] if step else []
    return pooled_targets(rows, step.inputs[0] if step else section, survey)


def _evidence(targets: Targets) -> Targets:
    """The convincing hyperbolas, with their score for a flatness."""
    sure = targets.where(targets.score > 0.5)
    return Targets(
        x=sure.x, t=sure.t, v=sure.v, error=sure.v_error / DEVIATIONS, flatness=sure.score
    )


def line_velocity(
    section: Section, survey: Survey, guide: float | None, blocks: Blocks
) -> Velocity | None:
    """A smooth field through the line's convincing hyperbolas, if it has any."""
    if not len(sure := _evidence(fit_targets(section, survey, guide, blocks))):
        return None
    picks = Picks(sure.x, sure.t, sure.v, sure.flatness)
    return Velocity(fit_field(picks, section.time, section.x, survey.period), "hyperbolas", sure)


def grid_velocity(
    volume: Volume, survey: Survey, guide: float | None, blocks: Blocks
) -> Velocity | None:
    """A function of time through a few lines' hyperbolas; low, as slanting pipes seem fast."""
    lines = np.unique(np.linspace(0, volume.y.n - 1, 7)[1:-1].round().astype(int))
    found = (fit_targets(as_level(volume.line(k)), survey, guide, blocks) for k in lines)
    if len(sure := joined_rows(map(_evidence, found), EVIDENCE)) < 2:
        return None
    picks = Picks(0 * sure.t, sure.t, sure.v, sure.flatness)
    field = fit_field(picks, volume.time, Axis(1), survey.period, quantile=0.3)
    return Velocity(field.window(slice(1)), "hyperbolas", sure)


def _sum(section: Section, other: Section, *, sign: int = 1) -> Section:
    return section.like(section.data + sign * other.data)


def fit_with_hyperbolas(
    section: Section, survey: Survey, guide: float | None, request: Request, blocks: Blocks
) -> Fitted | None:
    """The fitted hyperbolas, and what the general method finds in the rest.

    That method alone takes a dense row of strong, shallow targets for clutter and a reflector. The
    result stays at the recorded antenna separation. None if there is no convincing hyperbola.
    """
    level = level_of(section)
    if not (step := _fitting_pass(modelled_hyperbolas, scaled(section, 1 / level), survey, guide)):
        return None
    pieces, picks = zip(*blocks.map(step), strict=True)
    if not len((apexes := join(picks)).v):
        return None
    fitted = scaled(step.inputs[0].like(np.concatenate(pieces)), level)

    def plus(part: Section, sign: int = 1) -> Any:
        inputs = [part, regridded(fitted, part.time, part.x)]
        return blocks.join(Pass(partial(_sum, sign=sign), inputs, 24 * part.time.n, None))[0]

    velocity = fit_field(apexes, section.time, section.x, survey.period)
    found = fit_diffractions(plus(section, -1), velocity, request._replace(focus=False), blocks)
    choices, h = found.choices | {"foci": len(apexes.v), "focused": 1.0}, survey.half_offset or 0.0
    unknown = np.full(len(apexes.v), np.nan)
    evidence = Targets(x=apexes.x, t=apexes.t, v=apexes.v, error=unknown, flatness=apexes.weight)
    found = replace(found, velocity=Velocity(velocity, "hyperbolas", evidence), choices=choices)
    return replace(found, diffractions=plus(found.diffractions), half_offset=h)
