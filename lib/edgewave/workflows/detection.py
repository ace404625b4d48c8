"""The two methods that find the diffractors of a line."""

from functools import partial

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.fields import Field, lazily_on, median_velocity, typical, values_at
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets
from edgewave.methods.detection import classifier as stored_classifier
from edgewave.methods.detection.detect import classify, once_each
from edgewave.methods.detection.features import NAMES, candidates
from edgewave.methods.radar.targets import Survey
from edgewave.methods.separation.working_grid import working_axes
from edgewave.methods.velocity.diffractions import FINE_STEP, fit_foci
from edgewave.methods.velocity.focusing import Foci, factors, join_foci
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, Pass, stored
from edgewave.workflows.conditioning import prepared
from edgewave.workflows.measuring import at_zero_offset
from edgewave.workflows.radar import fit_targets
from edgewave.workflows.velocity import overlap, rough_velocity

#: Candidates are sought within this factor of the guide velocity.
_SPREAD = 1.16


def examine(
    section: Section,
    velocity: Field | None,
    period: float,
    conditioning: bool = True,
    blocks: Blocks = Blocks(),
) -> tuple[Foci, np.ndarray]:
    """Every candidate and its features. The velocity is a guide, and is found if it is None."""
    half_offset = section.acquisition.half_offset or 0.0
    section = prepared(at_zero_offset(section), period, conditioning, blocks)
    guide = rough_velocity(section, period) if velocity is None else velocity
    if guide is None:
        return join_foci([]), np.zeros((0, len(NAMES)))
    time, speed = section.time, median_velocity(guide, section.time, section.x)
    (x,) = working_axes(section.across, scales_of(time, section.across, period, speed))
    section, scales = (
        stored(regridded(section, time, x), blocks),
        scales_of(time, [x], period, speed),
    )
    trials = np.outer(factors(1 / _SPREAD, _SPREAD, FINE_STEP), typical(guide, time, x))
    work, field = (
        partial(candidates, trials=trials, scales=scales, half_offset=half_offset),
        lazily_on(guide, time, x),
    )
    parts, features = zip(
        *blocks.map(Pass(work, [section, field], 104 * time.n, overlap(scales), True)), strict=True
    )
    foci = join_foci(parts)
    fitted = fit_foci(foci, guide, time, x, period)
    off = np.log(foci.v / values_at(fitted.velocity if fitted else field, foci.x, foci.t))
    # In units of what the curve can resolve, which is coarse for a shallow diffractor.
    off = np.minimum(abs(off) / (0.02 + 0.3 * period / foci.t), 3)
    return foci, np.column_stack([np.concatenate(features), off])


def classified(
    section: Section,
    guide: Field | None,
    period: float,
    threshold: float = 0.5,
    classifier: stored_classifier.Classifier | None = None,
    conditioning: bool = True,
    blocks: Blocks = Blocks(),
) -> tuple[Targets, Targets]:
    """(the picks, all candidates) by the nearest neighbours of each focus."""
    h = section.acquisition.half_offset or 0.0
    foci, features = examine(section, guide, period, conditioning, blocks)
    found = classify(foci, features, classifier or stored_classifier.load(), period, h)
    return once_each(found, foci.contrast, period, threshold), found


def fitted(
    section: Section, survey: Survey, guide: Field | None, threshold: float, blocks: Blocks
) -> tuple[Targets, Targets]:
    """(the picks, all candidates) by hyperbolas that are taken out one by one."""
    found = fit_targets(section, survey, median_velocity(guide, section.time, section.x), blocks)
    return found.where(found.score >= threshold), found
