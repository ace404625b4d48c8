"""Where the traces of a data set lie, apart from their samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Volume
from edgewave.data.errors import InputError
from edgewave.data.surface import Surface


@dataclass(frozen=True)
class Geometry:
    """All that an operator needs to know of a data set.

    Parameters
    ----------
    time, x : Axis
        The samples, and the midpoints along the line.
    y : Axis, optional
        The lines of a volume.
    half_offsets : float or ndarray
        One number for a section or a volume; `[midpoint, trace]`, or one row, for CMP gathers.
    live : ndarray of bool, optional
        Which traces were recorded, one a trace. By default all.
    surface : Surface, optional
        The elevations of sources and receivers. By default level.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> edgewave.Geometry.of(stack).shape
    (129, 176)
    """

    time: Axis
    x: Axis
    y: Axis | None = None
    half_offsets: float | np.ndarray = 0.0
    live: np.ndarray | None = None
    surface: Surface | None = None

    def __post_init__(self) -> None:
        if self.y and np.ndim(self.half_offsets):
            raise InputError("a volume has one half-offset; give a number")
        if self.live is not None and self.live.shape != self.shape[:-1]:
            raise InputError(f"live has the shape {self.live.shape}; give {self.shape[:-1]}")

    @classmethod
    def of(cls, data: Section | Gathers | Volume, half_offset: float | None = None) -> Geometry:
        """The geometry of data in memory, whose all-zero traces are dead.

        Unless `half_offset` is given, a section is at its own and a volume at zero.
        """
        y = data.y if isinstance(data, Volume) else None
        if half_offset is None and not y:
            half_offset = data.acquisition.half_offset
        offsets = data.half_offsets if isinstance(data, Gathers) else half_offset or 0.0
        return cls(data.time, data.x, y, offsets, data.data.any(axis=-1), data.surface)

    @property
    def across(self) -> tuple[Axis, ...]:
        """The horizontal axes, in the order of an array's."""
        return (self.y, self.x) if self.y else (self.x,)

    @property
    def axes(self) -> dict[str, Any]:
        """The horizontal axes by name."""
        return dict(zip("yx"[-len(self.across) :], self.across, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return *(axis.n for axis in self.across), *np.shape(self.half_offsets)[-1:], self.time.n

    def window(self, part: slice | tuple[slice, slice]) -> Geometry:
        """Some midpoints of a line, or a tile (lines, traces) of a volume."""
        live, offsets = None if self.live is None else self.live[part], self.half_offsets
        if self.y and isinstance(part, tuple):
            return replace(self, y=self.y.window(part[0]), x=self.x.window(part[1]), live=live)
        assert isinstance(part, slice)
        offsets = offsets[part] if isinstance(offsets, np.ndarray) and offsets.ndim > 1 else offsets
        return replace(self, x=self.x.window(part), half_offsets=offsets, live=live)

    @property
    def recorded(self) -> np.ndarray:
        return np.ones(self.shape[:-1], bool) if self.live is None else self.live != 0

    @property
    def has_relief(self) -> bool:
        return self.surface is not None and self.surface.relief > 0
