"""From the apexes of a line to its measured targets."""

from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.targets import Targets, joined_rows
from edgewave.data.velocity import Limits, Search
from edgewave.methods.detection import echoes
from edgewave.methods.detection.apexes import COLUMNS, apparent_speeds, joined_apexes, probability
from edgewave.methods.detection.focus import focused_targets
from edgewave.methods.radar.seeded import SUBTRACTED, hyperbolas_at
from edgewave.methods.radar.targets import Survey, along_the_line, line_targets, pooled_targets
from edgewave.methods.velocity.ranges import natural_ranges
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.detection import Listed
from edgewave.workflows.radar import in_blocks, velocity_through
from edgewave.workflows.recognition import Recognised

#: A hyperbola's velocity is sought within this factor of those that the apexes' widths give. The
#: antennas' separation and a pipe's radius both make a target seem faster than its ground.
_SLOWER, _FASTER = 2.5, 1.6
#: The traces by which blocks overlap, and the arrays of their size that a measurement holds.
_HALO, _ARRAYS = 256, 24


def _by_block(work: partial, found: Targets, blocks: Blocks, *lines: Section) -> Targets:
    """`work(the rows of a block, that block of the lines with its overlap)`, joined."""
    own = partial(_in_block, work, found, found.x.clip(*lines[0].x.bounds))
    step = Pass(own, lines, 4 * _ARRAYS * lines[0].time.n, _HALO, True)
    return joined_apexes(list(blocks.map(step)))


def _in_block(
    work: partial, found: Targets, places: np.ndarray, *lines: Section, keep: slice
) -> Any:
    return work(found.where(lines[0].x.window(keep).holds(places)), *lines)


def _possible(found: Targets, section: Section, period: float, search: Search) -> np.ndarray:
    """Which velocities the user's bounds and the kind of wave allow. Radar's faster hyperbolas came
    through the air.
    """
    if not search.spread:
        return np.ones(len(found), bool)
    low, high = search.limits
    fastest = high if high < np.inf else max(natural_ranges(section, period)[1].high, 2 * low)
    return np.asarray((found.v >= low) & (found.v <= fastest))


def hyperbolas(
    apexes: Targets, section: Section, survey: Survey, search: Search, least: float, blocks: Blocks
) -> Targets:
    """Fitted at the `apexes` that score at least `least`, if their velocity is possible. They keep
    any columns that the caller has added.
    """
    scores = probability(apexes.logit)
    seeds = Targets(x=apexes.x, t=apexes.t, width=apexes.width, edge=apexes.edge, score=scores)
    chosen = scores >= min(least, SUBTRACTED)
    more = {name: one[chosen] for name, one in apexes.columns.items() if name not in COLUMNS}
    if not len(seeds := seeds.where(chosen)):
        return line_targets().with_columns(**more)
    speeds = apparent_speeds(seeds, survey.period)[seeds.score >= min(scores.max(), 0.5)]
    high = min(_FASTER * speeds.max(), section.light_speed or np.inf)
    limits, work = (
        Limits(min(speeds.min(), high) / _SLOWER, high),
        partial(hyperbolas_at, apexes=seeds),
    )
    if not section.shows_hyperbolas:
        survey = survey._replace(radius=survey.radius or 0.0)
    line, results = in_blocks(work, scaled(section, 1 / level_of(section)), survey, limits, blocks)
    rows, numbers = (
        [row for one in results for row in one[0]],
        np.concatenate([one[1] for one in results]),
    )
    found = pooled_targets(rows, line, survey, None if search.spread else search.guide)
    found = found.with_columns(kind=np.where(seeds.edge[numbers] > 0, "edge", "point"))
    found = found.with_columns(**{name: values[numbers] for name, values in more.items()})
    return found.where(_possible(found, section, survey.period, search))


def measured(
    seen: Recognised, survey: Survey, search: Search, threshold: float, blocks: Blocks
) -> Listed:
    """Where the line was imaged, by the focus; elsewhere by a fitted hyperbola."""
    apexes, section, field, residual = seen
    period, scores = survey.period, probability(apexes.logit)
    likely = scores >= min(threshold, SUBTRACTED)
    if field is not None and residual is not None:
        limits = search.limits if search.spread else None
        work = partial(focused_targets, period=period, field=field, limits=limits)
        found = _by_block(
            work,
            apexes.where(likely),
            blocks,
            regridded(section, residual.time, residual.x),
            residual,
        )
    else:
        found, field = hyperbolas(apexes, section, survey, search, threshold, blocks), search.guide
        if search.spread:
            velocity = velocity_through(found, section, period, search.limits)
            field = velocity.field if velocity else None
    faint = apexes.with_columns(score=scores, v=apparent_speeds(apexes, period), apex=apexes.t)
    candidates = joined_rows(
        [found, faint.where(~likely & (scores > 0.01))], ("x", "t", "v", "score", "apex")
    )
    return Listed(found.where(found.score >= threshold), candidates, field)


def with_echoes(found: Targets, section: Section, period: float, blocks: Blocks) -> Targets:
    """With the columns of `echoes`, in order along the line."""
    level = level_of(section)
    found = _by_block(
        partial(echoes.with_echoes, period=period), found, blocks, scaled(section, 1 / level)
    )
    sizes = {name: level * found.columns[name] for name in ("amplitude", "amplitude_error")}
    return along_the_line(found.with_columns(**sizes))
