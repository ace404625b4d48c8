"""Lines tied where they cross.

Two lines record the same ground at a crossing, so what differs there is their own: d_i − d_k for
their delays, and likewise for the logarithms of their gains. Least squares over all crossings gives
each line one delay and one gain (Bishop and Nunns, 1994, Geophysics 59, 946).
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section
from edgewave.methods.radar.gridding import correlations, time_zeros
from edgewave.methods.radar.prepare import dewowed
from edgewave.methods.survey.weaving import course_of
from edgewave.numerics.polylines import crossings_of
from edgewave.numerics.semblance import peak_position
from edgewave.numerics.warping import advanced

#: Two traces must correlate by this much to be tied.
_ALIKE = 0.5
#: The weight of what a line's own traces say of it, against 1 for each crossing. It places the
#: lines that cross no other.
_ALONE = 0.01
#: The most crossings that are measured; more would add nothing.
_MOST = 20000


class Ties(NamedTuple):
    """Each line's delay, in the time unit, and its gain; and the crossings that gave them."""

    delays: np.ndarray
    gains: np.ndarray
    crossings: int


def _crossings(lines: Sequence[Section]) -> np.ndarray:
    """Rows of one line, its trace, the other line and its trace."""
    courses, found = [course_of(line) for line in lines], []
    for i, k in combinations(range(len(lines)), 2):
        for a, b in zip(*crossings_of(courses[i], courses[k]), strict=True):
            found.append((i, round(a / lines[i].x.d), k, round(b / lines[k].x.d)))
    return np.array(found, int).reshape(-1, 4)[:: len(found) // _MOST + 1]


def _solved(pairs: np.ndarray, misties: np.ndarray, alone: np.ndarray) -> np.ndarray:
    """Wild misties, as where a pipe shows to one direction only, count for less and less."""
    (i, k), weights, found = pairs.T, np.ones(len(pairs)), alone
    for _ in range(4 if len(pairs) else 0):
        normal, side = _ALONE * np.eye(len(alone)), _ALONE * alone
        for a, b, sign in ((i, k, 1), (k, i, -1)):
            np.add.at(normal, (a, a), weights)
            np.add.at(normal, (a, b), -weights)
            np.add.at(side, a, sign * weights * misties)
        found = np.linalg.solve(normal, side)
        left = abs(found[i] - found[k] - misties)
        weights = 1 / np.maximum(left / (2 * np.median(left) + 1e-9), 1) ** 2
    return np.asarray(found - np.median(found))


def tied(lines: Sequence[Section], period: float) -> tuple[list[Section], Ties]:
    """Of lines `on_course` with one time axis. Radar's direct wave gives a first time zero."""
    time, samples = lines[0].time, period / lines[0].time.d
    bands, delays = [dewowed(line.data, samples) for line in lines], np.zeros(len(lines))
    if lines[0].is_radar and not lines[0].acquisition.preparation:
        delays = time_zeros(np.array([line.data.mean(axis=0) for line in lines])[:, None], samples)
    levels = np.array([np.median(np.std(band, axis=1, dtype=float)) for band in bands])
    levels = np.log(np.where(levels > 0, levels, levels.max() or 1))
    met, reach = _crossings(lines), int(samples / 2) + 2
    pairs, late, louder = met[:0, ::2], np.zeros(0), np.zeros(0)
    if len(met):
        one, other = (
            advanced(
                np.array([bands[k][min(n, lines[k].x.n - 1)] for k, n in end]), delays[end[:, 0]]
            )
            for end in (met[:, :2], met[:, 2:])
        )
        lags = correlations(other[..., None], one[..., None], reach)
        alike = lags.max(axis=1) > _ALIKE
        pairs = met[alike, ::2]
        late = (peak_position(lags.T) - reach)[alike] + delays[pairs] @ [1, -1]
        louder = np.log(np.std(one[alike], 1, float) / np.std(other[alike], 1, float))
    delays, gains = _solved(pairs, late, delays), np.exp(_solved(pairs, louder, levels))
    evened = [
        line.like(advanced(line.data, np.full(line.x.n, delay)) / gain)
        for line, delay, gain in zip(lines, delays, gains, strict=True)
    ]
    return evened, Ties(delays * time.d, gains, len(pairs))
