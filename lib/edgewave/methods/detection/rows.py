"""Rows of foci, straight or curved.

A pipe, a bar or a fault edge diffracts across itself and reflects along itself, so its foci lie in
a row. A straight piece is found by consensus (Fischler and Bolles, 1981, Commun. ACM 24, 381): a
focus and one of its neighbours propose a line, and the line that most foci lie on without a break
is taken. It is then followed from both ends, round any bend, as far as the foci go on.

Places are complex, x + iy, and in wavelengths; times are in periods.
"""

from typing import NamedTuple

import numpy as np

from edgewave.numerics.polylines import arc_lengths, headings_on, nearest_on, simplified

#: A focus belongs to a row within these many wavelengths across it, and periods above or below; or
#: within these parts of the line spacing, where the lines are far apart.
_ACROSS, _DOWN = 0.8, 0.45
_ACROSS_SPACINGS, _DOWN_SPACINGS = 0.25, 0.03
#: A row is at least this many wavelengths long, and has no gap of more; or as many line spacings.
_SHORTEST, _GAP = 4.0, 3.0
_SHORTEST_SPACINGS, _GAP_SPACINGS = 2.9, 3.1
#: The steepest plunge of a row, as a tangent. The flank of a point, seen line by line, is steeper.
_PLUNGE = 0.5
_PROPOSALS = 12
#: A pipe shows hyperbolas only on lines that cross it, by an angle with at least this sine.
_CROSSING = 0.4
#: Points may line up by chance. A row has this many foci, on this share of the lines that it meets.
_FEWEST, _FILLED = 4, 0.65
#: The tangent by which a row may turn from the heading of its last few foci. It follows bends whose
#: radius is about three line spacings.
_TURN = 0.8
#: A row goes on only as far as its foci's scores average this much for each line that it meets.
_UPKEEP = 0.4
#: The widths over which a row may be smoothed, in gaps. A narrower one must predict the foci better
#: by this factor, or it would only follow their scatter.
_WIDTHS, _NEARLY = (8.0, 4.0, 2.0, 1.0, 0.6), 1.3


class Cloud(NamedTuple):
    """`walked` is the unit step of the line on which each focus was seen, or 0 in an image."""

    places: np.ndarray
    times: np.ndarray
    scores: np.ndarray
    walked: np.ndarray
    spacing: float

    def where(self, chosen: np.ndarray) -> "Cloud":
        places, times, scores, walked = (column[chosen] for column in self[:4])  # type: ignore[index]
        return Cloud(places, times, scores, walked, self.spacing)

    @property
    def gap(self) -> float:
        return max(_GAP, _GAP_SPACINGS * self.spacing)

    @property
    def across(self) -> float:
        return max(_ACROSS, _ACROSS_SPACINGS * self.spacing)

    @property
    def down(self) -> float:
        return max(_DOWN, _DOWN_SPACINGS * self.spacing)

    def sines(self, heading: complex | np.ndarray) -> np.ndarray:
        """Of the angle at which each focus's line crosses a row; 1 in an image."""
        return np.where(self.walked == 0, 1, abs((heading * self.walked.conj()).imag))


class _Straight(NamedTuple):
    """A place and its time, a horizontal unit step, and the times' rise with it."""

    place: complex
    time: float
    heading: complex
    rise: float

    def offsets(self, cloud: Cloud) -> tuple[np.ndarray, ...]:
        """(along, across, below)"""
        local = (cloud.places - self.place) / self.heading
        return local.real, local.imag, cloud.times - self.time - self.rise * local.real

    def members(self, cloud: Cloud) -> np.ndarray:
        """Those on the row that its own place can reach without a gap."""
        along, across, below = self.offsets(cloud)
        on = np.flatnonzero((abs(across) < cloud.across) & (abs(below) < cloud.down))
        on = on[cloud.where(on).sines(self.heading) >= _CROSSING]
        on = on[np.argsort(along[on])]
        run = np.cumsum(np.diff(along[on], prepend=along[on[:1]]) > cloud.gap)
        return on[run == run[np.argmin(abs(along[on]))]] if len(on) else on


def _fitted(cloud: Cloud) -> _Straight:
    centre = complex(cloud.places.mean())
    heading = complex(np.exp(0.5j * np.angle(np.sum((cloud.places - centre) ** 2))))
    along = ((cloud.places - centre) / heading).real
    rise = float(along @ cloud.times / (along @ along + 1e-12))
    return _Straight(centre, float(cloud.times.mean()), heading, rise)


def _interval(cloud: Cloud, heading: complex) -> float:
    """The distance along a row from one line that shows it to the next."""
    return max(cloud.spacing / max(float(cloud.sines(heading).max()), _CROSSING), 1)


def _longest_step(row: Cloud) -> float:
    """Between two foci of a row, over which it is drawn: a line that it meets may miss it."""
    return max(row.gap, 2.1 * _interval(row, _fitted(row).heading))


def straight_through(k: int, everywhere: Cloud) -> np.ndarray:
    """The members of the best straight row through the focus `k`; perhaps none.

    It is followed through the rows that cross it.
    """
    apart = abs(everywhere.places - everywhere.places[k])
    later = abs(everywhere.times - everywhere.times[k])
    level = np.flatnonzero(later < _PLUNGE * apart + 1)
    cloud, apart, later = everywhere.where(level), apart[level], later[level]
    k, best = int(np.searchsorted(level, k)), np.zeros(0, int)
    near = (apart > max(1, 0.5 * cloud.spacing)) & (apart < 2 * cloud.gap)
    near &= cloud.sines(cloud.places - cloud.places[k]) >= _CROSSING * apart * abs(cloud.walked)
    partners = np.flatnonzero(near & (later < _PLUNGE * apart))
    for j in partners[:: len(partners) // _PROPOSALS + 1]:
        own = np.array([k, j])
        for _ in range(4):  # each fit reaches further along the row
            if len(own) > 1:
                own = _fitted(cloud.where(own)).members(cloud)
        best = own if len(own) > len(best) else best
    if len(best) < _FEWEST:
        return best[:0]
    row = _fitted(found := cloud.where(best))
    along, step = row.offsets(found)[0], _interval(found, row.heading)
    met = len(np.unique(np.round((along - along[0]) / step)))
    filled = met >= _FEWEST and met * step > _FILLED * (np.ptp(along) + step)
    long = np.ptp(along) >= max(_SHORTEST, _SHORTEST_SPACINGS * cloud.spacing)
    return level[best] if long and filled and abs(row.rise) < _PLUNGE else best[:0]


def _onwards(chain: list[int], cloud: Cloud, free: np.ndarray) -> list[int]:
    """The `chain` with the `free` foci that carry its last end on."""
    free, sums = free.copy(), [0.0]
    chain, count = list(chain), len(chain)
    free[chain] = False
    while True:
        behind = abs(cloud.places[chain[::-1]] - cloud.places[chain[-1]])
        tail = np.array(chain[-max(int(np.argmax(np.append(behind, np.inf) > cloud.gap)), 3) :])
        row = _fitted(cloud.where(tail))
        along, across, below = row.offsets(cloud)
        ahead = (along - along[tail[-1]]) * np.sign(along[tail[-1]] - along[tail[0]])
        fits = free & (ahead > 0) & (ahead < cloud.gap) & (abs(below) < cloud.down)
        fits &= abs(across) < cloud.across + _TURN * ahead
        if not (fits := fits & ((sines := cloud.sines(row.heading)) >= _CROSSING)).any():
            return chain[: count + int(np.argmax(sums))]
        # A faint focus, or one on a line that barely crosses, is placed least well.
        costs = (ahead + abs(across)) / cloud.gap + 1 - cloud.scores * sines
        chain.append(k := int(np.argmin(np.where(fits, costs, np.inf))))
        lines = ahead[k] / _interval(cloud.where(tail), row.heading)
        sums.append(sums[-1] + cloud.scores[k] - _UPKEEP * max(lines, 1))
        free[k] = False


class Course(NamedTuple):
    """The vertices of a row and their times; and the stretches that foci show, by arc length."""

    places: np.ndarray
    times: np.ndarray
    shown: np.ndarray

    def at(self, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(places, times)"""
        arcs = arc_lengths(self.places)
        return np.interp(along, arcs, self.places), np.interp(along, arcs, self.times)

    def offsets(self, cloud: Cloud) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(each focus's distance from the row, its time under it, the sine of their crossing)"""
        apart, along = nearest_on(self.places, cloud.places)
        return apart, cloud.times - self.at(along)[1], cloud.sines(headings_on(self.places, along))


def _smoothed(along: np.ndarray, values: np.ndarray, gap: float, slack: float) -> np.ndarray:
    """The straight line, or else the widest local parabolas, that miss the values by less than
    `slack`; or that predict each from the others nearly as well as any narrower ones do.
    """
    lags, fits, misses = (along - along[:, None]) / gap, [], []
    for width, terms in ((np.inf, 2), *((one, 3) for one in _WIDTHS)):
        weights, powers = np.exp(-((lags / width) ** 2)), lags[..., None] ** np.arange(terms)
        normal = np.einsum("ij,ija,ijb->iab", weights, powers, powers) + 1e-9 * np.eye(terms)
        shares = np.einsum("ia,ija->ij", np.linalg.inv(normal)[:, 0], powers) * weights
        fits.append(values.mean() + shares @ (values - values.mean()))
        if abs(values - fits[-1]).max() < slack:
            return np.asarray(fits[-1])
        misses.append(np.mean(abs(values - fits[-1]) / np.maximum(1 - shares.diagonal(), 0.05)))
    return np.asarray(fits[np.argmax(np.array(misses) <= _NEARLY * min(misses))])


def course_of(row: Cloud) -> Course:
    """Through foci in order; straight unless it bends by more than they scatter."""
    ends = np.pad(row.places, 2, "edge")
    headings = np.exp(1j * np.angle(ends[5:] - ends[:-5]))
    along = np.append(0, np.cumsum((np.diff(row.places) / headings).real))
    order = np.argsort(along, kind="stable")
    places = _smoothed(along, row.places, row.gap, row.across / 2)[order]
    times = _smoothed(along, row.times, row.gap, row.down / 2)[order]
    profile = arc_lengths(places) + 1j * times
    kept = np.union1d(simplified(places, row.across / 4), simplified(profile, row.down / 4))
    places, times = places[kept], times[kept]
    seen = np.sort(nearest_on(places, row.places)[1])
    seen[[0, -1]] = 0, arc_lengths(places)[-1]
    breaks = np.flatnonzero(np.diff(seen) > _longest_step(row))
    shown = np.column_stack([seen[np.append(0, breaks + 1)], seen[np.append(breaks, -1)]])
    return Course(places, times, shown[shown[:, 1] > shown[:, 0]])


def flanks_of(k: int, cloud: Cloud, slack: float) -> np.ndarray:
    """Which foci, fitted line by line, are those of a point at the focus `k`.

    A line that passes a point at the distance s shows it where it comes nearest, at t² = t₀² + s².
    """
    local = (cloud.places - cloud.places[k]) / cloud.walked
    aside = cloud.sines(cloud.walked[k]) * cloud.spacing / 2  # the point need not be under its line
    late = cloud.times - np.hypot(cloud.times[k], local.imag)
    return np.asarray((abs(local.real) < slack + aside) & (abs(late) < slack))


def _is_a_point(row: np.ndarray, cloud: Cloud) -> bool:
    """Whether a point explains more foci than the row has, or its times better than a pipe does."""
    if not (own := cloud.where(row)).walked.any():
        return False
    if flanks_of(row[own.times.argmin()], cloud, cloud.across).sum() > len(row):
        return True
    along, _, below = _fitted(own).offsets(own)
    squares = np.polyval(np.polyfit(along, own.times**2 - along**2, 1), along) + along**2
    return bool(np.median(abs(np.sqrt(abs(squares)) - own.times)) < np.median(abs(below)))


def followed(seed: np.ndarray, cloud: Cloud, free: np.ndarray, least: float) -> np.ndarray:
    """The whole row that a straight one is part of, in order; or none.

    It runs from its first focus that scores at least `least` to its last.
    """
    if len(seed) < 3 or free[seed].mean() < 0.5:
        return seed[:0]
    own = cloud.where(seed)
    row = seed[np.argsort(_fitted(own).offsets(own)[0])]
    for again in (True, False):  # the second time with the foci that lie between the first ones
        row = np.array(_onwards(_onwards(row.tolist(), cloud, free)[::-1], cloud, free)[::-1])
        if again:
            apart, below, sines = (course := course_of(cloud.where(row))).offsets(cloud)
            on = free & (apart < cloud.across) & (abs(below) < cloud.down) & (sines >= _CROSSING)
            row = np.append(row, np.setdiff1d(np.flatnonzero(on), row))
            row = row[np.argsort(nearest_on(course.places, cloud.places[row])[1], kind="stable")]
    close = abs(np.diff(cloud.places[row])) <= _longest_step(own)
    joined = np.append(close, False) | np.append(False, close)
    sure = np.flatnonzero(joined & (cloud.scores[row] >= least))
    row = row[sure[0] : sure[-1] + 1] if len(sure) else row[:0]
    new = row[free[row]]
    if len(new) < 3 or np.median(cloud.scores[row]) < least or _is_a_point(new, cloud):
        return row[:0]
    return row
