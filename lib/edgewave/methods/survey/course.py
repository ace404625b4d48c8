"""The course of a line on the map. Positions are complex: east + i north."""

import numpy as np

from edgewave.data.maps import on_track

#: A step this many times the usual one is a jump.
_JUMP = 3.0
#: Positions are in the order of a line if its usual step is under the first part of its extent, and
#: jumps backwards make up under the second part of its length.
_STEP, _BACKWARDS = 0.05, 0.2
#: At most this part of the positions are wild.
_WILD = 0.05
#: A tree is grown through no more points than this.
_MOST_POINTS = 20000


def as_points(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])


def to_nearest(places: np.ndarray) -> np.ndarray:
    """The vector from some of these distinct positions to the nearest other."""
    from scipy.spatial import KDTree

    some = places[:: len(places) // _MOST_POINTS + 1]
    return np.asarray(places[KDTree(as_points(places)).query(as_points(some), 2)[1][:, 1]] - some)


def strays(places: np.ndarray) -> np.ndarray:
    """Which few lie further from all the rest than the rest is wide."""
    if len(places) < 8:
        return np.zeros(len(places), bool)
    away = abs(places - complex(np.median(places.real), np.median(places.imag)))
    outer = np.sort(away)[-2 - int(_WILD * len(places)) :]
    gaps = np.flatnonzero((np.diff(outer) > 2 * outer[0]) & (outer[0] > 0))
    return np.asarray(away > (outer[gaps[0]] if len(gaps) else np.inf))


def in_order(places: np.ndarray) -> bool:
    """Whether they follow one course, and are neither shuffled nor lines side by side."""
    steps = np.diff(places)
    if len(steps := steps[steps != 0]) < 3:
        return True
    usual, extent = np.median(abs(steps)), np.hypot(np.ptp(places.real), np.ptp(places.imag))
    if usual > _STEP * extent and usual > 1.5 * np.median(abs(to_nearest(np.unique(places)))):
        return False
    turns = np.pad((steps[1:] / steps[:-1]).real < 0, 1, constant_values=False)
    back = (abs(steps) > _JUMP * usual) & turns[1:] & turns[:-1]
    return bool(abs(steps[back]).sum() < _BACKWARDS * abs(steps).sum())


def spikes(places: np.ndarray) -> np.ndarray:
    """Which leap off a course, and straight back."""
    steps, found = abs(np.diff(places)), np.zeros(len(places), bool)
    if len(places) > 4 and steps.any():
        past = np.maximum(abs(places[2:] - places[:-2]), 2 * np.median(steps[steps > 0]))
        found[1:-1] = np.minimum(steps[1:], steps[:-1]) > 2 * past
    return found & in_order(places[~found])


def route_through(places: np.ndarray) -> np.ndarray:
    """Positions in any order, as they follow along the longest path of their shortest tree."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
    from scipy.spatial import Delaunay

    places = np.unique(places)
    if len(places := places[:: len(places) // _MOST_POINTS + 1]) < 4:
        return places
    corners = Delaunay(as_points(places - places.mean()), qhull_options="QJ").simplices
    pairs = np.sort([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], axis=0)
    first, second = np.unique(pairs, axis=1)
    lengths = abs(places[first] - places[second])
    tree = minimum_spanning_tree(coo_matrix((lengths, (first, second)), (len(places),) * 2))
    start = np.nan_to_num(dijkstra(tree, False, 0), posinf=0).argmax()
    reach, before = dijkstra(tree, False, start, True)
    path = [np.nan_to_num(reach, posinf=0).argmax()]
    while path[-1] != start:
        path.append(before[path[-1]])
    return places[path]


def beside(track: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(the distance along a track at which each position is nearest to it, how far off it is)"""
    from scipy.spatial import KDTree

    knots = np.union1d(track[:, 0], np.linspace(track[0, 0], track[-1, 0], _MOST_POINTS))
    course = on_track(track, knots)
    nearest = KDTree(as_points(course)).query(as_points(places))[1]
    small = (knots[-1] - knots[0]) / _MOST_POINTS
    ahead = on_track(track, knots + small) - on_track(track, knots - small)
    ahead = np.where(ahead != 0, ahead / (2 * small), 1)[nearest]
    left = (places - course[nearest]) / ahead
    return knots[nearest] + left.real, abs(left.imag * ahead)


def thinned_track(along: np.ndarray, places: np.ndarray, slack: float) -> np.ndarray:
    """The track of as few of these as give all the others to within `slack`."""
    order = np.argsort(along, kind="stable")
    along, places = along[order], places[order]
    kept = np.zeros(len(along), bool)
    kept[[0, -1]] = True
    while True:
        miss = abs(np.interp(along, along[kept], places[kept]) - places) * ~kept
        stretch = np.cumsum(kept) - 1
        worst = np.maximum.reduceat(miss, np.flatnonzero(kept))[stretch]
        if not (more := (miss > slack) & (miss == worst)).any():
            return np.column_stack([along[kept], as_points(places[kept])])
        kept |= more


def sharpest_bend(track: np.ndarray, reach: float) -> tuple[float, float]:
    """(where, by how many degrees) the chords to `reach` behind and ahead differ the most."""
    first, last = track[[0, -1], 0]
    at = np.linspace(first, last, 2001)[1:-1]
    at = at[np.minimum(at - first, last - at) > min(reach / 4, (last - first) / 4)]
    back, own, on = (on_track(track, (at + way * reach).clip(first, last)) for way in (-1, 0, 1))
    turns = abs(np.angle((on - own) * (own - back).conj(), deg=True))
    return (float(at[turns.argmax()]), float(turns.max())) if len(at) else (first, 0.0)
