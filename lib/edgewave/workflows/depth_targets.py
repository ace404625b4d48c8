"""The targets of a depth image, or of a stack with a velocity model in depth."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Section, as_gathers
from edgewave.data.errors import log
from edgewave.data.fields import lazily_on
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import joined_apexes
from edgewave.methods.detection.depth import as_targets, foci_in_depth
from edgewave.methods.detection.detect import score_section
from edgewave.methods.detection.planes import network_time
from edgewave.methods.detection.teaching import Detector
from edgewave.methods.imaging.tapers import levelled_period
from edgewave.methods.radar.targets import along_the_line
from edgewave.numerics.resampling import regridded
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.blocks import Blocks, Pass, Positions, around
from edgewave.workflows.recognition import trace_axis
from edgewave.workflows.wave_imaging import MARGIN, WaveImaging, band_of, diffractions_of


def in_depth(
    section: Any,
    speeds: Any,
    axes: list[Axis],
    detector: Detector,
    threshold: float,
    blocks: Blocks,
) -> tuple[Targets, Section, float | None]:
    """(the targets, the scores on `axes`, the elevation of depth zero if there is a surface)"""
    (down, x), datum = axes, section.acquisition.datum
    if section.surface and datum is None:
        datum = float(section.surface.elevation.max())
    if section.in_depth:
        image = replace(section, time=down)
        blocks = blocks.for_chain(image)
    else:
        setup = WaveImaging(
            speeds, down, x, WaveOptions(*band_of(section), datum=datum), 2 * down.last
        )
        blocks = blocks.for_chain(lazily_on(0.0, down, x))
        (image,) = blocks.join(setup.image(as_gathers(section)))
    wavelength, images = levelled_period(image), [image]
    if not section.acquisition.reflectors_removed:
        images.insert(0, diffractions_of(image, blocks))
    grid = network_time(down, wavelength), trace_axis(x, 2, wavelength)
    inputs = [regridded(one, *grid) for one in images]
    (parts,) = blocks.join(around(partial(foci_in_depth, detector=detector), inputs, 48, MARGIN))
    peaks = joined_apexes(parts)
    picks = along_the_line(
        as_targets(peaks.where(peaks.score >= threshold), wavelength, down, speeds)
    )
    spots = peaks.with_columns(apex=peaks.z, v=np.full(len(peaks), 2.0))
    work = partial(score_section, time=down, found=spots, period=wavelength)
    (scores,) = blocks.here.join(Pass(work, [Positions(x)], 4 * down.n, None))
    if len(picks):
        log.info(f"{len(picks)} diffractors among {len(peaks)} candidates, in depth")
    else:
        log.warning(
            f"0 diffractors: the best scores {peaks.score.max(initial=0):.2f}; check the "
            "velocity, or lower thr="
        )
    return picks, scores, datum
