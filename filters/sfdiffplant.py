from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError, log
from edgewave.io.tables.text import format_table
from edgewave.workflows.focusing import Request
from edgewave.workflows.measuring import Bounding, search_of
from edgewave.workflows.planting import Trial, planting_trials
from edgewave.workflows.velocity import roughest_part

PARAMS = [
    Param("levels", p.FLOATS, "the apexes' peaks over the local rms", None, "dB", "0,-6,-12,-18"),
    Param("count", p.whole(1, 200), "the number of hyperbolas", 20),
    Param("seed", p.whole(0), "the seed of their places", 1),
    Param("planted", p.OUTPUT, "the hyperbolas alone, at the last level"),
    Param("points", p.OUTPUT, "a CSV of their x, t and v"),
    *common.VELOCITY,
    common.WAVE,
    common.PREP,
    common.PERIOD,
    common.ELEVATIONS,
    common.VOLUME,
]
#: The most traces that take part.
_LONGEST = 2048


@program(
    "Separation",
    "how weak a diffractor could be and still be seen",
    "sfdiffplant <section.rsf >table.csv",
    PARAMS,
)
def sfdiffplant(job: Job) -> None:
    """Plants hyperbolas with the line's own spectrum and velocity, and runs sfdiffsep and
    sfdiffdetect with and without them. Each row gives a level; how many were planted; how well the
    change in the output matches them (recovered, in dB, and the gain that fits it); how many were
    detected; and how much of the reflectors is left in the diffraction image (reflections, in dB).
    Of a long line it takes 2048 traces."""
    par, whole = job.par, job.section()
    section, levels = whole.window(roughest_part(whole, _LONGEST)), par.levels or [0, -6, -12, -18]
    if len(levels) > 20 or max(map(abs, levels)) > 100:
        raise InputError("levels= takes up to 20 numbers from -100 to 100 dB; correct it")
    guide, table = fields.optional_velocity(job, section), job.raw_output()
    search = search_of(section, guide, Bounding.of(par))
    period = par.period and chain.measured(job, section).period
    request = Request(
        focus=search.spread > 0, conditioning=par.prep, period=period, limits=search.limits
    )
    side, points = (
        job.side("planted", [section.time, section.x]),
        par.points and job.raw_output("points"),
    )
    trials = []
    for result in planting_trials(
        section, guide, levels, par.count, par.seed, request, job.begin().for_chain(section)
    ):
        trial, planting = result
        log.info(
            f"at {trial.level:g} dB: {trial.recovered:.1f} dB recovered, {trial.detected} of "
            f"{trial.planted} detected"
        )
        trials.append(trial)
    table.write(format_table(dict(zip(Trial._fields, zip(*trials, strict=True), strict=True)), 3))
    job.copy(planting.section, side)
    if points:
        points.write(format_table({name: getattr(planting, name) for name in "xtv"}))
