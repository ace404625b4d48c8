from functools import partial

from edgewave.cli import chain, common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.io.rsf.lines import ATTRIBUTES, as_attributes, attribute_axes
from edgewave.methods.stacking.apertures import halo
from edgewave.methods.stacking.refine import refine_attributes

PARAMS = [
    *common.SURFACE,
    Param("thr", p.FRACTION, "refine only where the semblance is at least this", 0.2),
    Param("range", p.between(0, 50), "how far C may move, and A as a part of 2/v", 10.0, "%"),
    *common.GEOMETRY,
]


@program(
    "DSR chain",
    "refine A and C over midpoint and offset",
    "sfdsrrefine <cmp.rsf ac=ac.rsf >refined.rsf",
    PARAMS,
)
def sfdsrrefine(job: Job) -> None:
    """Climbs the semblance along the DSR surface. Offsets are stacked first and the semblance is
    taken over midpoints, so it compares with that of sfacsearch and takes the same thresholds."""
    gathers, file = job.gathers(), job.required("ac")
    attributes, stats = as_attributes(file, gathers), chain.measured(job, gathers)
    apm, aph = chain.surface_apertures(job, gathers, attributes, stats, file.header)
    rules = {"threshold": job.par.thr, "freedom": job.par.range / 100}
    work = partial(refine_attributes, apm=apm, aph=aph, stats=stats, **rules)
    out = job.output(attribute_axes(gathers.time, gathers.x), keys=ATTRIBUTES)
    cost = chain.fine_cost(gathers, stats, 14)
    job.stream(work, [gathers, attributes], [out], cost, halo(apm, gathers.x))
