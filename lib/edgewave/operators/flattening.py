"""Fits along the paths of a slope field.

A tile of traces is flattened along the paths through its middle trace, fitted across with time held
still, and warped back (Lomask, Guitton, Fomel, Claerbout and Valenciano, 2006, Geophysics 71, P13).
Tiles overlap by the reach of the fit, and their paths are the same curves, so they leave no seams.
"""

from typing import Any, NamedTuple

import numpy as np

from edgewave.data.errors import require_finite_positions
from edgewave.numerics import lanes
from edgewave.numerics.banded import add_strip, weighted_rows
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.lanes import STRIP
from edgewave.numerics.slabs import along
from edgewave.numerics.threads import each, spans
from edgewave.numerics.warping import MARGIN, interpolator, read, spread, tap_index

#: Slopes and paths are kept at every this many samples.
CELL = lanes.WIDTH
#: Neighbouring paths stay between these many samples apart, so that they never cross.
_CLOSEST, _FARTHEST = F(0.3 * CELL), F(3 * CELL)
_NARROWEST_CORE = 16
#: Added to the rows of a flattened tile, so that they share no cache sets.
_SKEW = 16


class _Tiles(NamedTuple):
    """`traces[tile, column]` numbers the traces, or is −1; the middle columns are its core."""

    traces: np.ndarray
    paths: np.ndarray  # [tile, column, knot]: the sample at every CELL of flattened time
    reach: int
    taps: np.ndarray


class _Scratch(NamedTuple):
    flat: np.ndarray  # [column, flattened time]
    fitted: np.ndarray  # [core column, flattened time with margins]
    padded: np.ndarray
    places: np.ndarray
    positions: np.ndarray


@inline
def _slopes_at(slopes: np.ndarray, times: Any) -> Any:
    last = F(len(slopes) - 1)
    at = lanes.smaller(lanes.larger((times - F(CELL / 2 - 0.5)) * F(1 / CELL), F(0)), last)
    low, high = lanes.pick(slopes, 0, at), lanes.pick(slopes, 0, lanes.smaller(at + F(1), last))
    return low + (at - lanes.whole(at)) * (high - low)


@inline
def _keep_apart(path: np.ndarray) -> None:
    """Each gap waits for the one before it, so first see whether any is out of bounds."""
    wrong = 0
    for knot in range(1, len(path), lanes.WIDTH):
        at = min(knot, len(path) - lanes.WIDTH)
        gaps = lanes.load(path, at) - lanes.load(path, at - 1)
        wrong |= lanes.greater_bits(lanes.larger(_CLOSEST - gaps, gaps - _FARTHEST), F(0))
    for knot in range(1, len(path) if wrong else 0):
        path[knot] = path[knot - 1] + min(max(path[knot] - path[knot - 1], _CLOSEST), _FARTHEST)


@kernel
def _trace_paths(slopes: np.ndarray, tiles: _Tiles, middles: np.ndarray, top: float) -> None:
    """By the trapezoidal rule, outwards from the middle trace, where flattened time is time."""
    for tile in range(len(middles)):
        traces, paths = tiles.traces[tile], tiles.paths[tile]
        for knot in range(paths.shape[1]):
            paths[middles[tile], knot] = top + F(CELL * knot)
        for way in range(-1, 2, 2):
            column = middles[tile] + way
            while 0 <= column < len(traces) and traces[column] >= 0:
                here, there = slopes[traces[column - way]], slopes[traces[column]]
                old, new = paths[column - way], paths[column]
                for knot in range(0, len(new), lanes.WIDTH):
                    at = min(knot, len(new) - lanes.WIDTH)
                    times = lanes.load(old, at)
                    slope = _slopes_at(here, times)
                    ahead = _slopes_at(there, times + F(way) * slope)
                    lanes.store(new, at, times + F(0.5 * way) * (slope + ahead))
                _keep_apart(new)
                column += way


@inline
def _on_paths(path: np.ndarray, samples: int, work: _Scratch) -> None:
    """Where a trace is read at each flattened time."""
    index, positions, ramp = work.places, work.positions, lanes.load(work.positions, 0)
    for knot in range(len(path) - 1):
        rate = lanes.splat((path[knot + 1] - path[knot]) * F(1 / CELL))
        lanes.store(positions, CELL * (knot + 1), lanes.splat(path[knot]) + rate * ramp)
    for k in range(CELL * (len(path) - 1)):
        index[k] = tap_index(lanes.item(positions, k + CELL), samples)


@inline
def _off_paths(path: np.ndarray, samples: int, work: _Scratch) -> None:
    """The flattened time of each sample of a trace: the exact inverse of `_on_paths`."""
    index, positions, ramp = work.places, work.positions, lanes.load(work.positions, 0)
    for k in range(samples):
        positions[np.uint64(k + CELL)] = F(-MARGIN)
    for knot in range(len(path) - 1):
        rate = F(CELL) / (path[knot + 1] - path[knot])
        first, stop = max(int(np.ceil(path[knot])), 0), min(int(np.ceil(path[knot + 1])), samples)
        for k in range(first, stop, CELL):
            start = lanes.splat(F(CELL * knot) + (F(k) - path[knot]) * rate)
            lanes.store(positions, k + CELL, start + lanes.splat(rate) * ramp)
    for k in range(samples):
        index[k] = tap_index(lanes.item(positions, k + CELL), CELL * (len(path) - 1))


@kernel
def _fit(
    tiles: _Tiles,
    weights: np.ndarray,
    which: np.ndarray,
    data: np.ndarray,
    out: np.ndarray,
    work: _Scratch,
) -> None:
    samples, length, width = data.shape[1], work.flat.shape[1] - _SKEW, weights.shape[1]
    middle, step = work.padded[MARGIN:], work.fitted.shape[1]
    for tile in range(len(tiles.traces)):
        traces, paths = tiles.traces[tile], tiles.paths[tile]
        for column in range(len(traces)):
            if traces[column] >= 0:
                trace = data[traces[column]]
                for k in range(samples):
                    middle[k] = trace[k]
                _on_paths(paths[column], samples, work)
                read(work.padded, 0, work.places, tiles.taps, work.flat[column], length)
        core = traces[tiles.reach : len(traces) - tiles.reach]
        for time in range(0, length, STRIP):
            for i in range(len(core)):
                if core[i] >= 0:
                    tap, at = which[core[i]] * width, i * (length + _SKEW) + time
                    sums = weighted_rows(weights, tap, width, work.flat, at, length + _SKEW)
                    lanes.store(work.fitted, i * step + MARGIN + time, sums)
        for i in range(len(core)):
            if core[i] >= 0:
                _off_paths(paths[tiles.reach + i], samples, work)
                read(work.fitted, i * step, work.places, tiles.taps, out[core[i]], samples)


@kernel
def _fit_adjoint(
    tiles: _Tiles,
    weights: np.ndarray,
    which: np.ndarray,
    data: np.ndarray,
    out: np.ndarray,
    work: _Scratch,
) -> None:
    samples, length = data.shape[1], work.flat.shape[1] - _SKEW
    for tile in range(len(tiles.traces)):
        traces, paths = tiles.traces[tile], tiles.paths[tile]
        work.flat[:] = 0
        for i in range(len(traces) - 2 * tiles.reach):
            trace = traces[tiles.reach + i]
            if trace < 0:
                continue
            work.fitted[0] = 0
            _off_paths(paths[tiles.reach + i], samples, work)
            spread(work.fitted, 0, work.places, tiles.taps, data[trace], samples)
            for time in range(0, length, STRIP):
                values = lanes.load_strip(work.fitted, MARGIN + time)
                for lag in range(weights.shape[1]):
                    weight = weights[which[trace], lag]
                    add_strip(work.flat, (i + lag) * (length + _SKEW) + time, weight * values)
        for column in range(len(traces)):
            if traces[column] >= 0:
                work.padded[:] = 0
                _on_paths(paths[column], samples, work)
                spread(work.padded, 0, work.places, tiles.taps, work.flat[column], length)
                for k in range(samples):
                    out[traces[column], k] += work.padded[MARGIN + k]


def _steepest_at_ends(slopes: np.ndarray) -> float:
    return float(abs(slopes[..., [0, -1]]).max())


class Paths:
    """The paths of `slopes[..., cell]`, in samples a trace, along one horizontal `axis`.

    `reach` is the half-length, in traces, of the fits that they will serve. For part of a volume,
    `steepest` is `_steepest_at_ends` of the whole.
    """

    def __init__(
        self, slopes: np.ndarray, samples: int, axis: int, reach: int, steepest: float | None = None
    ) -> None:
        require_finite_positions(slopes)
        steepest = _steepest_at_ends(slopes) if steepest is None else steepest
        self.axis, self.samples, count = axis, samples, slopes.shape[axis]
        numbers = np.arange(slopes[..., 0].size, dtype=np.int32).reshape(slopes.shape[:-1])
        lines = np.moveaxis(numbers, axis, -1).reshape(-1, count)
        self._core = -(-count // -(-count // max(2 * reach, _NARROWEST_CORE)))
        starts = np.arange(0, count, self._core)
        columns = starts[:, None] + np.arange(-reach, self._core + reach)
        traces = np.where((columns >= 0) & (columns < count), lines[:, columns % count], -1)
        middles = reach + np.minimum(self._core, count - starts) // 2
        # Paths that enter a core trace's record from above or below need room in flattened time.
        drift = min(steepest * (self._core / 2 + 1), samples)
        length = max(int(samples + 2 * drift + 2 * CELL), CELL * lanes.WIDTH)
        self._length = -(-length // STRIP) * STRIP
        traces = np.ascontiguousarray(traces).reshape(-1, columns.shape[1])
        paths = np.empty((*traces.shape, self._length // CELL + 1), F)
        self._tiles = _Tiles(traces, paths, reach, interpolator())
        flat = np.ascontiguousarray(slopes, F).reshape(-1, slopes.shape[-1])
        middles, top = np.tile(middles, len(lines)), float((samples - self._length) // 2)
        each(lambda p: _trace_paths(flat, self._some(p), middles[p], top), self._parts)

    @property
    def _parts(self) -> list[slice]:
        count = len(self._tiles.traces)
        return spans(count, -(-count // (2 if count < 64 else 8)))

    def _some(self, part: slice) -> _Tiles:
        return self._tiles._replace(traces=self._tiles.traces[part], paths=self._tiles.paths[part])

    def _scratch(self) -> _Scratch:
        longest = max(self._length, self.samples) + 4 * CELL
        return _Scratch(
            lanes.zeros(self._tiles.traces.shape[1], self._length + _SKEW),
            np.zeros((self._core, self._length + 2 * MARGIN + 1), F),
            np.zeros(self.samples + 2 * MARGIN + 1, F),
            np.empty(longest, np.int32),
            np.arange(longest, dtype=F),  # its first CELL values serve as a ramp
        )

    def fit(
        self, data: np.ndarray, weights: np.ndarray, which: np.ndarray, adjoint: bool = False
    ) -> np.ndarray:
        """Each trace becomes its neighbours along the paths times `weights[which[trace]]`.

        `which` has the fit's axis last.
        """
        out = np.zeros(data.shape, F) if adjoint else np.empty(data.shape, F)
        arrays: list[np.ndarray] = [
            np.ascontiguousarray(np.moveaxis(which, -1, self.axis)).reshape(-1)
        ]
        arrays += [np.ascontiguousarray(a, F).reshape(-1, self.samples) for a in (data, out)]
        if adjoint:
            _fit_adjoint(self._tiles, weights, *arrays, self._scratch())  # type: ignore[call-arg, arg-type]
        else:
            each(lambda p: _fit(self._some(p), weights, *arrays, self._scratch()), self._parts)  # type: ignore[call-arg, arg-type]
        return out


def _fitted_slab(
    data: np.ndarray, slopes: np.ndarray, which: np.ndarray, weights: np.ndarray, *rest: Any
) -> np.ndarray:
    paths = Paths(slopes, data.shape[-1], *rest)
    return paths.fit(data, weights, np.moveaxis(which[..., 0], paths.axis, -1))


class SlabPaths:
    """`Paths` in a volume in slabs. They are traced afresh for each fit, and never stored."""

    def __init__(self, slopes: np.ndarray, samples: int, axis: int, reach: int) -> None:
        self._slopes, self._axis, self._rest = slopes, axis, (reach, _steepest_at_ends(slopes))

    def fit(self, data: np.ndarray, weights: np.ndarray, which: np.ndarray) -> Any:
        which, axis = np.moveaxis(which, -1, self._axis)[..., None], self._axis
        return along(axis - 3, _fitted_slab, data, self._slopes, which, weights, axis, *self._rest)
