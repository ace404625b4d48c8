"""The arrays with axes that methods take and return. Time is always the last index."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import Acquisition, surface_along, transposed
from edgewave.data.axis import Axis as Axis
from edgewave.data.axis import is_depth
from edgewave.data.errors import InputError
from edgewave.data.labelled import Labelled
from edgewave.data.surface import Surface
from edgewave.data.waves import wave_of

#: A float32 array. Inside filters it may be a stand-in that reads `[midpoints]` on demand.
Samples = Any
ALL = slice(None)
_UNKNOWN = Acquisition()


def live_traces(data: np.ndarray) -> np.ndarray:
    """Which traces of `data[..., time]` are not all zero."""
    return np.asarray(data.any(axis=-1))


def at_most(traces: np.ndarray, count: int) -> np.ndarray:
    """A mask with no more than `count` of the `traces` that are true, evenly spread among them."""
    before = traces.cumsum().reshape(traces.shape) - 1
    return np.asarray(traces & (before % (traces.sum() // count + 1) == 0))


def _adopt(data: Samples, shape: tuple[int, ...]) -> Samples:
    if tuple(data.shape) != shape:
        raise InputError(f"an array of shape {data.shape} does not fit axes of shape {shape}")
    return np.ascontiguousarray(data, np.float32) if isinstance(data, np.ndarray) else data


class Recorded(Labelled):
    """What sections, gathers and volumes share. The kind of wave is decided here alone."""

    time: Axis
    x: Axis
    acquisition: Acquisition

    @property
    def wave(self) -> str:
        """One of WAVES: as the acquisition says, or else the sampling."""
        return self.acquisition.wave or wave_of(self.time, self.x)

    @property
    def is_radar(self) -> bool:
        return self.wave == "radar"

    @property
    def speed_unit(self) -> str:
        return units.speed_unit(self.x.unit, self.time.unit)

    @property
    def shows_hyperbolas(self) -> bool:
        """Whether targets are plain hyperbolas to fit: in radar, or anything prepared as radar."""
        return self.is_radar or self.acquisition.preparation is not None

    @property
    def light_speed(self) -> float | None:
        """That of radar waves in air, in the data's units; None for other waves, or no units."""
        return units.light_speed(self.x.unit, self.time.unit) if self.is_radar else None

    @property
    def in_depth(self) -> bool:
        return is_depth(self.time)

    def with_acquisition(self, **changes: Any) -> Self:
        """The same samples, with these fields of the acquisition changed."""
        return replace(self, acquisition=self.acquisition.but(**changes))  # type: ignore[type-var]


@dataclass
class Section(Recorded):
    """A stack, a radargram, an image or a model.

    Parameters
    ----------
    data : ndarray
        `[midpoint, time]`. All-zero traces are dead.
    time, x : Axis
        In a depth image or model, `time` is the depth axis.
    surface : Surface, optional
        The elevations along the line.
    acquisition : Acquisition, optional

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> part = stack.window(slice(10, 20))
    >>> part.data.shape, part.x.o
    ((10, 176), 125.0)
    """

    data: Samples
    time: Axis
    x: Axis
    surface: Surface | None = None
    acquisition: Acquisition = _UNKNOWN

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
class Volume(Recorded):
    """A stacked 3-D survey, or a grid of radar lines.

    Parameters
    ----------
    data : ndarray
        `[y, x, time]`. All-zero traces are dead.
    time, x, y : Axis
        `x` runs along the lines and `y` across them, in one length unit.
    surface : Surface, optional
        The elevations over the grid.
    acquisition : Acquisition, optional

    Examples
    --------
    >>> axes = edgewave.Axis(50, 0, 0.004), edgewave.Axis(20, 0, 25), edgewave.Axis(10, 0, 50)
    >>> volume = edgewave.Volume(np.zeros((10, 20, 50)), *axes)
    >>> volume.line(3).x.n, volume.crossline(3).x.n
    (20, 10)
    """

    data: Samples
    time: Axis
    x: Axis
    y: Axis
    surface: Surface | None = None
    acquisition: Acquisition = _UNKNOWN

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
        """The line of this number, with its own part of the surface and the acquisition."""
        data = self.data[index : index + 1, ALL][0]
        return _cut(data, self.time, self.x, self.y.values[index], self.surface, self.acquisition)

    def crossline(self, index: int) -> Section:
        data, surface = self.data[ALL, index : index + 1][:, 0], self.surface
        across = surface and transposed(surface), self.acquisition.transposed()
        return _cut(data, self.time, self.y, self.x.values[index], *across)


def _cut(
    data: Samples, time: Axis, x: Axis, y: float, surface: Surface | None, known: Acquisition
) -> Section:
    return Section(data, time, x, surface and surface_along(surface, y), known.line(y))


#: Data with one trace at each place.
Stack = Section | Volume


@dataclass
class Gathers(Recorded):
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
    acquisition : Acquisition, optional

    Examples
    --------
    >>> gathers = edgewave.read("shots.sgy")
    >>> gathers.width, float(gathers.half_offsets[gathers.live].max())
    (8, 175.0)
    """

    data: Samples
    time: Axis
    x: Axis
    half_offsets: np.ndarray
    surface: Surface | None = None
    acquisition: Acquisition = _UNKNOWN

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
        return section_of(self, self.data[:, trace], float(np.median(self.half_offsets[:, trace])))


@dataclass
class Panels:
    """Velocity scans and image gathers.

    Parameters
    ----------
    data : ndarray
        `[midpoint, bin, time]`.
    time, bins, x : Axis
        `bins` are the trial velocities, dips or specularities.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.dip_angle_gathers(stack, 2000.0, step=10).bins.n
    13
    """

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
    """The operator t² = (t0 + a d)² + c d² at every sample, and its semblance.

    Parameters
    ----------
    a, c, semblance : Section
        d is the distance along the line, so `a` is a time slope, and `c` a slope squared.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.search_attributes(stack, 2000.0, 200).data.shape
    (3, 129, 176)
    """

    a: Section
    c: Section
    semblance: Section

    @property
    def data(self) -> np.ndarray:
        return np.stack([self.a.data, self.c.data, self.semblance.data])

    def window(self, part: slice) -> Attributes:
        return Attributes(self.a.window(part), self.c.window(part), self.semblance.window(part))


def section_of(
    line: Section | Gathers,
    data: Samples,
    half_offset: float = 0.0,
    time: Axis | None = None,
    x: Axis | None = None,
) -> Section:
    """A section that was made from `line`, and so has its surface and acquisition."""
    known = line.acquisition.but(half_offset=half_offset)
    return Section(data, time or line.time, x or line.x, line.surface, known)


def as_gathers(line: Section | Gathers, half_offset: float | None = None) -> Gathers:
    """A section as gathers of one trace, by default at its own half-offset; gathers as they are."""
    if isinstance(line, Gathers):
        return line
    data, known = line.data.reshape(line.x.n, 1, line.time.n), line.acquisition
    offsets = np.array([known.half_offset or 0.0 if half_offset is None else half_offset])
    return Gathers(data, line.time, line.x, offsets, line.surface, known.but(half_offset=None))


def simplest(data: Stack | Gathers) -> Stack | Gathers:
    """Gathers that hold one and the same offset throughout as a section; all else as it is."""
    if not isinstance(data, Gathers) or data.width > 1 or np.ptp(data.half_offsets):
        return data
    samples = data.data.reshape(data.x.n, data.time.n)
    return section_of(data, samples, float(data.half_offsets[0, 0]))


def check_same_grid(name: str, other: Section, line: Section | Gathers) -> None:
    if not (line.time.matches(other.time) and line.x.matches(other.x)):
        raise InputError(
            f"{name} has times {other.time} and midpoints {other.x}, but the data have "
            f"{line.time} and {line.x}; make it from the same data, windowed alike"
        )
