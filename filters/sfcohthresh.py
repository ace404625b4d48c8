from functools import partial

from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.axes import check_same_grid
from edgewave.io.rsf.lines import last_plane
from edgewave.methods.stacking.combine import threshold_stack

PARAMS = [
    Param("semb", p.INPUT, "a semblance section, or attributes with semblance last", REQUIRED),
    Param("mode", p.choice("weight", "cut"), "multiply by semblance, or zero below thr", "weight"),
    Param("thr", p.FRACTION, "the level for mode=cut", otherwise="0.43"),
]


@program(
    "DSR chain",
    "weight or cut a stack by semblance",
    "sfcohthresh <diff.rsf semb= >out.rsf",
    PARAMS,
)
def sfcohthresh(job: Job) -> None:
    """mode=weight is the thesis's "Endrias" threshold and mode=cut its "Vemund". The thesis cuts
    at 0.43 on its simple models and at 0.1 on Sigsbee."""
    par, stack, file = job.par, job.section(), job.required("semb")
    semblance = last_plane(file)
    check_same_grid(file.header.name, semblance, stack)
    cut = None if par.mode == "weight" else 0.43 if par.thr is None else par.thr
    out = job.output([stack.time, stack.x])
    job.stream(partial(threshold_stack, cut=cut), [stack, semblance], [out], 16 * stack.time.n)
