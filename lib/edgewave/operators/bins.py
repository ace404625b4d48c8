"""Image gathers: the same summation, with each contribution sent to a bin."""

from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.numerics.jit import F, inline
from edgewave.operators.summation import Rays

KINDS = ("image", "dip", "scattering", "offset", "specularity1", "specularity2")
_DIP, _SCATTERING, _OFFSET, _COSINE = 1, 2, 3, 4


class Gather(NamedTuple):
    """What to bin by. Angles are in degrees; a dip is positive where depth grows with the trace."""

    kind: str = "image"
    axis: Axis = Axis(1)


IMAGE = Gather()


class Binning(NamedTuple):
    """A `Gather` for kernels. `normals[x or z, column, node]` serve specularity."""

    kind: int
    scale: float
    shift: float
    top: float
    normals: np.ndarray


def binning_of(gather: Gather, column_step: float, normals: np.ndarray | None = None) -> Binning:
    axis, normals = gather.axis, np.zeros((2, 1, 1), F) if normals is None else normals
    scale = (column_step if gather.kind == "offset" else 1) / axis.d
    return Binning(KINDS.index(gather.kind), scale, 0.5 - axis.o / axis.d, axis.n - 1.0, normals)


@inline
def degrees(y: float, x: float) -> Any:
    """atan2 to 0.01°, in a form that vectorises."""
    u = min(abs(x), abs(y)) / (max(abs(x), abs(y)) + F(1e-30))
    w = u * u
    angle = u * (F(57.251) + w * (F(-18.402) + w * (F(8.380) - w * F(2.234))))
    angle = F(90) - angle if abs(y) > abs(x) else angle
    angle = F(180) - angle if x < 0 else angle
    return -angle if y < 0 else angle


@inline
def find_bins(binning: Binning, rays: Rays, count: int, column: int, first: int, h: float) -> None:
    """Fill `rays.bin` for `count` nodes from node `first`. What is off the axis goes to its end."""
    px, pz, value, bins = rays.px, rays.pz, rays.opening, rays.bin
    if binning.kind == _DIP:
        for k in range(count):
            value[k] = degrees(-px[k], pz[k])
    elif binning.kind == _SCATTERING:
        for k in range(count):
            cosine = value[k]
            value[k] = F(0.5) * degrees(np.sqrt(max(F(1) - cosine * cosine, F(0))), cosine)
    elif binning.kind == _OFFSET:
        for k in range(count):
            value[k] = h
    else:
        nx, nz = binning.normals[0, column, first:], binning.normals[1, column, first:]
        for k in range(count):
            inverse = F(1) / np.sqrt(px[k] * px[k] + pz[k] * pz[k] + F(1e-20))
            along, across = abs(px[k] * nx[k] + pz[k] * nz[k]), abs(px[k] * nz[k] - pz[k] * nx[k])
            value[k] = along * inverse if binning.kind == _COSINE else F(1) - across * inverse
    for k in range(count):
        bins[k] = np.int32(min(max(value[k] * binning.scale + binning.shift, F(0)), binning.top))


@inline
def scatter(fine: np.ndarray, rays: Rays, gather: np.ndarray, low: int, count: int) -> None:
    """Add a trace into `gather[bin, low:]`."""
    where, weight, bins = rays.where, rays.weight, rays.bin
    for k in range(count):
        gather[np.uint32(bins[k]), np.uint64(low + k)] += weight[k] * fine[np.uint32(where[k])]
