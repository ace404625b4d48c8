"""The fast coherence search along midpoints, at any one offset.

Every sample on a diffraction curve shares that curve and differs only in its window. So each
curve is walked once, with sliding sums of amplitude and energy, and every sample that it passes
keeps the curve if it is the most coherent so far. The cost does not depend on the aperture.

A wide window hardly changes from one trace to the next, so it slides by groups of traces. Most
curves lose at every trace of a group, which one look at the weakest leader nearby shows.
"""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import regrid
from edgewave.methods.stacking.apertures import SLIDES, Aperture, per_sample
from edgewave.numerics import lanes, laws, semblance
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for, fine_place
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import each, spans

# A candidate is one integer, so that "keep the best" is a maximum, in any order of threads:
# semblance in the top bits, then the apex, the apex time and the velocity factor.
_APEX_BITS, _TIME_BITS, _FACTOR_BITS = 21, 16, 6
_ID_BITS = _APEX_BITS + _TIME_BITS + _FACTOR_BITS
_ONE = (1 << 20) - 1
#: The most traces in a group. Beyond this the sliding is no longer what takes the time.
_GROUP = 8
#: Semblance is a mean over a period, so this many times a period are enough to search.
_TIMES = 5
#: The apex times that are walked together.
_RUN = 64


class Curves(NamedTuple):
    """The most coherent curve through each sample, in the section's units."""

    distance: np.ndarray  # the sample's midpoint less the apex's
    velocity: np.ndarray
    semblance: np.ndarray


class _Line(NamedTuple):
    fine: np.ndarray
    live: np.ndarray  # live traces before each trace
    widths: np.ndarray  # the half-aperture in traces at each time
    time_index: TimeIndex
    origin: float  # the first sample's time
    h: float  # the half-offset in traces
    radius: int
    steepest: float  # tangent of the largest emergence angle
    first: int  # the traces to give results for
    stop: int
    start: int  # the traces from the first live one to the last
    end: int
    group: int = 1  # traces
    phase: int = 0  # those of the first group that lie before the line
    widest_phase: int = 0  # the same for groups of _GROUP traces


class _Fan(NamedTuple):
    """The curves of one apex position, for a run of apex times."""

    x: float
    taus: np.ndarray  # with `radius` more on each side, for the semblance window
    c: np.ndarray
    ids: np.ndarray


class _Scratch(NamedTuple):
    table: np.ndarray  # [group, amplitudes or squares, apex time], summed along the curves
    sums: np.ndarray  # float64: a strong event must leave the window without a trace
    rows: np.ndarray
    scores: np.ndarray
    best: np.ndarray  # [trace, time]: the candidates
    leading: np.ndarray  # their semblances, as floats
    weakest: np.ndarray  # [group of _GROUP traces, time]: no more than any of those nearby


@inline
def _edge(line: _Line, group: int) -> int:
    """The first trace of a group."""
    return min(max(group * line.group - line.phase, line.start), line.end)


@inline
def _read(line: _Line, fan: _Fan, group: int, h: float, work: _Scratch) -> None:
    count, length = len(fan.taus), line.fine.shape[1]
    first, stop = _edge(line, group), _edge(line, group + 1)
    nearest, index = min(max(fan.x, F(first)), F(stop - 1)) - fan.x, line.time_index
    for k in range(0, count, lanes.WIDTH):
        taus, c = lanes.load(fan.taus, k), lanes.load(fan.c, k)
        total = energy = lanes.splat(0)
        earliest = laws.nmo(taus, c, nearest) * index.factor + index.shift
        on_record = lanes.greater_bits(lanes.splat(index.top), earliest)
        for j in range(first, stop if on_record else first):
            places = fine_place(index, laws.point(taus, c, F(j) - fan.x, h))
            values = lanes.pick(line.fine, j * length, places)
            total, energy = total + values, energy + values * values
        lanes.store(work.table, 2 * group * count + k, total)
        lanes.store(work.table, (2 * group + 1) * count + k, energy)


@inline
def _slide(sums: np.ndarray, values: np.ndarray, sign: float) -> None:
    for k in range(len(sums)):
        sums[k] += sign * lanes.item(values, k)


@inline
def _score(line: _Line, fan: _Fan, fold: float, work: _Scratch) -> None:
    """Each curve's semblance in the current window."""
    count, radius, size = len(work.scores), line.radius, len(fan.taus)
    power, energy, top, bottom = work.rows[0], work.rows[1], work.rows[2], work.rows[3]
    for k in range(size):
        total = lanes.item(work.sums, k)
        power[k], energy[k] = F(total * total), abs(F(lanes.item(work.sums, size + k))) * fold
    semblance.box_sum(power, top, count, radius, 1)
    semblance.box_sum(energy, bottom, count, radius, 1)
    for k in range(0, count, lanes.WIDTH):
        value = semblance.ratio(lanes.load(top, k), lanes.load(bottom, k), fold, F(2 * radius + 1))
        own = lanes.where_greater(len(fan.ids) - k, lanes.counting(), value * F(_ONE), F(0))
        lanes.store(work.scores, k, lanes.whole(own))


@inline
def _offer(line: _Line, fan: _Fan, first: int, stop: int, h: float, work: _Scratch) -> None:
    """Offer each curve to the samples where it meets the traces of one group."""
    samples, steepest, offered = len(line.widths), line.steepest * line.steepest, work.rows[0]
    shift, last, middle = F(0.5) - line.origin, F(samples - 0.5), (first + stop) // 2
    weakest = (middle + line.widest_phase) // _GROUP * samples
    for k in range(0, len(work.scores), lanes.WIDTH):
        taus, c = lanes.load(fan.taus, line.radius + k), lanes.load(fan.c, line.radius + k)
        score = lanes.load(work.scores, k) + F(0.5)
        if stop - first > 2:
            at = laws.point(taus, c, F(middle) - fan.x, h) + shift
            inside = lanes.smaller(lanes.larger(at, F(0)), last)
            if not lanes.greater_bits(score, lanes.pick(work.weakest, weakest, inside)):
                continue
        for j in range(first, stop):
            d, row = F(j) - fan.x, (j - line.first) * samples
            at = laws.point(taus, c, d, h) + shift
            inside = lanes.smaller(lanes.larger(at, F(0)), last)
            beaten = lanes.greater_bits(score, lanes.pick(work.leading, row, inside))
            if not beaten:
                continue
            beaten &= ~lanes.greater_bits(lanes.size(at - inside), F(0))
            beaten &= ~lanes.greater_bits(c * (d * d), steepest * taus * taus)
            lanes.store(offered, 0, inside)
            while beaten:
                lane = lanes.lowest_bit(beaten)
                beaten &= beaten - 1
                to, own = row + int(lanes.item(offered, lane)), lanes.item(work.scores, k + lane)
                candidate = np.int64(own) << _ID_BITS | lanes.item(fan.ids, k + lane)
                lanes.put(work.best, to, max(lanes.item(work.best, to), candidate))
                lanes.put(work.leading, to, max(lanes.item(work.leading, to), own))


def _find_weakest(line: _Line, moveout: int, work: _Scratch) -> None:
    """Over each group's traces, and the `moveout` samples that a curve may move within it."""
    group, before = divmod(line.first + line.widest_phase, _GROUP)
    least = np.full((-(-(before + len(work.leading)) // _GROUP), len(line.widths)), _ONE, F)
    for j in range(_GROUP):
        traces = work.leading[j::_GROUP]
        own = least[(before + j) // _GROUP :][: len(traces)]
        np.minimum(own, traces, out=own)
    for lag in np.diff(np.minimum(2 ** np.arange(moveout.bit_length() + 1) - 1, moveout)):
        np.minimum(least[:, lag:], least[:, :-lag], out=least[:, lag:])
        np.minimum(least[:, :-lag], least[:, lag:], out=least[:, :-lag])
    work.weakest[group : group + len(least)] = least


@inline
def _walk(line: _Line, fan: _Fan, h: float, work: _Scratch) -> None:
    samples, size = len(line.widths), line.group
    end, reach = line.origin + F(samples), F(0)
    for k in range(line.radius, line.radius + len(fan.ids)):
        rise = min(line.steepest * fan.taus[k], np.sqrt(max(end * end - fan.taus[k] ** 2, F(0))))
        reach = max(reach, rise / np.sqrt(fan.c[k]))
    start = max(int(fan.x - reach), line.first, line.start)
    stop = min(int(fan.x + reach) + 2, line.stop, line.end)
    middle, low, high, read_low, read_high = line.radius + len(fan.ids) // 2, -1, -1, -1, -1
    work.sums[:] = 0
    for group in range(
        (start + line.phase) // size, -(-(stop + line.phase) // size) * (start < stop)
    ):
        j = group * size - line.phase + size // 2
        time = laws.point(fan.taus[middle], fan.c[middle], F(j) - fan.x, line.h) - line.origin
        width = int(line.widths[min(max(int(time), 0), samples - 1)])
        # At the ends of the line the window slides inwards. Cut short, it would pass reflections.
        first = max(min(j - width, line.end - 2 * width - 1), line.start)
        new_low = (first + line.phase) // size
        new_high = -(-(min(first + 2 * width + 1, line.end) + line.phase) // size)
        if low < 0:
            low = high = read_low = read_high = new_low
        while read_high < new_high or read_low > new_low:
            at = read_high if read_high < new_high else read_low - 1
            _read(line, fan, at, h, work)
            read_low, read_high = min(read_low, at), max(read_high, at + 1)
        for at in range(min(high, new_high), max(high, new_high)):
            _slide(work.sums, work.table[at], 1.0 if new_high > high else -1.0)
        for at in range(min(low, new_low), max(low, new_low)):
            _slide(work.sums, work.table[at], -1.0 if new_low > low else 1.0)
        low, high = new_low, new_high
        _score(line, fan, F(line.live[_edge(line, high)] - line.live[_edge(line, low)]), work)
        _offer(
            line, fan, max(_edge(line, group), start), min(_edge(line, group + 1), stop), h, work
        )


@kernel
def _walk_fans(
    line: _Line,
    apexes: np.ndarray,
    taus: np.ndarray,
    c: np.ndarray,
    ids: np.ndarray,
    work: _Scratch,
) -> None:
    for i in range(len(apexes)):
        fan = _Fan(apexes[i], taus, c[i], ids[i])
        if line.h == 0:  # the compiler then takes one root for the two
            _walk(line, fan, F(0), work)
        else:
            _walk(line, fan, line.h, work)


def _scratch(traces: int, size: int, shape: tuple[int, int]) -> _Scratch:
    table, rows = np.zeros((traces + 2, 2, size), F), np.zeros((4, size), F)
    leaders = np.zeros(shape, np.int64), np.ones(shape, F)  # so that no score of 0 is offered
    weakest = np.ones((traces // _GROUP + 2, shape[1]), F)
    return _Scratch(table, np.zeros(2 * size), rows, np.zeros(_RUN, F), *leaders, weakest)


def _apexes(section: Section, step: float, reach: float) -> np.ndarray:
    """Apex positions in traces: a power of two apart, and the same in any window of the line."""
    step = 2.0 ** min(max(round(math.log2(step) + 1e-3), -3), 6)
    shift = section.x.first_number % max(step, 1)
    first, last = math.floor((shift - reach) / step), math.ceil((section.x.n + reach) / step)
    if last - first >= 1 << _APEX_BITS or section.time.n >= 1 << (_TIME_BITS - 1):
        raise InputError("the search takes 32767 samples and 2 million apexes; window the data")
    return np.arange(first, last + 1) * step - shift


def walk_curves(
    section: Section,
    velocity: np.ndarray,
    apm: Aperture,
    stats: SignalStats,
    *,
    apex_step: float,
    factors: Sequence[float] = (1.0,),
    angle: float = 70.0,
    half_offset: float = 0.0,
    keep: slice = ALL,
) -> Curves:
    """Search the diffraction curves of `velocity[apex midpoint, apex time]` times each factor."""
    recorded, x = section.time, section.x
    stride = max(int(stats.period / recorded.d / _TIMES), 1)
    time, velocity = recorded.window(slice(0, None, stride)), velocity[:, ::stride]
    period = stats.period / time.d
    first, stop, _ = keep.indices(x.n)
    # At an offset a curve moves less than its apex does, so the window takes more apex times.
    radius, origin = semblance.window_radius(period * (2 if half_offset else 1)), time.o / time.d
    sampler = Oversampler(recorded.n, origin * stride, factor_for(period * stride))
    live = np.concatenate([[0], np.cumsum(section.data.any(axis=1))])
    steepest = math.tan(math.radians(min(angle, 89)))
    fine, widths = (
        sampler(section.data / F(stats.rms)),
        per_sample(apm, recorded, x.d)[::stride].copy(),
    )
    line = _Line(
        fine,
        live,
        widths,
        sampler.time_index._replace(factor=sampler.time_index.factor * stride),
        origin,
        half_offset / abs(x.d),
        radius,
        steepest,
        first,
        stop,
        int(np.searchsorted(live, 1)) - 1,
        int(np.searchsorted(live, live[-1])),
        widest_phase=x.first_number % _GROUP,
    )
    slowness = (2 * abs(x.d) / time.d) / velocity
    reach = min(max(origin + time.n, 1) / slowness.min() * max(factors), 20 * x.n + 1000)
    apexes = _apexes(section, apex_step / abs(x.d), reach)
    # Apex times run from zero, as flanks enter a late record from above; at most a record above.
    above = min(int(origin), time.n) if origin > 0 else int(origin)
    taus = np.arange(-above, time.n)
    size = -(-(_RUN + 2 * radius) // 8) * 8  # whole vectors leave no scalar remainder
    moveout = math.ceil(_GROUP / 2 * slowness.max() / min(factors)) + 1
    local, tables = threading.local(), []

    def work(task: tuple[slice, slice]) -> None:
        rows, part = task
        if not hasattr(local, "scratch"):
            local.scratch = _scratch(x.n, size, (stop - first, time.n))
            tables.append(local.scratch.best)
        narrowest = widths[np.clip(taus[rows.start], 0, time.n - 1)]
        group = 1 << int(math.log2(np.clip(narrowest / SLIDES, 1, _GROUP)))
        grouped = line._replace(group=group, phase=x.first_number % group)
        if group > 2:
            _find_weakest(line, moveout, local.scratch)
        at = taus[rows.start] - radius + np.arange(size)
        c = regrid(slowness[:, at.clip(0, time.n - 1)], apexes[part], 0) ** 2
        ids = np.arange(part.start, part.stop)[:, None] << _TIME_BITS | np.arange(
            rows.start, rows.stop
        )
        for k, factor in enumerate(factors):
            fan = apexes[part].astype(F), np.maximum(at + origin, 0).astype(F), c / F(factor**2)
            _walk_fans(grouped, *fan, ids << _FACTOR_BITS | k, local.scratch)

    tasks = [(rows, part) for rows in spans(len(taus), _RUN) for part in spans(len(apexes), 256)]
    each(work, tasks, "searching")
    tables = tables or [np.zeros((stop - first, time.n), np.int64)]
    out = Curves(*np.empty((3, stop - first, recorded.n), F))

    def finish(part: slice) -> None:
        best = np.maximum.reduce([table[part] for table in tables])
        found = _decode(
            best, first + part.start, apexes, above, velocity, np.array(factors, F), x.d
        )
        for plane, values in zip(out, _at_every_time(found, stride, recorded.n), strict=True):
            plane[part] = values

    each(finish, spans(stop - first, 64))
    return out


def _at_every_time(found: Curves, stride: int, samples: int) -> Curves:
    """A sample between two that were searched takes the curve of the more coherent."""
    at, last = np.arange(samples) / stride, found.semblance.shape[1] - 1
    early, late = at.astype(int), np.minimum(np.ceil(at), last).astype(int)
    take_late = found.semblance[:, late] > found.semblance[:, early]
    curves = (np.where(take_late, plane[:, late], plane[:, early]) for plane in found[:2])
    return Curves(*curves, regrid(found.semblance, at, 1))  # type: ignore[call-arg]


def _decode(
    best: np.ndarray,
    first: int,
    apexes: np.ndarray,
    above: int,
    velocity: np.ndarray,
    factors: np.ndarray,
    step: float,
) -> Curves:
    last, here = len(velocity) - 1, np.arange(len(best))[:, None] + first
    found = best >> _ID_BITS > 0
    apex = apexes[best >> (_TIME_BITS + _FACTOR_BITS) & (1 << _APEX_BITS) - 1]
    apex = np.where(found, apex, here)
    tau = ((best >> _FACTOR_BITS & (1 << _TIME_BITS) - 1) - above).clip(0, best.shape[1] - 1)
    tau = np.where(found, tau, np.arange(best.shape[1]))
    left, weight = np.divmod(apex.clip(0, last), 1)
    one, other = (velocity[np.minimum(left.astype(int) + k, last), tau] for k in (0, 1))
    factor = np.where(found, factors[best & (1 << _FACTOR_BITS) - 1], 1)
    speed = factor / ((1 - weight) / one + weight / other)
    planes = (here - apex) * step, speed, (best >> _ID_BITS) / _ONE
    return Curves(*(plane.astype(F) for plane in planes))
