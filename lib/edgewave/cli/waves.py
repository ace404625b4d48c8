"""The set-up of sfwaveimage."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from edgewave.cli import depth
from edgewave.data.axes import Axis, Gathers, Section
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.wave_imaging import WaveImaging

if TYPE_CHECKING:
    from edgewave.cli.job import Job


def imaging_of(
    job: Job, time: Axis, line: Section | Gathers, options: WaveOptions, grid: Axis | None = None
) -> WaveImaging:
    """A migration as the parameters set it, for data on `time` and the line's positions."""
    velocity = depth.interval_velocity(job, "vel", time, line.x, grid)
    down, x = depth.image_grid(job, velocity, line.x, grid)
    options = replace(options, datum=depth.datum_of(job, line))
    job.record["halfoffset"] = 0
    return WaveImaging(velocity, down, x, options, job.par.apm or 2 * max(down.last, down.d))
