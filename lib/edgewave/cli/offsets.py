"""What the two common-offset filters share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from edgewave.cli import imaging
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.data.axes import Axis, Gathers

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
