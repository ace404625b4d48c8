"""Semblance velocity analysis of CMP gathers."""

from typing import NamedTuple

import numpy as np

from edgewave.basics import semblance
from edgewave.basics.axes import Axis, Gathers, Panels, Section
from edgewave.basics.errors import InputError
from edgewave.basics.fields import check_positive
from edgewave.basics.interpolation import Clock, Oversampler, factor_for, fetch
from edgewave.basics.jit import kernel
from edgewave.basics.smoothing import smooth
from edgewave.basics.spectra import Profile, profile, thinned
from edgewave.basics.threads import each, spans
from edgewave.stacking.nmo import moveout, offsets_used
from edgewave.velocity.fitting import Picks, join

F = np.float32
#: Dip only ever raises an NMO velocity, so a smooth field follows the lower picks.
DIP_QUANTILE = 0.3
GROUP = 16  # neighbouring gathers that vote together on an event


class VelocityScan(NamedTuple):
    """The best velocity at every sample, its semblance, the events, and the panels if asked."""

    velocity: Section
    semblance: Section
    events: Picks
    panels: Panels | None


class _Setup(NamedTuple):
    times: np.ndarray
    trials: np.ndarray  # 4 / v² in samples
    stretch: float
    radius: int
    clock: Clock


class _Result(NamedTuple):
    stacks: np.ndarray  # [trial, time]
    panel: np.ndarray  # [trial, time]
    best: np.ndarray  # [time], the trial with the highest semblance


@kernel
def _scan(
    fine: np.ndarray,
    offsets: np.ndarray,
    setup: _Setup,
    out: _Result,
    index: np.ndarray,
    rows: np.ndarray,
) -> None:
    count, radius, best = len(setup.times), setup.radius, out.best
    c, fold, values, top = rows[0], rows[1], rows[2], rows[3]
    power, energy = rows[4, radius:], rows[5, radius:]
    least = F(max(min(len(offsets), 4), 1))  # one or two unmuted traces agree by chance
    top[:] = 0
    best[:] = len(setup.trials) // 2
    for trial in range(len(setup.trials)):
        total, panel = out.stacks[trial], out.panel[trial]
        for k in range(count):
            c[k], fold[k], total[k], energy[k] = setup.trials[trial], 0, 0, 0
        for j in range(len(offsets)):
            moveout(setup.times, c, offsets[j], setup.stretch, setup.clock, index, fold)
            fetch(fine[j], index, values, count)
            for k in range(count):
                total[k] += values[k]
                energy[k] += values[k] * values[k]
        for k in range(count):
            power[k] = total[k] * total[k]
            energy[k] *= max(fold[k], least)
        semblance.box_sum(rows[4], c, count, radius)
        semblance.box_sum(rows[5], values, count, radius)
        for k in range(count):
            panel[k] = semblance.ratio(c[k], values[k], fold[k], F(2 * radius + 1))
        for k in range(count):
            best[k] = np.int32(trial) if panel[k] > top[k] else best[k]
            top[k] = max(top[k], panel[k])


def peak_position(panel: np.ndarray, best: np.ndarray) -> np.ndarray:
    """The fractional row of each column's peak, by a parabola through row `best`."""
    columns, last = np.arange(panel.shape[1]), len(panel) - 1
    low, mid, high = (panel[np.clip(best + step, 0, last), columns] for step in (-1, 0, 1))
    shift = 0.5 * (high - low) / np.maximum(2 * mid - low - high, 1e-12)
    return np.asarray(best + np.where((best > 0) & (best < last), shift.clip(-0.5, 0.5), 0))


class _Scanner:
    def __init__(self, time: Axis, speeds: np.ndarray, known: Profile, stretch: float) -> None:
        check_positive(speeds, "every trial velocity")
        self.time, self.speeds, self.rms = time, speeds, F(known.rms)
        self.period = known.period / time.d
        self.sampler = Oversampler(time.n, time.o / time.d, factor_for(self.period))
        trials = ((2 / (speeds * time.d)) ** 2).astype(F)
        radius = semblance.window_radius(self.period)
        self.setup = _Setup(time.in_samples, trials, float(stretch), radius, self.sampler.clock)

    def __call__(self, traces: np.ndarray, offsets: np.ndarray) -> _Result:
        count = self.time.n
        out = _Result(*np.empty((2, len(self.speeds), count), F), np.empty(count, np.int32))
        scratch = np.empty(count, np.int32), np.zeros((6, count + 2 * self.setup.radius), F)
        _scan(self.sampler(traces / self.rms), offsets.astype(F), self.setup, out, *scratch)
        return out

    def speed(self, panel: np.ndarray, best: np.ndarray) -> np.ndarray:
        return np.interp(peak_position(panel, best), np.arange(len(self.speeds)), self.speeds)

    def events(self, sums: np.ndarray, gathers: int, fold: float, x: float) -> Picks:
        """Picks from a group's summed semblance, stack and squared stack.

        Dip raises the NMO velocity above the RMS one, so events that are level across the
        group weigh most.
        """
        panel, columns = sums[0] / gathers, np.arange(self.time.n)
        best = panel.argmax(axis=0)
        level, power = smooth(np.stack([sums[1] ** 2, sums[2]]), [self.period])[:, best, columns]
        reach = 2 * self.setup.radius
        around = np.lib.stride_tricks.sliding_window_view(np.pad(power, reach), 2 * reach + 1)
        weight = np.maximum(panel[best, columns] - min(2 / fold, 0.7), 0) ** 2
        weight *= 0.05 + level / (gathers * power + 1e-30)
        weight *= power / (power + 0.01 * gathers * fold**2)
        inside = (best > 0) & (best < len(panel) - 1)
        at = (power >= around.max(axis=1)) & (weight > 1e-4) & inside & (self.time.values > 0)
        speeds = self.speed(panel, best)[at]
        return Picks(np.full(at.sum(), x), self.time.values[at], speeds, weight[at])


def scan_velocity(
    gathers: Gathers,
    trials: Axis | np.ndarray,
    aph: float | None = None,
    stretch: float = 0.5,
    known: Profile | None = None,
    panels: bool = False,
    events: bool = True,
) -> VelocityScan:
    """Semblance along the NMO hyperbola of every trial velocity."""
    time, x = gathers.time, gathers.x
    speeds = trials.values if isinstance(trials, Axis) else trials
    scanner = _Scanner(time, speeds, known or profile(gathers), stretch)
    used, columns = offsets_used(gathers, aph), np.arange(time.n)
    velocity, best = np.empty((2, x.n, time.n), F)
    cube = np.empty((x.n, len(speeds), time.n), F) if panels else None

    def work(part: slice) -> Picks:
        sums = np.zeros((3, len(speeds), time.n if events else 0), F)
        for i in range(part.start, part.stop):
            out = scanner(gathers.data[i, used[i]], gathers.half_offsets[i, used[i]])
            velocity[i], best[i] = scanner.speed(out.panel, out.best), out.panel[out.best, columns]
            if cube is not None:
                cube[i] = out.panel
            if events:
                sums += (out.panel, out.stacks, out.stacks**2)
        folds = used[part].sum(axis=1)
        if not (events and folds.max() > 1):
            return join([])
        return scanner.events(
            sums, (folds > 0).sum(), folds[folds > 0].mean(), x.values[part].mean()
        )

    found = join(each(work, spans(x.n, GROUP), "scanning"))
    bins = trials if isinstance(trials, Axis) else Axis(len(speeds))
    scan = None if cube is None else Panels(cube, time, bins, x)
    return VelocityScan(Section(velocity, time, x), Section(best, time, x), found, scan)


def velocity_range(gathers: Gathers, known: Profile, count: int = 101) -> Axis:
    """Trial velocities that span the events, found by scanning all that the offsets can resolve."""
    some = gathers.window(thinned(gathers, 48))
    far, end = float(abs(some.half_offsets).max()), max(some.time.last, known.period)
    if far > 0:
        slowest, fastest = far / (2 * end), 8 * far / known.period
        wide = np.geomspace(slowest, fastest, int(40 * np.log(fastest / slowest)) + 3)
        found = scan_velocity(some, wide, known=known).events
    if far == 0 or not len(found.v):
        raise InputError("no event has measurable moveout; give the velocity or its range")
    low, high = np.quantile(found.v, [0.05, 0.85], weights=found.weight, method="inverted_cdf")
    return Axis(count, 0.75 * low, (1.4 * high - 0.75 * low) / max(count - 1, 1))
