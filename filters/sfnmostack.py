from functools import partial

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.methods.stacking.nmo import nmo_stack

PARAMS = [
    common.RMS,
    Param("aph", p.NONNEGATIVE, "the largest half-offset", None, "x", "all"),
    common.STRETCH,
    *common.GEOMETRY,
]


@program("DSR chain", "NMO-correct and stack", "sfnmostack <cmp.rsf vel= >stack.rsf", PARAMS)
def sfnmostack(job: Job) -> None:
    """Each sample is the mean of the live traces that the stretch mute leaves."""
    gathers = job.gathers()
    if not gathers.half_offsets.any():
        job.remarks.append("the input is at zero offset, so vel=, aph= and stretch= change nothing")
    chain.check_offsets(gathers, job.par.aph)
    velocity = fields.rms_velocity(job, gathers, moveout_only=True)
    job.record |= {"aph": job.par.aph or float(abs(gathers.half_offsets).max()), "halfoffset": 0}
    work = partial(nmo_stack, aph=job.par.aph, stretch=job.par.stretch)
    out = job.output([gathers.time, gathers.x])
    job.stream(work, [gathers, velocity], [out], 4 * gathers.time.n * (gathers.width + 5))
