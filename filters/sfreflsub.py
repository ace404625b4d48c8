from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.workflows.measuring import Limiting, at_its_offset, limits_of
from edgewave.workflows.remarks import warn_if_found_absurd
from edgewave.workflows.subtraction import subtracted, subtraction_scales
from edgewave.workflows.velocity import first_velocity

PARAMS = [
    Param("refl", p.OUTPUT, "the reflections that were taken out"),
    common.ROUGH,
    *common.BOUNDS,
    common.WAVE,
    common.LENGTH,
    common.PERIOD,
    *common.GEOMETRY,
]


@program("Separation", "subtract the reflections", "sfreflsub <in.rsf >rest.rsf", PARAMS)
def sfreflsub(job: Job) -> None:
    """Takes a section, a volume, or CMP gathers offset by offset, and keeps their shape.
    Reflections are fitted along their local slopes. Noise stays, and a diffraction loses the part
    that runs along a reflection; sfdiffsep mends both. The velocity only sets the scale and
    guides the slopes."""
    data = at_its_offset(job.data())
    stats, axes = chain.measured(job, data), job.stdin.header.axes
    outputs = job.output(axes), job.side("refl", axes)
    guide, blocks = fields.optional_velocity(job, data), job.begin().for_chain(data)
    velocity = guide or first_velocity(data, stats, blocks, limits_of(Limiting.of(job.par)))
    warn_if_found_absurd(None if job.par.vel else velocity, data.time, data.x)
    scales = subtraction_scales(data, velocity, stats.period, job.par.length)
    job.note({"length": scales.reach[-1] * abs(data.x.d)})
    for start, parts in subtracted(data, velocity, scales, blocks):
        job.store(start, outputs, parts)
