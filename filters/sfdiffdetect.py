from edgewave.cli import common, depth, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.fields import Field
from edgewave.data.options import given
from edgewave.io.rsf import carried
from edgewave.io.tables.targets import check_form, format_targets
from edgewave.workflows.targets import Detecting, detect, is_migrated, score_axes

PARAMS = [
    common.PICKS,
    Param("faults", p.OUTPUT, "the probability of a fault at each sample; also lists the faults"),
    Param(
        "method",
        p.choice("net", "fit", "knn"),
        "the trained network, a pursuit of hyperbolas, or nearest neighbours",
        None,
        "",
        "net, or as classifier= has it",
    ),
    *common.VELOCITY,
    common.KNOWN,
    common.WAVE,
    *common.SEA,
    common.MIGRATED,
    Param("thr", p.between(0.01, 1), "the least probability of a pick", Detecting.thr),
    Param(
        "radius",
        p.NONNEGATIVE,
        "the targets' radius, where hyperbolas are fitted",
        None,
        "x",
        "a tenth of a wavelength",
    ),
    Param("classifier", p.INPUT, "from sfdifftrain", otherwise="trained on modelled data"),
    common.CRS,
    common.PERIOD,
    common.PREP,
    *common.GEOMETRY,
]


def _velocity(job: Job, data: Stack | Gathers) -> Field | None:
    """An interval model for an image, or where vel= is in depth; else a rough RMS velocity."""
    migrated = is_migrated(data, Detecting.of(job.par))
    if migrated and data.in_depth:
        return None
    if migrated or job.par.vel is None or not (data.in_depth or fields.in_depth(job)):
        return fields.optional_velocity(job, data)  # type: ignore[no-any-return]
    if not data.in_depth:
        return depth.interval_velocity(job, "vel", data.time, data.x)
    clock = Axis(1, unit=depth.time_unit(job))
    return depth.interval_velocity(job, "vel", clock, data.x, data.time.to(data.x.unit))


@program(
    "Detection",
    "find diffractors and list them",
    "sfdiffdetect <section.rsf picks=list.csv >score.rsf",
    PARAMS,
)
def sfdiffdetect(job: Job) -> None:
    """A network that was trained on simulated sections marks the apexes, and gives each the
    probability of its being a target. Each is then measured from its flanks. The list has the
    position x, the vertical two-way time t, the RMS velocity v, the depth z through the interval
    velocities, the amplitude and polarity, their uncertainties, and map coordinates and the
    target's elevation if the line has them. Gathers are first separated, as by sfdiffsep.

    In a volume the network reads the 3-D diffraction image. Radar lines that are too far apart for
    that are read one by one, and their evidence is added up. Foci in a row, straight or curved,
    are one target of the kind line, with its ends, length, azimuth and path; see docs/surveys.md.

    A depth image gives targets in depth, as does a section with vel= in depth, which is first
    migrated as by sfwaveimage. Without vel=, their t and v are left empty.

    At sea each target is also measured from the seabed, and what is left of the multiples is listed
    as such; see docs/marine.md. With migrated=y or faults=, edges that line up are listed as one
    fault, with its ends and dip; see docs/faults.md.

    method=fit takes hyperbolas out one by one, for radar. method=knn classes each peak of focusing
    by its nearest neighbours, after de Figueiredo et al. Their scores are not probabilities."""
    data = job.data()
    guide = _velocity(job, data)
    job.spent |= carried.APPLIED
    axes = score_axes(data, guide, options := Detecting.of(job.par))
    check_form(job.par.picks or "", data, given(job.par).get("crs"))
    out, faults = job.output(axes, keys=common.SCORE), job.side("faults", axes, common.FAULTS)
    table = job.raw_output("picks") if job.par.picks else None
    found = detect(data, guide, options, job.begin())
    job.note(found.choices)
    job.copy(found.scores, out)
    if found.faults:
        job.copy(found.faults, faults)
    if table:
        table.write(format_targets(found.targets, job.par.picks, data, options))
