from edgewave.cli import common, depth, fields, imaging
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.operators.bins import Gather
from edgewave.workflows.imaging import DepthImaging, TimeImaging
from edgewave.workflows.one_offset import one_offset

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
    par, line = job.par, imaging.line_to_migrate(job)
    line = line if par.h is None else one_offset(line, par.h)
    half = round(par.angle / par.da)
    kinds = {
        None: Gather("dip", Axis(2 * half + 1, -half * par.da, par.da, "Dip", "degrees")),
        "scatter": Gather(
            "scattering", Axis(int(80 / par.da) + 1, 0, par.da, "Scattering angle", "degrees")
        ),
    }
    setup: DepthImaging | TimeImaging
    if fields.in_depth(job, par.domain):
        setup = depth.imaging_of(job, line.time, line)
        down, x = setup.depth, setup.x
    elif any(getattr(par, one.name) is not None for one in [*depth.EARTH, *depth.GRID]):
        raise InputError("eps=, table=, nz= and their like are for depth; add domain=depth")
    else:
        far = float(abs(line.half_offsets).max())
        setup = TimeImaging(
            fields.rms_velocity(job, line), imaging.migration_options(job, line.surface), far
        )
        down, x, job.record["apm"] = line.time, line.x, setup.apm
    x, wanted = (
        x.window(depth.x_window(job, x)),
        [key for key in kinds if key is None or par.scatter],
    )
    outputs = [job.output([down, kinds[key].axis, x], key, common.GATHERS) for key in wanted]
    steps = [setup.gathers(line, x, kinds[key]) for key in wanted]
    blocks = job.begin().for_passes(*steps)
    for step, output in zip(steps, outputs, strict=True):
        for start, found in blocks.placed(step):
            job.store(start, [output], found)
