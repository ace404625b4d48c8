"""Semblance velocity analysis of CMP gathers."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgewave.data.axes import Axis, Gathers, Panels, Section
from edgewave.data.errors import InputError
from edgewave.data.velocity import Limits
from edgewave.methods.stacking.nmo import offsets_used
from edgewave.methods.velocity.fitting import Picks, join
from edgewave.methods.velocity.panels import Scanner, alike
from edgewave.numerics import semblance
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import SignalStats, measure_signal, thinned
from edgewave.numerics.threads import each, spans

GROUP = 16  # neighbouring gathers that vote together on an event


class VelocityScan(NamedTuple):
    """The best velocity at every sample, its semblance, the events, and the panels if asked."""

    velocity: Section
    semblance: Section
    events: Picks
    panels: Panels | None


def _events(
    scanner: Scanner, panel: np.ndarray, stacks: list[np.ndarray], fold: float, x: Axis
) -> Picks:
    """RMS picks from neighbouring gathers' mean semblance and `stacks[gather][trial, time]`.

    An event that emerges at an angle has an NMO velocity v / cos(angle). So its slope across
    the gathers is measured, and the pick is corrected and moved to where the event migrates.
    """
    time, best, reach = scanner.time, panel.argmax(axis=0), 2 * scanner.radius
    columns = np.arange(time.n)
    power = smooth(np.mean([one[best, columns] ** 2 for one in stacks], axis=0), [scanner.period])
    weight = (
        np.maximum(
            panel[best, columns] - min((1.5 + 4 / len(stacks) ** 0.5) / min(fold, 24), 0.7), 0
        )
        ** 2
    )
    weight *= power / (power + 0.01 * fold**2)
    around = sliding_window_view(np.pad(power, reach), 2 * reach + 1).max(axis=1)
    inside = (best > 0) & (best < len(panel) - 1) & (time.values > 0)
    at = np.flatnonzero((power >= around) & (weight > 1e-3) & inside)
    window = (at[:, None] + np.arange(-reach, reach + 1)).clip(0, time.n - 1)
    pulses = np.array([one[best[at, None], window] for one in stacks])
    lags = np.arange(-reach // 2, reach // 2 + 1)
    match = [(pulses[:-1] * np.roll(pulses[1:], -lag, 2)).sum(axis=(0, 2)) for lag in lags]
    lag = semblance.peak_position(np.array(match)) + lags[0] if x.n > 1 else 0
    nmo = scanner.speed(semblance.peak_position(panel[:, at]))
    tangent = lag * time.d / x.d * nmo / 2
    cosine, t0 = 1 / np.hypot(1, tangent), time.values[at]
    shift = tangent * cosine**2 * nmo * t0 / 2
    return Picks(x.values.mean() - shift, t0 * cosine, nmo * cosine, weight[at] * cosine**6)


def scan_velocity(
    gathers: Gathers,
    trials: Axis | np.ndarray,
    aph: float | None = None,
    stretch: float = 0.5,
    stats: SignalStats | None = None,
    panels: bool = False,
    events: bool = True,
) -> VelocityScan:
    """Semblance along the NMO hyperbola of every trial velocity.

    Parameters
    ----------
    gathers : Gathers
    trials : Axis or ndarray
        The trial velocities.
    aph : float, optional
        The largest half-offset. By default all.
    stretch : float
        Samples that NMO stretches by more than this fraction are muted.
    stats : SignalStats, optional
        The period and level of the whole line, where this is a block of it. By default measured.
    panels, events : bool
        Whether to give the semblance of every trial, and the picks of its peaks.

    Returns
    -------
    VelocityScan
        `velocity` and `semblance`, the best at every sample; `events`; and `panels`.

    Examples
    --------
    >>> gathers = edgewave.read("shots.sgy")
    >>> scan = edgewave.scan_velocity(gathers, edgewave.Axis(21, 1500, 50))
    >>> round(float(np.median(scan.events.v)), -2)
    2000.0
    """
    time, x = gathers.time, gathers.x
    speeds = trials.values if isinstance(trials, Axis) else trials
    scanner = Scanner(time, speeds, stats or measure_signal(gathers), stretch)
    used = offsets_used(gathers, aph)
    velocity, best = np.empty((2, x.n, time.n), F)
    cube = np.empty((x.n, len(speeds), time.n), F) if panels else None

    def work(part: slice) -> Picks:
        panel = np.empty((GROUP, len(speeds), time.n), F) if cube is None else cube[part]
        stacks = dict[int, np.ndarray]()
        for rows in alike(gathers.half_offsets, used, part):
            first = used[rows[0]]
            traces, offsets = gathers.data[rows][:, first], gathers.half_offsets[rows[0], first]
            own, in_a_row = np.array(rows) - part.start, rows[-1] - rows[0] < len(rows)
            made = panel[own[0] : own[-1] + 1] if in_a_row else np.empty_like(panel[: len(rows)])
            out = scanner(traces, offsets, made, events)
            if not in_a_row:
                panel[own] = made
            velocity[rows], best[rows] = scanner.speed(out.best), out.top
            stacks |= dict(zip(rows, out.stacks, strict=False))
        folds = used[part].sum(axis=1)
        if not events or np.sum(folds > 1) < min(GROUP // 2, x.n):
            return join([])
        mean, folds = panel[: len(folds)].sum(axis=0) / np.sum(folds > 0), folds[folds > 0]
        ordered = [stacks[i] for i in sorted(stacks)]
        return _events(scanner, mean, ordered, folds.mean(), x.window(part))

    found = join(each(work, spans(x.n, GROUP), "scanning"))
    bins = trials if isinstance(trials, Axis) else Axis(len(speeds))
    scan = None if cube is None else Panels(cube, time, bins, x)
    return VelocityScan(Section(velocity, time, x), Section(best, time, x), found, scan)


def velocity_range(
    gathers: Gathers, stats: SignalStats, count: int = 101, limits: Limits = Limits()
) -> Axis:
    """Trial velocities that span the events, found by scanning all that the offsets can resolve."""
    some = gathers.window(thinned(gathers, 48))
    far, end = float(abs(some.half_offsets).max()), max(some.time.last, stats.period)
    if far > 0:
        slowest, fastest = limits.within(Limits(far / (2 * end), 8 * far / stats.period))
        fastest = max(fastest, 1.01 * slowest)
        wide = np.geomspace(slowest, fastest, int(40 * np.log(fastest / slowest)) + 3)
        found = scan_velocity(some, wide, stats=stats).events
    if far == 0 or not len(found.v):
        raise InputError("no event has measurable moveout; give the velocity or its range")
    low, high = np.quantile(found.v, [0.05, 0.85], weights=found.weight, method="inverted_cdf")
    low, high = limits.within(Limits(0.75 * low, 1.4 * high))
    return Axis(count, low, max(high - low, 1e-3 * low) / max(count - 1, 1))
