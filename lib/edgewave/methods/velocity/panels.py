"""The semblance panels of CMP gathers: every trial velocity at every time.

Gathers of the same offsets share their moveout. So a set of them lies side by side, as
`[time, gather]`, and one read serves them all.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.fields import check_positive
from edgewave.methods.stacking.nmo import moveout
from edgewave.numerics import lanes, semblance
from edgewave.numerics.banded import multiply, transpose, transposed
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import spans

#: Times that go through all the trials together, so that what they read stays in the cache; and
#: the least of them for each sample by which their windows reach past them.
_RUN, _PER_OVERLAP = 96, 4
#: With fewer gathers of the same offsets than this, each is faster summed alone.
_FEWEST_ABREAST = 3
#: The most gathers that are summed together. A sample of each fills a cache line.
_ABREAST = lanes.WIDE
#: A fold counts as at least this: one or two unmuted traces agree by chance.
_FEWEST_TRACES = 4


class _Setup(NamedTuple):
    times: np.ndarray
    trials: np.ndarray  # 4 / v² in samples
    stretch: float
    radius: int
    run: int
    time_index: TimeIndex


class Scanned(NamedTuple):
    stacks: np.ndarray  # [gather, trial, time], or empty
    best: np.ndarray  # [gather, time], the fractional trial with the highest semblance
    top: np.ndarray  # [gather, time], that semblance


class _Work(NamedTuple):
    """Of one run, with the radius of the window before and after it."""

    places: np.ndarray  # [trace, time]
    trial: np.ndarray  # [time]
    fold: np.ndarray
    total: np.ndarray  # [time, gather] from here on, flat
    power: np.ndarray
    energy: np.ndarray
    folds: np.ndarray
    above: np.ndarray  # of the run alone from here on
    below: np.ndarray
    best: np.ndarray
    top: np.ndarray


@inline
def _sum_abreast(fine: np.ndarray, width: int, count: int, to: int, work: _Work) -> None:
    """Amplitudes and squares over `fine[time, trace, gather]`. Wide lanes hold the two halves of a
    time's gathers, or all those of two times.
    """
    traces, row = fine.shape[1], work.places.shape[1]
    later, aside = (0, lanes.WIDTH) if width > lanes.WIDTH else (1, 0)
    for k in range(0, count, 1 + later):
        total = energy = lanes.joined(lanes.splat(0), lanes.splat(0))
        for j in range(traces):
            one = lanes.load(fine, (lanes.item(work.places, j * row + k) * traces + j) * width)
            at = (lanes.item(work.places, j * row + k + later) * traces + j) * width
            values = lanes.joined(one, lanes.load(fine, at + aside))
            total, energy = total + values, energy + values * values
        at = to + k * width
        lanes.store(work.total, at, total)
        lanes.store(work.energy, at, energy)
        lanes.store(work.folds, at, lanes.splat(lanes.item(work.fold, k)))
        lanes.store(work.folds, at + lanes.WIDTH, lanes.splat(lanes.item(work.fold, k + later)))


@inline
def _sum_alone(fine: np.ndarray, count: int, to: int, work: _Work) -> None:
    for k in range(count):
        amplitudes = squares = F(0)
        for j in range(fine.shape[1]):
            at = lanes.item(work.places, j * work.places.shape[1] + k)
            value = lanes.item(fine, at * fine.shape[1] + j)
            amplitudes, squares = amplitudes + value, squares + value * value
        lanes.put(work.total, to + k, amplitudes)
        lanes.put(work.energy, to + k, squares)
        lanes.put(work.folds, to + k, work.fold[k])


@inline
def _semblances(
    fine: np.ndarray, offsets: np.ndarray, setup: _Setup, start: int, stop: int, work: _Work
) -> None:
    """`work.above` for one trial, at the times from `start` to `stop`."""
    radius, width = setup.radius, fine.shape[2]
    low, high = max(start - radius, 0), min(stop + radius, len(setup.times))
    first, end = (low - start + radius) * width, (high - start + radius) * width
    work.fold[:] = 0
    for j in range(len(offsets)):
        times, index = setup.times[low:high], work.places[j]
        moveout(times, work.trial, offsets[j], setup.stretch, setup.time_index, index, work.fold)
    if width == 1:
        _sum_alone(fine, high - low, first, work)
    elif width == _ABREAST:  # each constant width gets a loop of its own
        _sum_abreast(fine, _ABREAST, high - low, first, work)
    else:
        _sum_abreast(fine, lanes.WIDTH, high - low, first, work)
    least = F(min(max(len(offsets), 1), _FEWEST_TRACES))
    for at in range(first, end, lanes.STRIP):
        total, fold = lanes.load_strip(work.total, at), lanes.load_strip(work.folds, at)
        lanes.store(work.power, at, total * total)
        lanes.store(work.energy, at, lanes.load_strip(work.energy, at) * lanes.larger(fold, least))
    last = (stop - start + 2 * radius) * width
    work.power[:first] = work.energy[:first] = work.power[end:last] = work.energy[end:last] = 0
    count = -(-(stop - start) * width // lanes.STRIP) * lanes.STRIP
    semblance.box_sum(work.power, work.above, count, radius, width)
    semblance.box_sum(work.energy, work.below, count, radius, width)
    for at in range(0, count, lanes.STRIP):
        power, energy = lanes.load_strip(work.above, at), lanes.load_strip(work.below, at)
        fold = lanes.load_strip(work.folds, at + radius * width)
        lanes.store(work.above, at, semblance.ratio(power, energy, fold, F(2 * radius + 1)))


@inline
def _between_trials(
    panels: np.ndarray, start: int, count: int, width: int, out: Scanned, work: _Work
) -> None:
    """Each time's best trial of a run, moved to the top of a parabola through its neighbours."""
    for i in range(len(panels)):
        for k in range(start, start + count):
            best, top = work.best[(k - start) * width + i], work.top[(k - start) * width + i]
            trial = int(best)
            if 0 < trial < panels.shape[1] - 1:
                best += semblance.vertex(panels[i, trial - 1, k], top, panels[i, trial + 1, k])
            out.best[i, k], out.top[i, k] = best, top


@kernel
def _scan(
    fine: np.ndarray,
    offsets: np.ndarray,
    setup: _Setup,
    panels: np.ndarray,
    out: Scanned,
    work: _Work,
) -> None:
    """`panels[gather, trial, time]` from `fine[time, trace, gather]`, which has one gather or
    whole registers of them.
    """
    (gathers, trials, samples), width = panels.shape, fine.shape[2]
    for start in range(0, samples, setup.run):
        count = min(setup.run, samples - start)
        work.best[:], work.top[:] = trials // 2, 0
        for trial in range(trials):
            work.trial[:] = setup.trials[trial]
            _semblances(fine, offsets, setup, start, start + count, work)
            for at in range(0, count * width, lanes.STRIP):
                value, top = lanes.load_strip(work.above, at), lanes.load_strip(work.top, at)
                best = lanes.where_greater(value, top, F(trial), lanes.load_strip(work.best, at))
                lanes.store(work.best, at, best)
                lanes.store(work.top, at, lanes.larger(value, top))
            for wanted in range(2 if len(out.stacks) else 1):
                source, cube = (work.total, out.stacks) if wanted else (work.above, panels)
                at, to = wanted * setup.radius * width, trial * samples + start
                transpose(source, at, width, count, gathers, cube, to, trials * samples)
        _between_trials(panels, start, count, width, out, work)


class Scanner:
    """Scans gathers on `time` at the trial `speeds`."""

    def __init__(self, time: Axis, speeds: np.ndarray, stats: SignalStats, stretch: float) -> None:
        check_positive(speeds, "every trial velocity")
        self.time, self.speeds, self._rms = time, speeds, F(stats.rms)
        self.period = stats.period / time.d
        self.radius = semblance.window_radius(self.period)
        self._sampler = Oversampler(time.n, time.o / time.d, factor_for(self.period))
        trials = ((2 / (speeds * time.d)) ** 2).astype(F)
        run = -(-max(_RUN, 2 * self.radius * _PER_OVERLAP) // lanes.STRIP) * lanes.STRIP
        self._setup = _Setup(
            time.in_samples, trials, float(stretch), self.radius, run, self._sampler.time_index
        )

    def __call__(
        self, traces: np.ndarray, offsets: np.ndarray, panels: np.ndarray, stacks: bool
    ) -> Scanned:
        """Fill `panels[gather]` from `traces[gather, trace]`, which are one set of `alike`."""
        count, span = len(traces), self._setup.run + 2 * self.radius + lanes.STRIP
        width = -(-count // lanes.WIDTH) * lanes.WIDTH if count > 1 else 1
        abreast = np.zeros((len(offsets), width, self.time.n), F)
        np.divide(traces.swapaxes(0, 1), self._rms, out=abreast[:, :count])
        fine = multiply(self._sampler.matrix, transposed(abreast.reshape(-1, self.time.n)), 0)
        best, top = np.empty((2, count, self.time.n), F)
        out = Scanned(np.empty((count * stacks, *panels.shape[1:]), F), best, top)
        rows = (lanes.zeros(span * size) for size in (1, 1, *[width] * 8))
        work = _Work(np.zeros((len(offsets), span), np.int32), *rows)
        _scan(
            fine.reshape(len(fine), len(offsets), width),
            offsets.astype(F),
            self._setup,
            panels,
            out,
            work,
        )
        return out

    def speed(self, trial: np.ndarray) -> np.ndarray:
        speeds, below = self.speeds, trial.astype(int).clip(0, len(self.speeds) - 1)
        steps = np.diff(speeds, append=speeds[-1])
        return np.asarray(speeds[below] + (trial - below) * steps[below])


def alike(half_offsets: np.ndarray, used: np.ndarray, part: slice) -> list[list[int]]:
    """The gathers of `part` in sets with the same live offsets, which share their moveout."""
    sets: dict[bytes, list[int]] = {}
    for i in range(part.start, part.stop):
        sets.setdefault(np.where(used[i], half_offsets[i], np.inf).tobytes(), []).append(i)
    full = [rows[some] for rows in sets.values() for some in spans(len(rows), _ABREAST)]
    few = [[i] for rows in full if len(rows) < _FEWEST_ABREAST for i in rows]
    return [rows for rows in full if len(rows) >= _FEWEST_ABREAST] + few
