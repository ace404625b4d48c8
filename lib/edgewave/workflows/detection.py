"""The two detectors that do not use the network: `method=knn` and `method=fit`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section, Stack
from edgewave.data.fields import Field, extremes, lazily_on, median_velocity, typical, values_at
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets
from edgewave.data.velocity import Search
from edgewave.methods.detection import classifier as stored_classifier
from edgewave.methods.detection.detect import classify, once_each
from edgewave.methods.detection.features import NAMES, candidates
from edgewave.methods.radar.targets import Survey
from edgewave.methods.separation.working_grid import working_axes
from edgewave.methods.velocity.field import fitted_field
from edgewave.methods.velocity.flatness import clarity
from edgewave.methods.velocity.focusing import Foci, factors, join_foci
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass, stored
from edgewave.workflows.conditioning import prepared
from edgewave.workflows.measuring import at_zero_offset
from edgewave.workflows.radar import fit_targets, velocity_through
from edgewave.workflows.velocity import focusing_velocity, overlap

#: Candidates are sought within this factor of the guide velocity.
_SPREAD = 1.16
#: The step between trials, as a fraction. A shallow focus is about 5% wide.
_STEP = 0.02
#: The odds that a clear focus gives its velocity.
_ODDS = 1e3


class Examined(NamedTuple):
    """Every candidate, its features, and the velocity that it was set against."""

    foci: Foci
    features: np.ndarray
    field: Field | None


class Listed(NamedTuple):
    """Those that pass; all that were scored; and any velocity that their depths go through."""

    picks: Targets
    candidates: Targets
    field: Field | None


def _corrected(foci: Foci, section: Section, period: float, search: Search) -> Stack:
    """The guide, bent through the clear candidates."""
    foci = foci.where(clarity(foci) > 0)
    table = Targets(**foci._asdict(), y=0 * foci.x, odds=_ODDS * clarity(foci) ** 2)
    off = np.log(foci.v / values_at(search.guide or 0.0, foci.x, foci.t))
    table = table.with_columns(off_path=off - (np.median(off) if len(off) else 0))
    return fitted_field(table, section, period, search).field


def examine(
    section: Section,
    search: Search,
    period: float,
    conditioning: bool = True,
    blocks: Blocks = Blocks(),
) -> Examined:
    half_offset, guide = section.acquisition.half_offset or 0.0, search.guide
    section = at_zero_offset(prepared(section, period, conditioning, blocks))
    if guide is None:
        if not (found := focusing_velocity(section, period, search, blocks)):
            return Examined(join_foci([]), np.zeros((0, len(NAMES))), None)
        guide = found.field
    time, speed = section.time, median_velocity(guide, section.time, section.x)
    (x,) = working_axes(section.across, scales_of(time, section.across, period, speed))
    section, scales = (
        stored(regridded(section, time, x), blocks),
        scales_of(time, [x], period, speed),
    )
    field, middle = lazily_on(guide, time, x), typical(guide, time, x)
    low, high = (bound / middle for bound in extremes(field))
    trials = np.outer(factors(low.min() / _SPREAD, high.max() * _SPREAD, _STEP), middle)
    work = partial(candidates, trials=trials, scales=scales, half_offset=half_offset)
    parts, features = zip(
        *blocks.map(Pass(work, [section, field], 104 * time.n, overlap(scales), True)), strict=True
    )
    foci = join_foci(parts)
    if search.guide is not None and search.spread:
        guide = _corrected(foci, section, period, search)
    off = np.log(foci.v / values_at(guide, foci.x, foci.t))
    # In units of what the curve can resolve, which is coarse for a shallow diffractor.
    off = np.minimum(abs(off) / (0.02 + 0.3 * period / foci.t), 3)
    return Examined(foci, np.column_stack([np.concatenate(features), off]), guide)


def classified(
    section: Section,
    search: Search,
    period: float,
    threshold: float = 0.5,
    classifier: stored_classifier.Classifier | None = None,
    conditioning: bool = True,
    blocks: Blocks = Blocks(),
) -> Listed:
    """By the nearest neighbours of each focus."""
    h = section.acquisition.half_offset or 0.0
    foci, features, field = examine(section, search, period, conditioning, blocks)
    if field is not None and not search.spread:
        foci = foci._replace(v=values_at(field, foci.x, foci.t))
    foci = foci._replace(v=foci.v.clip(*search.limits))
    found = classify(foci, features, classifier or stored_classifier.usual(), period, h)
    return Listed(once_each(found, foci.contrast, period, threshold), found, field)


def fitted(
    section: Section, survey: Survey, search: Search, threshold: float, blocks: Blocks
) -> Listed:
    """By hyperbolas that are taken out one by one."""
    found = fit_targets(section, survey, search, blocks)
    velocity = (
        velocity_through(found, section, survey.period, search.limits) if search.spread else None
    )
    return Listed(
        found.where(found.score >= threshold), found, velocity.field if velocity else search.guide
    )
