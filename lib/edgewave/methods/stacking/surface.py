"""Stacks along a given traveltime surface at every sample."""

from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import (
    ALL,
    Attributes,
    Gathers,
    Section,
    as_gathers,
    check_same_grid,
    section_of,
)
from edgewave.methods.stacking.apertures import Aperture, per_sample
from edgewave.numerics import lanes, laws
from edgewave.numerics.interpolation import Oversampler, TimeIndex, factor_for, fine_place
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.numerics.threads import each, spans

#: Samples by which the roots run ahead of the reads.
_LEAD = 2 * lanes.STRIP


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


@inline
def _place(ray: np.ndarray, k: int, d: float, h: float, exact: bool, index: TimeIndex) -> Any:
    """In the fine trace; `ray` holds t0, A and C."""
    row = ray.shape[1]
    t0, a = lanes.load_strip(ray, k), lanes.load_strip(ray, row + k)
    c = lanes.load_strip(ray, 2 * row + k)
    return fine_place(index, laws.dsr(t0, a, c, d, h) if exact else laws.cds(t0, a, c, d, h))


@inline
def _add_trace(
    line: Spread,
    fine: np.ndarray,
    ray: np.ndarray,
    first: int,
    d: float,
    h: float,
    exact: bool,
    squares: bool,
    sums: np.ndarray,
    places: np.ndarray,
) -> None:
    """The roots run ahead of the reads, so that the processor works on both at once."""
    for k in range(first, first + _LEAD, lanes.STRIP):
        lanes.store_whole(places, k, _place(ray, k, d, h, exact, line.time_index))
    for start in range(first, len(line.times), lanes.STRIP):
        ahead = _place(ray, start + _LEAD, d, h, exact, line.time_index)
        lanes.store_whole(places, start + _LEAD, ahead)
        for part in range(lanes.STRIP // lanes.WIDTH):
            k = start + part * lanes.WIDTH
            values = lanes.pick_stored(fine, places, k)
            lanes.store(sums, k, lanes.load(sums, k) + values)
            if squares:
                at = 2 * sums.shape[1] + k
                lanes.store(sums, at, lanes.load(sums, at) + values * values)


@kernel
def _stack(
    line: Spread,
    centres: np.ndarray,
    rays: np.ndarray,
    exact: bool,
    sums: np.ndarray,
    places: np.ndarray,
) -> None:
    """The rows of `sums[centre]` get the amplitudes, where each trace enters, and any squares."""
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
                fine, ray, own = line.fine[j, trace], rays[i], sums[i]
                if exact and h > 0 and len(own) == 2:  # the main case, with no branch in its loop
                    _add_trace(line, fine, ray, at, d, h, True, False, own, places)
                else:
                    _add_trace(
                        line, fine, ray, at, d, h, exact and h > 0, len(own) > 2, own, places
                    )
                own[1, at] += 1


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
    samples = len(line.times)
    padded = samples + lanes.STRIP + _LEAD  # so that whole strips can be read
    rays, sums = (np.zeros((len(centres), rows, padded), F) for rows in (3, 2 + squares))
    for row, values in enumerate((line.times if t0 is None else t0, a, c)):
        rays[:, row, :samples] = values
    _stack(line, centres, rays, exact, sums, np.empty(padded, np.int32))
    sums[:, 1] = np.cumsum(sums[:, 1], axis=1)
    return sums.swapaxes(0, 1)[..., :samples]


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

    Parameters
    ----------
    line : Section or Gathers
    attributes : Attributes
        On the line's grid.
    apm : float or ndarray
        The half-aperture in midpoint: one, or one for each time.
    aph : float or ndarray, optional
        The largest half-offset, likewise. By default all.
    operator : {"dsr", "cds"}
    stats : SignalStats, optional
        The period and level of the whole line, where this is a block of it. By default measured.
    keep : slice
        The midpoints to give results for.
    at : float
        The half-offset of the result, which the surfaces pass through.

    Returns
    -------
    Section

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> attributes = edgewave.search_attributes(stack, 2000.0, 200)
    >>> edgewave.dsr_stack(stack, attributes, 200).data.shape
    (129, 176)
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
    return section_of(line, stack, at, x=line.x.window(keep))
