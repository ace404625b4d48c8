"""The targets of a volume from hyperbolas, line by line as it was walked."""

from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Section, Volume
from edgewave.data.fields import typical
from edgewave.data.paths import deepened
from edgewave.data.targets import Targets, joined_rows
from edgewave.data.velocity import Search
from edgewave.methods.detection.across_lines import runs_across
from edgewave.methods.detection.apexes import joined_apexes, probability
from edgewave.methods.detection.linking import CLOUD, link
from edgewave.methods.detection.teaching import Detector
from edgewave.methods.radar import depths
from edgewave.methods.radar.scan import SAMPLES
from edgewave.methods.radar.targets import Survey
from edgewave.methods.survey.weaving import Walked, families_of, line_spacing, on_site
from edgewave.methods.velocity.ranges import likeliest_velocity
from edgewave.workflows import line_targets
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.radar import fit_targets
from edgewave.workflows.recognition import at_scale, likeliest_speed
from edgewave.workflows.velocity import as_level
from edgewave.workflows.volumes import CARRYING, MEASURES, scores_of

#: Radar lines further apart than this part of a wavelength in air alias every flank across them.
_ALIASED = 0.15
#: Lines are evenly spaced if none is off by more than this part of the spacing.
_EVEN = 0.4


def spacing_of(volume: Volume) -> float:
    courses = volume.acquisition.courses
    return line_spacing(courses) if courses else abs(volume.y.d)


def is_coarse(volume: Volume, period: float) -> bool:
    """Whether the lines are too far apart for a 3-D image."""
    if light := volume.light_speed:
        return spacing_of(volume) > _ALIASED * light * period
    wavelength = likeliest_velocity(volume, period) * period
    return bool(volume.acquisition.courses) and spacing_of(volume) > wavelength / 2


def apexes_by_line(
    volume: Volume, period: float, search: Search, detector: Detector, blocks: Blocks
) -> Targets:
    """All lines at one scale, as the network alone gives them, with the number of their `line`."""
    speed, found = likeliest_speed(volume, period, search, detector), []
    for k, line in enumerate(Walked(volume)):
        own = at_scale(as_level(line), period, speed, detector, blocks).apexes
        place = line.acquisition.map.at(own.x)
        found.append(own.with_columns(line=np.full(len(own), k), place=place))
    return joined_apexes(found)


def _with_runs(apexes: Targets, lines: Walked, time: Axis, period: float) -> Targets:
    """With the evidence of each set of parallel lines pooled, and the number of any `run`."""
    runs, logits = np.zeros(len(apexes)), apexes.logit.copy()
    for numbers, heading, offsets in families_of(courses := lines.courses):
        y = Axis(len(numbers), offsets[0], np.ptp(offsets) / max(len(numbers) - 1, 1))
        if not abs(offsets - y.values).max() < _EVEN * y.d:
            continue
        rows = np.flatnonzero(np.isin(apexes.line, numbers))
        ends = (np.concatenate([courses[k] for k in numbers]) / heading).real
        rank = np.argsort(numbers)[np.searchsorted(np.sort(numbers), apexes.line[rows])]
        along = (apexes.place[rows] / heading).real.clip(ends.min(), ends.max())
        own = apexes.where(rows).with_columns(line=rank, x=along)
        for run in runs_across(own, y, Axis(2, ends.min(), np.ptp(ends)), time, period):
            members = rows[run.members]
            runs[members], logits[members] = runs.max() + 1, np.maximum(logits[members], run.logit)
    return apexes.with_columns(run=runs, logit=logits, alone=probability(apexes.logit))


def _in_one_ground(picks: Targets, period: float) -> Targets:
    """Targets at like depths share their velocities, whichever lines showed them."""
    error = np.maximum(2 * picks.v_error / picks.v / depths.DEVIATIONS, 1e-3)
    lines = np.where(picks.kind == "line", depths.SURER_LINES, 1)
    own = depths.Measure(0 * error, -2 * np.log(picks.v), error / lines, error[:, None])
    shared = depths.pooled(own, picks.t / period * SAMPLES, picks.score > 0.5)
    ratios = np.exp(-shared.log / 2) / picks.v
    doubt = np.hypot(picks.v_error, picks.v * (ratios - 1))
    z_error = np.hypot(picks.z_error, picks.z * (ratios - 1))
    return deepened(picks, ratios).with_columns(v=picks.v * ratios, v_error=doubt, z_error=z_error)


def targets_of(
    volume: Volume,
    survey: Survey,
    search: Search,
    detector: Detector | None,
    threshold: float,
    blocks: Blocks,
) -> tuple[Targets, Any]:
    """(the targets, the score of every sample). With no `detector`, by the pursuit."""
    if volume.acquisition.courses:
        volume = volume.window(slice(None))
        if search.guide is not None:  # its x is not that of the lines
            guide = typical(search.guide, volume.time, volume.x)
            search = search._replace(guide=Section(guide[None], volume.time, Axis(1)))
    period, lines, foci = survey.period, Walked(volume), []
    if detector:
        apexes = detector.corrected(apexes_by_line(volume, period, search, detector, blocks))
        apexes = _with_runs(apexes, lines, volume.time, period)
    for k, line in enumerate(map(as_level, lines)):
        if detector:
            own, least = apexes.where(apexes.line == k), min(threshold, CARRYING)
            found = line_targets.hyperbolas(own, line, survey, search, least, blocks)
        else:
            found = fit_targets(line, survey, search, blocks)
        found = on_site(line_targets.with_echoes(found, line, period, blocks), line)
        foci.append(found.with_columns(strength=found.score))
    cloud = joined_rows(
        foci, (*CLOUD, "walked", "apex", *MEASURES, *["run", "alone"] * bool(detector))
    )
    picks = link(cloud, period, spacing_of(volume), threshold, MEASURES, not search.spread)
    if search.spread and len(picks):
        picks = _in_one_ground(picks, period)
    return picks, scores_of(cloud, volume, period, 0.3 * bool(volume.acquisition.courses))
