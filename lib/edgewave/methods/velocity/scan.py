"""Semblance velocity analysis of CMP gathers."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgewave.data.axes import Axis, Gathers, Panels, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import check_positive
from edgewave.methods.stacking.nmo import moveout, offsets_used
from edgewave.methods.velocity.fitting import Picks, join
from edgewave.numerics import semblance
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for
from edgewave.numerics.jit import F, inline, kernel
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


class _Setup(NamedTuple):
    times: np.ndarray
    trials: np.ndarray  # 4 / v² in samples
    stretch: float
    radius: int
    time_index: TimeIndex


class _Result(NamedTuple):
    stacks: np.ndarray  # [gather, trial, time]
    panel: np.ndarray  # [gather, trial, time]
    best: np.ndarray  # [gather, time], the fractional trial with the highest semblance
    top: np.ndarray  # [gather, time], that semblance


@inline
def _sum_traces(fine: np.ndarray, index: np.ndarray, total: np.ndarray, energy: np.ndarray) -> None:
    """Four traces a pass, so that the sums stay in registers."""
    u, whole = np.uint32, len(fine) // 4 * 4
    for k in range(len(total)):
        total[k] = energy[k] = 0
    for j in range(0, whole, 4):
        f0, f1, f2, f3 = fine[j], fine[j + 1], fine[j + 2], fine[j + 3]
        i0, i1, i2, i3 = index[j], index[j + 1], index[j + 2], index[j + 3]
        for k in range(len(total)):
            a, b, c, d = f0[u(i0[k])], f1[u(i1[k])], f2[u(i2[k])], f3[u(i3[k])]
            total[k] += a + b + c + d
            energy[k] += a * a + b * b + c * c + d * d
    for j in range(whole, len(fine)):
        for k in range(len(total)):
            a = fine[j, u(index[j, k])]
            total[k] += a
            energy[k] += a * a


@kernel
def _scan(
    fine: np.ndarray,
    offsets: np.ndarray,
    setup: _Setup,
    out: _Result,
    index: np.ndarray,
    rows: np.ndarray,
) -> None:
    """The gathers `fine[gather, trace]` have the same offsets, and so share each moveout table."""
    count, radius = len(setup.times), setup.radius
    c, fold, values = rows[0], rows[1], rows[2]
    power, energy = rows[3, radius:], rows[4, radius:]
    least = F(max(min(len(offsets), 4), 1))  # one or two unmuted traces agree by chance
    out.top[:] = 0
    out.best[:] = len(setup.trials) // 2
    for trial in range(len(setup.trials)):
        for k in range(count):
            c[k], fold[k] = setup.trials[trial], 0
        for j in range(len(offsets)):
            moveout(setup.times, c, offsets[j], setup.stretch, setup.time_index, index[j], fold)
        for i in range(len(fine)):
            total, panel = out.stacks[i, trial], out.panel[i, trial]
            best, top = out.best[i], out.top[i]
            _sum_traces(fine[i], index, total, energy)
            for k in range(count):
                power[k] = total[k] * total[k]
                energy[k] *= max(fold[k], least)
            semblance.box_sum(rows[3], c, count, radius)
            semblance.box_sum(rows[4], values, count, radius)
            for k in range(count):
                panel[k] = semblance.ratio(c[k], values[k], fold[k], F(2 * radius + 1))
            for k in range(count):
                best[k] = F(trial) if panel[k] > top[k] else best[k]
                top[k] = max(top[k], panel[k])
    for i in range(len(fine)):
        for k in range(count):
            trial = int(out.best[i, k])
            if 0 < trial < len(setup.trials) - 1:
                low, high = out.panel[i, trial - 1, k], out.panel[i, trial + 1, k]
                out.best[i, k] += semblance.vertex(low, out.top[i, k], high)


class _Scanner:
    def __init__(self, time: Axis, speeds: np.ndarray, stats: SignalStats, stretch: float) -> None:
        check_positive(speeds, "every trial velocity")
        self.time, self.speeds, self.rms = time, speeds, F(stats.rms)
        self.period = stats.period / time.d
        self.sampler = Oversampler(time.n, time.o / time.d, factor_for(self.period))
        trials = ((2 / (speeds * time.d)) ** 2).astype(F)
        radius = semblance.window_radius(self.period)
        self.setup = _Setup(
            time.in_samples, trials, float(stretch), radius, self.sampler.time_index
        )

    def __call__(self, traces: np.ndarray, offsets: np.ndarray) -> _Result:
        some, count = len(traces), self.time.n
        cubes = np.empty((2, some, len(self.speeds), count), F)
        out = _Result(*cubes, *np.empty((2, some, count), F))
        rows = np.zeros((5, count + 2 * self.setup.radius), F)
        scratch = np.empty((len(offsets), count), np.int32), rows
        _scan(self.sampler(traces / self.rms), offsets.astype(F), self.setup, out, *scratch)
        return out

    def speed(self, trial: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(trial, np.arange(len(self.speeds)), self.speeds))

    def events(self, panel: np.ndarray, stacks: np.ndarray, fold: float, x: Axis) -> Picks:
        """RMS picks from neighbouring gathers' mean semblance and `stacks[gather, trial, time]`.

        An event that emerges at an angle has an NMO velocity v / cos(angle). So its slope across
        the gathers is measured, and the pick is corrected and moved to where the event migrates.
        """
        time, best, reach = self.time, panel.argmax(axis=0), 2 * self.setup.radius
        columns = np.arange(time.n)
        power = smooth(np.mean(stacks[:, best, columns] ** 2, axis=0), [self.period])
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
        pulses, lags = stacks[:, best[at, None], window], np.arange(-reach // 2, reach // 2 + 1)
        match = [(pulses[:-1] * np.roll(pulses[1:], -lag, 2)).sum(axis=(0, 2)) for lag in lags]
        lag = semblance.peak_position(np.array(match)) + lags[0] if x.n > 1 else 0
        nmo = self.speed(semblance.peak_position(panel[:, at]))
        tangent = lag * time.d / x.d * nmo / 2
        cosine, t0 = 1 / np.hypot(1, tangent), time.values[at]
        shift = tangent * cosine**2 * nmo * t0 / 2
        return Picks(x.values.mean() - shift, t0 * cosine, nmo * cosine, weight[at] * cosine**6)


def _alike(half_offsets: np.ndarray, used: np.ndarray, part: slice) -> list[list[int]]:
    """The gathers of `part` in sets with the same live offsets, few enough to stay in the cache."""
    sets: dict[bytes, list[int]] = {}
    for i in range(part.start, part.stop):
        sets.setdefault(np.where(used[i], half_offsets[i], np.inf).tobytes(), []).append(i)
    return [rows[some] for rows in sets.values() for some in spans(len(rows), 4)]


def scan_velocity(
    gathers: Gathers,
    trials: Axis | np.ndarray,
    aph: float | None = None,
    stretch: float = 0.5,
    stats: SignalStats | None = None,
    panels: bool = False,
    events: bool = True,
) -> VelocityScan:
    """Semblance along the NMO hyperbola of every trial velocity."""
    time, x = gathers.time, gathers.x
    speeds = trials.values if isinstance(trials, Axis) else trials
    scanner = _Scanner(time, speeds, stats or measure_signal(gathers), stretch)
    used = offsets_used(gathers, aph)
    velocity, best = np.empty((2, x.n, time.n), F)
    cube = np.empty((x.n, len(speeds), time.n), F) if panels else None

    def work(part: slice) -> Picks:
        total, stacks = np.zeros((len(speeds), time.n), F), dict[int, np.ndarray]()
        for rows in _alike(gathers.half_offsets, used, part):
            first = used[rows[0]]
            out = scanner(gathers.data[rows][:, first], gathers.half_offsets[rows[0], first])
            velocity[rows], best[rows] = scanner.speed(out.best), out.top
            if cube is not None:
                cube[rows] = out.panel
            if events:
                total += out.panel.sum(axis=0)
                stacks |= dict(zip(rows, out.stacks, strict=True))
        folds = used[part].sum(axis=1)
        if not events or np.sum(folds > 1) < min(GROUP // 2, x.n):
            return join([])
        folds = folds[folds > 0]
        ordered = np.array([stacks[i] for i in sorted(stacks)])
        return scanner.events(total / len(folds), ordered, folds.mean(), x.window(part))

    found = join(each(work, spans(x.n, GROUP), "scanning"))
    bins = trials if isinstance(trials, Axis) else Axis(len(speeds))
    scan = None if cube is None else Panels(cube, time, bins, x)
    return VelocityScan(Section(velocity, time, x), Section(best, time, x), found, scan)


def velocity_range(gathers: Gathers, stats: SignalStats, count: int = 101) -> Axis:
    """Trial velocities that span the events, found by scanning all that the offsets can resolve."""
    some = gathers.window(thinned(gathers, 48))
    far, end = float(abs(some.half_offsets).max()), max(some.time.last, stats.period)
    if far > 0:
        slowest, fastest = far / (2 * end), 8 * far / stats.period
        wide = np.geomspace(slowest, fastest, int(40 * np.log(fastest / slowest)) + 3)
        found = scan_velocity(some, wide, stats=stats).events
    if far == 0 or not len(found.v):
        raise InputError("no event has measurable moveout; give the velocity or its range")
    low, high = np.quantile(found.v, [0.05, 0.85], weights=found.weight, method="inverted_cdf")
    return Axis(count, 0.75 * low, (1.4 * high - 0.75 * low) / max(count - 1, 1))
