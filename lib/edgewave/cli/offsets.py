"""What the two common-offset filters share."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from edgewave.cli import chain, fields, imaging
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data.axes import ALL, Axis, Gathers, Section, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, median_velocity
from edgewave.methods.stacking.common_offset import Method, offset_section, offset_slack
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.one_offset import recorded_traces
from edgewave.workflows.velocity import moveout_velocity

if TYPE_CHECKING:
    from edgewave.cli.job import Job

H = Param("h", p.FLOAT, "the half-offset", None, "x", "a section's own; of gathers, every one")
MINI = Param("mini", p.NONNEGATIVE, "first stack over half-offsets this near", None, "x", "none")


def wanted_offsets(job: Job, h: float | None) -> tuple[Gathers, Axis]:
    """Stdin, and the half-offsets to work on. A section is taken to be at `h`."""
    line = job.gathers()
    if line.width == 1 and h is not None:
        line = Gathers(line.data, line.time, line.x, np.array([h]))
    if h is not None:
        imaging.one_offset(line, h)
        return line, Axis(1, h, 1, "Half-offset", line.x.unit)
    first, last = np.quantile(line.half_offsets[:, [0, -1]], 0.2, axis=0, method="lower")
    step = (last - first) / max(line.width - 1, 1) or 1.0
    return line, Axis(line.width, float(first), float(step), "Half-offset", line.x.unit)


def _one_offset(line: Gathers, *, h: float, method: Method) -> Section:
    return offset_section(line, h, method)[0]


def section_at(line: Gathers, h: float, method: Method, blocks: Blocks) -> Section:
    """In memory, and dead where a gather lacks the half-offset."""
    work, cost = partial(_one_offset, h=h, method=method), 8 * line.width * line.time.n
    return blocks.join(Pass(work, [line], cost, None))[0].window(ALL)  # type: ignore[no-any-return]


def at_offset(job: Job, h: float) -> tuple[Gathers, Field | None]:
    """(the section at one half-offset, as gathers of one trace; vel=, else the moveout's velocity)

    The section has the spacing of the gathers that hold this offset.
    """
    (line, wanted), blocks = wanted_offsets(job, h), Blocks(job.par.memory * 2**20)
    stats, velocity = chain.measured(job, line), fields.optional_velocity(job, line)
    if velocity is None and line.width > 1:
        velocity = moveout_velocity(line, stats, blocks)
    if job.par.mini and velocity is None:
        raise InputError("mini= needs a velocity, and moveout gives none; give vel=")
    slowest = 0.8 * (median_velocity(velocity, line.time, line.x) or 0)
    method = Method("dsr", stats, slowest, offset_slack(line, wanted.values), job.par.mini or 0)
    section = section_at(line, h, method, blocks)
    return as_gathers(section.window(recorded_traces(section)), h), velocity
