from dataclasses import replace
from functools import partial

from edgewave.cli import common, depth, imaging
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis, Gathers, Section
from edgewave.data.fields import Field, check_covers, lazily_on
from edgewave.io.rsf.lines import as_section
from edgewave.operators.bins import Gather
from edgewave.workflows.blocks import Pass
from edgewave.workflows.imaging import DepthImaging

PARAMS = [
    depth.VELOCITY,
    Param("form", p.whole(1, 2), "1: S = |cos a|; 2: S = 1 - |sin a|, for a off the normal", 1),
    Param(
        "ns", p.whole(2, 2001), "the samples of S from 0 to 1", otherwise="201 for form 1, else 101"
    ),
    Param(
        "dip",
        p.FIELD,
        "the reflectors' slope in samples a trace, as from sfdip",
        otherwise="from the image",
    ),
    *depth.WINDOW,
    *depth.EARTH,
    *depth.GRID,
    *imaging.OPERATOR,
    *common.GEOMETRY,
]


def _slopes(job: Job, setup: DepthImaging, line: Gathers, window: slice, later: Pass) -> Field:
    """The reflectors' depth gained for each unit of x."""
    if isinstance(job.par.dip, float):
        return job.par.dip * setup.depth.d / setup.x.d
    if job.par.dip:
        dips = as_section(job.required("dip"))
        down, x = dips.time.to(setup.x.unit), dips.x.to(setup.x.unit)
        check_covers(f"dip={job.par.dip}", down, setup.depth)
        check_covers(f"dip={job.par.dip}", x, setup.x.window(window))
        return Section(replace(dips.data, scale=down.d / x.d), down, x)
    blocks = job.begin().for_passes(later, setup.gathers(line, setup.x))
    return setup.slopes(line, window, blocks.for_chain(lazily_on(0.0, setup.depth, setup.x)))


@program(
    "Imaging", "specularity gathers in depth", "sfspecgather <in.rsf vel= >gathers.rsf", PARAMS
)
def sfspecgather(job: Job) -> None:
    """Writes (depth, specularity, x), which sums to the image of sfkirchdepth. Reflections lie at
    S = 1, and diffractions spread over all S. The cube is large: window it with xmin= and xmax=,
    or pipe it into sfspecstack."""
    par, line = job.par, imaging.line_to_migrate(job)
    setup = depth.imaging_of(job, line.time, line)
    window, count = depth.x_window(job, setup.x), par.ns or (201 if par.form == 1 else 101)
    gather = Gather(f"specularity{par.form}", Axis(count, 0, 1 / (count - 1), "Specularity"))
    out = job.output([setup.depth, gather.axis, setup.x.window(window)], keys=common.GATHERS)
    step = partial(setup.gathers, line, setup.x.window(window), gather)
    job.run(step(_slopes(job, setup, line, window, step())), out)
