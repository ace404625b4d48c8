"""Foci in a volume or on the lines of a survey, gathered into points and lines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.paths import path_text
from edgewave.data.targets import Targets
from edgewave.methods.detection.rows import (
    Cloud,
    Course,
    course_of,
    flanks_of,
    followed,
    straight_through,
)
from edgewave.numerics.polylines import arc_lengths

#: Two targets are apart by these many wavelengths or periods; ringing reaches further down.
_APART, _RINGING = 1.5, 3.0
#: A line passes beside a pipe if the sine of their angle is under this.
_PASSING = 0.5
#: The share of a run's evidence that its loose bounds take in by chance.
_LOOSE = 0.2
#: A vertex within this part of a line's length from a stretch's end is that end.
_ROUNDING = 1e-6
#: The columns of foci. Those that were fitted on a line have its heading too, in radians, as
#: `walked`.
CLOUD = "x", "y", "t", "v", "score", "strength"
#: And of targets. `azimuth` is in degrees from the x axis towards y, 0 to 180.
_COLUMNS = "x y t z v score kind length azimuth x1 y1 z1 x2 y2 z2 path"


class Linked(NamedTuple):
    """One target, in the data's units, and the numbers of its foci. A point's course has one
    vertex.
    """

    course: Course
    v: float
    score: float
    members: np.ndarray


def _in_wavelengths(foci: Targets, period: float, spacing: float) -> tuple[Cloud, float]:
    """(the foci, the wavelength)"""
    wavelength = float(np.median(foci.v)) * period / 2 if len(foci) else 1.0
    walked = np.exp(1j * foci.walked) if "walked" in foci.columns else np.zeros(len(foci), complex)
    places = (foci.x + 1j * foci.y) / wavelength
    return Cloud(places, foci.t / period, foci.score, walked, spacing / wavelength), wavelength


def _rows(foci: Targets, cloud: Cloud, least: float, free: np.ndarray) -> Iterator[np.ndarray]:
    """Known runs first, and then by consensus. A run is straight and loosely bounded, so a bend
    that holds more of the evidence takes its place.
    """
    runs = foci.columns.get("run", np.zeros(0))
    for number in np.unique(runs[runs > 0]):
        run = np.flatnonzero(runs == number)
        seeds = [straight_through(int(k), cloud) for k in run[len(run) // 6 :: len(run) // 3 + 1]]
        rows = [followed(seed, cloud, free, least) for seed in (*seeds, run)]
        yield max(
            rows,
            key=lambda row: cloud.scores[row][free[row]].sum() * (1 - _LOOSE * (row is rows[-1])),
        )
    for k in np.argsort(-foci.strength, kind="stable"):
        if free[k] and foci.score[k] >= least:
            yield followed(straight_through(int(k), cloud), cloud, free, least)


def lines_among(
    foci: Targets, period: float, spacing: float, least: float, fixed: bool = False
) -> tuple[list[Linked], np.ndarray]:
    """(the lines that score at least `least`, which foci they leave free)

    Weaker foci only carry a line on. Foci with the same number over 0 in a column `run` are known
    to be one row. On a line that crosses a pipe at the angle θ, the ground seems faster by
    1 / sin θ, unless its velocity was `fixed`. The squarer crossings then count for more.
    """
    cloud, wavelength = _in_wavelengths(foci, period, spacing)
    free, found = np.ones(len(foci), bool), []
    for members in _rows(foci, cloud, least, free):
        if not (len(members) and len((course := course_of(cloud.where(members))).shown)):
            continue
        apart, below, sines = course.offsets(cloud)
        wide, tall = (max(_APART, 2 * abs(one[members]).max()) for one in (apart, below))
        free &= ~((apart < wide) & (below > -tall) & (below < _RINGING))
        # A line that passes beside a pipe sees it too, later, where it comes nearest.
        beside = abs(cloud.times - np.hypot(cloud.times - below, apart)) < _APART / 2
        free &= ~(beside & (sines < _PASSING))
        squarer = members[sines[members] >= np.median(sines[members]) - 0.1]
        v = float(np.median(foci.v[squarer] * (1 if fixed else sines[squarer])))
        course = Course(
            course.places * wavelength, course.times * period, course.shown * wavelength
        )
        found.append(Linked(course, v, float(np.median(foci.score[members])), members))
    return found, free


def _point_under(seen: Cloud) -> tuple[complex, float]:
    """(its place, its time) from the foci of one point, the earliest first.

    A line shows the apex where it passes nearest, so it fixes the point along itself alone. Lines
    in two directions fix it both ways.
    """
    steps = np.column_stack([seen.walked.real, seen.walked.imag])
    along = ((seen.places - seen.places[0]) * seen.walked.conj()).real
    if np.linalg.eigvalsh(steps.T @ steps)[0] < 0.25:
        return seen.places[0], seen.times[0]
    move = complex(*np.linalg.lstsq(steps, along)[0])
    aside = min(abs((move / seen.walked[0]).imag), seen.spacing / 2, seen.times[0] / 2)
    return seen.places[0] + move, float(np.sqrt(seen.times[0] ** 2 - aside**2))


def _points_among(
    foci: Targets, period: float, spacing: float, free: np.ndarray
) -> Iterator[Linked]:
    """A point that was fitted line by line is seen on the lines beside it too, later."""
    cloud, wavelength = _in_wavelengths(foci, period, spacing)
    migrated, free = "walked" not in foci.columns, free.copy()
    for k in np.argsort(-foci.strength if migrated else foci.t, kind="stable"):
        if not free[k]:
            continue
        away, place, t = cloud.places - cloud.places[k], cloud.places[k], cloud.times[k]
        if migrated:
            below = cloud.times - t
            free &= ~((abs(away) < _APART) & (below > -_APART) & (below < _RINGING))
        else:
            own = free & flanks_of(k, cloud, _APART)
            near = np.flatnonzero(own & (abs(away) < _APART + cloud.spacing))
            place, t = _point_under(cloud.where(near[np.argsort(near != k)]))
            free &= ~own
        course = Course(np.array([place * wavelength]), np.array([t * period]), np.zeros((0, 2)))
        yield Linked(course, foci.v[k], foci.score[k], np.array([k]))


def link(
    foci: Targets,
    period: float,
    line_spacing: float,
    threshold: float,
    measures: Sequence[str] = (),
    fixed: bool = False,
) -> Targets:
    """Lines and then points. Each takes the median of its foci in the columns `measures`."""
    found, free = lines_among(foci, period, line_spacing, threshold, fixed)
    # A focus that only its run made sure of is no point by itself.
    foci = foci.with_columns(score=foci.columns.get("alone", foci.score))
    points = _points_among(foci, period, line_spacing, free & (foci.score >= threshold))
    found = [
        one
        for kind in (found, points)
        for one in sorted(kind, key=lambda one: one.course.places.real.mean())
    ]
    return table_of(found, foci, measures)


def _row(found: Linked) -> tuple:
    course, half = found.course, found.v / 2
    arcs, (first, last) = arc_lengths(course.places), course.places[[0, -1]]
    stretches = []
    for start, end in course.shown:
        inside = np.minimum(arcs - start, end - arcs) > _ROUNDING * arcs[-1]
        places, times = course.at(np.hstack([start, arcs[inside], end]))
        stretches.append(np.column_stack([places.real, places.imag, half * times]))
    middle, t = course.at(arcs[-1] / 2)
    ends = (first.real, first.imag, half * course.times[0], last.real, last.imag)
    return (
        *(middle.real, middle.imag, t, half * t, found.v, found.score),
        *("line" if stretches else "point", arcs[-1], np.degrees(np.angle(last - first)) % 180),
        *(*ends, half * course.times[-1], path_text(stretches)),
    )


def table_of(found: Sequence[Linked], foci: Targets, measures: Sequence[str]) -> Targets:
    rows = [_row(one) for one in found]
    columns = {
        name: np.array([row[k] for row in rows], str if name in ("kind", "path") else float)
        for k, name in enumerate(_COLUMNS.split())
    }
    for name in measures:
        middles = np.array([np.median(foci.columns[name][one.members]) for one in found])
        columns[name] = np.sign(middles).astype(int) if name == "polarity" else middles
    return Targets(**columns)
