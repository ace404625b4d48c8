"""The targets of a volume: points and lines, from its image."""

from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Volume
from edgewave.data.fields import Field, lazily_over, median_velocity
from edgewave.data.targets import Targets, joined_rows
from edgewave.methods.detection import echoes
from edgewave.methods.detection.apexes import joined_apexes
from edgewave.methods.detection.detect import score_section
from edgewave.methods.detection.foci import foci_in, with_speeds
from edgewave.methods.detection.linking import CLOUD, link
from edgewave.methods.detection.planes import network_time
from edgewave.methods.detection.teaching import Detector
from edgewave.numerics.resampling import regridded
from edgewave.workflows import line_targets, marine
from edgewave.workflows.blocks import Blocks, joined
from edgewave.workflows.parts import Parts
from edgewave.workflows.recognition import trace_axis
from edgewave.workflows.velocity import as_level
from edgewave.workflows.whole import on_whole

#: The arrays of an image's size that the search for its foci holds at once.
_ARRAYS = 12
#: Fainter foci than this carry no line on.
CARRYING = 0.1
#: The columns that a volume's targets take from their foci, besides those that place them.
MEASURES = "z_error", "v_error", *echoes.COLUMNS


def scores_of(cloud: Targets, volume: Volume, period: float, spread: float) -> Any:
    """Each focus's score, on the lines within `spread` wavelengths of it."""
    time, x, y = volume.time, volume.x, volume.y

    def line(k: int) -> tuple[tuple[int, int], Volume]:
        apart = abs(cloud.y - y.values[k])
        own = cloud.where(apart <= np.maximum(spread * cloud.v * period / 2, abs(y.d) / 2))
        values = score_section(x, time=time, found=own, period=period).data[None]
        return (k, 0), Volume(values, time, x, y.window(slice(k, k + 1)))

    return joined(map(line, range(y.n)), volume.across)[0]


def for_the_network(image: Volume, field: Field, period: float) -> tuple[Volume, list[float]]:
    """(the image on its grid, the traces to a wavelength along each of its axes)"""
    speed = median_velocity(field, image.time, image.x) or 0.0
    across = [trace_axis(axis, period, speed) for axis in image.across]
    wavelengths = [speed * period / 2 / abs(axis.d) for axis in across]
    return regridded(image, network_time(image.time, period), *across), wavelengths


def linked_foci(
    image: Volume,
    field: Field,
    error: Field | None,
    period: float,
    detector: Detector,
    threshold: float,
    blocks: Blocks,
) -> tuple[Targets, Targets]:
    """(the targets of a diffraction image, the foci that they are made of)"""
    image, wavelengths = for_the_network(image, field, period)
    across = image.across
    work = partial(foci_in, wavelengths=wavelengths, detector=detector)
    (cloud,) = on_whole(work, [image], _ARRAYS, blocks)
    cloud = cloud.where(cloud.score >= min(threshold, CARRYING))
    fields: Any = [lazily_over(one, image.time, *across) for one in (field, error or np.nan)]
    cloud = with_speeds(cloud, fields[0], fields[1], period)
    spacing = max(abs(axis.d) for axis in across)
    return link(cloud, period, spacing, threshold, MEASURES), cloud


def foci_of_image(
    parts: Parts, period: float, detector: Detector, threshold: float, blocks: Blocks
) -> tuple[Targets, Any]:
    """(the targets, the score of every sample)"""
    volume, found = parts.data, parts.fitted.velocity
    assert isinstance(volume, Volume)
    if found is None:
        cloud = joined_rows([], (*CLOUD, *MEASURES))
        picks = link(cloud, period, abs(volume.y.d), threshold, MEASURES)
    else:
        image: Any = parts.working_image
        picks, cloud = linked_foci(
            image, found.field, found.error, period, detector, threshold, blocks
        )
    return picks, scores_of(cloud.with_columns(apex=cloud.t), volume, period, 0.3)


def against_the_floor(
    picks: Targets, volume: Volume, period: float, field: Field, blocks: Blocks
) -> Targets:
    """At sea. An image's amplitudes are not the floor's, so each is read on the nearest line."""
    if (sea := volume.acquisition.sea) and len(picks):
        lines = np.round(volume.y.index(picks.y)).astype(int).clip(0, volume.y.n - 1)
        picks, measured = picks.with_columns(apex=picks.t, row=np.arange(len(picks))), []
        for k in np.unique(lines):
            line = marine.in_phase(as_level(volume.line(k)).with_acquisition(sea=sea), blocks)
            measured.append(line_targets.with_echoes(picks.where(lines == k), line, period, blocks))
        picks = joined_apexes(measured)
        picks = picks.where(np.argsort(picks.columns.pop("row")))
        del picks.columns["apex"]
    return marine.at_sea(picks, volume, period, field)
