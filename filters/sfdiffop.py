import numpy as np

from edgewave.cli import common, depth, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.axes import ALL, Axis
from edgewave.data.errors import InputError
from edgewave.data.fields import values_at
from edgewave.methods.detection import operator
from edgewave.numerics.threads import spans
from edgewave.workflows.one_offset import one_offset

PARAMS = [
    Param("vel", p.FIELD, "the RMS velocity with t=, or the interval one with z=", REQUIRED, "x/t"),
    Param("x", p.FLOATS, "the image points' positions", REQUIRED, "x"),
    Param("t", p.FLOATS, "their vertical two-way times", unit="t"),
    Param("z", p.FLOATS, "or their depths", unit="x"),
    Param("h", p.FLOAT, "the half-offset", None, "x", "a section's own; of gathers, the nearest"),
    Param("times", p.OUTPUT, "the operators' traveltimes, in the same layout"),
    *depth.ANISOTROPY,
    *depth.GRID[:3],
    *common.GEOMETRY,
]


@program(
    "Detection",
    "amplitudes along the diffraction operator",
    "sfdiffop <section.rsf vel= x= t= >op.rsf",
    PARAMS,
)
def sfdiffop(job: Job) -> None:
    """Writes (midpoint, point). A diffractor gives a long, level run, a reflector a short burst,
    and a void noise."""
    par, line = job.par, job.gathers()
    down = par.t or par.z or []
    if bool(par.t) == bool(par.z) or len(down) != len(par.x):
        raise InputError("give t= or z=, with one value for each of x=")
    if line.width > 1:
        line = one_offset(line, float(abs(line.half_offsets).min()) if par.h is None else par.h)
    elif par.h is not None:
        line.half_offsets = np.full((line.x.n, 1), par.h)
    points = list(zip(par.x, down, strict=True))
    model = (
        depth.interval_velocity(job, "vel", line.time, line.x)
        if par.z
        else fields.rms_velocity(job, line)
    )
    for x, at in points:
        if not (line.x.bounds[0] <= x <= line.x.bounds[1] and 0 <= at <= model.time.last):
            raise InputError(
                f"the point at {x:g}, {at:g} is outside the image; give it in the data's units"
            )
    axes = [line.x, Axis(len(points), 1, 1, "Point")]
    out, side = job.output(axes), job.side("times", axes, {"label": "Time", "unit": line.time.unit})
    job.end_dry_run()
    if par.z:
        curves = operator.curves_in_depth(line, points, depth.medium_of(job, model).window(ALL))
    else:
        speeds = values_at(model, np.array(par.x), np.array(down))
        curves = [
            operator.curve_in_time(line, *point, v) for point, v in zip(points, speeds, strict=True)
        ]
    times = np.array(curves)[..., 0]
    out.write(
        np.hstack(
            [
                operator.amplitudes(line.data[s][:, 0], line.time, times[:, s])
                for s in spans(line.x.n, 1024)
            ]
        )
    )
    if side:
        side.write(times)
