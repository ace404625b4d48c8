"""Banded matrices along any axis of an array: every filter, fit and change of grid is one."""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.lanes import STRIP
from edgewave.numerics.slabs import Slabbed, along
from edgewave.numerics.threads import each, even_spans, spans

#: The most multiplications in a thread's task. A quarter of them repay waking it.
_TASK = 5e7


class Banded(NamedTuple):
    """Row i is `taps[which[i]]`, starting at column `first[i]`. Taps past the ends are dropped."""

    first: np.ndarray
    which: np.ndarray
    taps: np.ndarray
    extent: np.ndarray  # [row of taps]: where its non-zero part starts and stops
    columns: int
    cost: int  # for each trace, in multiplications


def banded(first: Any, taps: np.ndarray, columns: int, which: Any = None) -> Banded:
    """Without `which`, each row has its own taps."""
    used = taps != 0
    extent = np.column_stack([used.argmax(axis=1), taps.shape[1] - used[:, ::-1].argmax(axis=1)])
    extent[~used.any(axis=1)] = 0
    which = np.arange(len(taps)) if which is None else which
    whole = (np.ascontiguousarray(values, np.int32) for values in (first, which, extent))
    first, which, extent = whole
    # Moving a sample in or out costs about as much as eight multiplications.
    cost = int((extent[:, 1] - extent[:, 0])[which].sum()) + 8 * (len(first) + columns)
    return Banded(first, which, np.ascontiguousarray(taps, F), extent, columns, cost)


def convolution_adjoint(matrix: Banded) -> Banded:
    """The transpose of a square matrix whose rows are centred on the diagonal. Summing into each
    sample is twice as fast as spreading from each.
    """
    lags = np.arange(matrix.taps.shape[1])
    rows = matrix.which[(matrix.first[:, None] + lags) % matrix.columns]
    return banded(matrix.first, matrix.taps[rows, lags[::-1]], matrix.columns)


@inline
def transpose(
    source: np.ndarray,
    at: int,
    step: int,
    rows: int,
    columns: int,
    out: np.ndarray,
    to: int,
    out_step: int,
) -> None:
    """A block of one flat array into another; the steps are those between rows."""
    if min(rows, columns) < lanes.WIDTH:
        for i in range(rows):
            for k in range(columns):
                lanes.put(out, to + k * out_step + i, lanes.item(source, at + i * step + k))
        return
    for column in range(0, columns, lanes.WIDTH):
        for row in range(0, rows, lanes.WIDTH):
            i, k = min(row, rows - lanes.WIDTH), min(column, columns - lanes.WIDTH)
            lanes.transpose_square(
                source, at + i * step + k, step, out, to + k * out_step + i, out_step
            )


@inline
def weighted_rows(
    taps: np.ndarray, tap: int, count: int, source: np.ndarray, at: int, step: int
) -> Any:
    """The sum of `count` rows of a strip, each times its tap. Two partial sums hide the latency of
    an addition.
    """
    even, odd = lanes.zero_strip(), lanes.zero_strip()
    for k in range(0, count - 1, 2):
        even += lanes.item(taps, tap + k) * lanes.load_strip(source, at + k * step)
        odd += lanes.item(taps, tap + k + 1) * lanes.load_strip(source, at + (k + 1) * step)
    if count > 0 and count % 2:
        last = count - 1
        even += lanes.item(taps, tap + last) * lanes.load_strip(source, at + last * step)
    return even + odd


@inline
def add_strip(out: np.ndarray, at: int, values: Any) -> None:
    lanes.store(out, at, lanes.load_strip(out, at) + values)


class _Layout(NamedTuple):
    """The arrays are [outer, axis, inner], flat; `turned` says that the axis is the last."""

    outer: int
    inner: int
    adjoint: bool
    turned: bool


@kernel
def _multiply(
    matrix: Banded,
    layout: _Layout,
    start: int,
    stop: int,
    source: np.ndarray,
    out: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """The strips from `start` to `stop`. Along the last axis they are transposed in scratch."""
    rows, width = len(matrix.first), matrix.taps.shape[1]
    given, made = (rows, matrix.columns) if layout.adjoint else (matrix.columns, rows)
    per_plane = -(-layout.inner // STRIP)
    for strip in range(start, stop):
        if layout.turned:
            traces = min(STRIP, layout.outer - strip * STRIP)
            transpose(source, strip * STRIP * given, given, traces, given, scratch, 0, STRIP)
            left, right, at, to, step = scratch, scratch, 0, given * STRIP, STRIP
        else:
            plane, column = strip // per_plane, strip % per_plane * STRIP
            column, traces, step = min(column, layout.inner - STRIP), 0, layout.inner
            left, right = source, out
            at, to = plane * given * step + column, plane * made * step + column
        for i in range(made if layout.adjoint else 0):
            lanes.store(right, to + i * step, lanes.zero_strip())
        for i in range(rows):
            kind, first = lanes.item(matrix.which, i), lanes.item(matrix.first, i)
            low = max(lanes.item(matrix.extent, 2 * kind), -first)
            high = min(lanes.item(matrix.extent, 2 * kind + 1), matrix.columns - first)
            if layout.adjoint:
                values = lanes.load_strip(left, at + i * step)
                for k in range(low, high):
                    weight = lanes.item(matrix.taps, kind * width + k)
                    add_strip(right, to + (first + k) * step, weight * values)
            else:
                row = at + (first + low) * step
                sums = weighted_rows(matrix.taps, kind * width + low, high - low, left, row, step)
                lanes.store(right, to + i * step, sums)
        if layout.turned:
            transpose(scratch, to, STRIP, made, traces, out, strip * STRIP * made, made)


def multiply(
    matrix: Banded,
    values: Any,
    axis: int = -1,
    adjoint: bool = False,
    out: np.ndarray | None = None,
) -> Any:
    """The matrix, or its transpose, times `values` along one axis."""
    axis %= values.ndim
    if isinstance(values, Slabbed):
        return along(axis - values.ndim, multiply, matrix, values, axis, adjoint)
    outer, inner = math.prod(values.shape[:axis]), math.prod(values.shape[axis + 1 :])
    if 1 < inner < STRIP:
        turned = multiply(matrix, np.moveaxis(values, axis, -1), -1, adjoint)
        return np.ascontiguousarray(np.moveaxis(turned, -1, axis))
    given, made = values.shape[axis], matrix.columns if adjoint else len(matrix.first)
    if out is None:
        out = lanes.empty(*values.shape[:axis], made, *values.shape[axis + 1 :])
    source, flat = np.ascontiguousarray(values, F).reshape(-1), out.reshape(-1)
    layout = _Layout(outer, inner, adjoint, inner == 1)
    strips = -(-outer // STRIP) if layout.turned else outer * -(-inner // STRIP)

    def work(part: slice) -> None:
        room = (matrix.columns + len(matrix.first)) * STRIP
        scratch = lanes.empty(room) if layout.turned else flat
        scratch[: given * STRIP * layout.turned] = 0  # for the lanes past the last trace
        _multiply(matrix, layout, part.start, part.stop, source, flat, scratch)

    most = int(_TASK / (STRIP * matrix.cost + 1)) + 1
    size = max(even_spans(strips, most)[0].stop, 2) if strips else 2
    if adjoint and not layout.turned and inner % STRIP:
        # The last two strips of a plane overlap, and so must not be summed at the same time.
        size = -(-size * outer // strips) * (strips // outer)
    each(work, spans(strips, size))
    return out


@kernel
def _transpose(source: np.ndarray, out: np.ndarray, shape: np.ndarray, steps: np.ndarray) -> None:
    """`steps[source or out]` are those between rows and between planes."""
    rows, planes, columns = shape[0], shape[1], shape[2]
    for plane in range(planes):
        for row in range(0, rows, STRIP):
            at, to = row * steps[0, 0] + plane * steps[0, 1], row + plane * steps[1, 1]
            transpose(
                source, at, steps[0, 0], min(STRIP, rows - row), columns, out, to, steps[1, 0]
            )


def _whole(values: np.ndarray) -> np.ndarray:
    """All the memory from the first element to the last."""
    count = (
        1 + sum((n - 1) * step for n, step in zip(values.shape, values.strides, strict=True)) // 4
    )
    return np.lib.stride_tricks.as_strided(values, (count,), (4,))


def transpose_into(out: np.ndarray, values: np.ndarray) -> None:
    """`out[:] = values.T`, for float32 arrays of three axes, the last of them contiguous."""
    steps = np.array([values.strides[:2], out.strides[:2]]) // 4

    def work(part: slice) -> None:
        own = values[..., part]
        _transpose(_whole(own), _whole(out[part]), np.array(own.shape), steps)

    if values.size:
        each(work, even_spans(len(out), max(int(_TASK / 16 / out[0].size), STRIP)))


def transposed(values: np.ndarray, before: int = 0, width: int | None = None) -> np.ndarray:
    """A contiguous copy of `values.T`, from the column `before` of rows that are `width` long."""
    rows, columns = values.shape
    out = lanes.empty(columns, width or rows)
    out[:, :before] = out[:, before + rows :] = 0
    transpose_into(out[:, None, before : before + rows], np.ascontiguousarray(values, F)[:, None])
    return out
