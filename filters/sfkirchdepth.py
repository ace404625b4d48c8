import numpy as np

from edgewave.cli import common, depth, imaging
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.operators.bins import Gather

PARAMS = [
    depth.VELOCITY,
    *depth.EARTH,
    *depth.GRID,
    *depth.WINDOW,
    *imaging.OPERATOR,
    Param("cig", p.OUTPUT, "offset gathers (depth, half-offset, x)"),
    *imaging.ADJOINT,
    *depth.RECORD,
    *common.GEOMETRY,
]


def _model(job: Job) -> None:
    image, time = job.section(), depth.modelled_time(job)
    axes, geometry = imaging.modelled_geometry(job, time, image)
    setup = depth.imaging_of(job, time, image, image.time.to(image.x.unit), geometry.half_offsets)
    image.time = setup.depth
    job.run(setup.data(image, geometry), job.output(axes))


@program(
    "Imaging",
    "Kirchhoff depth migration and modelling",
    "sfkirchdepth <in.rsf vel= >image.rsf",
    PARAMS,
)
def sfkirchdepth(job: Job) -> None:
    """Takes a stack, or CMP gathers, whose live offsets are averaged. Times are first arrivals, so
    smooth a rough model first (sfvelconvert to=same). The source lies at the midpoint less the
    half-offset. adj=n is the exact adjoint, with a midpoint at each image position; give both
    ways the same mask= for dead traces."""
    if not job.par.adj:
        return _model(job)
    line = imaging.line_to_migrate(job)
    setup = depth.imaging_of(job, line.time, line)
    x, h = setup.x.window(depth.x_window(job, setup.x)), line.half_offsets
    step = np.ptp(h) / max(line.width - 1, 1) or 1.0
    offsets = Axis(line.width, float(h.min()), float(step), "Half-offset", x.unit)
    out, side = (
        job.output([setup.depth, x]),
        job.side("cig", [setup.depth, offsets, x], common.GATHERS),
    )
    for start, found in job.begin().placed(
        setup.gathers(line, x, Gather("offset", offsets) if side else Gather())
    ):
        out.write(found.data.sum(axis=1), start)
        job.store(start, [side], found)
