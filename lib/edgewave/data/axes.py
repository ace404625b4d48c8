"""Regular axes, and the arrays that methods take and return. Time is always the last index."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from edgewave.data import units
from edgewave.data.errors import InputError
from edgewave.data.labelled import Labelled
from edgewave.data.surface import Surface

#: A float32 array. Inside filters it may be a stand-in that reads `[midpoints]` on demand.
Samples = Any
ALL = slice(None)


@dataclass(frozen=True)
class Axis:
    """A regular axis.

    Parameters
    ----------
    n : int
        The number of samples.
    o, d : float
        The first coordinate and the step, in `unit`.
    label, unit : str
    """

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        for name in ("o", "d"):  # in single precision, a count of steps may come out one short
            if isinstance(value := getattr(self, name), np.floating):
                object.__setattr__(self, name, float(value))

    @property
    def values(self) -> np.ndarray:
        return self.o + self.d * np.arange(self.n)

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    @property
    def bounds(self) -> tuple[float, float]:
        return min(self.o, self.last), max(self.o, self.last)

    @property
    def in_samples(self) -> np.ndarray:
        """The coordinates divided by the step: the time scale of every kernel."""
        return (self.o / self.d + np.arange(self.n)).astype(np.float32)

    @property
    def first_number(self) -> int:
        """The steps from zero to the first sample, so that any window numbers its samples alike.

        The odd fraction keeps usual origins, in halves or tenths of a step, off the rounding edge.
        """
        return int(np.floor(self.o / self.d + 0.2137))

    def index(self, value: Any) -> Any:
        """The fractional sample number of a coordinate."""
        return (value - self.o) / self.d

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Which coordinates are nearest to one of these samples, not to one beyond the ends."""
        return np.asarray((self.index(values) >= -0.5) & (self.index(values) < self.n - 0.5))

    def window(self, part: slice) -> Axis:
        kept = range(self.n)[part]
        return replace(self, n=len(kept), o=self.o + kept.start * self.d, d=self.d * kept.step)

    def to(self, unit: str) -> Axis:
        scale = units.factor(self.unit, unit)
        return replace(self, o=self.o * scale, d=self.d * scale, unit=unit or self.unit)

    def matches(self, other: Axis) -> bool:
        """The same samples, to the precision of a header."""
        other = other.to(self.unit)
        slack = 0.01 * abs(self.d) + 1e-5 * max(abs(self.o), abs(self.last))
        return self.n == other.n and max(abs(self.o - other.o), abs(self.last - other.last)) < slack

    def __str__(self) -> str:
        return f"{self.n} from {self.o:g} by {self.d:g} {self.unit}".rstrip()


def live_traces(data: np.ndarray) -> np.ndarray:
    """Which traces of `data[..., time]` are not all zero."""
    return np.asarray(data.any(axis=-1))


def _adopt(data: Samples, shape: tuple[int, ...]) -> Samples:
    if tuple(data.shape) != shape:
        raise InputError(f"an array of shape {data.shape} does not fit axes of shape {shape}")
    return np.ascontiguousarray(data, np.float32) if isinstance(data, np.ndarray) else data


@dataclass
class Section(Labelled):
    """A stack, a radargram, an image or a model.

    Parameters
    ----------
    data : ndarray
        `[midpoint, time]`. All-zero traces are dead.
    time, x : Axis
        In a depth image or model, `time` is the depth axis.
    surface : Surface, optional
        The elevations along the line.
    """

    data: Samples
    time: Axis
    x: Axis
    surface: Surface | None = None

    def __post_init__(self) -> None:
        self.data = _adopt(self.data, (self.x.n, self.time.n))

    @property
    def across(self) -> tuple[Axis, ...]:
        """The horizontal axes, in the order of the array's."""
        return (self.x,)

    def window(self, part: slice) -> Self:
        return replace(self, data=self.data[part], x=self.x.window(part))

    def like(self, data: Samples) -> Self:
        return replace(self, data=data)


@dataclass
class Volume(Labelled):
    """A stacked 3-D survey, or a grid of radar lines.

    Parameters
    ----------
    data : ndarray
        `[y, x, time]`. All-zero traces are dead.
    time, x, y : Axis
        `x` runs along the lines and `y` across them, in one length unit.
    surface : Surface, optional
        The elevations over the grid.
    """

    data: Samples
    time: Axis
    x: Axis
    y: Axis
    surface: Surface | None = None

    def __post_init__(self) -> None:
        self.data = _adopt(self.data, (self.y.n, self.x.n, self.time.n))

    @property
    def across(self) -> tuple[Axis, ...]:
        return self.y, self.x

    def window(self, part: slice | tuple[slice, ...]) -> Self:
        """Some of the lines, or a tile (lines, traces)."""
        lines, traces = part if isinstance(part, tuple) else (part, ALL)
        data = self.data[lines, traces]
        return replace(self, data=data, x=self.x.window(traces), y=self.y.window(lines))

    def like(self, data: Samples) -> Self:
        return replace(self, data=data)

    def line(self, index: int) -> Section:
        return Section(self.data[index : index + 1, ALL][0], self.time, self.x)

    def crossline(self, index: int) -> Section:
        return Section(self.data[ALL, index : index + 1][:, 0], self.time, self.y)


#: Data with one trace at each place.
Stack = Section | Volume


@dataclass
class Gathers(Labelled):
    """CMP gathers.

    Parameters
    ----------
    data : ndarray
        `[midpoint, trace, time]`. All-zero traces are dead.
    time, x : Axis
    half_offsets : ndarray
        `[midpoint, trace]`, or one row for all midpoints, in the unit of `x`.
    surface : Surface, optional
        The elevations along the line.
    """

    data: Samples
    time: Axis
    x: Axis
    half_offsets: np.ndarray
    surface: Surface | None = None

    def __post_init__(self) -> None:
        shape = (self.x.n, np.shape(self.half_offsets)[-1])
        self.half_offsets = np.broadcast_to(self.half_offsets, shape)
        self.data = _adopt(self.data, (*shape, self.time.n))

    @property
    def across(self) -> tuple[Axis, ...]:
        return (self.x,)

    @property
    def width(self) -> int:
        """Traces a gather, dead ones included."""
        return int(self.half_offsets.shape[1])

    @property
    def live(self) -> np.ndarray:
        return np.asarray(self.data.any(axis=-1))

    def window(self, part: slice) -> Self:
        offsets = self.half_offsets[part]
        return replace(self, data=self.data[part], x=self.x.window(part), half_offsets=offsets)

    def like(self, data: Samples) -> Self:
        return replace(self, data=data)

    def plane(self, trace: int) -> Section:
        """The same trace of every gather."""
        return Section(self.data[:, trace], self.time, self.x, self.surface)


@dataclass
class Panels:
    """`data[midpoint, bin, time]`: velocity scans and image gathers."""

    data: Samples
    time: Axis
    bins: Axis
    x: Axis

    def __post_init__(self) -> None:
        self.data = _adopt(self.data, (self.x.n, self.bins.n, self.time.n))

    def window(self, part: slice) -> Self:
        return replace(self, data=self.data[part], x=self.x.window(part))


@dataclass
class Attributes:
    """The operator t² = (t0 + a d)² + c d² at every sample, and its semblance."""

    a: Section
    c: Section
    semblance: Section

    @property
    def data(self) -> np.ndarray:
        return np.stack([self.a.data, self.c.data, self.semblance.data])

    def window(self, part: slice) -> Attributes:
        return Attributes(self.a.window(part), self.c.window(part), self.semblance.window(part))


def as_gathers(line: Section | Gathers, half_offset: float = 0.0) -> Gathers:
    """A section as gathers of one trace; gathers as they are."""
    if isinstance(line, Gathers):
        return line
    data = line.data.reshape(line.x.n, 1, line.time.n)
    return Gathers(data, line.time, line.x, np.array([half_offset]), line.surface)


def check_same_grid(name: str, other: Section, line: Section | Gathers) -> None:
    if not (line.time.matches(other.time) and line.x.matches(other.x)):
        raise InputError(
            f"{name} has times {other.time} and midpoints {other.x}, but the data have "
            f"{line.time} and {line.x}; make it from the same data, windowed alike"
        )
