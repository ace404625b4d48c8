"""Traces read between their samples, by eight-point least-squares interpolation."""

import functools
from typing import Any

import numpy as np

from edgewave.data.errors import require_finite_positions
from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.slabs import tracewise
from edgewave.numerics.threads import each, even_spans

#: Zeros on each side of a trace in scratch, where every time off the record lands.
MARGIN = 8
#: The interpolator is tabulated at 2^this fractions of a sample, which errs by −65 dB.
_BITS = 9
_FRACTIONS = 1 << _BITS
#: Samples that are worth handing to a thread.
_TASK = 1 << 18


@functools.cache
def interpolator() -> np.ndarray:
    """[fraction, tap]. It errs by under −55 dB to half the Nyquist frequency, and −40 dB to 0.7."""
    frequency, lag = np.linspace(0, 0.4, 81), np.arange(-3, 5)
    weight = 1 / (1 + (frequency / 0.22) ** 6) + 100 * (frequency == 0)
    turns = 2j * np.pi * frequency[:, None]
    basis = weight[:, None] * np.exp(turns * lag)
    wanted = weight[:, None] * np.exp(turns * np.arange(_FRACTIONS) / _FRACTIONS)
    taps = np.linalg.solve((basis.conj().T @ basis).real, (basis.conj().T @ wanted).real)
    return lanes.aligned(taps.T)


@inline
def tap_index(position: Any, count: int) -> Any:
    """A fractional sample of a trace of `count`, as `read` and `spread` take it."""
    inside = min(max(position + F(MARGIN - 3), F(0)), F(count + MARGIN))
    return np.int32(inside * F(_FRACTIONS) + F(0.5))


@inline
def _terms(padded: np.ndarray, at: int, index: np.ndarray, taps: np.ndarray, k: int) -> Any:
    place = np.int64(lanes.item(index, k))
    near = lanes.load(padded, at + (place >> _BITS))
    return near * lanes.load(taps, (place & _FRACTIONS - 1) * lanes.WIDTH)


@inline
def read(
    padded: np.ndarray, at: int, index: np.ndarray, taps: np.ndarray, out: np.ndarray, count: int
) -> None:
    """The first `count` of `out`, from the trace whose margin starts at `at`."""
    whole = count - count % lanes.WIDTH
    for k in range(0, whole, lanes.WIDTH):
        a, b = _terms(padded, at, index, taps, k), _terms(padded, at, index, taps, k + 1)
        c, d = _terms(padded, at, index, taps, k + 2), _terms(padded, at, index, taps, k + 3)
        e, f = _terms(padded, at, index, taps, k + 4), _terms(padded, at, index, taps, k + 5)
        g, h = _terms(padded, at, index, taps, k + 6), _terms(padded, at, index, taps, k + 7)
        lanes.store(out, k, lanes.totals(a, b, c, d, e, f, g, h))
    for k in range(whole, count):
        out[k] = lanes.total(_terms(padded, at, index, taps, k))


@inline
def spread(
    padded: np.ndarray, at: int, index: np.ndarray, taps: np.ndarray, values: np.ndarray, count: int
) -> None:
    """The adjoint of `read`."""
    for k in range(count):
        near = at + (index[k] >> _BITS)
        weights = lanes.load(taps, (index[k] & _FRACTIONS - 1) * lanes.WIDTH)
        lanes.store(padded, near, lanes.load(padded, near) + weights * lanes.splat(values[k]))


@kernel
def _resample(
    traces: np.ndarray,
    at: np.ndarray,
    shifts: np.ndarray,
    taps: np.ndarray,
    out: np.ndarray,
    padded: np.ndarray,
    index: np.ndarray,
) -> None:
    count, middle = traces.shape[1], padded[MARGIN:]
    for j in range(len(out)):
        trace, positions = traces[j], at[min(j, len(at) - 1)]
        for k in range(count):
            middle[k] = trace[k]
        for k in range(len(index)):
            index[k] = tap_index(positions[k] + shifts[j], count)
        read(padded, 0, index, taps, out[j], len(index))


def _read_at(traces: np.ndarray, at: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    out = np.empty((len(traces), at.shape[1]), F)

    def work(part: slice) -> None:
        scratch = np.zeros(traces.shape[1] + 2 * MARGIN + 1, F), np.empty(at.shape[1], np.int32)
        own = at if len(at) == 1 else at[part]
        arrays = (np.ascontiguousarray(values, F) for values in (traces[part], own, shifts[part]))
        _resample(*arrays, interpolator(), out[part], *scratch)  # type: ignore[call-arg]

    each(work, even_spans(len(traces), _TASK // max(at.shape[1], 1) + 1))
    return out


def resample(traces: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Each trace at its own fractional samples `at[trace]`, or at one row of them; zero outside."""
    inside = (at >= 0) & (at <= traces.shape[1] - 1)
    return _read_at(traces, np.where(inside, at, -MARGIN), np.zeros(len(traces)))


@tracewise
def _advanced(traces: np.ndarray, samples: np.ndarray) -> np.ndarray:
    rows, count = traces.reshape(-1, traces.shape[-1]), traces.shape[-1]
    return _read_at(rows, np.arange(count, dtype=F)[None], samples.ravel()).reshape(traces.shape)


def advanced(traces: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Each of `traces[..., time]` earlier by its own number of samples."""
    require_finite_positions(samples)
    return _advanced(traces, samples[..., None])
