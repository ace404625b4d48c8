from edgewave.cli import fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Section
from edgewave.data.axis import is_depth
from edgewave.data.errors import InputError
from edgewave.methods.velocity import convert

PARAMS = [
    Param(
        "to", p.choice("time", "depth", "same"), "the output's domain", otherwise="the other one"
    ),
    Param("from", p.choice("time", "depth"), "the input's domain", otherwise="from unit1, label1"),
    Param("n1", p.whole(1, 1e6), "the number of output samples", otherwise="to span the input"),
    Param("d1", p.POSITIVE, "the output's step", None, "output unit", "to span the input"),
    Param("o1", p.FLOAT, "the output's first time or depth", 0.0, "output unit"),
    Param("xunit", p.TEXT, "the output's length unit", otherwise="the input's"),
    Param("tunit", p.TEXT, "the output's time unit", otherwise="the input's"),
    Param("smooth1", p.NONNEGATIVE, "smooth down axis 1 over this half-width", 0.0, "input unit"),
    Param("smooth2", p.NONNEGATIVE, "smooth along the line over this half-width", 0.0, "x"),
]


@program(
    "Velocity",
    "interval velocity in depth to RMS in time, or back",
    "sfvelconvert <vz.rsf >vrms.rsf",
    PARAMS,
)
def sfvelconvert(job: Job) -> None:
    """Times are two-way and rays vertical; the way back is Dix's formula. Slowness is smoothed,
    before the conversion. to=same only smooths and changes units."""
    par, header = job.par, job.stdin.header
    first = header.axis(1)
    source = getattr(par, "from") or ("depth" if is_depth(first) else "time")
    if not (getattr(par, "from") or first.unit or first.label):
        if par.to not in ("time", "depth"):
            raise InputError("axis 1 has no unit or label; give from=depth or from=time")
        source = "depth" if par.to == "time" else "time"
    in_depth, target = source == "depth", par.to or ("time" if source == "depth" else "depth")
    top, _, bottom = header.get("unit").partition("/")
    length = (first.unit if in_depth else "") or header.get("unit2") or (top if bottom else "")
    clock = ("" if in_depth else first.unit) or bottom
    if (par.xunit and not length) or (par.tunit and not clock):
        raise InputError("the input's units are unknown; label it with unit=, unit1= and unit2=")
    field = fields.stored_velocity(job.stdin, length, clock).window(ALL)
    field = convert.smooth_velocity(field, par.smooth1, par.smooth2)
    xunit, tunit = par.xunit or length, par.tunit or clock
    scale = units.factor(length, xunit) / units.factor(clock, tunit)
    field = Section(
        field.data * scale, field.time.to(xunit if in_depth else tunit), field.x.to(xunit)
    )
    if target not in (source, "same"):
        names = ("Time", tunit) if in_depth else ("Depth", xunit)
        asked = Axis(par.n1 or 0, par.o1, par.d1 or 0, *names)
        field = (convert.interval_to_rms if in_depth else convert.rms_to_interval)(field, asked)
    keys = {"content": "velocity", "label": "Velocity", "unit": units.speed_unit(xunit, tunit)}
    job.copy(field, job.output([field.time, field.x], keys=keys))
