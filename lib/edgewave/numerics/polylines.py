"""Lines of straight pieces in a plane. Places are complex, x + iy."""

import numpy as np

from edgewave.numerics.threads import spans


def arc_lengths(vertices: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(abs(np.diff(vertices))))


def nearest_on(vertices: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(each place's distance from the line, the arc length at which the line comes nearest)"""
    vertices = np.resize(vertices, max(len(vertices), 2))
    steps, arcs = np.diff(vertices), arc_lengths(vertices)
    apart, along = np.zeros((2, len(places)))
    for part in spans(len(places), 2**20 // len(steps) + 1):
        away = places[part, None] - vertices[:-1]
        shares = ((away * steps.conj()).real / (abs(steps) ** 2 + 1e-300)).clip(0, 1)
        distances = abs(away - shares * steps)
        at = np.arange(len(away)), (piece := distances.argmin(axis=1))
        apart[part], along[part] = distances[at], arcs[piece] + shares[at] * abs(steps[piece])
    return apart, along


def headings_on(vertices: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The unit step of the piece at each arc length."""
    piece = (np.searchsorted(arc_lengths(vertices), along) - 1).clip(0, len(vertices) - 2)
    return np.asarray(np.exp(1j * np.angle(np.diff(vertices)))[piece])


def crossings_of(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The arc lengths on each line at which the two meet."""
    a, b, away = np.diff(one)[:, None], np.diff(other), other[:-1] - one[:-1, None]
    area = (a.conj() * b).imag
    area = np.where(abs(area) > 1e-6 * abs(a * b), area, np.nan)
    first, second = (away.conj() * b).imag / area, (away.conj() * a).imag / area
    i, k = np.nonzero((abs(first - 0.5) < 0.5 + 1e-9) & (abs(second - 0.5) < 0.5 + 1e-9))
    return (
        arc_lengths(one)[i] + first[i, k] * abs(a[i, 0]),
        arc_lengths(other)[k] + second[i, k] * abs(b[k]),
    )


def simplified(vertices: np.ndarray, slack: float) -> np.ndarray:
    """The numbers of the vertices that keep the line within `slack` of all the others.

    After Douglas and Peucker (1973, Cartographica 10, 112).
    """
    kept, pieces = [0, len(vertices) - 1], [(0, len(vertices) - 1)]
    while pieces:
        first, last = pieces.pop()
        apart = nearest_on(vertices[[first, last]], vertices[first : last + 1])[0]
        if apart.max() > slack:
            kept.append(corner := first + int(apart.argmax()))
            pieces += [(first, corner), (corner, last)]
    return np.unique(kept)
