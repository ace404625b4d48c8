import numpy as np

from edgewave.cli import fields, survey
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import direct_wave, model_rays
from edgewave.methods.modelling.wavelets import add_noise

PARAMS = [
    Param("vel", p.FLOATS, "the velocity of each layer, top first", REQUIRED, "x/t"),
    *survey.RECORD,
    Param("nx", p.COUNT, "the number of midpoints, or of shots", REQUIRED),
    Param("dx", p.POSITIVE, "their spacing", REQUIRED, "x"),
    Param("x0", p.FLOAT, "the first of them", 0.0, "x"),
    Param("t0", p.FLOAT, "the first time", 0.0, "t"),
    Param("nh", p.COUNT, "the number of offsets", 1),
    Param("h0", p.FLOAT, "the first offset", 0.0, "x"),
    Param("dh", p.FLOAT, "the offset step", None, "x", "dx"),
    Param("half", p.BOOL, "h0 and dh are half-offsets", True),
    Param("CDPtype", p.COUNT, "stagger the offsets over this many midpoints", 1),
    Param("shots", p.BOOL, "write shot gathers, not CMP gathers", False),
    Param("interfaces", p.CURVES, "the layers' boundaries; one point makes a level one", unit="x"),
    Param("gx", p.FLOAT, "the velocity gradient along the line, for one layer", 0.0, "1/t"),
    Param("gz", p.FLOAT, "the velocity gradient with depth, for one layer", 0.0, "1/t"),
    Param("reflectors", p.CURVES, "reflectors with diffracting ends", unit="x"),
    Param("coef", p.FLOATS, "their reflection coefficients", otherwise="0.1"),
    Param("points", p.CURVES, "point diffractors", unit="x"),
    Param("strength", p.FLOATS, "their apex amplitudes, as coefficients", otherwise="0.01"),
    Param("direct", p.BOOL, "add the direct wave", False),
    Param("xunit", p.TEXT, "the length unit", "m"),
    Param("tunit", p.TEXT, "the time unit", "s"),
    Param("refl", p.OUTPUT, "the reflections alone, without noise"),
    Param("diff", p.OUTPUT, "the diffractions alone, without noise"),
    Param("model", p.OUTPUT, "the interval velocity in depth"),
    Param("dz", p.POSITIVE, "the model's grid step", None, "x", "dx"),
    Param("nz", p.whole(1, 1e5), "the model's depth samples", otherwise="past the deepest feature"),
    Param("radius", p.NONNEGATIVE, "draw the points in the model as discs this large", 0.0, "x"),
    Param("contrast", p.between(-0.9, 10), "the discs' relative change of velocity", 0.1),
]
USAGE = "sfraymodel vel=2000 points=1000,500 nt=501 dt=0.004 nx=201 dx=10 >data.rsf"


@program("Modelling", "model reflections and diffractions by rays", USAGE, PARAMS)
def sfraymodel(job: Job) -> None:
    """Writes a section, or gathers (time, offset, midpoint or shot). Curves are x,z pairs joined by
    a spline, with colons between curves: interfaces=0,400,5000,700:0,1200. Traveltimes obey
    Snell's law at every interface. Primaries only, with 2-D spreading; at most 2 GB."""
    par = job.par
    survey.check_size(par.nt, par.nh, par.nx)
    points = [point for curve in par.points or [] for point in curve]
    curves = par.interfaces or [], (par.gx, par.gz), par.reflectors or []
    earth = Earth(par.vel, *curves, par.coef or [0.1], points, par.strength or [0.01])
    depths = [z for curve in [*earth.interfaces, *earth.reflectors, points] for _, z in curve]
    if not depths and not par.noise:
        raise InputError("the model is empty; give interfaces=, reflectors= or points=")
    time = Axis(par.nt, par.t0, par.dt, "Time", par.tunit)
    x = Axis(par.nx, par.x0, par.dx, "Shot" if par.shots else "Midpoint", par.xunit)
    across = Axis(par.nh, par.h0, par.dh or par.dx, "Half-offset" if par.half else "Offset", x.unit)
    stagger = np.arange(x.n)[:, None] % par.CDPtype * across.d / par.CDPtype
    h = (across.values + stagger) * (1 if par.half else 0.5)
    sources, frequency = x.values[:, None] - (0 if par.shots else h) + 0 * h, survey.frequency(job)
    if par.shots:
        del job.record["CDPtype"]  # it would overrule the stagger that sorting brings
    axes = [time, across, x] if par.shots or h.any() else [time, x]
    outputs = job.output(axes), job.side("refl", axes), job.side("diff", axes)
    if par.model:
        step = par.dz or par.dx
        depth = Axis(
            par.nz or int(1.3 * max(depths, default=step) / step) + 1, 0, step, "Depth", x.unit
        )
        low, high = (
            min(sources.min(), (sources + 2 * h).min()),
            max(sources.max(), (sources + 2 * h).max()),
        )
        grid = Axis(int(np.ceil((high - low) / step)) + 1, low, step, "Distance", x.unit)
        survey.check_size(depth.n, grid.n, 8)
        model = job.output([depth, grid], "model", fields.velocity_keys(time, x))
    job.begin()
    if par.model:
        section: Section = earth.section(depth, grid, par.radius, par.contrast)
        model.write(section.data)
    reflections, diffractions = model_rays(earth, time, sources, sources + 2 * h, frequency)
    for output, part in zip(outputs[1:], (reflections, diffractions), strict=True):
        if output:
            output.write(part)
    reflections += diffractions
    if par.direct:
        reflections += direct_wave(earth, time, sources, sources + 2 * h, frequency)
    if par.noise:
        add_noise(
            reflections, par.noise * (max(reflections.max(), -reflections.min()) or 1), par.seed
        )
    outputs[0].write(reflections)
