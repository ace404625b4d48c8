"""Refinement of A and C over midpoint and offset together."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Attributes, Gathers, Section, as_gathers, check_same_grid
from edgewave.methods.stacking.apertures import Aperture
from edgewave.methods.stacking.surface import Spread, in_samples, spread_of
from edgewave.numerics import laws, semblance
from edgewave.numerics.interpolation import locate
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import SignalStats, measure_signal
from edgewave.numerics.threads import each, spans

_SIDE, _OFFSETS = 24, 16  # a trial reads at most this many midpoints a side, and traces of each
_MOST = (2 * _SIDE + 1) * _OFFSETS
_ROUNDS = 3


class _Patch(NamedTuple):
    """The traces that trials at one sample read, grouped by midpoint."""

    d: np.ndarray
    h: np.ndarray
    starts: np.ndarray  # of each trace in the flattened fine array
    ends: np.ndarray  # of each midpoint's group
    where: np.ndarray


class _Search(NamedTuple):
    period: float
    threshold: float
    freedom: float


@inline
def _collect(line: Spread, centre: int, k: int, patch: _Patch) -> int:
    """Fill `patch` with traces spread over the apertures; return the number of midpoints."""
    traces, width, length = line.fine.shape
    reach = int(line.apm[k])
    low = max(min(centre - reach, traces - 2 * reach - 1), 0)
    high, stride = min(low + 2 * reach + 1, traces), min(reach, traces) // (_SIDE + 1) + 1
    count, groups = 0, 0
    for j in range(low + (centre - low) % stride, high, stride):
        inside = 0
        for trace in range(width):
            inside += line.h[j, trace] <= line.aph[k]
        skip, seen = (inside - 1) // _OFFSETS + 1, 0
        if inside == 0 or count + _OFFSETS > _MOST:
            continue
        for trace in range(width):
            if line.h[j, trace] <= line.aph[k]:
                if skip == 1 or seen % skip == 0:
                    patch.d[count], patch.h[count] = j - centre, line.h[j, trace]
                    patch.starts[count] = (j * width + trace) * length
                    count += 1
                seen += 1
        patch.ends[groups] = count
        groups += 1
    return groups


@inline
def _coherence(
    line: Spread,
    flat: np.ndarray,
    patch: _Patch,
    groups: int,
    lag: int,
    t0: float,
    a: float,
    c: float,
) -> float:
    """Semblance over midpoints of the traces' means over offset, at five times `lag` apart."""
    low, high = F(2 * lag), line.time_index.top - F(2 * lag)
    d, h, index = patch.d, patch.h, patch.where
    for j in range(patch.ends[groups - 1]):
        place = locate(line.time_index, laws.dsr(t0, a, c, d[j], h[j]))
        index[j] = place - np.int32(2 * lag) if (place >= low) & (place <= high) else np.int32(-1)
    s0 = s1 = s2 = s3 = s4 = energy = F(0)
    start = 0
    for group in range(groups):
        m0 = m1 = m2 = m3 = m4 = F(0)
        for j in range(start, patch.ends[group]):
            if index[np.uint64(j)] >= 0:
                at = patch.starts[np.uint64(j)] + index[np.uint64(j)]
                m0 += flat[np.uint64(at)]
                m1 += flat[np.uint64(at + lag)]
                m2 += flat[np.uint64(at + 2 * lag)]
                m3 += flat[np.uint64(at + 3 * lag)]
                m4 += flat[np.uint64(at + 4 * lag)]
        share, start = F(1) / F(patch.ends[group] - start), patch.ends[group]
        m0, m1, m2, m3, m4 = m0 * share, m1 * share, m2 * share, m3 * share, m4 * share
        s0, s1, s2, s3, s4 = s0 + m0, s1 + m1, s2 + m2, s3 + m3, s4 + m4
        energy += m0 * m0 + m1 * m1 + m2 * m2 + m3 * m3 + m4 * m4
    power = s0 * s0 + s1 * s1 + s2 * s2 + s3 * s3 + s4 * s4
    return semblance.ratio(power, energy * F(groups), F(groups), F(5))


@kernel
def _refine(
    line: Spread, flat: np.ndarray, centre: int, planes: np.ndarray, search: _Search, patch: _Patch
) -> None:
    lag, groups, taken = max(int(search.period * line.time_index.factor / 5 + 0.5), 1), 0, -1
    for k in range(len(line.times)):
        t0, a0, c0 = line.times[k], planes[0, k], planes[1, k]
        if planes[2, k] < search.threshold or t0 <= 0:
            continue
        if taken < 0 or int(line.apm[k]) != int(line.apm[taken]) or line.aph[k] != line.aph[taken]:
            groups, taken = _collect(line, centre, k, patch), k
        if groups < 2:
            continue
        # Steps that move the curve's ends by a tenth of a period.
        width = max(min(line.apm[k], F(len(line.fine))), F(1))
        edge = laws.nmo(t0, abs(c0), width)
        limit_a, limit_c = search.freedom * np.sqrt(abs(c0) + a0 * a0), search.freedom * abs(c0)
        step_a = min(F(0.1) * search.period * edge / (t0 * width), limit_a)
        step_c = min(F(0.2) * search.period * edge / (width * width), limit_c)
        a, c, best = a0, c0, _coherence(line, flat, patch, groups, lag, t0, a0, c0)
        for _ in range(_ROUNDS):
            low = _coherence(line, flat, patch, groups, lag, t0, a - step_a, c)
            high = _coherence(line, flat, patch, groups, lag, t0, a + step_a, c)
            move_a = semblance.vertex(low, best, high)
            low = _coherence(line, flat, patch, groups, lag, t0, a, c - step_c)
            high = _coherence(line, flat, patch, groups, lag, t0, a, c + step_c)
            move_c = semblance.vertex(low, best, high)
            new_a = min(max(a + move_a * step_a, a0 - limit_a), a0 + limit_a)
            new_c = min(max(c + move_c * step_c, c0 - limit_c), c0 + limit_c)
            value = _coherence(line, flat, patch, groups, lag, t0, new_a, new_c)
            if value <= best:
                break
            a, c, best = new_a, new_c, value
            if max(abs(move_a), abs(move_c)) < 0.5:
                break
        planes[0, k], planes[1, k], planes[2, k] = a, c, best


def refine_attributes(
    line: Section | Gathers,
    attributes: Attributes,
    apm: Aperture,
    aph: Aperture | None = None,
    *,
    threshold: float = 0.2,
    freedom: float = 0.1,
    stats: SignalStats | None = None,
    keep: slice = ALL,
) -> Attributes:
    """Climb the semblance along the DSR surface, where it is at least `threshold` to start with.

    Parameters
    ----------
    line : Section or Gathers
    attributes : Attributes
        On the line's grid.
    apm : float or ndarray
        The half-aperture in midpoint: one, or one for each time.
    aph : float or ndarray, optional
        The largest half-offset, likewise. By default all.
    threshold : float
    freedom : float
        The fraction by which C may change, and A as a part of its range 2/v.
    stats : SignalStats, optional
        The period and level of the whole line, where this is a block of it. By default measured.
    keep : slice
        The midpoints to give results for.

    Returns
    -------
    Attributes

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> attributes = edgewave.search_attributes(stack, 2000.0, 200)
    >>> refined = edgewave.refine_attributes(stack, attributes, 200, threshold=0.7)
    >>> bool(refined.semblance.data.max() > 0.8)
    True
    """
    check_same_grid("the attribute file", attributes.a, line)
    stats = stats or measure_signal(line)
    spread, centres = spread_of(as_gathers(line), apm, aph, stats), np.arange(line.x.n)[keep]
    a, c, scale = in_samples(attributes, keep)
    planes = np.stack([a, c, attributes.semblance.data[keep]], axis=1)
    search = _Search(stats.period / line.time.d, float(threshold), float(freedom))

    def work(part: slice) -> None:
        patch = _Patch(*(np.zeros(_MOST, kind) for kind in (F, F, "i8", "i8", "i4")))
        for i in range(part.start, part.stop):
            _refine(spread, spread.fine.reshape(-1), centres[i], planes[i], search, patch)

    each(work, spans(len(centres), 8), "refining")
    scaled = planes[:, 0] / scale, planes[:, 1] / scale**2, planes[:, 2]
    return Attributes(*(Section(plane, line.time, line.x.window(keep)) for plane in scaled))
