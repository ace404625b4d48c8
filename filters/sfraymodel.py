import numpy as np

from edgewave.cli import fields, survey
from edgewave.cli.job import Job
from edgewave.cli.program import program
from edgewave.cli.rays import PARAMS, Survey
from edgewave.data.axes import Axis

USAGE = "sfraymodel vel=2000 points=1000,500 nt=501 dt=0.004 nx=201 dx=10 >data.rsf"


@program("Modelling", "model reflections and diffractions by rays", USAGE, PARAMS)
def sfraymodel(job: Job) -> None:
    """Writes a section, or gathers (time, offset, midpoint or shot). Curves are x,z pairs joined by
    a spline, with colons between curves: interfaces=0,400,5000,700:0,1200. Traveltimes obey
    Snell's law at every interface. Primaries only, with 2-D spreading; at most 2 GB."""
    par, line = job.par, Survey(job.par)
    axes, x, job.record["freq"] = line.axes, line.x, line.frequency
    if par.shots:
        del job.record["CDPtype"]  # it would overrule the stagger that sorting brings
    out, sides = job.output(axes), [job.side("refl", axes), job.side("diff", axes)]
    if par.model:
        step = par.dz or par.dx
        count = par.nz or int(1.3 * max(line.depths, default=step) / step) + 1
        depth, ends = (
            Axis(count, 0, step, "Depth", x.unit),
            np.array([line.sources, line.receivers]),
        )
        grid = Axis(int(np.ceil(np.ptp(ends) / step)) + 1, ends.min(), step, "Distance", x.unit)
        survey.check_size(depth.n, grid.n, 8)
        model = job.output([depth, grid], "model", fields.velocity_keys(line.time, x))
    job.end_dry_run()
    if par.model:
        contrast = par.contrast if par.radius else 0.0
        model.write(line.earth.section(depth, grid, par.radius, contrast).data)
    waves = line.waves()
    for output, part in zip(sides, waves, strict=True):
        if output:
            output.write(part)
    out.write(line.recorded(*waves))
