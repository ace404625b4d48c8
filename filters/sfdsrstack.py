from functools import partial

from edgewave.cli import chain, common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.io.rsf.lines import as_attributes
from edgewave.methods.stacking.apertures import halo
from edgewave.methods.stacking.surface import dsr_stack

PARAMS = [
    *common.SURFACE,
    Param("op", p.choice("dsr", "cds"), "the traveltime surface", "dsr"),
    *common.GEOMETRY,
]


@program(
    "DSR chain", "stack along diffraction surfaces", "sfdsrstack <cmp.rsf ac= >diff.rsf", PARAMS
)
def sfdsrstack(job: Job) -> None:
    """Takes CMP gathers or a stack. Each sample is the mean of the live traces within the
    apertures. DSR is exact in constant velocity; CDS is second order and fails at large offsets."""
    gathers, file = job.gathers(), job.required("ac")
    attributes, stats = as_attributes(file, gathers), chain.measured(job, gathers)
    apm, aph = chain.surface_apertures(job, gathers, attributes, stats, file.header)
    surface = job.par.op if gathers.half_offsets.any() else "dsr"  # at zero offset they are one
    work = partial(dsr_stack, apm=apm, aph=aph, operator=surface, stats=stats)
    out = job.output([gathers.time, gathers.x], keys={"halfoffset": 0})
    cost = chain.fine_cost(gathers, stats, 6)
    job.stream(work, [gathers, attributes], [out], cost, halo(apm, gathers.x))
