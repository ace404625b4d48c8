from collections.abc import Iterator
from functools import partial

from edgewave.cli import common, depth, fields, imaging
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis, Panels
from edgewave.data.errors import InputError
from edgewave.operators.bins import Gather
from edgewave.operators.time import reach, time_gathers

PARAMS = [
    Param(
        "vel", p.FIELD, "the RMS velocity in time, or the interval one in depth", p.REQUIRED, "x/t"
    ),
    Param("domain", p.choice("time", "depth"), "the gathers' domain", otherwise="that of vel"),
    Param("da", p.between(0.1, 45), "the step in angle", 2.0, "degrees"),
    Param("scatter", p.OUTPUT, "scattering-angle gathers, by half the angle between the rays"),
    Param("h", p.FLOAT, "migrate only the traces nearest this half-offset", None, "x", "all"),
    *depth.WINDOW,
    *imaging.OPERATOR,
    *depth.EARTH,
    *depth.GRID,
    *common.GEOMETRY,
]


@program(
    "Imaging", "dip-angle gathers in time or depth", "sfdipgather <in.rsf vel= >gathers.rsf", PARAMS
)
def sfdipgather(job: Job) -> None:
    """Writes (time or depth, dip, x), which sums to the image. A reflection is concave with its
    apex at its dip, positive where it deepens along the line. A diffraction is flat right above
    it, if the velocity is right."""
    par, line = job.par, job.gathers()
    line = line if par.h is None else imaging.one_offset(line, par.h)
    half = round(par.angle / par.da)
    kinds = {
        None: Gather("dip", Axis(2 * half + 1, -half * par.da, par.da, "Dip", "degrees")),
        "scatter": Gather(
            "scattering", Axis(int(80 / par.da) + 1, 0, par.da, "Scattering angle", "degrees")
        ),
    }
    if fields.in_depth(job, par.domain):
        setup = depth.Imaging(job, line.time, line.x)
        down, x = setup.depth, setup.x.window(depth.x_window(job, setup.x))

        def blocks(gather: Gather) -> Iterator[tuple[int, Panels]]:
            return setup.gathers(line, x, gather)
    else:
        if any(getattr(par, one.name) is not None for one in [*depth.EARTH, *depth.GRID]):
            raise InputError("eps=, table=, nz= and their like are for depth; add domain=depth")
        velocity, options = fields.rms_velocity(job, line), imaging.migration_options(job)
        slowest, fastest = fields.extremes(velocity)
        down, x = line.time, line.x.window(depth.x_window(job, line.x))
        job.record["apm"] = apm = reach(fastest, down, options, float(abs(line.half_offsets).max()))
        inputs = [depth.Positions(x), depth.Around(line, x, apm), depth.Around(velocity, x, 0)]
        overhead = 4 * down.n * line.width * min(2 * apm / abs(x.d), line.x.n)

        def blocks(gather: Gather) -> Iterator[tuple[int, Panels]]:
            work = partial(
                time_gathers, gather=gather, options=options, slowest=float(slowest.min())
            )
            return job.blocks(
                work, inputs, 4 * down.n * (2 * gather.axis.n + line.width), overhead=overhead
            )

    wanted = [key for key in kinds if key is None or par.scatter]
    outputs = [job.output([down, kinds[key].axis, x], key, common.GATHERS) for key in wanted]
    for key, output in zip(wanted, outputs, strict=True):
        for start, found in blocks(kinds[key]):
            job.store(start, [output], found)
