"""Smooth fields (velocity, anisotropy, dip) put on the grid of the data by coordinates."""

from dataclasses import dataclass

import numpy as np

from edgewave.data.axes import Axis, Samples, Section, Stack, Volume
from edgewave.data.errors import InputError

#: A number, or a section or volume on any grid.
#: A section of one trace is a function of time alone.
Field = float | Section | Volume


def regrid(values: np.ndarray, positions: np.ndarray, axis: int) -> np.ndarray:
    """Linear interpolation of smooth fields at fractional indices; the ends are held."""
    top = values.shape[axis] - 1
    positions = np.clip(positions, 0, top)
    below = np.minimum(positions.astype(int), max(top - 1, 0))
    shape = [-1 if k == axis % values.ndim else 1 for k in range(values.ndim)]
    weight = (positions - below).astype(values.dtype).reshape(shape)
    low = values.take(below, axis)
    return np.asarray(low + weight * (values.take(np.minimum(below + 1, top), axis) - low))


@dataclass
class _Resampled:
    """Stands in for a section's samples, and resamples the midpoints that are asked for."""

    field: Section
    time: Axis
    x: Axis
    scale: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.n, self.time.n

    def __getitem__(self, part: slice | np.ndarray) -> np.ndarray:
        field, x = self.field, self.x.values[part]
        rows = self.rows_at(x)
        if not self.time.matches(field.time):
            rows = regrid(rows, field.time.to(self.time.unit).index(self.time.values), 1)
        return np.broadcast_to(rows * np.float32(self.scale), (len(x), self.time.n)).copy()

    def rows_at(self, x: np.ndarray) -> np.ndarray:
        field = self.field
        if field.x.n == 1:
            return np.asarray(field.data[:])
        at = np.clip(field.x.to(self.x.unit).index(x), 0, field.x.n - 1)
        if np.allclose(at, np.round(at), rtol=0, atol=1e-3):
            return np.asarray(field.data[np.round(at).astype(int)])
        needed = np.unique([np.floor(at), np.ceil(at)]).astype(int)
        return regrid(field.data[needed], np.interp(at, needed, np.arange(len(needed))), 0)


def lazily_on(field: Field, time: Axis, x: Axis, scale: float = 1.0) -> Section:
    """`field` times `scale` on a grid; a window of the result costs only its own memory."""
    if isinstance(field, Volume):
        field = field.line(field.y.n // 2)
    if not isinstance(field, Section):
        field = Section(np.full((1, 1), field), Axis(1), Axis(1))
    return Section(_Resampled(field, time, x, scale), time, x)


def on_grid(field: Field, time: Axis, x: Axis) -> np.ndarray:
    """`field[midpoint, time]` on a grid. Its edge values hold beyond its edges."""
    return np.asarray(lazily_on(field, time, x).data[:])


@dataclass
class _ResampledVolume:
    """Stands in for a volume's samples, and resamples the tile that is asked for."""

    field: Field
    time: Axis
    x: Axis
    y: Axis

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.y.n, self.x.n, self.time.n

    def __getitem__(self, part: slice | tuple[slice, slice]) -> np.ndarray:
        lines, traces = part if isinstance(part, tuple) else (part, slice(None))
        field, x, y = self.field, self.x.window(traces), self.y.window(lines)
        if not isinstance(field, Volume):
            return np.broadcast_to(on_grid(field, self.time, x), (y.n, x.n, self.time.n))
        at = np.clip(field.y.to(y.unit).index(y.values), 0, field.y.n - 1)
        needed = np.unique([np.floor(at), np.ceil(at)]).astype(int)
        planes = np.array([on_grid(field.line(k), self.time, x) for k in needed])
        return regrid(planes, np.interp(at, needed, np.arange(len(needed))), 0)


def lazily_over(field: Field, time: Axis, *across: Axis) -> Stack:
    """As `lazily_on`, for the horizontal axes of a section or of a volume."""
    if len(across) == 1:
        return lazily_on(field, time, across[0])
    y, x = across
    return Volume(_ResampledVolume(field, time, x, y), time, x, y)


def values_at(field: Field, x: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The field at scattered points, given in its own units."""
    if not isinstance(field, Section):
        field = lazily_on(
            field, *((field.time, field.x) if isinstance(field, Volume) else [Axis(1)] * 2)
        )
    values = np.empty(len(x))
    for first in range(0, len(x), 256):
        some = slice(first, first + 256)
        rows = _Resampled(field, field.time, field.x, 1.0).rows_at(x[some])
        at = np.clip(field.time.index(time[some]), 0, field.time.n - 1)
        low, which = at.astype(int), np.arange(len(at)) % len(rows)
        values[some] = rows[which, low] * (1 - at % 1) + rows[which, np.ceil(at).astype(int)] * (
            at % 1
        )
    return values


def velocity_on(velocity: Field, time: Axis, *across: Axis) -> np.ndarray:
    """`[[y,] x, time]`, checked."""
    values = np.asarray(lazily_over(velocity, time, *across).data[:])
    check_positive(values, "the velocity")
    return values


def check_positive(values: Samples, name: str) -> None:
    if not (np.all(values > 0) and np.isfinite(values).all()):
        raise InputError(f"{name} must be positive everywhere but has {values.min():g}; correct it")


def check_covers(name: str, have: Axis, need: Axis) -> None:
    """Refuse a field that stops more than one of its steps, or 2%, short of the data."""
    have = have.to(need.unit)
    (low, high), (first, last) = have.bounds, need.bounds
    slack = max(abs(have.d), 0.02 * (last - first)) * 1.001
    if have.n > 1 and (low > first + slack or high < last - slack):
        raise InputError(
            f"{name} spans {low:g} to {high:g} {need.unit} but the data span {first:g} to "
            f"{last:g}; extend it, window the data or correct its units"
        )


def typical(field: Field, time: Axis, x: Axis) -> np.ndarray:
    """The median of a field along the line, as a function of time."""
    return np.asarray(np.median(on_grid(field, time, x.window(slice(0, None, x.n // 64 + 1))), 0))


def median_velocity(field: Field | None, time: Axis, x: Axis) -> float | None:
    return None if field is None else float(np.median(typical(field, time, x)))


def extremes(field: Stack) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value at each time."""
    count, size = field.across[0].n, 256 if len(field.across) == 1 else 4
    blocks = (field.data[k : k + size].reshape(-1, field.time.n) for k in range(0, count, size))
    lows, highs = zip(*((block.min(axis=0), block.max(axis=0)) for block in blocks), strict=True)
    return np.min(lows, axis=0), np.max(highs, axis=0)
