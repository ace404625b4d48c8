from functools import partial
from typing import Any

from edgewave.cli import common, fields, imaging
from edgewave.cli.job import Job
from edgewave.cli.program import program
from edgewave.data.axes import Gathers
from edgewave.methods.stacking.apertures import halo
from edgewave.operators.time import migrate_time, model_time, reach

PARAMS = [common.RMS, *imaging.OPERATOR, *imaging.ADJOINT, *common.GEOMETRY]


@program(
    "Imaging",
    "Kirchhoff time migration and modelling",
    "sfkirchtime <in.rsf vel= >image.rsf",
    PARAMS,
)
def sfkirchtime(job: Job) -> None:
    """Takes a stack, or CMP gathers, whose live offsets are averaged. A level reflector keeps its
    amplitude and phase. A small body's diffraction lags a reflection by 45 degrees, so its focus
    splits in two unless phase=point; phase=none suits a zero-phase wavelet along the hyperbola.
    adj=n is the exact adjoint."""
    line = job.gathers() if job.par.adj else job.section()
    time, x, options = line.time, line.x, imaging.migration_options(job)
    velocity = fields.rms_velocity(job, line)
    slowest, fastest = fields.extremes(velocity)
    options: dict[str, Any] = {"operator": options, "slowest": float(slowest.min())}
    work: Any
    if isinstance(line, Gathers):
        axes, offsets = [time, x], line.half_offsets
        work = partial(migrate_time, **options)
    else:
        axes, offsets = imaging.modelled_axes(job, time, x)
        work = partial(model_time, half_offsets=offsets, **options)
    apm = reach(fastest, time, options, float(abs(offsets).max()))
    out = job.output(axes, keys={"apm": apm, "halfoffset": 0})
    job.stream(work, [line, velocity], [out], 4 * time.n * (offsets.shape[-1] + 5), halo(apm, x))
