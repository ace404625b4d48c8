from functools import partial

from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.axes import check_same_grid
from edgewave.io.rsf.lines import as_section
from edgewave.methods.stacking.combine import mix_stacks

PARAMS = [
    Param("diff", p.INPUT, "the diffraction stack", REQUIRED),
    Param("alpha", p.FRACTION, "the weight of the diffractions", 0.8),
]


@program(
    "DSR chain",
    "mix an NMO and a diffraction stack",
    "sfmixstack <stack.rsf diff= >mix.rsf",
    PARAMS,
)
def sfmixstack(job: Job) -> None:
    """Writes (1 - alpha) stack + alpha diff."""
    stack, file = job.section(), job.required("diff")
    diffractions = as_section(file)
    check_same_grid(file.header.name, diffractions, stack)
    work, out = partial(mix_stacks, alpha=job.par.alpha), job.output([stack.time, stack.x])
    job.stream(work, [stack, diffractions], [out], 20 * stack.time.n)
