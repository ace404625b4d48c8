"""Foci in a volume, gathered into points and straight lines.

A pipe, a bar or a fault edge diffracts across itself and reflects along itself, so its foci lie in
a row. Rows are found by consensus (Fischler and Bolles, 1981, Commun. ACM 24, 381): a focus and one
of its neighbours propose a line, and the line that most foci lie on without a break is taken.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.targets import Targets

#: A focus belongs to a line within these many wavelengths across it, and periods above or below.
_ACROSS, _DOWN = 0.8, 0.45
#: A line is at least this many wavelengths long, and has no gap of more; or as many line spacings.
_SHORTEST, _GAP = 4.0, 3.0
_SHORTEST_SPACINGS, _GAP_SPACINGS = 2.9, 3.1
#: The steepest plunge of a line, as a tangent. The flank of a point, seen line by line, is steeper.
_PLUNGE = 0.5
#: Two targets are apart by these many wavelengths or periods; ringing reaches further down.
_APART, _RINGING = 1.5, 3.0
_PROPOSALS = 12
#: A pipe shows hyperbolas only on lines that cross it, by an angle with at least this sine.
_CROSSING = 0.4
#: The columns of foci, each on the line or crossline where it was seen.
CLOUD = "x", "y", "t", "v", "score", "strength"
#: And of targets. `azimuth` is in degrees from the x axis towards y, 0 to 180.
_COLUMNS = "x y t z v score kind length azimuth x1 y1 z1 x2 y2 z2"


class _Row(NamedTuple):
    """In wavelengths and periods: a place, a horizontal unit step, and the times' rise with it."""

    place: complex
    time: float
    heading: complex
    rise: float

    def offsets(self, places: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, ...]:
        """(along, across, below)"""
        local = (places - self.place) / self.heading
        return local.real, local.imag, times - self.time - self.rise * local.real

    def members(self, places: np.ndarray, times: np.ndarray, gap: float) -> np.ndarray:
        """Those on the row that its own place can reach without a gap."""
        along, across, below = self.offsets(places, times)
        on = np.flatnonzero((abs(across) < _ACROSS) & (abs(below) < _DOWN))
        on = on[np.argsort(along[on])]
        run = np.cumsum(np.diff(along[on], prepend=along[on[:1]]) > gap)
        return on[run == run[np.argmin(abs(along[on]))]] if len(on) else on


def _fitted(places: np.ndarray, times: np.ndarray) -> _Row:
    centre = complex(places.mean())
    heading = complex(np.exp(0.5j * np.angle(np.sum((places - centre) ** 2))))
    along = ((places - centre) / heading).real
    return _Row(
        centre, float(times.mean()), heading, float(along @ times / (along @ along + 1e-12))
    )


def _row_through(
    k: int, places: np.ndarray, times: np.ndarray, spacing: float, migrated: bool
) -> np.ndarray:
    """The members of the best row through the focus `k`; perhaps none."""
    gap, apart = max(_GAP, _GAP_SPACINGS * spacing), abs(places - places[k])
    near = (
        (apart > max(1, 0.5 * spacing))
        & (apart < 2 * gap)
        & (abs(times - times[k]) < _PLUNGE * apart)
    )
    least = 0 if migrated else _CROSSING
    near &= abs((places - places[k]).imag) >= least * apart
    best = np.zeros(0, int)
    partners = np.flatnonzero(near)
    for j in partners[:: len(partners) // _PROPOSALS + 1]:
        own = np.array([k, j])
        for _ in range(4):  # each fit reaches further along the row
            if len(own) > 1:
                own = _fitted(places[own], times[own]).members(places, times, gap)
        best = own if len(own) > len(best) else best
    if len(best) < 4:
        return best[:0]
    row = _fitted(places[best], times[best])
    along = row.offsets(places[best], times[best])[0]
    # A row has a focus on most of the lines that it crosses; points that happen to line up do not.
    filled = (
        len(np.unique(np.round(along / max(spacing, 1))))
        * max(spacing, 1)
        / (np.ptp(along) + max(spacing, 1))
    )
    long = np.ptp(along) >= max(_SHORTEST, _SHORTEST_SPACINGS * spacing)
    lies = abs(row.rise) < _PLUNGE and abs(row.heading.imag) >= least
    return best if long and filled > 0.65 and lies else best[:0]


def _rows(
    cloud: Targets,
    places: np.ndarray,
    times: np.ndarray,
    spacing: float,
    migrated: bool,
    threshold: float,
    free: np.ndarray,
) -> Iterator[np.ndarray]:
    """The foci of each row that is still mostly `free`: known runs first, and then by consensus."""
    runs = cloud.columns.get("run", np.zeros(0))
    for number in np.unique(runs[runs > 0]):
        if len(members := np.flatnonzero(runs == number)) > 2 and free[members].mean() >= 0.5:
            yield members
    for k in np.flatnonzero(cloud.score >= threshold):
        if not free[k]:
            continue
        # A row is followed through those that cross it, and beyond any one tile.
        others = np.flatnonzero(abs(times - times[k]) < _PLUNGE * abs(places - places[k]) + 1)
        found = _row_through(
            int(np.searchsorted(others, k)), places[others], times[others], spacing, migrated
        )
        if len(found) and free[others[found]].mean() >= 0.5:
            yield others[found]


def link(
    cloud: Targets,
    period: float,
    line_spacing: float,
    migrated: bool,
    threshold: float,
    measures: Sequence[str] = (),
) -> Targets:
    """Targets that score at least `threshold`. Weaker foci only carry a line on.

    Each takes the median of its foci in the further columns `measures`. Foci with the same number
    over 0 in a column `run` are known to be one row.

    Foci that are not `migrated` were fitted line by line. A point is then seen on the lines beside
    it too, later; and a slanting pipe seems to lie in a ground faster by 1 / sin(azimuth).
    """
    cloud = cloud.where(np.argsort(-cloud.strength))
    wavelength = float(np.median(cloud.v)) * period / 2 if len(cloud.v) else 1.0
    places, times, spacing = (
        (cloud.x + 1j * cloud.y) / wavelength,
        cloud.t / period,
        line_spacing / wavelength,
    )
    free, rows = np.ones(len(places), bool), list[tuple[Any, ...]]()
    for members in _rows(cloud, places, times, spacing, migrated, threshold, free):
        if (score := float(np.median(cloud.score[members]))) < threshold:
            continue
        along, across, below = (row := _fitted(places[members], times[members])).offsets(
            places, times
        )
        low, high = along[members].min(), along[members].max()
        wide, tall = (max(_APART, 2 * abs(one[members]).max()) for one in (across, below))
        beside = (along > low - wide) & (along < high + wide) & (abs(across) < wide)
        free &= ~(beside & (below > -tall) & (below < _RINGING))
        v = float(np.median(cloud.v[members])) * (1 if migrated else abs(row.heading.imag))
        ends = [
            ((row.place + row.heading * s) * wavelength, (row.time + row.rise * s) * period)
            for s in (low, high)
        ]
        rows.append((*ends, v, score, "line", members))
    for k in np.flatnonzero(free & (cloud.score >= threshold))[
        np.argsort(times[free & (cloud.score >= threshold)]) if not migrated else slice(None)
    ]:
        if free[k]:
            away = places - places[k]
            below = times - (times[k] if migrated else np.hypot(times[k], away.imag))
            free &= ~(
                (abs(away if migrated else away.real) < _APART)
                & (below > -_APART)
                & (below < (_RINGING if migrated else _APART))
            )
            here = places[k] * wavelength, cloud.t[k]
            rows.append((here, here, cloud.v[k], cloud.score[k], "point", [k]))
    rows.sort(key=lambda row: (row[4], (row[0][0] + row[1][0]).real))
    more = {name: [np.median(cloud.columns[name][row[5]]) for row in rows] for name in measures}
    if "polarity" in more:
        more["polarity"] = [int(np.sign(one)) for one in more["polarity"]]
    return _table(rows).with_columns(**more)


def _table(rows: list[tuple]) -> Targets:
    ends = np.array([row[:2] for row in rows], complex).reshape(-1, 2, 2)
    (first, last), (t1, t2) = ends[..., 0].T, ends[..., 1].real.T
    v, score = (np.array([row[k] for row in rows], float) for k in (2, 3))
    middle, t, kind = (first + last) / 2, (t1 + t2) / 2, np.array([row[4] for row in rows], str)
    shape = abs(last - first), np.degrees(np.angle(last - first)) % 180
    places = first.real, first.imag, v * t1 / 2, last.real, last.imag, v * t2 / 2
    columns = middle.real, middle.imag, t, v * t / 2, v, score, kind, *shape, *places
    return Targets(**dict(zip(_COLUMNS.split(), columns, strict=True)))
