"""Separation with everything chosen from the data."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Gathers, Section
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, lazily_on, typical, values_at
from edgewave.methods.separation import reflections
from edgewave.methods.separation.inversion import Band, Rules, demigrate, invert, measure_band
from edgewave.methods.separation.reflections import Scales, scales_of, split_reflections
from edgewave.methods.separation.sampling import thinned_out
from edgewave.methods.separation.zero_offset import nearest_section, zero_offset_section
from edgewave.methods.stacking.apertures import halo
from edgewave.methods.velocity.diffractions import (
    NOTHING,
    Focused,
    busiest,
    focus_velocity,
    overlap,
    rough_velocity,
)
from edgewave.methods.velocity.fitting import Picks, fit_field, join
from edgewave.methods.velocity.scan import scan_velocity, velocity_range
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.operators.time import reach
from edgewave.workflows.running import WHOLE, Pass, Runner


class Separation(NamedTuple):
    """Zero-offset sections, and what was chosen. With no velocity there are no diffractions.

    `unbroken` is the diffractions less the apexes of edges. Migrate that: the jump at such an
    apex would spread into a smile.
    """

    diffractions: Section
    reflections: Section
    velocity: Section | None
    choices: dict[str, float]
    unbroken: Section


def _events(
    gathers: Gathers, *, trials: np.ndarray, stats: SignalStats, keep: slice = ALL
) -> Picks:
    return scan_velocity(gathers.window(keep), trials, stats=stats).events


def moveout_velocity(
    gathers: Gathers, stats: SignalStats, runner: Runner = WHOLE
) -> Section | None:
    """A smooth RMS field from the gathers' moveout, if they have any."""
    try:
        work = partial(_events, trials=velocity_range(gathers, stats, 81).values, stats=stats)
    except InputError:
        return None
    cost = 4 * gathers.time.n * (gathers.width + 2)
    events = join(list(runner.pieces(Pass(work, [gathers], cost, 0))))
    if events.weight.max(initial=0) < 0.03:  # what noise reaches
        return None
    return fit_field(events, gathers.time, gathers.x, stats.period)


def first_velocity(line: Section | Gathers, stats: SignalStats, runner: Runner) -> Section | None:
    """From moveout where there is any, else from the diffractions of the nearest traces."""
    if isinstance(line, Gathers):
        if line.width > 2 and (found := moveout_velocity(line, stats, runner)):
            return found
        line = nearest_section(line, None, stats.period, runner)
    return rough_velocity(line, stats.period)


def _scales(
    line: Section | Gathers, period: float, velocity: Field | None, length: float | None
) -> Scales:
    speed = None if velocity is None else float(np.median(typical(velocity, line.time, line.x)))
    return scales_of(line.time, line.x, period, speed, length)


def subtraction_pass(
    line: Section | Gathers, velocity: Field | None, period: float, length: float | None
) -> tuple[Pass, Scales]:
    scales, width = (
        _scales(line, period, velocity, length),
        line.width if isinstance(line, Gathers) else 1,
    )
    inputs = [line] if velocity is None else [line, lazily_on(velocity, line.time, line.x)]
    cost = 4 * line.time.n * (reflections.ARRAYS + 2 * width)
    return Pass(
        partial(split_reflections, scales=scales), inputs, cost, overlap(scales), True
    ), scales


def subtract_reflections(
    line: Section | Gathers,
    velocity: Field | None = None,
    *,
    period: float | None = None,
    length: float | None = None,
) -> Section | Gathers:
    """The line less its reflections. `length` is the half-length of the fits along them."""
    stats = measure_signal(line, period)
    velocity = first_velocity(line, stats, WHOLE) if velocity is None else velocity
    return split_reflections(line, velocity, scales=_scales(line, stats.period, velocity, length))[
        0
    ]


def _folded(
    line: Section | Gathers,
    velocity: Field | None,
    period: float,
    length: float | None,
    runner: Runner,
) -> Section:
    if isinstance(line, Section):
        return line
    if velocity is None:
        return nearest_section(line, None, period, runner)
    step, scales = subtraction_pass(line, velocity, period, length)
    work = partial(zero_offset_section, scales=scales)
    return runner.sections(step._replace(work=work, cost=step.cost + 4 * line.time.n * 6))[0]


def _moved(found: Focused, guide: Field, line: Section) -> float:
    """The fraction by which the velocity at the foci differs from the guide; an upper quartile."""
    fields = found.velocity, lazily_on(guide, line.time, found.velocity.x).window(ALL)
    new, old = (values_at(field, found.foci.x, found.foci.t) for field in fields)
    return float(np.quantile(abs(new / old - 1), 0.75))


def _restore(
    image: Section,
    texture: Section,
    apexes: Section,
    velocity: Section,
    *,
    band: Band,
    rules: Rules,
    keep: slice,
) -> tuple[Section, Section]:
    model = demigrate(image, velocity, band=band, rules=rules, keep=keep)
    unbroken = model.data + texture.data[keep]
    return model.like(unbroken + apexes.data[keep]), model.like(unbroken)


def _as_it_is(section: Section) -> Section:
    return section


def separate_diffractions(
    line: Section | Gathers,
    velocity: Field | None = None,
    *,
    focus: bool = True,
    period: float | None = None,
    length: float | None = None,
    rules: Rules = Rules(),
    runner: Runner = WHOLE,
) -> Separation:
    """The zero-offset diffractions of a section or of gathers, at true amplitude.

    With `focus`, the RMS `velocity` is only a guide, and is corrected by the diffractions.
    """
    stats = measure_signal(line, period)
    small = thinned_out(line, stats.period)
    found = _separate(small, velocity, focus, stats, length, rules, runner)
    if small is line:
        return found
    time, x = line.time, line.x
    weak, strong, unbroken = (
        runner.sections(Pass(_as_it_is, [regridded(part, time, x)], 16 * time.n, None))[0]
        for part in (found.diffractions, found.reflections, found.unbroken)
    )
    speeds = found.velocity and lazily_on(found.velocity, time, x)
    return Separation(weak, strong, speeds, found.choices, unbroken)


def _separate(
    line: Section | Gathers,
    velocity: Field | None,
    focus: bool,
    stats: SignalStats,
    length: float | None,
    rules: Rules,
    runner: Runner,
) -> Separation:
    time, x = line.time, line.x
    if isinstance(line, Gathers) and line.width == 1 and not line.half_offsets.any():
        line = Section(line.data.reshape(x.n, time.n), time, x)
    measured = velocity is None and isinstance(line, Gathers) and line.width > 2
    guessed = velocity is None and not measured
    velocity = first_velocity(line, stats, runner) if velocity is None else velocity
    fold = partial(_folded, line, period=stats.period, length=length, runner=runner)
    gathers, line, choices = line, fold(velocity), {"period": stats.period}
    if velocity is not None and (focus or guessed):
        scan = partial(focus_velocity, period=stats.period, runner=runner)
        found = scan(line, guide=velocity, spread=0.1 if measured else 0.25)
        if isinstance(gathers, Gathers):
            # Below the last reflection moveout is no guide, and a wrong fold hides diffractions.
            if found is None and gathers.width > 1:
                found = scan(
                    nearest_section(gathers, velocity, stats.period, runner), guide=velocity
                )
            if found and _moved(found, velocity, line) > 0.025:
                line = fold(found.velocity)
                found = scan(line, guide=found.velocity, spread=0.05) or found
        choices["foci"] = len(found.foci.x) if found else 0
        velocity = found.velocity if found else None if guessed else velocity
    if velocity is None:
        log.warning(f"{NOTHING}, so the diffractions are zero; give vel= to look harder")
        return Separation(lazily_on(0.0, time, x), line, None, choices, lazily_on(0.0, time, x))
    if choices.get("foci") == 0:  # whatever the fit finds now is more likely chance
        rules = rules._replace(threshold=2 * rules.threshold)
    scales, speeds = _scales(line, stats.period, velocity, length), lazily_on(velocity, time, x)
    some = busiest(line)
    rest = split_reflections(line.window(some), speeds.window(some), scales=scales)[0]
    band = measure_band(line.data[some], rest.data, scales, rules.noise)
    work: Any = partial(invert, scales=scales, band=band, rules=rules)
    *parts, strong = runner.sections(
        Pass(work, [line, speeds], 4 * time.n * 44, overlap(scales), True)
    )
    apm = reach(1.3 * typical(velocity, time, x), time, rules.operator)
    work = partial(_restore, band=band, rules=rules)
    weak, unbroken = runner.sections(Pass(work, [*parts, speeds], 4 * time.n * 12, halo(apm, x)))
    choices |= {"noise": band.noise, "length": scales.reach * abs(x.d), "apm": apm}
    return Separation(weak, strong, speeds, choices, unbroken)
