"""Lines in any direction woven into one volume, and taken out of it again.

A line's map gives its place in the volume's own x and y. Each of its traces goes unchanged to the
nearest node, so a step that must work line by line loses only the traces at crossings. The nodes
between lines are means of the nearest lines, weighted by 1 / distance².
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Section, Volume
from edgewave.data.maps import Map
from edgewave.data.surface import Surface
from edgewave.data.targets import Targets
from edgewave.numerics.jit import F
from edgewave.numerics.polylines import arc_lengths, nearest_on, simplified

#: Lines whose headings differ by less than this many radians run the same way.
_SAME_WAY = np.radians(10)
#: A node is a mean of this many lines, and is empty if none is within this many line spacings.
_NEAREST, _REACH = 4, 0.75
#: The most places of each line that measure the line spacing, and nodes each way of the surface.
_PROBES, _STATIONS = 9, 200
#: A line's heading is taken over this many traces each way, since fixes scatter.
_HEADING = 10


class Family(NamedTuple):
    """Lines that run the same way, in order across them; and how far each lies to the left."""

    numbers: np.ndarray
    heading: complex
    offsets: np.ndarray


def on_course(line: Section, course: np.ndarray) -> Section:
    """The line with its first and last trace at the ends of `course`, and x the distance on it."""
    arcs = arc_lengths(course)
    x = replace(line.x, o=0.0, d=arcs[-1] / max(line.x.n - 1, 1))
    place = Map(x.unit, track=np.column_stack([arcs, course.real, course.imag]))
    surface = line.surface and Surface(x.values, line.surface.at(line.x.values))
    return replace(line, x=x, surface=surface).with_acquisition(map=place)


def corners_of(line: Section | Gathers) -> np.ndarray:
    """The distances at which a placed line starts, turns and ends, in the order of its traces."""
    places = line.acquisition.map.at(line.x.values)
    return np.asarray(line.x.values[simplified(places, abs(line.x.d) / 2)])


def course_of(line: Section | Gathers) -> np.ndarray:
    return line.acquisition.map.at(corners_of(line))


def on_site(found: Targets, line: Section | Gathers) -> Targets:
    """What was found on a placed line, at the site's x and y, with the heading it was `walked`."""
    place, step = line.acquisition.map, _HEADING * abs(line.x.d)
    at, heading = place.at(found.x), np.angle(place.at(found.x + step) - place.at(found.x - step))
    for end in "12" if "x1" in found.columns else "":
        corner = place.at(found.columns[f"x{end}"])
        found = found.with_columns(**{f"x{end}": corner.real, f"y{end}": corner.imag})
    return found.with_columns(x=at.real, y=at.imag, walked=heading)


def families_of(courses: Sequence[np.ndarray]) -> list[Family]:
    chords = np.array([course[-1] - course[0] for course in courses])
    middles = np.array([course[[0, -1]].mean() for course in courses])
    left, found = np.ones(len(courses), bool), []
    while left.any():
        first = chords[np.argmax(left)]
        turns = abs(np.angle(chords**2 * first.conj() ** 2)) / 2
        own = np.flatnonzero(left & (turns < _SAME_WAY))
        heading = complex(np.exp(0.5j * np.angle(np.sum(chords[own] ** 2))))
        order = np.argsort(offsets := (middles[own] / heading).imag, kind="stable")
        found.append(Family(own[order], heading, offsets[order]))
        left[own] = False
    return found


def line_spacing(courses: Sequence[np.ndarray]) -> float:
    """The usual distance from a line to the next that runs its way; or else to any other."""
    gaps = [
        gap
        for family in families_of(courses)
        for k, j in zip(family.numbers, family.numbers[1:], strict=False)
        for gap in nearest_on(courses[j], _probes(courses[k]))[0]
    ]
    if not gaps:
        apart = (
            [nearest_on(other, _probes(course))[0] for other in courses if other is not course]
            for course in courses
        )
        gaps = [2 * np.min(one, axis=0).max() for one in apart if one]
    return float(np.median(gaps)) if gaps else 0.0


def _probes(course: np.ndarray) -> np.ndarray:
    arcs = arc_lengths(course)
    return np.interp(np.linspace(0, arcs[-1], _PROBES), arcs, course)


def axes_over(courses: Sequence[np.ndarray], step: float, unit: str) -> tuple[Axis, Axis]:
    """(x, y) with nodes `step` apart; but across lines that all follow one axis, with a row of
    nodes for each.
    """
    corners, found = np.concatenate(courses), []
    for part, label in ((np.real, "X"), (np.imag, "Y")):
        own = step
        if max(np.ptp(part(course)) for course in courses) < step and len(courses) > 1:
            own = max(np.diff(np.sort([part(course[0]) for course in courses])).min(), step)
        span = float(np.ptp(part(corners)))
        count = max(round(span / own), 1)
        found.append(Axis(count + 1, part(corners).min(), span / count or own, label, unit))
    return found[0], found[1]


class Loom:
    """Which trace of which line each node of a volume takes."""

    def __init__(self, courses: Sequence[np.ndarray], x: Axis, y: Axis, spacing: float = 0) -> None:
        self.courses, self.x, self.y, self._spacing = courses, x, y, spacing
        step, self.along, self.nodes, misses = min(abs(x.d), abs(y.d)), [], [], []
        for course in courses:
            arcs = arc_lengths(course)
            along = np.linspace(0, arcs[-1], max(round(arcs[-1] / step), 1) + 1)
            places = np.interp(along, arcs, course)
            inside = x.holds(places.real) & y.holds(places.imag)
            i, k = y.index(places.imag[inside]), x.index(places.real[inside])
            self.along.append(along[inside])
            self.nodes.append((np.round(i) * x.n + np.round(k)).astype(int))
            misses.append(np.hypot((i - np.round(i)) * y.d, (k - np.round(k)) * x.d))
        # Of the traces that fall on one node, the nearest has it.
        order = np.argsort(np.round(np.concatenate(misses) / step, 3), kind="stable")
        owns = np.zeros(len(order), bool)
        owns[order[np.unique(np.concatenate(self.nodes)[order], return_index=True)[1]]] = True
        self.owns = np.split(owns, np.cumsum([len(one) for one in self.along])[:-1])

    def weights(self, exact: bool = True) -> Any:
        """The sparse matrix from the traces at `along`, line after line, to the nodes."""
        from scipy.sparse import csr_array

        x, y, reach = self.x, self.y, _REACH * (self._spacing or line_spacing(self.courses))
        reach = max(reach, abs(x.d), abs(y.d))
        apart: np.ndarray = np.full((y.n, x.n, _NEAREST), np.inf, F)
        traces: np.ndarray = np.zeros(apart.shape, np.int32)
        first = 0
        for course, along in zip(self.courses, self.along, strict=True):
            rows, columns = _near(y, course.imag, 2 * reach), _near(x, course.real, 2 * reach)
            nodes = x.values[columns] + 1j * y.values[rows, None]
            if len(along) and nodes.size:
                away, at = (one.reshape(nodes.shape) for one in nearest_on(course, nodes.ravel()))
                number = first + np.round(np.interp(at, along, np.arange(len(along))))
                i, k = np.nonzero(away < np.minimum(apart[rows, columns].max(axis=2), 2 * reach))
                slot = apart[rows, columns][i, k].argmax(axis=1)
                apart[rows, columns][i, k, slot] = away[i, k]
                traces[rows, columns][i, k, slot] = number[i, k]
            first += len(along)
        apart, traces = apart.reshape(-1, _NEAREST), traces.reshape(-1, _NEAREST)
        shares = (apart.min(axis=1, keepdims=True) <= reach) / (apart / reach + 1e-3) ** 2
        if exact:
            owners = np.flatnonzero(np.concatenate(self.owns))
            taken = np.concatenate(self.nodes)[owners]
            shares[taken], traces[taken, 0] = np.eye(_NEAREST)[0], owners
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-30)
        starts = _NEAREST * np.arange(len(shares) + 1)
        return csr_array((shares.ravel(), traces.ravel(), starts), (len(shares), first))

    def woven(self, lines: Sequence[Section], exact: bool = True) -> np.ndarray:
        """[y, x, time] of lines whose x is the distance along their courses."""
        traces = [
            _between(line.x.values, line.data, along)
            for line, along in zip(lines, self.along, strict=True)
        ]
        return np.asarray(self.weights(exact) @ np.vstack(traces)).reshape(self.y.n, self.x.n, -1)


def _near(axis: Axis, values: np.ndarray, reach: float) -> slice:
    ends = np.sort(axis.index(np.array([values.min() - reach, values.max() + reach])))
    return slice(*np.ceil(ends).clip(0, axis.n).astype(int))


def _between(have: np.ndarray, traces: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The traces at the `wanted` distances, each linear between its two neighbours."""
    at = np.interp(wanted, have, np.arange(len(have)))
    before, share = at.astype(int), (at % 1).astype(F)[:, None]
    return np.asarray((1 - share) * traces[before] + share * traces[np.ceil(at).astype(int)])


def _surface(lines: Sequence[Section], x: Axis, y: Axis) -> Surface | None:
    if not (lines := [line for line in lines if line.surface]):
        return None
    x, y = (axis.window(slice(None, None, axis.n // _STATIONS + 1)) for axis in (x, y))
    columns = [
        Section(
            np.column_stack([line.surface.at(line.x.values), np.ones(line.x.n)]), Axis(2), line.x
        )
        for line in lines
        if line.surface
    ]
    heights, covered = np.moveaxis(
        Loom([course_of(one) for one in lines], x, y).woven(columns), 2, 0
    )
    return Surface(x.values, np.where(covered > 0, heights, heights[covered > 0].mean()), y.values)


def woven(lines: Sequence[Section], x: Axis, y: Axis, frame: Map) -> Volume:
    """Of lines `on_course` with one time axis. `frame` is the volume's own map."""
    courses = tuple(course_of(line) for line in lines)
    known = lines[0].acquisition.but(map=frame, courses=courses)
    return Volume(
        Loom(courses, x, y).woven(lines), lines[0].time, x, y, _surface(lines, x, y), known
    )


class Walked(Sequence[Section]):
    """The lines of a volume as they were walked, each with its place in the volume as its map."""

    def __init__(self, volume: Volume) -> None:
        self._volume, courses = volume, volume.acquisition.courses
        self._loom, self.numbers = None, list(range(volume.y.n))
        if courses:
            self._volume, self._loom = volume.window(ALL), Loom(courses, volume.x, volume.y)
            self.numbers = [k for k, owns in enumerate(self._loom.owns) if owns.sum() > 3]

    @property
    def courses(self) -> list[np.ndarray]:
        if self._loom:
            return [self._loom.courses[k] for k in self.numbers]
        return [np.array(self._volume.x.bounds) + 1j * y for y in self._volume.y.values]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, number: Any) -> Any:
        volume, loom, k = self._volume, self._loom, self.numbers[number]
        if loom is None:
            ends = np.array(volume.x.bounds)
            track = np.column_stack([ends, ends, np.full(2, volume.y.values[k])])
            return volume.line(k).with_acquisition(map=Map(volume.x.unit, track=track))
        owns, course = loom.owns[k], loom.courses[k]
        along, arcs = loom.along[k], arc_lengths(course)
        step = float(np.diff(along).min())
        x = Axis(round(np.ptp(along) / step) + 1, 0.0, step, "Distance", volume.x.unit)
        traces = volume.data.reshape(-1, volume.time.n)[loom.nodes[k][owns]]
        traces = _between(along[owns] - along[0], traces, x.values)
        inside = np.hstack([along[0], arcs[(arcs > along[0]) & (arcs < along[-1])], along[-1]])
        known = volume.acquisition.applied().but(courses=())
        line = on_course(
            Section(traces, volume.time, x, None, known), np.interp(inside, arcs, course)
        )
        if volume.surface:
            places = line.acquisition.map.at(x.values)
            line.surface = Surface(x.values, volume.surface.at(places.real, places.imag))
        return line
