from edgewave.cli import common, depth, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError
from edgewave.io.rsf import carried
from edgewave.io.tables.text import format_table
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.workflows.velocity_search import Scanning, find_velocity

PARAMS = [
    Param("error", p.OUTPUT, "the uncertainty at each place, which holds the truth 19 times in 20"),
    Param("vint", p.OUTPUT, "the interval velocity, in time"),
    Param("spectrum", p.OUTPUT, "the logarithm of the odds for each velocity (time, velocity)"),
    Param(
        "v0", p.FLOAT, "the first trial velocity, scale or gradient", otherwise="from a wide scan"
    ),
    Param(
        "dv",
        p.POSITIVE,
        "the step between the trials of scan=, or in depth",
        otherwise="about 1.5% of the velocity",
    ),
    Param("nv", p.whole(3, 1000), "the number of trials", otherwise="to span the diffractions"),
    Param("scan", p.OUTPUT, "the flatness (time, trial, midpoint)"),
    Param("picks", p.OUTPUT, "a CSV of x, t, v, the deviation of v, and the flatness"),
    Param("vel", p.FIELD, "a rough RMS velocity, or the interval model to vary", None, "x/t"),
    *common.VELOCITY[1:],
    common.WAVE,
    *common.SEA,
    common.MIGRATED,
    Param("domain", p.choice("time", "depth"), "what to scan", otherwise="that of vel"),
    Param("vary", p.choice("scale", "gradient"), "in depth, what to scan", "scale"),
    Param("top", p.FLOAT, "the depth from which a gradient is added", 0.0, "x"),
    *depth.GRID[:3],
    common.PERIOD,
    common.PREP,
    *common.GEOMETRY,
]


@program(
    "Velocity",
    "velocity from the diffractions of a stack",
    "sfdipvscan <stack.rsf >vel.rsf",
    PARAMS,
)
def sfdipvscan(job: Job) -> None:
    """Migrates the data, less their reflections, at many velocities, and weighs every place where
    both flanks of a diffraction come to a focus. Writes the RMS field through that spectrum whose
    interval velocities are physical; it varies along the ground where the foci call for that. It
    fails if the odds for every field are poor. Radar's fitted hyperbolas take the place of foci,
    with their score for the flatness. Gathers get the velocity that sfdiffsep finds.

    In depth it scans one scale or added gradient of vel= and writes the best model; v in the picks
    is then that number. Where the picks disagree, as on the corners of rugged salt, the best model
    is the one that images reflectors most evenly."""
    par, data = job.par, job.data()
    if not fields.in_depth(job, par.domain):
        guide, axes = fields.optional_velocity(job, data), [data.time, *data.across[::-1]]
    elif par.vel is None:
        raise InputError("domain=depth varies a model; give the interval velocity with vel=")
    else:
        guide = depth.interval_velocity(job, "vel", data.time, data.x)
        axes = [guide.time, guide.x]
    job.spent |= carried.APPLIED
    keys = fields.velocity_keys(data.time, data.x) | {"halfoffset": 0}
    out, error = job.output(axes, keys=keys), job.side("error", axes, keys | common.UNCERTAINTY)
    interval = job.side("vint", axes, keys | {"label": "Interval velocity"})
    table = job.raw_output("picks") if par.picks else None
    if not (found := find_velocity(data, guide, Scanning.of(par), job.begin())):
        raise InputError(
            f"{NOTHING} tried; widen vmin= and vmax=, or find it from gathers. A migrated stack "
            "has none, and goes to sfdiffsep with migrated=y"
        )
    if (error or par.spectrum) and not found.error:
        raise InputError("error= and spectrum= need diffractions that focus in time; drop them")
    job.copy(found.field, out)
    job.copy(found.interval, interval)
    if found.error and (odds := found.spectrum):
        job.copy(found.error, error)
        job.copy(odds, job.side("spectrum", [odds.time, odds.x], common.ODDS))
    if scan := found.scan:
        job.copy(scan, job.side("scan", [scan.time, scan.bins, scan.x], common.FLATNESS))
    job.note(found.choices)
    if table:
        table.write(format_table(found.evidence.columns))
