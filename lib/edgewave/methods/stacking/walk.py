"""The fast coherence search along midpoints, at any one offset.

Every sample on a diffraction curve shares that curve and differs only in its window. So each
curve is walked once, with sliding sums of amplitude and energy, and every sample that it passes
keeps the curve if it is the most coherent so far. The cost does not depend on the aperture.
"""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import regrid
from edgewave.methods.stacking.apertures import Aperture, per_sample
from edgewave.numerics import laws, semblance
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for, fetch, locate
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import each, spans

# A candidate is one integer, so that "keep the best" is a maximum, in any order of threads:
# semblance in the top bits, then the apex, the apex time and the velocity factor.
_APEX_BITS, _TIME_BITS, _FACTOR_BITS = 21, 16, 6
_ID_BITS = _APEX_BITS + _TIME_BITS + _FACTOR_BITS
_ONE = (1 << 20) - 1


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


class _Fan(NamedTuple):
    """The curves of one apex position, for a run of apex times."""

    x: float
    taus: np.ndarray  # with `radius` more on each side, for the semblance window
    c: np.ndarray
    ids: np.ndarray


class _Scratch(NamedTuple):
    table: np.ndarray  # [trace, apex time] amplitudes along the curves
    places: np.ndarray  # where each was read
    sums: np.ndarray  # float64: a strong event must leave the window without a trace
    rows: np.ndarray
    where: np.ndarray


@inline
def _read(line: _Line, fan: _Fan, j: int, work: _Scratch) -> None:
    taus, c, index, d, h = fan.taus, fan.c, work.places[j], F(j - fan.x), line.h
    if h == 0:
        for k in range(len(taus)):
            index[k] = locate(line.time_index, laws.nmo(taus[k], c[k], d))
    else:
        for k in range(len(taus)):
            index[k] = locate(line.time_index, laws.point(taus[k], c[k], d, h))
    fetch(line.fine[j], index, work.table[j], len(taus))


@inline
def _slide(sums: np.ndarray, values: np.ndarray, count: int, sign: float) -> None:
    total, energy = sums[0], sums[1]
    for k in range(count):
        value = np.float64(values[k])
        total[k] += sign * value
        energy[k] += sign * value * value


@inline
def _offer(line: _Line, fan: _Fan, j: int, fold: float, work: _Scratch, best: np.ndarray) -> None:
    """Offer each curve's semblance in the current window to the sample where it meets trace j."""
    count, radius, d = len(fan.ids), line.radius, F(j - fan.x)
    power, energy, top, bottom = work.rows[0], work.rows[1], work.rows[2], work.rows[3]
    for k in range(len(fan.taus)):
        power[k], energy[k] = F(work.sums[0, k] * work.sums[0, k]), abs(F(work.sums[1, k])) * fold
    semblance.box_sum(power, top, count, radius)
    semblance.box_sum(energy, bottom, count, radius)
    taus, c, places = fan.taus[radius:], fan.c[radius:], work.places[j, radius:]
    index, scores, ids = work.where[0], work.where[1], fan.ids
    last, inverse = F(len(best) - 1), F(1) / line.time_index.factor
    for k in range(count):
        place = (F(places[k]) - F(0.99)) * inverse + F(0.5)
        value = semblance.ratio(top[k], bottom[k], fold, F(2 * radius + 1)) * F(_ONE)
        inside = (F(places[k]) > F(0)) & (F(places[k]) < line.time_index.top)
        inside &= c[k] * d * d <= line.steepest * line.steepest * taus[k] * taus[k]
        index[k], scores[k] = np.int32(min(place, last)), np.int32(value if inside else F(0))
    for k in range(count):
        at = np.uint32(index[k])
        if scores[k] >= best[at] >> _ID_BITS:
            best[at] = max(best[at], np.int64(scores[k]) << _ID_BITS | ids[k])


@inline
def _walk(line: _Line, fan: _Fan, work: _Scratch, best: np.ndarray) -> None:
    samples, count = len(line.widths), len(fan.taus)
    end, reach = line.origin + F(samples), F(0)
    for k in range(line.radius, line.radius + len(fan.ids)):
        rise = min(line.steepest * fan.taus[k], np.sqrt(max(end * end - fan.taus[k] ** 2, F(0))))
        reach = max(reach, rise / np.sqrt(fan.c[k]))
    start, stop = (
        max(int(fan.x - reach), line.first, line.start),
        min(int(fan.x + reach) + 2, line.stop, line.end),
    )
    middle, low, high, read_low, read_high = line.radius + len(fan.ids) // 2, -1, -1, -1, -1
    work.sums[:] = 0
    for j in range(start, stop):
        time = laws.point(fan.taus[middle], fan.c[middle], F(j - fan.x), line.h) - line.origin
        width = int(line.widths[min(max(int(time), 0), samples - 1)])
        # At the ends of the line the window slides inwards. Cut short, it would pass reflections.
        new_low = max(min(j - width, line.end - 2 * width - 1), line.start)
        new_high = min(new_low + 2 * width + 1, line.end)
        if low < 0:
            low = high = read_low = read_high = new_low
        while read_high < new_high or read_low > new_low:
            at = read_high if read_high < new_high else read_low - 1
            _read(line, fan, at, work)
            read_low, read_high = min(read_low, at), max(read_high, at + 1)
        for at in range(min(high, new_high), max(high, new_high)):
            _slide(work.sums, work.table[at], count, 1.0 if new_high > high else -1.0)
        for at in range(min(low, new_low), max(low, new_low)):
            _slide(work.sums, work.table[at], count, -1.0 if new_low > low else 1.0)
        low, high = new_low, new_high
        _offer(line, fan, j, F(line.live[high] - line.live[low]), work, best[j - line.first])


@kernel
def _walk_fans(
    line: _Line,
    apexes: np.ndarray,
    taus: np.ndarray,
    c: np.ndarray,
    ids: np.ndarray,
    work: _Scratch,
    best: np.ndarray,
) -> None:
    for i in range(len(apexes)):
        _walk(line, _Fan(apexes[i], taus, c[i], ids[i]), work, best)


def _apexes(section: Section, step: float, reach: float) -> np.ndarray:
    """Apex positions in traces: a power of two apart, and the same in any window of the line."""
    step = 2.0 ** min(max(round(math.log2(step) + 1e-3), -3), 6)
    shift = math.floor(section.x.o / section.x.d + 0.2137) % max(step, 1)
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
    time, x, period = section.time, section.x, stats.period / section.time.d
    first, stop, _ = keep.indices(x.n)
    # At an offset a curve moves less than its apex does, so the window takes more apex times.
    radius, origin = semblance.window_radius(period * (2 if half_offset else 1)), time.o / time.d
    sampler = Oversampler(time.n, origin, factor_for(period))
    live = np.concatenate([[0], np.cumsum(section.data.any(axis=1))])
    steepest = math.tan(math.radians(min(angle, 89)))
    fine, widths = sampler(section.data / F(stats.rms)), per_sample(apm, time, x.d)
    line = _Line(
        fine,
        live,
        widths,
        sampler.time_index,
        origin,
        half_offset / abs(x.d),
        radius,
        steepest,
        first,
        stop,
        int(np.searchsorted(live, 1)) - 1,
        int(np.searchsorted(live, live[-1])),
    )
    slowness = (2 * abs(x.d) / time.d) / velocity
    reach = min(max(origin + time.n, 1) / slowness.min() * max(factors), 20 * x.n + 1000)
    apexes = _apexes(section, apex_step / abs(x.d), reach)
    # Apex times run from zero, as flanks enter a late record from above; at most a record above.
    above = min(int(origin), time.n) if origin > 0 else int(origin)
    taus = np.arange(-above, time.n)
    run = 128 if period > 10 else 64
    size = -(-(run + 2 * radius) // 16) * 16  # whole vectors leave no scalar remainder
    local, tables = threading.local(), []

    def work(task: tuple[slice, slice]) -> None:
        rows, part = task
        if not hasattr(local, "best"):
            local.best = np.zeros((stop - first, time.n), np.int64)
            rows_of = [(x.n, F), (x.n, np.int32), (2, float), (4, F), (2, np.int32)]
            local.scratch = _Scratch(*(np.zeros((n, size), kind) for n, kind in rows_of))
            tables.append(local.best)
        at = taus[rows.start] - radius + np.arange(size)
        c = regrid(slowness[:, at.clip(0, time.n - 1)], apexes[part], 0) ** 2
        ids = np.arange(part.start, part.stop)[:, None] << _TIME_BITS | np.arange(
            rows.start, rows.stop
        )
        for k, factor in enumerate(factors):
            fan = apexes[part].astype(F), np.maximum(at + origin, 0).astype(F), c / F(factor**2)
            _walk_fans(line, *fan, ids << _FACTOR_BITS | k, local.scratch, local.best)

    tasks = [(rows, part) for rows in spans(len(taus), run) for part in spans(len(apexes), 256)]
    each(work, tasks, "searching")
    best = tables[0] if tables else np.zeros((stop - first, time.n), np.int64)
    for table in tables[1:]:
        np.maximum(best, table, out=best)
    return _decode(best, first, apexes, above, velocity, np.array(factors, F), x.d)


def _decode(
    best: np.ndarray,
    first: int,
    apexes: np.ndarray,
    above: int,
    velocity: np.ndarray,
    factors: np.ndarray,
    step: float,
) -> Curves:
    out = Curves(*np.empty((3, *best.shape), F))
    last = len(velocity) - 1

    def work(part: slice) -> None:
        keys, here = best[part], np.arange(part.start, part.stop)[:, None] + first
        found = keys >> _ID_BITS > 0
        apex = np.where(
            found, apexes[keys >> (_TIME_BITS + _FACTOR_BITS) & (1 << _APEX_BITS) - 1], here
        )
        tau = ((keys >> _FACTOR_BITS & (1 << _TIME_BITS) - 1) - above).clip(0, best.shape[1] - 1)
        tau = np.where(found, tau, np.arange(best.shape[1]))
        left, weight = np.divmod(apex.clip(0, last), 1)
        one, other = (velocity[np.minimum(left.astype(int) + k, last), tau] for k in (0, 1))
        factor = np.where(found, factors[keys & (1 << _FACTOR_BITS) - 1], 1)
        out.velocity[part] = factor / ((1 - weight) / one + weight / other)
        out.distance[part] = (here - apex) * step
        out.semblance[part] = (keys >> _ID_BITS) / _ONE

    each(work, spans(len(best), 64))
    return out
