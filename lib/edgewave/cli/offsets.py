"""What the two common-offset filters share."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from edgewave.cli import chain, imaging
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data.axes import Axis, Gathers, Section, as_gathers
from edgewave.methods.stacking.common_offset import Method, offset_section, offset_slack
from edgewave.workflows.blocks import Blocks, Pass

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


def at_offset(job: Job, h: float) -> Gathers:
    """The traces at one half-offset, as gathers of one trace; dead where a gather lacks it."""
    line, wanted = wanted_offsets(job, h)
    method = Method("dsr", chain.measured(job, line), 0.0, offset_slack(line, wanted.values))
    step = Pass(
        partial(_one_offset, h=wanted.o, method=method), [line], 8 * line.width * line.time.n, None
    )
    section = Blocks(job.par.memory * 2**20).join(step)[0]
    return as_gathers(replace(section, surface=line.surface), wanted.o)
