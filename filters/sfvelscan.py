from functools import partial

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.data.fields import lazily_on
from edgewave.methods.velocity.fitting import fit_field, join
from edgewave.methods.velocity.scan import scan_velocity, velocity_range
from edgewave.workflows.measuring import Limiting, limits_of
from edgewave.workflows.remarks import warn_if_found_absurd

PARAMS = [
    Param("v0", p.POSITIVE, "the first trial velocity", None, "x/t", "from a wide scan"),
    Param("dv", p.POSITIVE, "the step between trials", None, "x/t", "from a wide scan"),
    Param("nv", p.whole(1, 5000), "the number of trials", 101),
    *common.BOUNDS,
    Param("smooth", p.BOOL, "write a smooth RMS field through the events, not raw picks", False),
    Param("scan", p.OUTPUT, "the semblance panels (time, velocity, midpoint)"),
    Param("semb", p.OUTPUT, "the best semblance (time, midpoint)"),
    Param("aph", p.NONNEGATIVE, "the largest half-offset", None, "x", "all"),
    common.STRETCH,
    common.PERIOD,
    *common.GEOMETRY,
]


@program("Velocity", "pick NMO velocity by semblance", "sfvelscan <cmp.rsf >vel.rsf", PARAMS)
def sfvelscan(job: Job) -> None:
    """Raw picks follow each event, so on a diffraction's flank they are v / cos(dip). They suit
    sfnmostack. smooth=y corrects each event for its dip and fits a field through them; that suits
    sfacsearch and migration."""
    par, gathers = job.par, job.gathers()
    time, x, stats = gathers.time, gathers.x, chain.measured(job, gathers)
    if gathers.width < 2:
        raise InputError("the input has one offset; give CMP gathers, or use sfdipvscan on a stack")
    chain.check_offsets(gathers, par.aph)
    span = (
        Axis(par.nv, par.v0, par.dv)
        if par.v0 and par.dv
        else velocity_range(gathers, stats, limits=limits_of(Limiting.of(par)))
    )
    first = par.v0 or span.o
    step = par.dv or max(span.last - first, first / 2) / max(par.nv - 1, 1)
    trials = Axis(par.nv, first, step, "Velocity", units.speed_unit(x.unit, time.unit))
    if par.v0:
        fields.warn_if_absurd("v0=", first, x.unit, time.unit)
    elif x.unit:
        warn_if_found_absurd(trials.values[:1], time, x)
    job.record |= {"v0": first, "dv": step}
    out = job.output(
        [time, x], keys=fields.velocity_keys(time, x, "velocity" if par.smooth else "picks")
    )
    best = job.side("semb", [time, x], common.SEMBLANCE)
    panels = job.side("scan", [time, trials, x], common.SEMBLANCE)
    work = partial(
        scan_velocity,
        trials=trials,
        aph=par.aph,
        stretch=par.stretch,
        stats=stats,
        panels=bool(panels),
        events=par.smooth,
    )
    events = []
    cost = 4 * time.n * (gathers.width + 2 + (par.nv if panels else 0))
    for start, found in job.blocks(work, [gathers], cost):
        events.append(found.events)
        job.store(start, [None if par.smooth else out, best, None, panels], found)
    if par.smooth:
        field = fit_field(join(events), time, x, stats.period)
        job.copy(lazily_on(field, time, x), out)
