"""`find_velocity`: the velocity under which the diffractions of any data focus."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Gathers, Panels, Section, Stack, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, check_positive, lazily_over, median_velocity, typical
from edgewave.data.options import given
from edgewave.data.velocity import Velocity
from edgewave.io.rsf.reader import stored
from edgewave.methods.radar.targets import survey_of
from edgewave.methods.velocity import depth_scan
from edgewave.methods.velocity.diffractions import fit_foci
from edgewave.methods.velocity.focusing import Foci, join_foci
from edgewave.numerics.spectra import SignalStats
from edgewave.workflows import radar
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Around, Blocks, Pass, around
from edgewave.workflows.conditioning import condition, prepared
from edgewave.workflows.focusing import ANY_GUIDE, Request, evidence_of, focused_stack
from edgewave.workflows.imaging import ready_to_migrate
from edgewave.workflows.measuring import Measuring, at_zero_offset, measured
from edgewave.workflows.remarks import warn_if_found_absurd

_TRIALS = {"v0", "dv", "nv"}
#: The default trials span these factors on the guide, in steps of this part of it.
_SPAN, _STEP = (0.8, 1.25), 0.015


class Scanning(Measuring):
    """The names are those of sfdipvscan. Any `scan` asks for the panels."""

    v0: float | None = None
    dv: float | None = None
    nv: int | None = None
    scan: Any = None
    vary: Literal["scale", "gradient"] = "scale"
    top: float = 0.0
    prep: bool = True


def find_velocity(
    data: Stack | Gathers, guide: Field | None, options: Scanning, blocks: Blocks
) -> Velocity | None:
    """None if nothing focuses. A `guide` in depth is an interval model, which is varied."""
    stats, in_depth = measured(data, options), isinstance(guide, Section) and guide.in_depth
    blocks = blocks.for_chain(
        data, stats.period, options.nv or 64 if "scan" in given(options) else 0
    )
    if isinstance(data, Section):
        stack = ready_to_migrate(data, blocks, mute=False)
        found = (_in_depth if in_depth else _on_line)(stack, guide, stats, options, blocks)
    elif in_depth or "scan" in given(options):
        raise InputError(
            "scan= and a model in depth are for a section; take one line with sfwindow, or stack"
        )
    elif isinstance(data, Volume):
        found = _in_volume(
            ready_to_migrate(data, blocks, mute=False), guide, stats, options, blocks
        )
    else:
        request = Request(conditioning=not data.is_radar and options.prep, period=stats.period)
        found = focused_stack(data, guide, request, blocks).velocity
        found = found if found and found.source != "given" else None
    if found is None:
        return None
    found.choices["period"] = stats.period
    if in_depth:
        return found
    if len(speeds := found.evidence.v):
        warn_if_found_absurd(speeds, data.time, data.x)
        log.info(f"{len(speeds)} {found.source}, {speeds.min():.4g} to {speeds.max():.4g}")
    else:
        log.warning("no diffraction focuses, so this is the velocity of the gathers' moveout")
    field = lazily_over(found.field, data.time, *data.across)
    known = data.acquisition.applied().but(half_offset=0.0)
    return replace(found, field=replace(field, surface=data.surface, acquisition=known))


def _limits(options: Scanning) -> tuple[float, float] | None:
    if not given(options).keys() >= _TRIALS:
        return None
    return options.v0, options.v0 + options.dv * (options.nv - 1)  # type: ignore[return-value, operator]


def _trials(options: Scanning, low: float, high: float, step: float, *names: str) -> Axis:
    first, count = low if options.v0 is None else options.v0, options.nv
    step = options.dv or (max(high - first, 2 * step) / (count - 1) if count else step)
    count = count or int(np.clip(np.ceil((high - first) / step) + 1, 3, 1000))
    return Axis(count, first, step, *names)


def _conditioned(stack: Section, period: float, options: Scanning, blocks: Blocks) -> Any:
    stack = at_zero_offset(stack)
    if stack.shows_hyperbolas or not options.prep:
        return stack
    return condition(stack, period, blocks=blocks).data


def _scanned(
    step: Pass, trials: Axis, wanted: bool, blocks: Blocks
) -> tuple[Foci, Panels | None, list[Section]]:
    """(the foci, their panels if `wanted`, any further sections of the blocks)"""
    stack, found, others = step.inputs[0], [], []

    def panels(results: Iterable[tuple]) -> Iterator[np.ndarray]:
        for foci, own, *rest in results:
            found.append(foci)
            others.extend(rest)
            yield from [own.data] if wanted else []

    shape = stack.x.n * wanted, trials.n, stack.time.n
    cube = stored(panels(blocks.map(step)), shape)
    return join_foci(found), Panels(cube, stack.time, trials, stack.x) if wanted else None, others


def _choices(trials: Axis) -> dict[str, float]:
    return {"v0": trials.o, "dv": trials.d, "nv": trials.n}


def _in_volume(
    volume: Any, guide: Field | None, stats: SignalStats, options: Scanning, blocks: Blocks
) -> Velocity | None:
    period, rough = stats.period, median_velocity(guide, volume.time, volume.x)
    if volume.is_radar and (
        fitted := radar.grid_velocity(volume, survey_of(volume, period), rough, blocks)
    ):
        return fitted
    ready = prepared(volume, period, not volume.is_radar and options.prep, blocks)
    guide = guide or velocities.rough_velocity(ready, period, _limits(options))
    found = guide and velocities.focus_velocity(ready, period, guide, ANY_GUIDE, blocks)
    return Velocity(found.velocity, "diffractions", evidence_of(found.foci)) if found else None


def _on_line(
    stack: Any, guide: Field | None, stats: SignalStats, options: Scanning, blocks: Blocks
) -> Velocity | None:
    time, x, period = stack.time, stack.x, stats.period
    if stack.shows_hyperbolas:
        rough = median_velocity(guide, time, x)
        if fitted := radar.line_velocity(stack, survey_of(stack, period), rough, blocks):
            if not given(options).keys() & {"scan", *_TRIALS}:
                return fitted
            guide = fitted.field
    if options.v0 is not None:
        check_positive(np.array(options.v0), "v0=")
    stack = _conditioned(stack, period, options, blocks)
    if not (guide := guide or velocities.rough_velocity(stack, period, _limits(options))):
        return None
    low, high = _SPAN * np.percentile(typical(guide, time, x), [0, 100])
    unit, wanted = units.speed_unit(x.unit, time.unit), bool(options.scan)
    trials = _trials(options, low, high, _STEP * np.sqrt(low * high), "Velocity", unit)
    speeds = np.outer(trials.values, np.ones(time.n))
    step = velocities.scan_pass(stack, guide, speeds, period, wanted)
    foci, panels, _ = _scanned(step, trials, wanted, blocks)
    if not (found := fit_foci(foci, guide, time, x, period)):
        return None
    return Velocity(
        found.velocity, "diffractions", evidence_of(found.foci), _choices(trials), panels
    )


def _in_depth(
    stack: Any, model: Any, stats: SignalStats, options: Scanning, blocks: Blocks
) -> Velocity | None:
    model, unit, wanted = model.window(ALL), stack.time.unit, bool(options.scan)
    top = options.top if options.vary == "gradient" else None
    if top is None:
        values = _trials(options, 0.8, 1.2, 0.02, "Scale", "")
    elif top >= model.time.last:
        raise InputError(f"top={top:g} is below the model; lower it")
    else:
        most = 0.6 * float(model.data.min()) / (model.time.last - top)
        values = _trials(options, -most, most, most / 12, "Gradient", unit and f"1/{unit}")
    check_positive(depth_scan.varied(model, values.o, top).data, "the first trial model")
    work = partial(
        depth_scan.scan_model,
        values=values,
        top=top,
        period=stats.period,
        level=stats.rms,
        panels=wanted,
    )
    stack = _conditioned(stack, stats.period, options, blocks)
    inputs = [stack, Around(model, stack.across, model.time.last)]
    step = around(work, inputs, 50 + values.n * wanted, 256)
    foci, panels, moments = _scanned(step, values, wanted, blocks)
    if not (best := depth_scan.best_value(foci, np.vstack([m.data for m in moments]), values)):
        return None
    source = f"from {len(foci.x)} diffractions"
    if best.corners:
        source = f"where the image is most even; its {len(foci.x)} foci disagree, as corners do"
    log.info(f"{options.vary}={best.value:.4g}, {source}")
    choices = _choices(values) | {options.vary: best.value}
    field = depth_scan.varied(model, best.value, top)
    return Velocity(field, "diffractions", evidence_of(foci), choices, panels)
