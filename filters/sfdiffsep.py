from functools import partial

from edgewave.cli import chain, common, fields, radar
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.passes import BlockRunner
from edgewave.cli.program import program
from edgewave.data.axes import as_gathers
from edgewave.data.errors import InputError, log
from edgewave.methods.radar.separation import separate_radar
from edgewave.methods.separation.inversion import Rules
from edgewave.methods.stacking.apertures import halo
from edgewave.methods.velocity.diffractions import NOTHING
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import migrate_time
from edgewave.workflows.separation import separate_diffractions

_RULES = Rules()
PARAMS = [
    common.ROUGH,
    Param("image", p.OUTPUT, "the diffractions' time image"),
    Param("refl", p.OUTPUT, "the zero-offset reflections"),
    Param("vout", p.OUTPUT, "the RMS velocity that was used"),
    Param("focus", p.BOOL, "correct the velocity, by up to 25%, until diffractions focus", True),
    Param("noise", p.NONNEGATIVE, "the deviation of white noise", otherwise="measured"),
    Param("thr", p.between(1, 1e3), "a focus's least energy over clutter", _RULES.threshold),
    Param("niter", p.whole(1, 200), "the number of iterations", _RULES.iterations),
    Param("angle", p.between(20, 90), "the steepest flank", _RULES.angle, "degrees"),
    Param("apm", p.POSITIVE, "the longest flank", None, "x", "to the record's end"),
    common.LENGTH,
    common.PERIOD,
    *common.GEOMETRY,
]


@program(
    "Separation",
    "zero-offset diffractions, with no tuning",
    "sfdiffsep <cmp-or-section.rsf image=image.rsf >diff.rsf",
    PARAMS,
)
def sfdiffsep(job: Job) -> None:
    """Subtracts the reflections, fits a sparse image to the rest, and adds back what that misses
    where it stands above the noise. Amplitudes are true. What it chose goes to stderr and into
    the header. Raise thr= for fewer, surer diffractions.

    On a radar line the plain hyperbolas are fitted first, as by sfdiffdetect, and the sections
    then stay at the recorded antenna separation."""
    par, line = job.par, job.line()
    time, x, period = line.time, line.x, chain.measured(job, line).period
    guide = fields.optional_velocity(job, line)
    job.record["halfoffset"] = 0
    out, image, strong = (
        job.output([time, x]),
        job.side("image", [time, x]),
        job.side("refl", [time, x]),
    )
    used = job.side("vout", [time, x], fields.velocity_keys(time, x))
    rules = Rules(par.niter, par.thr, par.angle, par.apm, par.noise)
    runner, found, h = BlockRunner(job), None, 0.0
    separate = partial(
        separate_diffractions, period=period, length=par.length, rules=rules, runner=runner
    )
    if par.focus and radar.is_radar_section(job.stdin.header):
        survey, rough = radar.survey_of(job.stdin.header, period), radar.typical_speed(guide)
        found = separate_radar(job.section(), survey, rough, partial(separate, focus=False), runner)
        h = (survey.half_offset or 0.0) if found else 0.0
    found = found or separate(line, guide, focus=par.focus)
    job.note(found.choices)
    fields.warn_if_found_absurd(None if guide else found.velocity, time, x)
    for section in filter(None, (out, strong)):
        section.keys["halfoffset"] = h
    job.copy(found.diffractions, out)
    job.copy(found.reflections, strong)
    if found.velocity is None:
        if used:
            raise InputError(f"{NOTHING}, so there is none for vout=; give vel= or drop vout=")
        job.copy(found.diffractions, image)
        return
    low, high = fields.extremes(found.velocity)
    chosen = " ".join(f"{key}={value:.4g}" for key, value in found.choices.items() if key != "foci")
    source = f", focusing {found.choices['foci']} diffractions" if found.choices.get("foci") else ""
    log.info(f"{chosen}; velocity {low.min():.4g} to {high.max():.4g}{source}")
    job.copy(found.velocity, used)
    if image:
        options = MigrationOptions(par.apm, min(par.angle, 70), phase="point")
        work = partial(migrate_time, options=options, slowest=float(low.min()))
        job.stream(
            work,
            [as_gathers(found.unbroken, h), found.velocity],
            [image],
            24 * time.n,
            halo(found.choices["apm"], x),
        )
