from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.passes import BlockRunner
from edgewave.cli.program import program
from edgewave.workflows.separation import first_velocity, subtraction_pass

PARAMS = [
    Param("refl", p.OUTPUT, "the reflections that were taken out"),
    common.ROUGH,
    common.LENGTH,
    common.PERIOD,
    *common.GEOMETRY,
]


@program("Separation", "subtract the reflections", "sfreflsub <in.rsf >rest.rsf", PARAMS)
def sfreflsub(job: Job) -> None:
    """Takes a section, or CMP gathers offset by offset, and keeps their shape. Reflections are
    fitted along their local slopes. Noise stays, and a diffraction loses the part that runs along
    a reflection; sfdiffsep mends both. The velocity only sets the scale and guides the slopes."""
    line = job.line()
    stats = chain.measured(job, line)
    axes = job.stdin.header.axes
    outputs = job.output(axes), job.side("refl", axes)
    runner = BlockRunner(job)
    velocity = fields.optional_velocity(job, line) or first_velocity(line, stats, runner)
    fields.warn_if_found_absurd(None if job.par.vel else velocity, line.time, line.x)
    step, scales = subtraction_pass(line, velocity, stats.period, job.par.length)
    job.note({"length": scales.reach * abs(line.x.d)})
    job.store_all(outputs, runner.pieces(step))
