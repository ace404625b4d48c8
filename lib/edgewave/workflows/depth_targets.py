"""The targets of a depth image, or of a stack with a velocity model in depth."""

from dataclasses import replace
from typing import Any

from edgewave.data.axes import Axis, Section, as_gathers
from edgewave.data.errors import log
from edgewave.data.fields import lazily_on
from edgewave.data.targets import Targets
from edgewave.methods.detection.depth import as_targets
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.wave_imaging import WaveImaging, band_of, diffractions_of, peaks_of


def in_depth(
    section: Any, speeds: Any, axes: list[Axis], threshold: float, blocks: Blocks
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
    if not section.acquisition.reflectors_removed:
        image = diffractions_of(image, blocks)
    peaks, scores, wavelength = peaks_of(image, blocks)
    picks = as_targets(peaks.where(peaks.score >= threshold), wavelength, down, speeds)
    if len(picks):
        log.info(f"{len(picks)} diffractors among {len(peaks)} candidates, in depth")
    else:
        log.warning(
            f"0 diffractors: the best scores {peaks.score.max(initial=0):.2f}; check the "
            "velocity, or lower thr="
        )
    return picks, scores, datum
