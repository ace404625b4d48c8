"""From the breaks of an image to its faults: each one line, or in a volume one plane.

Places are in wavelengths across and periods down. The crest of the breaks' strength is a cloud of
points. Neighbours that lie in each other's plane are one fault.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Stack
from edgewave.data.scales import Scales
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import probability
from edgewave.methods.faults.breaks import CELLS, breaks_of, cell_size
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.slabs import gathered, numbers
from edgewave.numerics.smoothing import local_maximum

#: The columns of a crest. Its normal is a unit vector, in wavelengths and periods.
CREST = "x", "y", "t", "strength", "share", "across_x", "across_y", "across_t"
#: The beds' slopes come from fits of this many wavelengths, or traces, which one fault cannot bend.
_SLOPE_FITS = 6.0, 16
#: A crest has at least this strength, and nothing stronger within so many wavelengths across it.
_FAINTEST, _ALONE = 2.5, 1.2
#: Two points of one fault are this near, and this near each other's plane; and the cosine between
#: their normals is at least the third.
_NEAR, _IN_PLANE, _PARALLEL = 3.0, 0.45, 0.9
#: Each point is tried against so many neighbours.
_NEIGHBOURS = 16
#: Noise makes crests of this strength. A fault's log odds start from the second, and gain the
#: excess of its squared strength over that of noise for each patch of crest.
_CHANCE, _AGAINST = 3.0, -7.0
#: A patch is so many periods down, and in a volume so many wavelengths along.
_PATCH = 3.5, 7.0
#: One strong focus makes a crest too, in which most cells have no share. Those of a fault have at
#: least this much at the median.
_SHARED = 0.5
#: A fault ends where its strength falls under this part of its upper quartile.
_ENDS = 0.5


class Sizes(NamedTuple):
    """The wavelength along x and y, and the period, in the data's units."""

    x: float
    y: float
    t: float


def sizes_of(image: Stack, scales: Scales) -> Sizes:
    across = [one * abs(axis.d) for one, axis in zip(scales.wavelength, image.across, strict=True)]
    return Sizes(across[-1], across[0], scales.period * image.time.d)


def bed_slopes(image: np.ndarray, scales: Scales) -> np.ndarray:
    return reflection_slopes(image, scales.reaching(*_SLOPE_FITS))


def _crest_across(
    strength: np.ndarray,
    share: np.ndarray,
    normal: np.ndarray,
    axis: int,
    wavelengths: tuple[float, ...],
    *lines: np.ndarray,
) -> np.ndarray:
    """Rows of the place in traces and cells, the strength, the share and the normal, for the peaks
    along `axis` that face that way. In a volume, `lines` number the other horizontal axis.
    """
    unit = np.eye(strength.ndim, dtype=int)[axis]
    nearest = abs(normal[:-1] * np.reshape(wavelengths, (-1, *[1] * strength.ndim))).argmax(0)
    peak = strength >= local_maximum(strength, _ALONE * wavelengths[axis] * unit)
    own = np.nonzero(peak & (nearest == axis) & (strength > _FAINTEST))
    at, step, top = np.array(own), unit[:, None], np.array(strength.shape)[:, None] - 1
    sides = (strength[tuple((at + way * step).clip(0, top))] for way in (-1, 0, 1))
    places = at + step * vertex(*sides).clip(-0.5, 0.5)
    for one in lines:
        places[1 - axis] += one.min()
    return np.vstack([places, strength[own], share[own], *(one[own] for one in normal)])


def crest_of(image: Stack, *, scales: Scales) -> tuple[Targets]:
    found = breaks_of(image.data, bed_slopes(image.data, scales), scales)
    size, rank, parts = cell_size(scales), len(image.across), list[np.ndarray]()
    for axis in range(rank):
        lines = [numbers(image.data, -2 - axis)] * (rank - 1)
        parts += gathered(axis - rank - 1, _crest_across, *found, axis, scales.wavelength, *lines)
    rows = np.hstack(parts)
    rows = rows[:, np.lexsort(rows[rank::-1])]  # in one order, however a volume was cut
    (*across, down, strength, share), normal = rows[: rank + 3], rows[rank + 3 :]
    signs = [*(np.sign(axis.d) for axis in image.across), 1]
    normal = normal.T * [*scales.wavelength, scales.period / size] * signs
    normal = (normal / np.linalg.norm(normal, axis=1, keepdims=True)).T
    *y, x = (axis.o + axis.d * one for axis, one in zip(image.across, across, strict=True))
    t = image.time.o + image.time.d * (size * down + size // 2)
    columns = x, y[0] if y else 0 * x, t, strength, share, normal[-2]
    return (Targets(**dict(zip(CREST, (*columns, normal[0] * len(y), normal[-1]), strict=True))),)


def _scaled(crest: Targets, sizes: Sizes) -> tuple[np.ndarray, np.ndarray]:
    """(the places, the normals), each [point, x y t]"""
    places = np.column_stack([crest.x, crest.y, crest.t]) / sizes
    return places, np.column_stack([crest.across_x, crest.across_y, crest.across_t])


def _numbered(places: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The same number for points that are joined through neighbours in one plane."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    count = len(places)
    others = KDTree(places).query(places, _NEIGHBOURS, distance_upper_bound=_NEAR)[1]
    a, b = np.nonzero(others < count)[0], others[others < count]
    cosine = np.sum(normals[a] * normals[b], axis=1)
    between = (normals[a] + np.sign(cosine)[:, None] * normals[b]) / 2
    off = abs(np.sum((places[a] - places[b]) * between, axis=1))
    joined = (abs(cosine) > _PARALLEL) & (off < _IN_PLANE)
    graph = coo_array((np.ones(joined.sum()), (a[joined], b[joined])), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def linked(crest: Targets, sizes: Sizes, traces: float) -> Targets:
    """With each point's `fault`, a number, and that fault's probability as its `score`.

    A volume has so many `traces` to a wavelength along a fault; a line has none.
    """
    if not len(crest):
        return crest.with_columns(fault=np.zeros(0, int), score=np.zeros(0))
    fault, patch = _numbered(*_scaled(crest, sizes)), CELLS * _PATCH[0] * (1 + _PATCH[1] * traces)
    odds, kept = np.zeros(len(crest)), np.zeros(len(crest), bool)
    order = np.argsort(fault, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(fault[order])) + 1):
        if len(members) > 2:
            own = crest.strength[members]
            kept[members] = plain = own > _ENDS * np.quantile(own, 0.75)
            shared = np.clip(np.median(crest.share[members][plain]) / _SHARED, 0, 1)
            odds[members] = np.sum((shared * own) ** 2 - _CHANCE**2) / patch
    return crest.with_columns(fault=fault, score=probability(odds + _AGAINST)).where(kept)


def painted(crest: Targets, sizes: Sizes, width: float, time: Axis, *across: Axis) -> np.ndarray:
    """The faults' scores on a grid, falling off at `width` wavelengths to either side of them."""
    from scipy.ndimage import distance_transform_edt

    axes, columns = [*across, time], [1, 0, 2][-len(across) - 1 :]
    shape, steps = (
        [axis.n for axis in axes],
        [axis.d / sizes[k] for axis, k in zip(axes, columns, strict=True)],
    )
    places, normals = (one[:, columns] for one in _scaled(crest, sizes))
    at = (places - [axis.o / sizes[k] for axis, k in zip(axes, columns, strict=True)]) / steps
    inside = np.flatnonzero(((at > -0.5) & (at < np.array(shape) - 0.5)).all(axis=1))
    out, seeds = np.zeros(shape, F), np.full(shape, -1, np.int32)
    if not len(inside := inside[np.argsort(crest.score[inside])]):
        return out
    seeds[tuple(np.round(at[inside]).astype(int).T)] = inside
    distance, nearest = distance_transform_edt(seeds < 0, np.abs(steps), return_indices=True)
    near = np.nonzero(distance < 1 / CELLS + 2 * width)
    point = seeds[tuple(one[near] for one in nearest)]
    apart = (np.transpose(near) - at[point]) * steps
    off = np.sum(apart * normals[point], axis=1)
    beyond = np.sqrt(np.maximum(np.sum(apart**2, axis=1) - off**2, 0))
    out[near] = crest.score[point] * np.exp(-((off / width) ** 4) - (beyond * CELLS / 1.5) ** 4)
    return out


class Plane(NamedTuple):
    """`places[middle, first end or last end; x, y or t]` of a fault; the horizontal distance that
    it moves in a unit of time, as x + i y; and its strike as a unit x + i y.
    """

    places: np.ndarray
    lean: complex
    strike: complex


def plane_of(points: Targets, of_volume: bool) -> Plane:
    """The least-squares plane. On a line the ends are its top and its bottom. In a volume they are
    those of its trace on the map at its middle time, and the times of its top and its bottom.
    """
    place, t = points.x + 1j * points.y, points.t
    centre, down, strike = place.mean(), t - t.mean(), 1j
    if of_volume:  # the strike is the way that the points spread, once their lean is taken out
        level = place - centre - down * np.vdot(down, place) / (down @ down + 1e-30)
        strike = np.exp(0.5j * np.angle(np.sum(level**2)))
    turned = (place - centre) / strike
    skew, lean = np.linalg.lstsq(np.column_stack([turned.real, down]), turned.imag)[0]
    lean = 1j * strike * lean
    strike *= np.exp(1j * np.arctan(skew))
    middle = centre + lean * ((t.min() + t.max()) / 2 - t.mean())
    ends = middle + lean * np.ptp(t) * np.array([-0.5, 0.5])
    if of_volume:
        along = ((place - centre - lean * down) / strike).real[abs(down) <= np.median(abs(down))]
        ends = middle + strike * np.array([along.min(), along.max()])
    places, times = np.array([ends.mean(), *ends]), [(t.min() + t.max()) / 2, t.min(), t.max()]
    return Plane(np.column_stack([places.real, places.imag, times]), lean, strike)
