"""Stacks along a given traveltime surface at every sample."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Attributes, Gathers, Section, as_gathers, check_same_grid
from edgewave.methods.stacking.apertures import Aperture, per_sample
from edgewave.numerics import lanes, laws
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for, fine_place
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.numerics.threads import each, spans

_LEAD = 4 * lanes.WIDTH


class Spread(NamedTuple):
    """Gathers made ready for kernels: lengths in traces, times in samples, unit RMS."""

    fine: np.ndarray  # [midpoint, trace, fine time]
    h: np.ndarray  # [midpoint, trace]; infinite for a dead trace
    times: np.ndarray
    apm: np.ndarray  # [time]
    aph: np.ndarray  # [time]
    time_index: TimeIndex


def spread_of(gathers: Gathers, apm: Aperture, aph: Aperture | None, stats: SignalStats) -> Spread:
    time, step = gathers.time, abs(gathers.x.d)
    aph = per_sample(np.inf if aph is None else aph, time, step)
    h = np.where(gathers.live, abs(gathers.half_offsets) / step, 1e9).astype(F)
    wanted = np.flatnonzero((h <= aph[-1]).any(axis=0))
    sampler = Oversampler(time.n, time.o / time.d, factor_for(stats.period / time.d))
    fine = sampler.blank(gathers.x.n, len(wanted))

    def work(part: slice) -> None:
        sampler(gathers.data[part, wanted] / F(stats.rms), fine[part])

    each(work, spans(gathers.x.n, 16))
    h = np.ascontiguousarray(h[:, wanted])
    return Spread(fine, h, time.in_samples, per_sample(apm, time, step), aph, sampler.time_index)


def in_samples(attributes: Attributes, keep: slice) -> tuple[np.ndarray, np.ndarray, float]:
    """A and C in samples and traces, and the factor that took A there."""
    scale = attributes.a.x.d / attributes.a.time.d
    return attributes.a.data[keep] * F(scale), attributes.c.data[keep] * F(scale**2), scale


@inline
def _first_reaching(widths: np.ndarray, distance: float) -> int:
    low, high = 0, len(widths)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if widths[middle] >= distance else (middle + 1, high)
    return low


@kernel
def _stack(
    line: Spread,
    centres: np.ndarray,
    t0: np.ndarray,
    a: np.ndarray,
    c: np.ndarray,
    exact: bool,
    sums: np.ndarray,
    places: np.ndarray,
) -> None:
    """sums[0] += amplitudes; sums[1] marks where each trace enters; sums[2], if any, += squares."""
    reach, samples = int(line.apm[-1]), len(line.times)
    for j in range(max(centres[0] - reach, 0), min(centres[-1] + reach + 1, len(line.fine))):
        for trace in range(line.h.shape[1]):
            h = line.h[j, trace]
            opens = max(_first_reaching(line.aph, h), _first_reaching(line.times, F(0)))
            for i in range(len(centres)):
                d = F(j - centres[i])
                at = max(opens, _first_reaching(line.apm, abs(d)))
                if at == samples:
                    continue
                own, row, fine = t0[min(i, len(t0) - 1)], sums[0, i], line.fine[j, trace]
                # The roots run ahead of the reads, so that the processor works on both at once.
                for k in range(at - _LEAD, samples, lanes.WIDTH):
                    n = k + _LEAD
                    if n < samples:
                        ray = lanes.load(own, n), lanes.load(a[i], n), lanes.load(c[i], n)
                        if exact and h > 0:
                            time = laws.dsr(ray[0], ray[1], ray[2], d, h)
                        else:
                            time = laws.cds(ray[0], ray[1], ray[2], d, h)
                        lanes.store(places, n, fine_place(line.time_index, time))
                    if k >= at:
                        values = lanes.pick(fine, 0, lanes.load(places, k))
                        lanes.store(row, k, lanes.load(row, k) + values)
                        if len(sums) > 2:
                            lanes.store(sums[2, i], k, lanes.load(sums[2, i], k) + values * values)
                sums[1, i, at] += 1


def surface_sums(
    line: Spread,
    centres: np.ndarray,
    a: np.ndarray,
    c: np.ndarray,
    exact: bool,
    squares: bool,
    t0: np.ndarray | None = None,
) -> np.ndarray:
    """[sum, fold, and sum of squares if asked][centre, time] along the surfaces of `a` and `c`."""
    samples, t0 = len(line.times), line.times[None] if t0 is None else t0
    sums = np.zeros((2 + squares, len(centres), samples + lanes.WIDTH), F)
    padded = np.zeros((3, *sums.shape[1:]), F)  # so that whole registers can be read
    padded[0, : len(t0), :samples], padded[1, :, :samples], padded[2, :, :samples] = t0, a, c
    _stack(
        line,
        centres,
        padded[0, : len(t0)],
        padded[1],
        padded[2],
        exact,
        sums,
        np.empty(samples + lanes.WIDTH, F),
    )
    sums[1] = np.cumsum(sums[1], axis=1)
    return sums[..., :samples]


def _zero_offset_time(times: np.ndarray, a: np.ndarray, c: np.ndarray, h: float) -> np.ndarray:
    """The t0 whose DSR surface has each of `times` at the half-offset `h`."""
    squares, lean = np.maximum(times**2, F(1e-6)), (a * F(h)) ** 2
    return np.sqrt(
        np.maximum(squares - lean - c * F(h * h), 0) / np.maximum(1 - lean / squares, F(1e-6))
    )


def dsr_stack(
    line: Section | Gathers,
    attributes: Attributes,
    apm: Aperture,
    aph: Aperture | None = None,
    operator: str = "dsr",
    stats: SignalStats | None = None,
    keep: slice = ALL,
    at: float = 0.0,
) -> Section:
    """The mean of the live traces along each sample's DSR (or "cds") surface.

    With `at`, the result is the section at that half-offset, and the surfaces pass through it.
    """
    check_same_grid("the attribute file", attributes.a, line)
    stats = stats or measure_signal(line)
    spread, centres = spread_of(as_gathers(line), apm, aph, stats), np.arange(line.x.n)[keep]
    a, c, _ = in_samples(attributes, keep)
    stack, exact = np.empty_like(a), {"dsr": True, "cds": False}[operator]

    def work(part: slice) -> None:
        t0 = _zero_offset_time(spread.times, a[part], c[part], at / line.x.d) if at else None
        total, fold = surface_sums(spread, centres[part], a[part], c[part], exact, False, t0)
        stack[part] = total * F(stats.rms) / np.maximum(fold, 1)

    each(work, spans(len(centres), 16), "stacking")
    return Section(stack, line.time, line.x.window(keep))
