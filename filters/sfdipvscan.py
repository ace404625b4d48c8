from edgewave.cli import common, depth, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError
from edgewave.io.rsf import carried
from edgewave.io.tables.text import format_table
from edgewave.methods.velocity.diffractions import NOTHING
from edgewave.workflows.velocity_search import Scanning, find_velocity

PARAMS = [
    Param(
        "v0", p.FLOAT, "the first trial velocity, scale or gradient", otherwise="from a wide scan"
    ),
    Param("dv", p.POSITIVE, "the step between trials", otherwise="about 1.5% of the velocity"),
    Param("nv", p.whole(3, 1000), "the number of trials", otherwise="to span the diffractions"),
    Param("scan", p.OUTPUT, "the flatness (time, trial, midpoint)"),
    Param("picks", p.OUTPUT, "a CSV of x, t, v, the deviation of v, and the flatness"),
    Param("vel", p.FIELD, "a rough RMS velocity, or the interval model to vary", None, "x/t"),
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
    """Removes the reflections, then looks for the velocity and position at which a diffraction is
    flat in dip angle. Writes a smooth RMS field. In depth it scans one scale or added gradient of
    vel= and writes the best model; v in the picks is then that number. Where the picks disagree,
    as on the corners of rugged salt, the best model is the one that images reflectors most evenly.
    It fails if nothing focuses. Radar gets the velocities of sfdiffdetect, with its score for the
    flatness, unless a scan or its trials are asked for. A volume gets one function of time, and
    gathers the velocity that sfdiffsep finds for them."""
    par, data = job.par, job.data()
    if not fields.in_depth(job, par.domain):
        guide, axes = fields.optional_velocity(job, data), [data.time, *data.across[::-1]]
    elif par.vel is None:
        raise InputError("domain=depth varies a model; give the interval velocity with vel=")
    else:
        guide = depth.interval_velocity(job, "vel", data.time, data.x)
        axes = [guide.time, guide.x]
    job.spent |= {f"{carried.CORRECTIONS}_*", f"{carried.APEXES}_*"}
    out = job.output(axes, keys=fields.velocity_keys(data.time, data.x) | {"halfoffset": 0})
    table = job.raw_output("picks") if par.picks else None
    if not (found := find_velocity(data, guide, Scanning.of(par), job.begin())):
        raise InputError(f"{NOTHING} tried; widen v0=, dv= and nv=, or find it from gathers")
    job.copy(found.field, out)
    if scan := found.scan:
        job.copy(scan, job.side("scan", [scan.time, scan.bins, scan.x], common.FLATNESS))
    job.note(found.choices)
    if table:
        table.write(format_table(found.evidence.columns))
