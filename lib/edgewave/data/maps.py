"""Where a line or a volume lies on the map, and the numbers that the survey gave its traces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np


class Rescaling(NamedTuple):
    """A change of coordinates along one axis: new = `shift` + `scale` × old."""

    shift: float = 0.0
    scale: float = 1.0

    def __call__(self, old: Any) -> Any:
        return self.shift + self.scale * old


def on_track(track: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Complex map positions at distances along a track, which goes on straight past its ends."""
    along, places = track[:, 0], track[:, 1] + 1j * track[:, 2]
    k = np.clip(np.searchsorted(along, distance) - 1, 0, len(along) - 2)
    step = np.diff(along)[k]
    share = (distance - along[k]) / np.where(step > 0, step, 1)
    return np.asarray(places[k] + share * np.diff(places)[k])


@dataclass(frozen=True, eq=False)
class Map:
    """From the data's coordinates x and y to eastings, northings and survey numbers.

    Parameters
    ----------
    unit, crs : str
        Of eastings and northings: "m" or "ft", and an EPSG code. Empty where not known.
    track : ndarray, optional
        Of a line: rows of x, easting and northing, with x rising.
    frame : ndarray, optional
        Of a volume: the place of x = y = 0, and the steps for a unit of x and of y, each as
        easting + 1j × northing.
    numbers : mapping
        For "cdp", "iline" and "xline": the number at x = y = 0, and its steps for a unit of x and
        of y.
    """

    unit: str = ""
    crs: str = ""
    track: np.ndarray | None = None
    frame: np.ndarray | None = None
    numbers: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def is_placed(self) -> bool:
        return self.track is not None or self.frame is not None

    def at(self, x: Any, y: Any = None) -> np.ndarray:
        """Easting + 1j × northing."""
        if self.track is not None:
            return on_track(self.track, np.asarray(x))
        assert self.frame is not None
        return _plane_at(self.frame, x, y)

    def number(self, name: str, x: Any, y: Any = None) -> np.ndarray:
        return _plane_at(self.numbers[name], x, y)

    def moved(self, x: Rescaling, y: Rescaling) -> Map:
        def plane(old: np.ndarray) -> np.ndarray:
            along, across = old[1] / x.scale, old[2] / y.scale
            return np.array([old[0] - along * x.shift - across * y.shift, along, across])

        track = self.track
        if track is not None:
            track = np.column_stack([x(track[:, 0]), track[:, 1:]])[:: int(np.sign(x.scale))]
        return replace(self._with_planes(plane), track=track)

    def transposed(self) -> Map:
        return self._with_planes(lambda old: old[[0, 2, 1]])

    def line(self, y: float) -> Map:
        """Of the line at `y` in a volume."""
        cut = self._with_planes(lambda old: np.array([old[0] + y * old[2], old[1], 0]))
        if cut.frame is None:
            return cut
        x = np.array([0.0, 1e4])  # far apart, so that the heading keeps its digits
        ends = cut.at(x)
        return replace(cut, frame=None, track=np.column_stack([x, ends.real, ends.imag]))

    def _with_planes(self, change: Any) -> Map:
        numbers = {name: change(np.asarray(plane)) for name, plane in self.numbers.items()}
        frame = None if self.frame is None else change(self.frame)
        return replace(self, frame=frame, numbers=numbers)


def _plane_at(plane: np.ndarray, x: Any, y: Any) -> np.ndarray:
    return np.asarray(plane[0] + plane[1] * x + plane[2] * (0.0 if y is None else y))
