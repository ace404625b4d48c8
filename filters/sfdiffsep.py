from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Gathers
from edgewave.data.errors import InputError
from edgewave.methods.velocity.analysis import IF_MIGRATED, NOTHING
from edgewave.workflows.one_offset import at_offset
from edgewave.workflows.parts import Separating, report, separate

PARAMS = [
    *common.VELOCITY,
    common.WAVE,
    *common.SEA,
    common.MIGRATED,
    Param("image", p.OUTPUT, "the diffractions' time image"),
    Param("refl", p.OUTPUT, "the zero-offset reflections"),
    Param("vout", p.OUTPUT, "the RMS velocity that was used"),
    Param(
        "h",
        p.FLOAT,
        "separate the section at this half-offset, and leave it there",
        None,
        "x",
        "all, folded to zero offset",
    ),
    common.MINI,
    common.PREP,
    Param("noise", p.NONNEGATIVE, "the deviation of white noise", otherwise="measured"),
    Param("thr", p.between(1, 1e3), "a focus's least energy over clutter", Separating.thr),
    Param("niter", p.whole(1, 200), "the number of iterations", Separating.niter),
    Param("angle", p.between(20, 90), "the steepest flank", Separating.angle, "degrees"),
    Param("apm", p.POSITIVE, "the longest flank", None, "x", "to the record's end"),
    Param("resume", p.PATH, "a folder in which a volume's work is saved, to go on after a stop"),
    common.LENGTH,
    common.PERIOD,
    *common.GEOMETRY,
]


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
    then stay at the recorded antenna separation.

    At sea, heave and multiples are taken out too; see docs/marine.md. With migrated=y, or in depth,
    the output is the diffraction image itself, and no velocity is needed; see docs/faults.md."""
    par, data = job.par, job.data() if job.par.h is None else job.gathers()
    stats, guide = chain.measured(job, data), fields.optional_velocity(job, data)
    if isinstance(data, Gathers) and par.h is not None:
        data, guide = at_offset(data, par.h, guide, stats, Separating.of(par), job.local_blocks)
    axes, job.record["halfoffset"] = [data.time, *data.across[::-1]], 0
    out, image, strong = job.output(axes), job.side("image", axes), job.side("refl", axes)
    used = job.side("vout", axes, fields.velocity_keys(data.time, data.x))
    parts = separate(data, guide, Separating.of(par), job.begin())
    if used and parts.velocity is None:
        if parts.fitted.faults:
            raise InputError("a migrated stack gives no velocity; drop vout=")
        raise InputError(
            f"{NOTHING}, so there is none for vout=; give vel=, or drop vout= and give "
            f"{IF_MIGRATED}"
        )
    job.note(report(parts))
    job.deliver(parts.diffractions, out)
    if strong:
        job.deliver(parts.reflections, strong)
    if image:
        job.deliver(parts.image, image)
    if parts.velocity:
        job.deliver(parts.velocity.field, used)
