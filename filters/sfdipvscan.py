from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from edgewave.cli import chain, common, depth, fields, imaging, radar
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Section, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import check_positive, lazily_on, lazily_over, typical
from edgewave.io.rsf.writer import RsfWriter
from edgewave.io.tables.text import format_table
from edgewave.methods.radar.depths import DEVIATIONS
from edgewave.methods.radar.targets import velocity_field
from edgewave.methods.velocity import depth_scan
from edgewave.methods.velocity import diffractions as velocity
from edgewave.methods.velocity.focusing import Foci, join_foci
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Around, around
from edgewave.workflows.conditioning import condition, prepared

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
    common.ELEVATIONS,
    common.VOLUME,
]
_NOTHING = f"{velocity.NOTHING} tried; widen v0=, dv= and nv=, or find it from gathers"


def _trials(job: Job, low: float, high: float, step: float, label: str, unit: str) -> Axis:
    par = job.par
    first = low if par.v0 is None else par.v0
    step = par.dv or (max(high - first, 2 * step) / (par.nv - 1) if par.nv else step)
    count = par.nv or int(np.clip(np.ceil((high - first) / step) + 1, 3, 1000))
    job.note({"v0": first, "dv": step, "nv": count})
    return Axis(count, first, step, label, unit)


def _collect(results: Iterable[tuple], scan: RsfWriter | None) -> tuple[Foci, list[Section]]:
    """(the foci, any further sections of the blocks). Their panels go to `scan`."""
    found, others, start = [], [], 0
    for foci, panels, *rest in results:
        found.append(foci)
        others += rest
        if scan and panels:
            scan.write(panels.data, start)
            start += panels.x.n
    return join_foci(found), others


def _conditioned(job: Job, stack: Section, period: float) -> Section:
    if not job.par.prep or radar.is_radar(job.stdin.header):
        return stack
    return condition(stack, period, blocks=job.begin()).data  # type: ignore[no-any-return]


def _in_volume(job: Job, volume: Volume, period: float) -> Foci:
    par, time, x = job.par, volume.time, volume.x
    if par.scan or par.picks or fields.in_depth(job, par.domain):
        raise InputError("scan=, picks= and depth are for lines; take one with sfwindow n3=1 f3=")
    out = job.output([time, x, volume.y], keys=fields.velocity_keys(time, x))
    blocks, guide = job.begin(), fields.optional_velocity(job, volume)
    limits = (par.v0, par.v0 + par.dv * (par.nv - 1)) if par.v0 and par.dv and par.nv else None
    ready = prepared(volume, period, par.prep, blocks)
    guide = guide or velocities.rough_velocity(ready, period, limits)
    if not (found := guide and velocities.focus_velocity(ready, period, guide, 0.25, blocks)):
        raise InputError(_NOTHING)
    job.copy(lazily_over(found.velocity, time, *volume.across), out)
    log.info(
        f"{len(found.foci.x)} diffractions, {found.foci.v.min():.4g} to {found.foci.v.max():.4g}"
    )
    return found.foci


def _in_time(job: Job, stack: Section, period: float) -> Foci:
    par, time, x = job.par, stack.time, stack.x
    out = job.output([time, x], keys=fields.velocity_keys(time, x))
    blocks, guide = job.begin(), fields.optional_velocity(job, stack)
    if targets := radar.convincing_targets(job, period, guide):
        guide = velocity_field(targets, time, x, period)
        if not (par.scan or par.v0 or par.dv or par.nv):
            job.copy(lazily_on(guide, time, x), out)
            log.info(f"{len(targets.x)} hyperbolas, {targets.v.min():.4g} to {targets.v.max():.4g}")
            error, none = targets.v_error / DEVIATIONS, 0 * targets.x
            return Foci(targets.x, targets.t, targets.v, error, targets.score, none, none)
    if par.v0 is not None:
        check_positive(np.array(par.v0), "v0=")
    limits = (par.v0, par.v0 + par.dv * (par.nv - 1)) if par.v0 and par.dv and par.nv else None
    stack = _conditioned(job, stack, period)
    if not (guide := guide or velocities.rough_velocity(stack, period, limits)):
        raise InputError(_NOTHING)
    low, high = np.array([0.8, 1.25]) * np.percentile(typical(guide, time, x), [0, 100])
    trials = _trials(
        job, low, high, 0.015 * np.sqrt(low * high), "Velocity", units.speed_unit(x.unit, time.unit)
    )
    scan = job.side("scan", [time, trials, x], common.FLATNESS)
    step = velocities.scan_pass(
        stack, guide, np.outer(trials.values, np.ones(time.n)), period, bool(scan)
    )
    foci = _collect(blocks.map(step), scan)[0]
    if not (found := velocity.fit_foci(foci, guide, time, x, period)):
        raise InputError(_NOTHING)
    job.copy(lazily_on(found.velocity, time, x), out)
    fields.warn_if_found_absurd(found.foci.v, time, x)
    log.info(
        f"{len(found.foci.x)} diffractions, {found.foci.v.min():.4g} to {found.foci.v.max():.4g}"
    )
    return found.foci


def _in_depth(job: Job, stack: Section, period: float) -> Foci:
    par, time = job.par, stack.time
    if par.vel is None:
        raise InputError("domain=depth varies a model; give the interval velocity with vel=")
    model = depth.interval_velocity(job, "vel", time, stack.x).window(ALL)
    top = par.top if par.vary == "gradient" else None
    if top is None:
        values = _trials(job, 0.8, 1.2, 0.02, "Scale", "")
    elif top >= model.time.last:
        raise InputError(f"top={top:g} is below the model; lower it")
    else:
        most = 0.6 * float(model.data.min()) / (model.time.last - top)
        values = _trials(job, -most, most, most / 12, "Gradient", time.unit and f"1/{time.unit}")
    check_positive(depth_scan.varied(model, values.o, top).data, "the first trial model")
    out = job.output([model.time, model.x], keys=fields.velocity_keys(time, stack.x))
    scan = job.side("scan", [time, values, stack.x], common.FLATNESS)
    work = partial(
        depth_scan.scan_model,
        values=values,
        top=top,
        period=period,
        level=chain.measured(job, stack).rms,
        panels=bool(scan),
    )
    inputs = [_conditioned(job, stack, period), Around(model, stack.across, model.time.last)]
    step = around(work, inputs, 50 + values.n * bool(scan), 256)
    foci, moments = _collect(job.begin().map(step), scan)
    if not (best := depth_scan.best_value(foci, np.vstack([m.data for m in moments]), values)):
        raise InputError(_NOTHING)
    job.note({par.vary: best.value})
    job.copy(depth_scan.varied(model, best.value, top), out)
    source = f"from {len(foci.x)} diffractions"
    if best.corners:
        source = f"where the image is most even; its {len(foci.x)} foci disagree, as corners do"
    log.info(f"{par.vary}={best.value:.4g}, {source}")
    return foci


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
    flatness, unless a scan or its trials are asked for. A volume gets one function of time."""
    stack = imaging.corrected_stack(job, False)
    scan: Any = _in_depth if fields.in_depth(job, job.par.domain) else _in_time
    scan = _in_volume if isinstance(stack, Volume) else scan
    table = job.raw_output("picks") if job.par.picks else None
    foci = scan(job, stack, chain.measured(job, stack).period)
    if table:
        table.write(
            format_table(
                {name: getattr(foci, name) for name in ("x", "t", "v", "error", "flatness")}
            )
        )
