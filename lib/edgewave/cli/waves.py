"""The inputs and the set-up of sfwaveimage."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from edgewave.cli import depth
from edgewave.data.axes import Axis, Gathers, Section
from edgewave.io.rsf import lines
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.wave_imaging import WaveImaging

if TYPE_CHECKING:
    from edgewave.cli.job import Job

#: The `content` of a depth image whose reflectors are gone.
DIFFRACTIONS = "diffraction image"


def shots_on_stdin(job: Job) -> Gathers | None:
    """Shot gathers, with the sources' positions as their x; None for any other input."""
    header = job.stdin.header
    if not lines.is_shots(header):
        return None
    half = lines.is_half(header, job.par.half)
    return job.grounded(lines.as_shots(job.stdin, half, job.file("offset"), job.file("mask")))


def imaging_of(
    job: Job, time: Axis, line: Section | Gathers, options: WaveOptions, grid: Axis | None = None
) -> WaveImaging:
    """A migration as the parameters set it, for data on `time` and the line's positions."""
    velocity = depth.interval_velocity(job, "vel", time, line.x, grid)
    down, x = depth.image_grid(job, velocity, line.x, grid)
    options = replace(options, datum=depth.datum_of(job, line.surface))
    job.record["halfoffset"] = 0
    return WaveImaging(velocity, down, x, options, job.par.apm or 2 * max(down.last, down.d))
