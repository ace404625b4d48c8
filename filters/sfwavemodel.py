from functools import partial

import numpy as np

from edgewave.cli import depth, survey
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import ALL, Axis
from edgewave.data.errors import InputError
from edgewave.methods.modelling.wavelets import add_noise
from edgewave.methods.modelling.waves import Simulator
from edgewave.workflows.blocks import Positions

PARAMS = [
    *survey.RECORD,
    *depth.ANISOTROPY,
    Param("t0", p.between(-1e9, 0), "the first time, to the nearest sample", 0.0, "t"),
    Param("loss", p.FIELD, "the rate at which amplitudes decay", 0.0, "1/t"),
    Param("rho", p.INPUT, "the density, in any unit; for shots", otherwise="constant"),
    Param(
        "tow",
        p.POSITIVE,
        "the depth of shots and receivers under a free surface",
        None,
        "x",
        "none",
    ),
    Param("exploding", p.BOOL, "write a zero-offset section by exploding reflectors", False),
    Param("nx", p.COUNT, "the number of shots, or of midpoints", otherwise="to the model's end"),
    Param("dx", p.POSITIVE, "their spacing", None, "x", "the model's; for shots, 8 times that"),
    Param("x0", p.FLOAT, "the first of them", None, "x", "the model's edge"),
    Param("nh", p.COUNT, "the number of receivers", 64),
    Param("h0", p.FLOAT, "the first offset", 0.0, "x"),
    Param("dh", p.FLOAT, "the offset step", None, "x", "a receiver at each node"),
    Param("half", p.BOOL, "h0 and dh are half-offsets", True),
    Param(
        "margin", p.NONNEGATIVE, "the model kept each side of the spread", None, "x", "its depth"
    ),
    Param("direct", p.BOOL, "keep the direct wave", False),
    Param("zerophase", p.BOOL, "shape the source so that reflections are zero-phase", False),
    Param("step", p.POSITIVE, "the time step of the scheme", None, "t", "a stable part of dt"),
]


@program(
    "Modelling",
    "model shots by finite differences, acoustic or VTI",
    "sfwavemodel <vel.rsf nt= dt= freq= >shots.rsf",
    PARAMS,
)
def sfwavemodel(job: Job) -> None:
    """Writes (time, offset, shot) for sfcmpsort, at most 2 GB, on the model's grid. Sources and
    receivers lie at depth 0 with no free surface; with tow=, depth 0 is the surface of the sea,
    which gives ghosts and multiples. The source is a Ricker wavelet that peaks at time 0. The
    direct wave is removed by modelling it in the top layer alone.

    For radar, give the model in m/ns with air above depth 0, loss= as conductivity over twice the
    permittivity (very large for metal), and nh=1 h0= for the antennas' half-separation."""
    par, (medium, time_unit) = job.par, depth.stdin_medium(job)
    if (early := round(-par.t0 / par.dt)) >= par.nt:
        raise InputError(f"t0={par.t0:g} ends the record before the source fires; raise it or nt=")
    medium, time = (
        medium.window(ALL),
        Axis(par.nt, -early * par.dt, par.dt, "Time", time_unit or "s"),
    )
    loss = depth.property_of(job, "loss", medium.velocity)
    loss = loss if isinstance(loss, float) else loss.window(ALL)
    if not np.min(loss if isinstance(loss, float) else loss.data) >= 0:
        raise InputError("loss= is negative, which would be a gain; give 0 or more")
    frequency = job.record["freq"] = survey.frequency(par)
    density, tow = None, 0.0
    if not par.exploding:
        density, tow = depth.property_of(job, "rho", medium.velocity), par.tow or 0.0
    if tow >= medium.velocity.time.last:
        raise InputError(
            f"tow={tow:g} is below the model; give it in {medium.x.unit or 'its unit'}"
        )
    waves = Simulator(
        medium,
        time,
        frequency,
        par.step,
        par.exploding,
        par.zerophase,
        loss,
        density and density.window(ALL),
        tow,
    )
    low, high = medium.x.bounds
    first, step = (
        low if par.x0 is None else par.x0,
        par.dx or waves.dx * (1 if par.exploding else 8),
    )
    count = par.nx or max(int((high - first) / step + 1e-6), 0) + 1
    x = Axis(count, first, step, "Midpoint" if par.exploding else "Shot", medium.x.unit)
    axes, width = [time, x], step * count
    if not par.exploding:
        full, name = (2, "Half-offset") if par.half else (1, "Offset")
        across = Axis(par.nh, par.h0, (par.nh > 1 and par.dh) or waves.dx / full, name, x.unit)
        margin = medium.velocity.time.last if par.margin is None else par.margin
        axes, width = [time, across, x], 2 * margin + 2 * full * max(map(abs, across.bounds))
    survey.check_size(*(axis.n for axis in axes))
    if waves.substeps > 1000 or width / waves.dx * waves.depth.n > 1e8:
        raise InputError("the grid needs over 1000 steps a sample or 1e8 nodes; check the units")
    out = job.output(axes)
    job.end_dry_run()
    if par.exploding:
        data = waves.exploding(x.values)
    else:
        data = np.empty((x.n, across.n, time.n), np.float32)
        work = partial(waves.shots, offsets=full * across.values, margin=margin, direct=par.direct)
        for start, shots in job.blocks(work, [Positions(x)], 4 * data[0].nbytes):
            data[start : start + len(shots)] = shots
    if par.noise:
        add_noise(data, par.noise * max(data.max(), -data.min()), par.seed)
    out.write(data)
