"""`find_velocity`: the velocity under which the diffractions of any data focus."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Panels, Section, Stack, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import (
    Field,
    check_positive,
    lazily_on,
    lazily_over,
    median_velocity,
    typical,
)
from edgewave.data.options import given
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets
from edgewave.data.velocity import EVIDENCE, Limits, Search, Velocity
from edgewave.io.rsf.reader import stored
from edgewave.methods.radar.targets import survey_of
from edgewave.methods.velocity import depth_scan
from edgewave.methods.velocity.flatness import flatness_panels
from edgewave.methods.velocity.focusing import Foci, join_foci
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.spectra import SignalStats
from edgewave.workflows import radar
from edgewave.workflows import velocity as velocities
from edgewave.workflows.blocks import Around, Blocks, Pass, around
from edgewave.workflows.conditioning import condition, prepared
from edgewave.workflows.describing import described
from edgewave.workflows.focusing import Request, focused_stack
from edgewave.workflows.imaging import ready_to_migrate
from edgewave.workflows.measuring import Bounding, at_zero_offset, measured, search_of
from edgewave.workflows.remarks import report_velocity

_TRIALS = {"v0", "dv", "nv"}
#: The panels' default trials span these factors on the field, in steps of this part of it.
_SPAN, _STEP = (0.8, 1.25), 0.015
#: Trials that the user gave hold as far from a guide as this fraction of it.
_PAST_GUIDE = 1.0


class Scanning(Bounding):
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
    data = described(data, options, blocks)
    if data.acquisition.migrated:
        raise InputError(
            "a migrated stack has no hyperbolas left to give a velocity; give the stack before "
            "migration, or migrated=n if this is it"
        )
    stats, in_depth = measured(data, options), isinstance(guide, Section) and guide.in_depth
    blocks = blocks.for_chain(
        data, stats.period, options.nv or 64 if given(options).get("scan") else 0
    )
    if not isinstance(data, Section) and (in_depth or options.scan):
        raise InputError(
            "scan= and a model in depth are for a section; take one line with sfwindow, or stack"
        )
    if in_depth:
        found = _in_depth(ready_to_migrate(data, blocks, mute=False), guide, stats, options, blocks)
    else:
        found = _in_time(scaled(data, 1 / level_of(data)), guide, stats.period, options, blocks)
    if found is None:
        return None
    found.choices["period"] = stats.period
    if in_depth:
        return found
    report_velocity(found, data)
    known = data.acquisition.applied().but(half_offset=0.0, sea=None)
    return found.with_fields(
        lambda one: replace(
            lazily_over(one, data.time, *data.across), surface=data.surface, acquisition=known
        )
    )


def _in_time(
    data: Any, guide: Field | None, period: float, options: Scanning, blocks: Blocks
) -> Velocity | None:
    search = search_of(data, guide, options)
    if isinstance(data, Gathers):
        conditioning = not data.is_radar and options.prep
        request = Request(
            focus=search.spread > 0, conditioning=conditioning, period=period, limits=search.limits
        )
        found = focused_stack(data, guide, request, blocks).velocity
        return None if found and found.source == "given" and search.spread else found
    if options.v0 is not None:
        check_positive(np.array(options.v0), "v0=")
        last = _trials(options, 0, 0, 0).last if given(options).keys() >= _TRIALS else np.inf
        if (limits := search.limits.within(Limits(options.v0, last))).low >= limits.high:
            raise InputError("the trials from v0= lie outside vmin= and vmax=; correct one of them")
        search = Search(limits, guide, _PAST_GUIDE * bool(search.spread))
    stack, found = ready_to_migrate(data, blocks, mute=False), None
    if search.guide is not None and not search.spread:
        found = Velocity(lazily_over(search.guide, stack.time, *stack.across), "given")
    elif stack.shows_hyperbolas:
        found = radar.hyperbola_velocity(stack, survey_of(stack, period), search, blocks)
    if not found:
        ready = prepared(stack, period, not stack.shows_hyperbolas and options.prep, blocks)
        found = velocities.focusing_velocity(at_zero_offset(ready), period, search, blocks)
    if not found or isinstance(stack, Volume):
        return found
    time, x, wanted = stack.time, stack.x, bool(options.scan)
    low, high = _SPAN * np.percentile(typical(found.field, time, x), [0, 100])
    chosen = options if wanted or given(options).keys() >= _TRIALS else Scanning(v0=options.v0)
    trials = _trials(chosen, low, high, _STEP * np.sqrt(low * high), "Velocity", stack.speed_unit)
    found.choices |= _choices(trials)
    if wanted:
        scales = scales_of(time, [x], period, median_velocity(found.field, time, x))
        inputs = [_conditioned(stack, period, options, blocks), lazily_on(found.field, time, x)]
        step = around(
            partial(flatness_panels, trials=trials, scales=scales),
            inputs,
            26 + trials.n,
            velocities.overlap(scales),
        )
        cube = stored((one.data for one in blocks.map(step)), (x.n, trials.n, time.n))
        found.scan = Panels(cube, time, trials, x)
    return found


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
    evidence = Targets(**{name: getattr(foci, name) for name in EVIDENCE})
    return Velocity(field, "diffractions", evidence, choices, panels)
