"""Hyperbolas fitted along a whole radar line, as targets or as a separation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Section
from edgewave.methods.radar.separation import modelled_hyperbolas
from edgewave.methods.radar.targets import (
    Survey,
    Targets,
    measured_hyperbolas,
    on_working_grid,
    pooled_targets,
    speed_range,
)
from edgewave.methods.velocity.fitting import fit_field, join
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.separation import Request, Separated, separate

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


def _sum(section: Section, other: Section, *, sign: int = 1) -> Section:
    return section.like(section.data + sign * other.data)


def separate_radar(
    section: Section, survey: Survey, guide: float | None, request: Request, blocks: Blocks
) -> Separated | None:
    """The fitted hyperbolas, and what the general method finds in the rest.

    That method alone takes a dense row of strong, shallow targets for clutter and a reflector. The
    result stays at the recorded antenna separation. None if there is no convincing hyperbola.
    """
    if not (step := _fitting_pass(modelled_hyperbolas, section, survey, guide)):
        return None
    pieces, picks = zip(*blocks.map(step), strict=True)
    if not len((apexes := join(picks)).v):
        return None
    fitted = step.inputs[0].like(np.concatenate(pieces))

    def plus(part: Section, sign: int = 1) -> Any:
        inputs = [part, regridded(fitted, part.time, part.x)]
        return blocks.join(Pass(partial(_sum, sign=sign), inputs, 24 * part.time.n, None))[0]

    velocity = fit_field(apexes, section.time, section.x, survey.period)
    found = separate(plus(section, -1), velocity, request._replace(focus=False), blocks)
    choices, h = found.choices | {"foci": len(apexes.v), "focused": 1.0}, survey.half_offset or 0.0
    return replace(found, diffractions=plus(found.diffractions), choices=choices, half_offset=h)
