"""What volumes need beyond the steps of a line: a radar velocity, and points and lines
as targets.
"""

from functools import partial
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Section, Volume
from edgewave.data.fields import Field, lazily_over, median_velocity
from edgewave.data.scales import scales_of
from edgewave.methods.detection.detect import score_section
from edgewave.methods.detection.foci import foci_in
from edgewave.methods.detection.linking import Cloud, VolumeTargets, join_clouds, link
from edgewave.methods.radar.targets import Survey, Targets
from edgewave.methods.velocity.fitting import Picks, fit_field
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks, around, joined
from edgewave.workflows.radar import fit_targets
from edgewave.workflows.separation import Request, Separated, diffraction_image, separate

#: Radar lines further apart than this part of a wavelength in air alias every flank across them.
_ALIASED = 0.15


def is_coarse_radar(volume: Volume, period: float) -> bool:
    light = units.light_speed(volume.x.unit, volume.time.unit)
    return bool(
        light
        and units.is_radar(volume.time.d, volume.time.unit)
        and abs(volume.y.d) > _ALIASED * light * period
    )


def fits_by_line(
    volume: Volume, survey: Survey, guide: float | None, blocks: Blocks
) -> list[Targets]:
    return [fit_targets(volume.line(k), survey, guide, blocks) for k in range(volume.y.n)]


def radar_velocity(
    volume: Volume, survey: Survey, guide: float | None, blocks: Blocks
) -> Section | None:
    """A function of time through the hyperbolas of a few lines; low, as slanting
    pipes seem fast.
    """
    lines = np.unique(np.linspace(0, volume.y.n - 1, 7)[1:-1].round().astype(int))
    found = [fit_targets(volume.line(k), survey, guide, blocks) for k in lines]
    t, v, score = (
        np.concatenate([getattr(one, key) for one in found]) for key in ("t", "v", "score")
    )
    if np.count_nonzero(sure := score > 0.5) < 2:
        return None
    picks, place = Picks(0 * t[sure], t[sure], v[sure], score[sure]), Axis(1)
    return fit_field(picks, volume.time, place, survey.period, quantile=0.3).window(slice(1))


def _by_lines(
    volume: Volume, survey: Survey, guide: float | None, blocks: Blocks
) -> tuple[Cloud, Any]:
    found, time, x = fits_by_line(volume, survey, guide, blocks), volume.time, volume.x
    clouds = [
        Cloud(one.x, y + 0 * one.x, one.t, one.v, one.score, one.score)
        for one, y in zip(found, volume.y.values, strict=True)
    ]
    scores = (
        score_section(x, time=time, found=one, period=survey.period).data[None] for one in found
    )
    lines = (
        ((k, 0), Volume(score, time, x, volume.y.window(slice(k, k + 1))))
        for k, score in enumerate(scores)
    )
    return join_clouds(clouds), joined(lines, volume.across)[0]


def detect_in_volume(
    volume: Volume,
    survey: Survey,
    velocity: Field | None = None,
    method: str | None = None,
    threshold: float = 0.5,
    conditioning: bool = True,
    blocks: Blocks = Blocks(),
) -> tuple[VolumeTargets, Any]:
    """(the targets, the score of every sample)

    The foci come from the 3-D diffraction image. With the `method` "fit", which is the default for
    radar lines that are too far apart for that, they are the hyperbolas fitted on each line.
    """
    time, period, spacing = volume.time, survey.period, max(abs(axis.d) for axis in volume.across)
    if method == "fit" or (method is None and is_coarse_radar(volume, period)):
        cloud, score = _by_lines(volume, survey, median_velocity(velocity, time, volume.x), blocks)
        return link(cloud, period, abs(volume.y.d), False, threshold), score
    found = separate_volume(
        volume, survey, velocity, Request(conditioning=conditioning, period=period), blocks
    )
    if found.velocity is None:
        return link(join_clouds([]), period, spacing, True, threshold), lazily_over(
            0.0, time, *volume.across
        )
    image = diffraction_image(found, None, blocks)
    scales = scales_of(
        image.time, image.across, period, median_velocity(found.velocity, time, volume.x)
    )
    inputs = [image, lazily_over(found.velocity, image.time, *image.across)]
    clouds, score = blocks.join(
        around(
            partial(foci_in, scales=scales), inputs, 12, [int(8 * w) + 1 for w in scales.wavelength]
        )
    )
    spacing = max(abs(axis.d) for axis in image.across)
    return link(join_clouds(clouds), period, spacing, True, threshold), regridded(
        score, time, *volume.across
    )


def separate_volume(
    volume: Volume, survey: Survey, velocity: Field | None, request: Request, blocks: Blocks
) -> Separated:
    """As `separate`; but radar takes its velocity from fitted hyperbolas, if it has any."""
    if request.focus and units.is_radar(volume.time.d, volume.time.unit):
        fitted = radar_velocity(
            volume, survey, median_velocity(velocity, volume.time, volume.x), blocks
        )
        velocity, request = (
            (fitted, request._replace(focus=False)) if fitted else (velocity, request)
        )
    return separate(volume, velocity, request, blocks)
