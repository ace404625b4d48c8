"""Normal moveout and the conventional stack."""

import numpy as np

from edgewave.data.axes import Gathers, Section, section_of
from edgewave.data.fields import Field, velocity_on
from edgewave.numerics import laws
from edgewave.numerics.interpolation import Oversampler, TimeIndex, fetch, locate
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.threads import each, spans


@inline
def moveout(
    times: np.ndarray,
    c: np.ndarray,
    h: float,
    stretch: float,
    time_index: TimeIndex,
    index: np.ndarray,
    fold: np.ndarray,
) -> None:
    """Where one trace is read for each output time; counts it into `fold` where unmuted."""
    for k in range(len(times)):
        t0 = times[k]
        t = laws.nmo(t0, c[k], h)
        place = locate(time_index, t if t0 >= 0 else -t)
        used = (t <= abs(t0) * (F(1.00001) + stretch)) & (place < np.int32(time_index.top))
        index[k] = place if used else np.int32(0)
        fold[k] += F(1) if used else F(0)


@kernel
def _stack(
    fine: np.ndarray,
    offsets: np.ndarray,
    times: np.ndarray,
    c: np.ndarray,
    stretch: float,
    time_index: TimeIndex,
    index: np.ndarray,
    rows: np.ndarray,
) -> None:
    total, fold, values = rows[0], rows[1], rows[2]
    for j in range(len(offsets)):
        moveout(times, c, offsets[j], stretch, time_index, index, fold)
        fetch(fine[j], index, values, len(times))
        for k in range(len(times)):
            total[k] += values[k]


def offsets_used(gathers: Gathers, aph: float | None) -> np.ndarray:
    """Which traces are live and within the half-offset aperture."""
    limit = np.inf if aph is None else aph * (1 + 1e-5)
    return gathers.live & (abs(gathers.half_offsets) <= limit)


def nmo_stack(
    gathers: Gathers, velocity: Field, aph: float | None = None, stretch: float = 0.5
) -> Section:
    """The mean of each gather's live, unmuted traces along the NMO hyperbola.

    Parameters
    ----------
    gathers : Gathers
    velocity : float or Section
        The RMS velocity.
    aph : float, optional
        The largest half-offset. By default all.
    stretch : float
        Samples that NMO stretches by more than this fraction are muted.

    Returns
    -------
    Section

    Examples
    --------
    >>> gathers = edgewave.read("shots.sgy")
    >>> edgewave.nmo_stack(gathers, 2000.0).data.ndim
    2
    """
    time, times = gathers.time, gathers.time.in_samples
    c = (2 / (velocity_on(velocity, time, gathers.x) * F(time.d))) ** 2
    used, stack = offsets_used(gathers, aph), np.zeros_like(c)
    sampler = Oversampler(time.n, times[0], 8)

    def work(part: slice) -> None:
        index = np.empty(time.n, np.int32)
        for i in range(part.start, part.stop):
            fine, rows = sampler(gathers.data[i, used[i]]), np.zeros((3, time.n), F)
            offsets = gathers.half_offsets[i, used[i]].astype(F)
            _stack(fine, offsets, times, c[i], float(stretch), sampler.time_index, index, rows)
            stack[i] = rows[0] / np.maximum(rows[1], 1)

    each(work, spans(gathers.x.n, 32), "stacking")
    return section_of(gathers, stack)
