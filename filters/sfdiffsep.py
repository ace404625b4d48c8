from edgewave.cli import chain, common, fields, offsets, radar
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.cli.reports import conditioning_report, doubts
from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, extremes, lazily_over, median_velocity
from edgewave.io.rsf import carried
from edgewave.methods.separation.inversion import Settings
from edgewave.methods.velocity.diffractions import NOTHING
from edgewave.numerics.resampling import regridded
from edgewave.workflows.radar import separate_radar
from edgewave.workflows.separation import Request, Separated, diffraction_image, separate
from edgewave.workflows.volumes import separate_volume

_DEFAULT = Settings()
PARAMS = [
    common.ROUGH,
    Param("image", p.OUTPUT, "the diffractions' time image"),
    Param("refl", p.OUTPUT, "the zero-offset reflections"),
    Param("vout", p.OUTPUT, "the RMS velocity that was used"),
    Param("focus", p.BOOL, "correct the velocity, by up to 25%, until diffractions focus", True),
    Param(
        "h",
        p.FLOAT,
        "separate the section at this half-offset, and leave it there",
        None,
        "x",
        "all, folded to zero offset",
    ),
    offsets.MINI,
    common.PREP,
    Param("noise", p.NONNEGATIVE, "the deviation of white noise", otherwise="measured"),
    Param("thr", p.between(1, 1e3), "a focus's least energy over clutter", _DEFAULT.threshold),
    Param("niter", p.whole(1, 200), "the number of iterations", _DEFAULT.iterations),
    Param("angle", p.between(20, 90), "the steepest flank", _DEFAULT.angle, "degrees"),
    Param("apm", p.POSITIVE, "the longest flank", None, "x", "to the record's end"),
    common.LENGTH,
    common.PERIOD,
    *common.GEOMETRY,
]


def _separated(job: Job, data: Stack | Gathers, guide: Field | None, period: float) -> Separated:
    par, header = job.par, job.stdin.header
    settings = Settings(par.niter, par.thr, par.angle, par.apm, par.noise)
    request, found = (
        Request(settings, par.focus, par.prep, period, par.length, par.h is not None),
        None,
    )
    if par.focus and par.h is None and radar.is_radar_section(header):
        survey, rough = radar.survey_of(header, period), median_velocity(guide, data.time, data.x)
        found = separate_radar(job.section(), survey, rough, request, job.begin())
    if isinstance(data, Volume):
        found = separate_volume(data, radar.survey_of(header, period), guide, request, job.begin())
    found = found or separate(data, guide, request, job.begin())
    fields.warn_if_found_absurd(None if guide else found.velocity, data.time, data.x)
    return found


def _report(job: Job, found: Separated, data: Stack | Gathers) -> None:
    if found.conditioned and found.conditioned.found:
        log.info(f"corrected {conditioning_report(found.conditioned.found, data.time)}")
    for doubt in doubts(found, data):
        log.warning(doubt)
    if found.velocity is not None:
        low, high = extremes(lazily_over(found.velocity, data.time, data.x))
        job.note({"vmin": float(low.min()), "vmax": float(high.max())})
        chosen = " ".join(
            f"{key}={value:.4g}"
            for key, value in found.choices.items()
            if key not in ("foci", "focused")
        )
        source = (
            f", focusing {found.choices['foci']} diffractions" if found.choices.get("foci") else ""
        )
        log.info(f"{chosen}; velocity {low.min():.4g} to {high.max():.4g}{source}")


@program(
    "Separation",
    "zero-offset diffractions, with no tuning",
    "sfdiffsep <cmp-section-or-volume.rsf image=image.rsf >diff.rsf",
    PARAMS,
)
def sfdiffsep(job: Job) -> None:
    """Conditions the data, subtracts the reflections, fits a sparse image to the rest, and adds
    back what that misses where it stands above the noise. What it chose goes to stderr and into the
    header. Raise thr= for fewer, surer diffractions.

    The output and refl= overlay the input; image= has the statics and gains corrected. They travel
    in the header, so a later migration gives the same image.

    On a radar line the plain hyperbolas are fitted first, as by sfdiffdetect, and the sections
    then stay at the recorded antenna separation."""
    if job.par.h is None:
        data = job.data()
        guide = fields.optional_velocity(job, data)
    else:
        data, guide = offsets.at_offset(job, job.par.h)
    time, period, axes = (
        data.time,
        chain.measured(job, data).period,
        [data.time, *data.across[::-1]],
    )
    job.record["halfoffset"] = 0
    job.spent |= {carried.CORRECTIONS, carried.APEXES}
    out, image, strong = job.output(axes), job.side("image", axes), job.side("refl", axes)
    used = job.side("vout", axes, fields.velocity_keys(time, data.x))
    found, blocks = _separated(job, data, guide, period), job.begin()
    job.note(found.choices)
    _report(job, found, data)
    if used and found.velocity is None:
        raise InputError(f"{NOTHING}, so there is none for vout=; give vel= or drop vout=")
    for output, part in ((out, found.diffractions), (strong, found.reflections)):
        if output:
            output.keys["halfoffset"] = found.half_offset
            if (made := found.corrections) is not None:
                output.keys |= carried.correction_keys(
                    made[..., 0], made[..., 1], time, data.across
                )
            job.copy(found.as_recorded(part, data, blocks), output)
    out.keys |= carried.apex_keys(found.apexes, time, data.x)
    if image:
        job.copy(
            regridded(diffraction_image(found, job.par.apm, blocks), time, *data.across), image
        )
    if found.velocity is not None:
        job.copy(lazily_over(found.velocity, time, *data.across), used)
