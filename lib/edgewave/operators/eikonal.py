"""The acoustic VTI eikonal equation, by fast marching.

    vx² px² + vz² pz² − (vx² − vn²) vz² px² pz² = 1

The time is a factor times the exact time in the medium at the source. The factor is smooth where
the time is not, which keeps the result accurate near the source.
"""

from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.lanes import item, put

_FAR, _DONE = -1, -2
_ANGLES = 512


class _Grid(NamedTuple):
    """Flat arrays with a border of one node, in depth steps and vertical times across one."""

    squares: np.ndarray
    x: np.ndarray  # [column], from the source
    z: np.ndarray  # [row]
    aspect: float
    fan: np.ndarray  # the source medium's (px, pz) towards |x| / (|x| + |z|)


class _Front(NamedTuple):
    time: np.ndarray
    factor: np.ndarray
    place: np.ndarray  # in the heap, or _FAR or _DONE
    heap: np.ndarray
    due: np.ndarray  # the times of the heap's nodes, beside them


def phase_slowness(squares: Any, angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(px, pz) at phase angles from the vertical, for (vz², vx², vn²)."""
    vz, vx, vn = squares
    sine, cosine = np.sin(angle), np.cos(angle)
    mean = vx * sine**2 + vz * cosine**2
    speed = np.sqrt((mean + np.sqrt(mean**2 - 4 * (vx - vn) * vz * (sine * cosine) ** 2)) / 2)
    return sine / speed, cosine / speed


def _fan(squares: np.ndarray) -> np.ndarray:
    vz, vx, vn = squares
    px, pz = phase_slowness(squares, np.linspace(0, np.pi / 2, 1025))
    across, down = px * (vx - (vx - vn) * vz * pz**2), pz * vz * (1 - (vx - vn) * px**2)
    rays, wanted = np.maximum.accumulate(across / (across + down)), np.arange(_ANGLES + 2) / _ANGLES
    return np.array([np.interp(wanted, rays, px), np.interp(wanted, rays, pz)], F)


@inline
def _homogeneous(fan: np.ndarray, x: float, z: float) -> Any:
    at = F(_ANGLES) * abs(x) / (abs(x) + abs(z) + F(1e-20))
    k, part = np.uint32(at), at - F(np.int32(at))
    px = fan[0, k] + part * (fan[0, k + 1] - fan[0, k])
    pz = fan[1, k] + part * (fan[1, k + 1] - fan[1, k])
    return px * abs(x) + pz * abs(z), px if x >= 0 else -px, pz if z >= 0 else -pz


@inline
def _side(front: _Front, node: int, stride: int, plain: float, slope: float, offset: float) -> Any:
    """(a, b, used): the upwind derivative along one axis is a · factor − b."""
    before = (
        item(front.time, node - stride) if item(front.place, node - stride) == _DONE else F(1e30)
    )
    after = (
        item(front.time, node + stride) if item(front.place, node + stride) == _DONE else F(1e30)
    )
    if min(before, after) >= F(1e30):
        return (abs(slope) if abs(offset) < 1 else F(0)), F(0), False
    other = item(front.factor, node - stride if before <= after else node + stride)
    return plain + (slope if before <= after else -slope), plain * other, True


@inline
def _solve(ax: float, bx: float, az: float, bz: float, vx: float, vz: float, cross: float) -> Any:
    """Solved for the step from a nearby factor, as the terms are large and nearly cancel."""
    base = (bx + bz) / (ax + az)
    ex, ez, right, step = ax * base - bx, az * base - bz, F(1), F(0)
    a, b = vx * ax * ax + vz * az * az, vx * ax * ex + vz * az * ez
    for _ in range(4 if cross != 0 else 1):
        root = b * b - a * (vx * ex * ex + vz * ez * ez - right)
        if root < 0:
            return F(1e30)
        step = (np.sqrt(root) - b) / a
        right = F(1) + cross * ((ex + ax * step) * (ez + az * step)) ** 2
    return base + step if min(ex + ax * step, ez + az * step) >= 0 else F(1e30)


@inline
def _set(front: _Front, at: int, node: int, time: float) -> None:
    put(front.heap, at, node)
    put(front.due, at, time)
    put(front.place, node, at)


@inline
def _lift(front: _Front, node: int, time: float, at: int) -> None:
    while at > 0 and item(front.due, (at - 1) >> 1) > time:
        parent = (at - 1) >> 1
        _set(front, at, item(front.heap, parent), item(front.due, parent))
        at = parent
    _set(front, at, node, time)


@inline
def _pop(front: _Front, size: int) -> None:
    """Close the gap at the top of a heap that now holds `size` nodes and one more after them."""
    at, last, time = 0, item(front.heap, size), item(front.due, size)
    put(front.due, size, F(1e30))
    while 2 * at + 1 < size:
        child = 2 * at + 1 + (item(front.due, 2 * at + 2) < item(front.due, 2 * at + 1))
        _set(front, at, item(front.heap, child), item(front.due, child))
        at = child
    _lift(front, last, time, at)


@kernel
def _march(grid: _Grid, front: _Front) -> None:
    rows, size = len(grid.z), 0
    for i in range(1, len(grid.x) - 1):
        for k in range(1, rows - 1):
            if abs(grid.x[i]) <= grid.aspect and abs(grid.z[k]) <= 1:
                node = i * rows + k
                front.factor[node] = F(0.5) + F(0.5) / np.sqrt(grid.squares[0, node])
                front.time[node] = (
                    front.factor[node] * _homogeneous(grid.fan, grid.x[i], grid.z[k])[0]
                )
                _lift(front, node, front.time[node], size)
                size += 1
    while size:
        done, size = np.int64(front.heap[0]), size - 1
        if size:
            _pop(front, size)
        front.place[done] = _DONE
        column = np.int64(np.uint32(done) // np.uint32(rows))
        for way in range(4):
            i = int(column) + (way == 0) - (way == 1)
            k = int(done - column * rows) + (way == 2) - (way == 3)
            node = i * rows + k
            if front.place[node] == _DONE or (
                abs(grid.x[i]) <= grid.aspect and abs(grid.z[k]) <= 1
            ):
                continue
            plain, px, pz = _homogeneous(grid.fan, grid.x[i], grid.z[k])
            ax, bx, has_x = _side(
                front, node, rows, plain / grid.aspect, px, grid.x[i] / grid.aspect
            )
            az, bz, has_z = _side(front, node, 1, plain, pz, grid.z[k])
            vz, vx = grid.squares[0, node], grid.squares[1, node]
            factor = _solve(ax, bx, az, bz, vx, vz, (vx - grid.squares[2, node]) * vz)
            if factor >= F(1e30):
                factor = (bx + F(1) / np.sqrt(vx)) / ax if has_x else factor
                factor = min(factor, (bz + F(1) / np.sqrt(vz)) / az) if has_z else factor
            if front.place[node] == _FAR:
                front.place[node], size = size, size + 1
            elif factor * plain >= front.time[node]:
                continue
            front.factor[node], front.time[node] = factor, factor * plain
            _lift(front, node, factor * plain, int(item(front.place, node)))


def first_arrivals(
    squares: np.ndarray, depth: Axis, x: Axis, source: float, buried: float = 0.0
) -> np.ndarray:
    """times[x, depth] from a source at the depth `buried`; `squares` is as from
    `Medium.squares`.
    """
    k, at = (
        int(np.clip(round(depth.index(buried)), 0, depth.n - 1)),
        np.clip(x.index(source), 0, x.n - 1),
    )
    own = squares[:, int(at), k] + at % 1 * (
        squares[:, min(int(at) + 1, x.n - 1), k] - squares[:, int(at), k]
    )
    padded = np.pad(squares / F(own[0]), [(0, 0), (1, 1), (1, 1)], "edge")
    across, down = (a.o + a.d * np.arange(-1, a.n + 1) for a in (x, depth))
    across, down = ((across - source) / depth.d).astype(F), ((down - buried) / depth.d).astype(F)
    grid = _Grid(padded.reshape(3, -1), across, down, x.d / depth.d, _fan(own / own[0]))
    place = np.pad(np.full((x.n, depth.n), _FAR, np.int32), 1, constant_values=_DONE).ravel()
    time, factor = np.full(place.size, 1e30, F), np.ones(place.size, F)
    front = _Front(time, factor, place, np.empty_like(place), np.empty_like(time))
    _march(grid, front)
    return front.time.reshape(x.n + 2, -1)[1:-1, 1:-1] * F(depth.d / np.sqrt(own[0]))
