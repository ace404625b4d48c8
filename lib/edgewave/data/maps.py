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


def beside_track(track: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The same for distances along it + 1j × distances to its left."""
    along, left = offsets.real, offsets.imag
    reach = abs(left) + 1e-6 * np.ptp(track[:, 0])
    ahead = on_track(track, along + reach) - on_track(track, along - reach)
    return np.asarray(on_track(track, along) + 1j * left * np.exp(1j * np.angle(ahead)))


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
        easting + 1j × northing. A swath of an antenna array may bend, and has a `track` too. Its
        frame then gives the distance along that + 1j × the distance to its left, both in `unit`.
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
        if self.frame is None:
            assert self.track is not None
            return on_track(self.track, np.asarray(x))
        flat = _plane_at(self.frame, x, y)
        return flat if self.track is None else beside_track(self.track, flat)

    def number(self, name: str, x: Any, y: Any = None) -> np.ndarray:
        return _plane_at(self.numbers[name], x, y)

    def moved(self, x: Rescaling, y: Rescaling) -> Map:
        def plane(old: np.ndarray) -> np.ndarray:
            along, across = old[1] / x.scale, old[2] / y.scale
            return np.array([old[0] - along * x.shift - across * y.shift, along, across])

        track = self.track
        if track is not None and self.frame is None:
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
        if cut.track is not None and cut.frame[1].real:
            x = np.sort((cut.track[:, 0] - cut.frame[0].real) / cut.frame[1].real)
        ends = cut.at(x)
        return replace(cut, frame=None, track=np.column_stack([x, ends.real, ends.imag]))

    def _with_planes(self, change: Any) -> Map:
        numbers = {name: change(np.asarray(plane)) for name, plane in self.numbers.items()}
        frame = None if self.frame is None else change(self.frame)
        return replace(self, frame=frame, numbers=numbers)


def _plane_at(plane: np.ndarray, x: Any, y: Any) -> np.ndarray:
    return np.asarray(plane[0] + plane[1] * x + plane[2] * (0.0 if y is None else y))


def swath_through(
    x: np.ndarray, y: np.ndarray, places: np.ndarray, slack: float = np.inf
) -> Map | None:
    """The map of traces whose lines run side by side round bends, if they do: none is off by a
    third of a cell, or by `slack`.
    """
    lines, counts = np.unique(y, return_counts=True)
    if len(lines) < 2 or counts.max() < 3:
        return None
    middle = lines[np.lexsort((abs(lines - lines.mean()), -counts))[0]]
    along, first = np.unique(x[y == middle], return_index=True)
    course = places[y == middle][first]
    if not (size := abs(np.diff(course)).sum() / (np.ptp(along) or np.inf)):
        return None
    track = np.column_stack([size * along, course.real, course.imag])
    on, left = (beside_track(track, size * x + side) for side in (0, 1j * size))
    aside = ((places - on) * (left - on).conj()).real / size
    rate = aside @ (y - middle) / np.sum((y - middle) ** 2)
    found = Map(track=track, frame=np.array([-1j * rate * middle, size, 1j * rate]))
    cell = min(size * np.diff(along).min(), abs(rate) * np.diff(lines).min())
    return found if abs(found.at(x, y) - places).max() < min(cell / 3, slack) else None
