"""The evidence of a grid's lines, added up along straight paths before any threshold.

A pipe shows on the lines that cross it, at places that lie in a row, and on each it may be too
faint to list. Let p be the network's probability near a place, and p̄ its mean over the whole grid
at that time. If a pipe shows on the share q of its lines, each line multiplies its odds by

    1 − q + q p / p̄,

whose mean is 1 where there is no pipe, however cluttered that time is. The best run of lines along
a path is a target if the product outweighs the number of paths that the grid has room for.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import FAINTEST, probability
from edgewave.numerics.jit import F

#: q; and the power on each line's factor, since neighbouring lines cross much the same ground.
_SHOWN, _INDEPENDENT = 0.5, 0.6
#: An apex is on a path within this part of the usual width, and this many periods: lines seldom
#: start more alike, and a ringing target's apex may be put a lobe late.
_ASIDE, _LATER = 0.6, 0.9
#: The maps have this many cells to each of those distances.
_CELLS = 3
#: A path is at most this steep, as tangents: off square across the lines, and off level.
_SLANT, _PLUNGE = 2.0, 0.25
#: Paths are tried through each pair of so many of the likeliest apexes.
_PROPOSING = 300
#: A run crosses at least this many lines and widths, or it could be the flanks of one stone.
_FEWEST, _SHORTEST = 6, 4.0
#: A run accounts for what lies within this many of those distances of it, and this many under it.
_BESIDE, _RINGING = 2.5, 5.0


class Run(NamedTuple):
    """The apexes of one pipe, by their rows, and its log odds."""

    members: np.ndarray
    logit: float


def _best_runs(gains: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(the greatest sum of a run, its first line, its last) for gains[path, line]."""
    sums = np.cumsum(np.pad(gains, [(0, 0), (1, 0)]), axis=1)
    stop = (sums - np.minimum.accumulate(sums, axis=1)).argmax(axis=1)
    start = np.where(np.arange(sums.shape[1]) <= stop[:, None], sums, np.inf).argmin(axis=1)
    paths = np.arange(len(sums))
    return sums[paths, stop] - sums[paths, start], start, stop - 1


def _gains(places: np.ndarray, chances: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """[line, x, time]: the logarithm of each line's factor. `places` are in cells."""
    near = np.full(shape, probability(np.array(FAINTEST)), np.float32)
    for (line, i, k), chance in zip(np.round(places).astype(int), chances, strict=True):
        box = near[line, max(i - _CELLS, 0) : i + _CELLS + 1, max(k - _CELLS, 0) : k + _CELLS + 1]
        np.maximum(box, chance, out=box)
    return np.asarray(_INDEPENDENT * np.log(1 - _SHOWN + _SHOWN * near / near.mean(axis=(0, 1))))


def _paths(best: np.ndarray, steepest: np.ndarray, count: int) -> np.ndarray:
    """[path, line, x or time] through each pair of the places `best` that are three lines apart."""
    i, k = np.nonzero(best[:, 0] > best[:, :1] + 2)
    slopes = (best[k, 1:] - best[i, 1:]) / (best[k, :1] - best[i, :1])
    gentle = (abs(slopes) <= steepest).all(axis=1)
    starts, slopes = best[i[gentle]].astype(F), slopes[gentle].astype(F)
    lags = np.arange(count, dtype=F) - starts[:, :1]
    return np.asarray(starts[:, None, 1:] + slopes[:, None] * lags[..., None])


def _along(gains: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """[path, line]. No run goes on where its path has left the grid."""
    inside = np.asarray(((paths > -0.5) & (paths < np.subtract(gains.shape[1:], 0.5))).all(axis=2))
    i, k = np.moveaxis(np.round(paths).astype(np.int32) * inside[..., None], 2, 0)
    return np.where(inside, gains[np.arange(len(gains)), i, k], -1e3)


def runs_across(apexes: Targets, y: Axis, x: Axis, time: Axis, period: float) -> list[Run]:
    """`apexes` have the number of their `line` too. The best run comes first."""
    if y.n < _FEWEST or not len(apexes):
        return []
    chances, lines = probability(apexes.logit), np.arange(y.n)
    width = float(np.average(apexes.width, weights=chances))
    across, down = _ASIDE * width / _CELLS, _LATER * period / _CELLS
    columns = apexes.line, (apexes.x - x.bounds[0]) / across, (apexes.t - time.o) / down
    places = np.column_stack(columns)
    shape = y.n, int(np.ptp(x.bounds) / across) + 2, int(np.ptp(time.bounds) / down) + 2
    # A wavelength is about half the width of a shallow apex, and takes one period.
    steepest = abs(y.d) * np.array([_SLANT / across, _PLUNGE * period / (width / 2) / down])
    starts, slopes = np.divide(shape[1:], 2 * _CELLS), np.maximum(steepest * y.n / _CELLS / 2, 1)
    room = np.prod(starts) * np.prod(slopes)
    paths = _paths(places[np.argsort(-chances, kind="stable")[:_PROPOSING]], steepest, y.n)
    met = _along(_gains(places, chances, shape), paths)

    found, free = [], np.ones(len(apexes), bool)
    while len(paths):
        sums, first, last = _best_runs(met)
        sums[last - first + 1 < max(_FEWEST, _SHORTEST * width / abs(y.d))] = 0
        if (logit := float(sums[path := sums.argmax()] - np.log(room))) < FAINTEST / 2:
            break
        crossed = (lines >= first[path]) & (lines <= last[path])
        on = (abs(places[:, 1:] - paths[path, apexes.line]) < _CELLS + 1).all(axis=1)
        on = np.flatnonzero(on & crossed[apexes.line] & free)
        on = on[np.argsort(-chances[on], kind="stable")]
        found.append(Run(on[np.unique(apexes.line[on], return_index=True)[1]], logit))
        free[on] = False
        # What lies beside this run, or rings under it, is no evidence for another.
        aside, later = np.moveaxis(paths - paths[path], 2, 0) / _CELLS
        spent = crossed & (abs(aside) < _BESIDE) & (later > -_BESIDE) & (later < _RINGING)
        met = np.where(spent, np.minimum(met, _INDEPENDENT * np.log(1 - _SHOWN)), met)
        hopeful = sums > np.log(room) + FAINTEST / 2
        paths, met = paths[hopeful], met[hopeful]
    return [one for one in found if len(one.members) >= _FEWEST // 2]
