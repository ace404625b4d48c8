"""Hyperbolas fitted along a whole radar line, as targets or as a separation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Section, Stack
from edgewave.data.fields import median_velocity
from edgewave.data.targets import Targets, joined_rows
from edgewave.data.velocity import Limits, Search, Velocity
from edgewave.methods.radar.depths import DEVIATIONS
from edgewave.methods.radar.separation import modelled_hyperbolas
from edgewave.methods.radar.targets import (
    Survey,
    along_the_line,
    line_targets,
    measured_hyperbolas,
    on_working_grid,
    pooled_targets,
    speed_range,
)
from edgewave.methods.velocity.analysis import analyse
from edgewave.methods.velocity.peaks import Scanned
from edgewave.methods.velocity.ranges import search_ranges
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.focusing import Request
from edgewave.workflows.separation import Fitted, fit_diffractions
from edgewave.workflows.velocity import as_level

#: The memory that the search needs for each sample of the working grid.
_BYTES = 160
#: A shallow bar's radius and the antennas' separation make its hyperbola up to this much wider than
#: a point's, and a rough velocity may be as far off.
_WIDER = 1.3
#: The odds for its velocity of a hyperbola that is only just convincing.
_ODDS = 1e6
#: A fit that ends within this factor of the slowest trial has run into the end of its range.
_AT_END = 1.02


class _Fit(NamedTuple):
    """Every hyperbola, convincing or not; the working grid; and each block's results."""

    targets: Targets
    section: Section
    results: list[Any]


def in_blocks(
    work: Callable[..., Any], section: Section, survey: Survey, speeds: Limits, blocks: Blocks
) -> tuple[Section, list[Any]]:
    """(the working grid, each block's result). Blocks overlap by the deepest flanks."""
    line = on_working_grid(section, survey.period, speeds.low)
    overlap = int(np.clip(0.2 * speeds.high * line.time.last / abs(line.x.d), 128, 512))
    own = partial(work, survey=survey, speeds=speeds)
    return line, list(blocks.map(Pass(own, [line], _BYTES * line.time.n, overlap, True)))


def _fit(
    work: Callable[..., Any], section: Section, survey: Survey, search: Search, blocks: Blocks
) -> _Fit:
    """A guide narrows the search only if nothing is found near it, so a right one is harmless."""
    time, x, period = section.time, section.x, survey.period

    def within(speeds: Limits) -> _Fit:
        if speeds.low >= speeds.high or x.n < 5 or time.last < 1.5 * period:
            return _Fit(line_targets(), section, [])
        line, results = in_blocks(work, section, survey, speeds, blocks)
        rows = [row for result in results for row in result[0]]
        return _Fit(pooled_targets(rows, line, survey), line, results)

    natural, (low, high) = Limits(*speed_range(section, period)), search.limits
    found, guide = within(natural), median_velocity(search.guide, time, x)
    wanted = Limits(guide / _WIDER, guide * _WIDER) if guide else search.limits
    speeds = found.targets.v[found.targets.score > 0.5]
    if wanted != Limits() and not (len(speeds) and wanted.low < np.median(speeds) < wanted.high):
        found = within(
            wanted if guide else Limits(low or natural.low, min(_WIDER * high, natural.high))
        )
    if not search.spread:
        rows = [row for result in found.results for row in result[0]]
        return found._replace(targets=pooled_targets(rows, found.section, survey, search.guide))
    return found._replace(
        targets=found.targets.where((found.targets.v >= low) & (found.targets.v <= high))
    )


def fit_targets(
    section: Section, survey: Survey, search: Search = Search(), blocks: Blocks = Blocks()
) -> Targets:
    """Every hyperbola that was fitted, convincing or not, in order along the line."""
    return along_the_line(_fit(measured_hyperbolas, section, survey, search, blocks).targets)


def velocity_through(
    targets: Targets, stack: Stack, period: float, limits: Limits
) -> Velocity | None:
    """The convincing hyperbolas take the place of foci, with their score for a flatness."""
    sure = targets.where(
        (targets.score > 0.5) & (targets.v > _AT_END * speed_range(stack, period)[0])
    )
    foci = Targets(
        x=sure.x,
        y=sure.columns.get("y", 0 * sure.x),
        t=sure.t,
        v=sure.v,
        odds=_ODDS * sure.score / (1.001 - sure.score),
        error=sure.v_error / DEVIATIONS,
        flatness=sure.score,
    )
    ranges = search_ranges(stack, period, limits)
    search = Search(Limits(min(one.low for one in ranges), max(one.high for one in ranges)))
    found = analyse(Scanned(foci, foci), stack, period, search) if len(foci) else None
    if found is None or found.error is None:
        return None
    # What is assumed of the targets and the antennas is alike for all, and does not average out.
    shared = np.median(sure.v_error)
    return replace(
        found, source="hyperbolas", error=found.error.like(np.maximum(found.error.data, shared))
    )


def hyperbola_velocity(
    stack: Stack, survey: Survey, search: Search, blocks: Blocks
) -> Velocity | None:
    """Of a grid, from the slower hyperbolas of a few lines: a slanting pipe seems too fast."""
    if isinstance(stack, Section):
        return velocity_through(
            fit_targets(stack, survey, search, blocks), stack, survey.period, search.limits
        )
    lines = np.unique(np.linspace(0, stack.y.n - 1, 7)[1:-1].round().astype(int))
    found = [fit_targets(as_level(stack.line(k)), survey, search, blocks) for k in lines]
    placed = (
        one.with_columns(y=stack.y.values[k] + 0 * one.x)
        for one, k in zip(found, lines, strict=True)
    )
    sure = joined_rows(placed, ("x", "y", "t", "v", "v_error", "score"))
    if len(sure := sure.where(sure.score > 0.5)) < 2:
        return None
    slower = sure.where(sure.v - sure.v_error / DEVIATIONS <= np.quantile(sure.v, 0.3))
    return velocity_through(slower, stack, survey.period, search.limits)


def _sum(section: Section, other: Section, *, sign: int = 1) -> Section:
    return section.like(section.data + sign * other.data)


def fit_with_hyperbolas(
    section: Section, survey: Survey, search: Search, request: Request, blocks: Blocks
) -> Fitted | None:
    """The fitted hyperbolas, and what the general method finds in the rest.

    That method alone takes a dense row of strong, shallow targets for clutter and a reflector. The
    result stays at the recorded antenna separation. None if they give no velocity.
    """
    level = level_of(section)
    fit = _fit(modelled_hyperbolas, scaled(section, 1 / level), survey, search, blocks)
    if not (velocity := velocity_through(fit.targets, section, survey.period, search.limits)):
        return None
    fitted = scaled(fit.section.like(np.concatenate([result[1] for result in fit.results])), level)

    def plus(part: Section, sign: int = 1) -> Any:
        inputs = [part, regridded(fitted, part.time, part.x)]
        return blocks.join(Pass(partial(_sum, sign=sign), inputs, 24 * part.time.n, None))[0]

    found = fit_diffractions(
        plus(section, -1), velocity.field, request._replace(focus=False), blocks
    )
    choices, h = (
        found.choices | {"foci": len(velocity.evidence), "focused": 1.0},
        survey.half_offset or 0.0,
    )
    return replace(
        found,
        diffractions=plus(found.diffractions),
        half_offset=h,
        velocity=velocity,
        choices=choices,
    )
