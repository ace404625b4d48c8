"""The parameters and outputs that the migrations share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from edgewave.basics.axes import Axis
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.migration.summation import PHASES, Operator

if TYPE_CHECKING:
    from edgewave.cli.job import Job

OPERATOR = [
    Param("apm", p.POSITIVE, "the half-aperture", None, "x", "all that the dip limit lets in"),
    Param("angle", p.between(1, 90), "the dip limit", Operator.angle, "degrees"),
    Param("apmtaper", p.FRACTION, "the part of the aperture that fades", Operator.apm_taper),
    Param("angletaper", p.FRACTION, "the part of the dip range that fades", Operator.angle_taper),
    Param("antialias", p.between(0, 10), "the strength of anti-aliasing; 0 for none", 1.0),
    Param("phase", p.choice(*PHASES), "which events come out zero-phase", Operator.phase),
]

ADJOINT = [
    Param("adj", p.BOOL, "y migrates; n models data from an image", True),
    Param("nh", p.whole(1, 1e4), "with adj=n, the number of offsets", 1),
    Param("h0", p.FLOAT, "with adj=n, the first offset; half unless half=n", 0.0, "x"),
    Param("dh", p.FLOAT, "with adj=n, the offset step", None, "x", "the midpoint step"),
]


def operator_of(job: Job) -> Operator:
    par = job.par
    return Operator(par.apm, par.angle, par.antialias, par.phase, par.apmtaper, par.angletaper)


def modelled_axes(job: Job, time: Axis, x: Axis) -> tuple[list[Axis], np.ndarray]:
    """The axes of what adj=n writes, and its half-offsets."""
    par, half = job.par, job.par.half is not False
    offsets = Axis(par.nh, par.h0, par.dh or abs(x.d), "Half-offset" if half else "Offset", x.unit)
    job.record |= {"half": half, "CDPtype": 1}
    axes = [time, x] if par.nh == 1 and par.h0 == 0 else [time, offsets, x]
    return axes, offsets.values * (1 if half else 0.5)
