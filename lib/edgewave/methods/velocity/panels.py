"""The semblance panels of CMP gathers: every trial velocity at every time."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.fields import check_positive
from edgewave.methods.stacking.nmo import moveout
from edgewave.numerics import lanes, semblance
from edgewave.numerics.banded import transpose, transposed
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import spans

#: Times that go through all the trials together, so that what they read stays in the cache.
_RUN = 64
#: With fewer gathers of the same offsets than this, each is faster summed alone.
_FEWEST_ABREAST = 3


class _Setup(NamedTuple):
    times: np.ndarray
    trials: np.ndarray  # 4 / v² in samples
    stretch: float
    radius: int
    time_index: TimeIndex


class Scanned(NamedTuple):
    stacks: np.ndarray  # [gather, trial, time]
    energies: np.ndarray  # [gather, trial, time]
    folds: np.ndarray  # [trial, time]
    best: np.ndarray  # [gather, time], the fractional trial with the highest semblance
    top: np.ndarray  # [gather, time], that semblance


@inline
def _sum_abreast(fine: np.ndarray, index: np.ndarray, count: int, sums: np.ndarray) -> None:
    """`sums[amplitudes or squares, time, gather]` from `fine[trace, time, gather]`."""
    length = fine.shape[1]
    for k in range(0, count, 2):
        total = energy = next_total = next_energy = lanes.splat(0)
        for j in range(len(fine)):
            one = lanes.load(fine, (j * length + lanes.item(index, j * _RUN + k)) * lanes.WIDTH)
            two = lanes.load(fine, (j * length + lanes.item(index, j * _RUN + k + 1)) * lanes.WIDTH)
            total, energy = total + one, energy + one * one
            next_total, next_energy = next_total + two, next_energy + two * two
        lanes.store(sums, k * lanes.WIDTH, total)
        lanes.store(sums, (k + 1) * lanes.WIDTH, next_total)
        lanes.store(sums, (_RUN + k) * lanes.WIDTH, energy)
        lanes.store(sums, (_RUN + k + 1) * lanes.WIDTH, next_energy)


@inline
def _sum_alone(fine: np.ndarray, index: np.ndarray, total: np.ndarray, energy: np.ndarray) -> None:
    for k in range(len(total)):
        amplitudes = squares = F(0)
        for j in range(len(fine)):
            value = lanes.item(fine, j * fine.shape[1] + lanes.item(index, j * _RUN + k))
            amplitudes, squares = amplitudes + value, squares + value * value
        total[k], energy[k] = amplitudes, squares


@kernel
def _sum(
    fine: np.ndarray,
    offsets: np.ndarray,
    setup: _Setup,
    out: Scanned,
    index: np.ndarray,
    sums: np.ndarray,
) -> None:
    """`fine` is [trace, time, gather], for one gather or for a register of them."""
    samples, trials, c = len(setup.times), len(setup.trials), sums[2 * _RUN * lanes.WIDTH :]
    for start in range(0, samples, _RUN):
        stop = min(start + _RUN, samples)
        for trial in range(trials):
            times, fold = setup.times[start:stop], out.folds[trial, start:stop]
            for k in range(len(fold)):
                c[k], fold[k] = setup.trials[trial], 0
            for j in range(len(offsets)):
                moveout(times, c, offsets[j], setup.stretch, setup.time_index, index[j], fold)
            if fine.shape[2] == 1:
                total, energy = out.stacks[0, trial], out.energies[0, trial]
                _sum_alone(fine, index, total[start:stop], energy[start:stop])
                continue
            _sum_abreast(fine, index, stop - start, sums)
            for plane in range(2):
                cube = out.energies if plane else out.stacks
                at, to, width = plane * _RUN * lanes.WIDTH, trial * samples + start, lanes.WIDTH
                transpose(sums, at, width, stop - start, width, cube, to, trials * samples)


@kernel
def _semblances(
    out: Scanned, setup: _Setup, least: float, panels: np.ndarray, own: np.ndarray, rows: np.ndarray
) -> None:
    """Fill `panels[own]`, and find each time's best trial."""
    count, radius = len(setup.times), setup.radius
    above, below, power, energy = rows[0], rows[1], rows[2, radius:], rows[3, radius:]
    best, top = rows[4], rows[5]
    for i in range(len(own)):
        for k in range(count):
            best[k], top[k] = len(setup.trials) // 2, 0
        for trial in range(len(setup.trials)):
            total, squares = out.stacks[i, trial], out.energies[i, trial]
            fold, panel = out.folds[trial], panels[own[i], trial]
            for k in range(count):
                power[k], energy[k] = total[k] * total[k], squares[k] * max(fold[k], least)
            semblance.box_sum(rows[2], above, count, radius)
            semblance.box_sum(rows[3], below, count, radius)
            for k in range(count):
                panel[k] = above[k] = semblance.ratio(
                    above[k], below[k], fold[k], F(2 * radius + 1)
                )
            for k in range(0, count, lanes.WIDTH):
                value, old = lanes.load(above, k), lanes.load(top, k)
                lanes.store(best, k, lanes.where_greater(value, old, F(trial), lanes.load(best, k)))
                lanes.store(top, k, lanes.larger(value, old))
        for k in range(count):
            trial = int(best[k])
            if 0 < trial < len(setup.trials) - 1:
                low, high = panels[own[i], trial - 1, k], panels[own[i], trial + 1, k]
                best[k] += semblance.vertex(low, top[k], high)
            out.best[i, k], out.top[i, k] = best[k], top[k]


class Scanner:
    """Scans gathers on `time` at the trial `speeds`."""

    def __init__(self, time: Axis, speeds: np.ndarray, stats: SignalStats, stretch: float) -> None:
        check_positive(speeds, "every trial velocity")
        self.time, self.speeds, self._rms = time, speeds, F(stats.rms)
        self.period = stats.period / time.d
        self.radius = semblance.window_radius(self.period)
        self._sampler = Oversampler(time.n, time.o / time.d, factor_for(self.period))
        trials = ((2 / (speeds * time.d)) ** 2).astype(F)
        self._setup = _Setup(
            time.in_samples, trials, float(stretch), self.radius, self._sampler.time_index
        )

    def __call__(
        self, traces: np.ndarray, offsets: np.ndarray, panels: np.ndarray, own: np.ndarray
    ) -> Scanned:
        """Fill `panels[own]` from `traces[gather, trace]`, which are one set of `alike`."""
        fine, shape = self._sampler(traces / self._rms), (len(self.speeds), self.time.n)
        width = lanes.WIDTH if len(own) > 1 else 1
        abreast = fine.reshape(len(own), -1)
        abreast = transposed(abreast, 0, width) if width > 1 else abreast
        abreast = abreast.reshape(*fine.shape[1:], width)
        stacks, energies = np.empty((2, width, *shape), F)
        best, top = np.empty((2, len(own), self.time.n), F)
        out = Scanned(stacks, energies, np.empty(shape, F), best, top)
        scratch = np.zeros((len(offsets), _RUN), np.int32), lanes.zeros(3 * _RUN * lanes.WIDTH)
        _sum(abreast, offsets.astype(F), self._setup, out, *scratch)
        least = float(np.clip(len(offsets), 1, 4))  # one or two unmuted traces agree by chance
        rows = lanes.zeros(6, (self.time.n + 2 * self.radius) // 16 * 16 + 16)
        _semblances(out, self._setup, least, panels, own, rows)
        return out

    def speed(self, trial: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(trial, np.arange(len(self.speeds)), self.speeds))


def alike(half_offsets: np.ndarray, used: np.ndarray, part: slice) -> list[list[int]]:
    """The gathers of `part` in sets with the same live offsets, which share their moveout."""
    sets: dict[bytes, list[int]] = {}
    for i in range(part.start, part.stop):
        sets.setdefault(np.where(used[i], half_offsets[i], np.inf).tobytes(), []).append(i)
    full = [rows[some] for rows in sets.values() for some in spans(len(rows), lanes.WIDTH)]
    few = [[i] for rows in full if len(rows) < _FEWEST_ABREAST for i in rows]
    return [rows for rows in full if len(rows) >= _FEWEST_ABREAST] + few
