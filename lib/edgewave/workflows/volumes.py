"""The targets of a volume: points and lines, from its image or from hyperbolas line by line."""

from functools import partial
from typing import Any

from edgewave.data.axes import Volume
from edgewave.data.fields import lazily_over, median_velocity
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets, joined_rows
from edgewave.data.velocity import Search
from edgewave.methods.detection.detect import score_section
from edgewave.methods.detection.foci import foci_in
from edgewave.methods.detection.linking import CLOUD, link
from edgewave.methods.radar.targets import Survey
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, around, joined
from edgewave.workflows.parts import Parts
from edgewave.workflows.radar import fit_targets
from edgewave.workflows.velocity import as_level

#: Radar lines further apart than this part of a wavelength in air alias every flank across them.
_ALIASED = 0.15


def is_coarse_radar(volume: Volume, period: float) -> bool:
    light = volume.light_speed
    return bool(light and abs(volume.y.d) > _ALIASED * light * period)


def fitted_by_line(
    volume: Volume, survey: Survey, search: Search, threshold: float, blocks: Blocks
) -> tuple[Targets, Any]:
    """(the targets, the score of every sample)"""
    time, x = volume.time, volume.x
    found = [
        fit_targets(as_level(volume.line(k)), survey, search, blocks) for k in range(volume.y.n)
    ]
    clouds = (
        one.with_columns(y=y + 0 * one.x, strength=one.score)
        for one, y in zip(found, volume.y.values, strict=True)
    )
    scores = (
        score_section(x, time=time, found=one, period=survey.period).data[None] for one in found
    )
    lines = (
        ((k, 0), Volume(score, time, x, volume.y.window(slice(k, k + 1))))
        for k, score in enumerate(scores)
    )
    picks = link(joined_rows(clouds, CLOUD), survey.period, abs(volume.y.d), False, threshold)
    return picks, joined(lines, volume.across)[0]


def foci_of_image(
    parts: Parts, period: float, threshold: float, blocks: Blocks
) -> tuple[Targets, Any]:
    """(the targets, the score of every sample)"""
    time, across, found = parts.data.time, parts.data.across, parts.fitted.velocity
    if found is None:
        return link(joined_rows([], CLOUD), period, 1.0, True, threshold), lazily_over(
            0.0, time, *across
        )
    image, speed = parts.working_image, median_velocity(found.field, time, across[-1])
    scales = scales_of(image.time, image.across, period, speed)
    inputs = [image, lazily_over(found.field, image.time, *image.across)]
    halo = [int(8 * wavelength) + 1 for wavelength in scales.wavelength]
    clouds, score = blocks.join(around(partial(foci_in, scales=scales), inputs, 12, halo))
    spacing = max(abs(axis.d) for axis in image.across)
    picks = link(joined_rows(clouds, CLOUD), period, spacing, True, threshold)
    return picks, regridded(score, time, *across)
