"""The slopes of the reflections, and not of the weaker events that cross them.

Along the right slope p a reflection u does not change: ∂u/∂x + p ∂u/∂t = 0. Each Gauss-Newton step
solves that over a window (Fomel, 2002, Geophysics 67, 1946),

    Δp = − ⟨(∂u/∂x along p) ∂u/∂t⟩ / (⟨(∂u/∂t)²⟩ + damping),

with both derivatives from straight-line fits over several traces, which average out other slopes.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import live_traces
from edgewave.data.scales import Scales
from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.polynomials import Fits, local_fits
from edgewave.numerics.slabs import along, filled, tracewise
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.threads import each, even_spans
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells
from edgewave.operators.wavelet import band_pass


class Step(NamedTuple):
    """The window, in reaches and periods; and the half-length of the fits, in reaches."""

    reaches: float
    periods: float
    length: float


#: Wide windows with short fits cannot skip a cycle. Narrow ones with long fits follow the folds.
WIDE, MIDDLE = Step(3, 12, 1 / 12), Step(1, 4, 1 / 12)
NARROW = Step(0.3, 1.5, 1 / 4)
FROM_LEVEL = (WIDE, WIDE, MIDDLE, MIDDLE, NARROW._replace(length=1 / 12), NARROW, NARROW)
REFINING = (NARROW, NARROW)
#: The damping, as parts of the mean energy and of that in the wide window. With it a weak event
#: in a gap inherits the slope of its strong neighbours.
_DAMPING, _LOCAL_DAMPING = F(0.05), F(0.2)
#: Frequencies above this many times the dominant one may be aliased, and are left out.
_TOP_OF_BAND = 2.2
_MARGIN = 2 * CELL


class _Work(NamedTuple):
    """`value` and `change` are u and ∂u/∂x along the slopes, after a cell of zeros."""

    value: np.ndarray
    change: np.ndarray
    weights: np.ndarray  # four rows, one for each tap of the interpolation
    places: np.ndarray


@inline
def _add_shifted(
    trace: np.ndarray, slopes: np.ndarray, lag: float, mean: float, rise: float, work: _Work
) -> None:
    """Each cell of a padded trace is read `lag` times its slope later, by cubic interpolation."""
    row, weights = len(work.places), work.weights
    for cell in range(len(slopes)):
        at = F(np.int32(_MARGIN + CELL * cell)) + lag * slopes[cell]
        at = lanes.smaller(lanes.larger(at, F(1)), F(len(trace) - _MARGIN + 2))
        work.places[cell] = np.int32(at)
        weights[cell] = at - lanes.whole(at)
    for cell in range(0, len(slopes), lanes.WIDTH):
        u = lanes.load(weights, cell)
        before, after, far = u + F(1), u - F(1), u - F(2)
        lanes.store(weights, cell, u * after * far * F(-1 / 6))
        lanes.store(weights, row + cell, before * after * far * F(0.5))
        lanes.store(weights, 2 * row + cell, before * u * far * F(-0.5))
        lanes.store(weights, 3 * row + cell, before * u * after * F(1 / 6))
    for cell in range(len(slopes)):
        place, to = np.int64(work.places[cell]), CELL * (cell + 1)
        near = lanes.item(weights, cell) * lanes.load(trace, place - 1)
        near += lanes.item(weights, row + cell) * lanes.load(trace, place)
        near += lanes.item(weights, 2 * row + cell) * lanes.load(trace, place + 1)
        near += lanes.item(weights, 3 * row + cell) * lanes.load(trace, place + 2)
        lanes.store(work.value, to, lanes.load(work.value, to) + mean * near)
        lanes.store(work.change, to, lanes.load(work.change, to) + rise * near)


@kernel
def _products(
    padded: np.ndarray,
    slopes: np.ndarray,
    fits: Fits,
    stride: int,
    start: int,
    stop: int,
    out: np.ndarray,
    work: _Work,
) -> None:
    """out[0] = Σ ∂u/∂x ∂u/∂t and out[1] = Σ (∂u/∂t)² in each cell, for traces `stride` apart."""
    value, change, length = work.value, work.change, fits.value.shape[1]
    for j in range(start, stop):
        value[:] = 0
        change[:] = 0
        for tap in range(length):
            mean, rise = fits.value[fits.which[j], tap], fits.derivative[fits.which[j], tap]
            lag = tap - length // 2
            if mean != 0 or rise != 0:
                _add_shifted(padded[j + lag * stride], slopes[j], F(lag), mean, rise, work)
        for cell in range(slopes.shape[1]):
            at = CELL * (cell + 1)
            rate = lanes.load(value, at + 1) - lanes.load(value, at - 1)
            out[0, j, cell] = lanes.total(rate * lanes.load(change, at)) * F(0.5 / CELL)
            out[1, j, cell] = lanes.total(rate * rate) * F(0.25 / CELL)


def _in_band(data: np.ndarray, period: float, level: float) -> np.ndarray:
    """The record's ends fade too: an event that is cut off there seems level."""
    low_pass = band_pass(data.shape, period, lambda f: np.exp(-((f / _TOP_OF_BAND) ** 4)))
    inward = np.minimum(np.arange(data.shape[-1]), np.arange(data.shape[-1])[::-1]) + 1
    return low_pass.forward(data * (np.minimum(inward / period, 1) / level).astype(F))


@tracewise
def _padded(data: np.ndarray) -> np.ndarray:
    padded = np.zeros((*data.shape[:-1], CELL * -(-data.shape[-1] // CELL) + 2 * _MARGIN), F)
    padded[..., _MARGIN : _MARGIN + data.shape[-1]] = data
    return padded


@tracewise
def _steepness(data: np.ndarray) -> np.ndarray:
    """(∂u/∂t)² on cells."""
    return on_cells(np.gradient(data, axis=-1) ** 2)


def _sums(padded: np.ndarray, slope: np.ndarray, which: np.ndarray, fits: Fits, axis: int) -> Any:
    """The two `_products` along one horizontal axis."""
    cells, stride = slope.shape[-1], math.prod(slope.shape[axis + 1 : -1])
    sums, traces = np.empty((2, *slope.shape), F), padded.reshape(-1, padded.shape[-1])
    slope, fits = np.ascontiguousarray(slope).reshape(-1, cells), fits._replace(which=which.ravel())

    def work(part: slice) -> None:
        row, out = -(-cells // lanes.WIDTH) * lanes.WIDTH, sums.reshape(2, -1, cells)
        value, change = lanes.empty(2, CELL * (cells + 2))
        scratch = _Work(value, change, lanes.zeros(4 * row), np.empty(row, np.int32))
        _products(traces, slope, fits, stride, part.start, part.stop, out, scratch)

    each(work, even_spans(len(traces), 1024))
    return sums


def _dampings(energy: np.ndarray, on_cell: Scales) -> Callable[[bool], Any]:
    """The damping of a step in the wide window, or of any other."""
    overall = _DAMPING * energy.mean() + F(1e-20)

    @functools.cache
    def damping(is_wide: bool) -> Any:
        if is_wide:
            return overall
        return overall + _LOCAL_DAMPING * local_mean(energy, on_cell.span(*WIDE[:2]))

    return damping


def reflection_slopes(
    data: np.ndarray,
    scales: Scales,
    start: np.ndarray | None = None,
    damped_by: np.ndarray | None = None,
    steps: Sequence[Step] | None = None,
) -> np.ndarray:
    """[horizontal axis, ..., cell] in samples a trace, for `data[..., time]`.

    Slopes that are given as a `start` are only refined. If `data` are a part of other data,
    `damped_by`, it is the energy of those that damps each step.
    """
    cells, level = -(-data.shape[-1] // CELL), abs(data if damped_by is None else damped_by).max()
    slopes = [filled(data, cells, 0)] * (data.ndim - 1) if start is None else list(start.astype(F))
    if not level or data.shape[-1] < 2:
        return np.stack(slopes)
    padded, live = _padded(_in_band(data, scales.period, level)), live_traces(data)
    on_cell, fixed = scales._replace(period=scales.period / CELL), None
    if damped_by is not None:
        fixed = _dampings(_steepness(_in_band(damped_by, scales.period, level)), on_cell)
    for step in steps or (FROM_LEVEL if start is None else REFINING):
        for axis, slope in enumerate(slopes):
            shortest = 1 + (step.length > WIDE.length) + 2 * (not live.all())  # to bridge gaps
            length = max(int(step.length * scales.reach[axis] + 0.01), shortest)
            fits = local_fits(np.moveaxis(live, axis, -1), length, 1)
            which = np.moveaxis(fits.which, -1, axis)[..., None]
            sums = along(axis - data.ndim, _sums, padded, slope, which, fits, axis)
            damping = (fixed or _dampings(sums[1], on_cell))(step == WIDE)
            cross, power = local_mean(sums, on_cell.span(step.reaches, step.periods))
            most = scales.period / 4 / length  # a quarter period at the fit's end
            slopes[axis] = slope - (cross / (power + damping)).clip(-most, most)
    return np.stack(slopes)
