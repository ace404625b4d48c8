"""Smooth velocity fields through scattered picks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import regrid
from edgewave.numerics.laws import fresnel_radius
from edgewave.numerics.smoothing import smooth


class Picks(NamedTuple):
    """Velocities at scattered places; `weight` says how far each is to be trusted."""

    x: np.ndarray
    t: np.ndarray
    v: np.ndarray
    weight: np.ndarray

    def within(self, x: Axis) -> "Picks":
        return Picks(*(column[x.holds(self.x)] for column in self))


def join(parts: Sequence[Picks]) -> Picks:
    return Picks(*(np.concatenate([np.zeros(0), *(part[k] for part in parts)]) for k in range(4)))


def _nodes(axis: Axis, step: float, most: int) -> Axis:
    low, high = axis.bounds
    count = min(max(round((high - low) / step + 1e-3), 1), most) + 1
    return Axis(count, low, (high - low) / (count - 1) or 1.0, axis.label, axis.unit)


def _differences(count: int, order: int) -> np.ndarray:
    """DᵀD for the differences D of one order."""
    steps = np.diff(np.eye(count), order, axis=0)
    return np.asarray(steps.T @ steps)


class _Spline:
    """A bilinear surface through picks, with a penalty on its roughness.

    The penalty is on bends in time and along the line, and on slopes enough to level off past the
    picks. It couples each column of nodes to two on either side, so pairs of columns make a
    block-tridiagonal system.
    """

    def __init__(self, picks: Picks, time: Axis, x: Axis, stiffness: float) -> None:
        u = x.index(picks.x).clip(0, x.n - 1.000001)
        w = time.index(picks.t).clip(0, time.n - 1.000001)
        corners = [(u.astype(int) + di, w.astype(int) + dk) for di in (0, 1) for dk in (0, 1)]
        self._values = np.array([(1 - abs(u - i)) * (1 - abs(w - k)) for i, k in corners])
        self._nodes = np.array([i * time.n + k for i, k in corners])
        self._size, self._count, pairs = 2 * time.n, x.n * time.n, (x.n + 1) // 2
        # One event must be able to bend the profile that a long stretch of the line shares.
        down = (0.1 * _differences(time.n, 2) + 0.003 * _differences(time.n, 1)) * min(4 / x.n, 1)
        # A trend along the line that all times share is paid for once.
        shared = 0.2 / time.n * np.eye(time.n) + _differences(time.n, 1)
        terms = [
            (np.eye(x.n), down),
            (10 * _differences(x.n, 2), np.eye(time.n)),
            (_differences(x.n, 1), shared),
        ]
        self._penalty = np.zeros((pairs, 2, self._size, self._size))  # with itself and the next
        for along, within in terms:
            blocks = np.pad(along, (0, 2 * pairs + 2 - x.n)).reshape(pairs + 1, 2, -1, 2)
            for step in (0, 1):
                own = blocks[np.arange(pairs), :, np.arange(pairs) + step]
                self._penalty[:, step] += stiffness * np.kron(own, within[None])
        self._penalty[:, 0] += 1e-12 * np.eye(self._size)

    def through(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """The nodes of the weighted least-squares fit."""
        size, rows, columns = self._size, self._nodes[:, None], self._nodes[None]
        step = columns // size - rows // size
        at = ((2 * (rows // size) + step) * size + rows % size) * size + columns % size
        products = self._values[:, None] * self._values[None] * weight
        flat = np.bincount(at[step >= 0], products[step >= 0], self._penalty.size)
        normal = flat.reshape(self._penalty.shape) + self._penalty
        sums = (self._values * weight * values).ravel()
        right = np.bincount(self._nodes.ravel(), sums, len(normal) * size).reshape(-1, size)
        solved: list[np.ndarray] = []
        for k, (own, ahead) in enumerate(normal):
            if k:
                carried = normal[k - 1, 1].T @ solved[-1]
                own, right[k] = own - carried[:, :-1], right[k] - carried[:, -1]
            solved.append(np.linalg.solve(own, np.column_stack([ahead, right[k]])))
        nodes = np.zeros((len(normal) + 1, size))
        for k in reversed(range(len(normal))):
            nodes[k] = solved[k][:, -1] - solved[k][:, :-1] @ nodes[k + 1]
        return nodes.ravel()[: self._count]

    def at_picks(self, nodes: np.ndarray) -> np.ndarray:
        return np.asarray((self._values * nodes[self._nodes]).sum(axis=0))


def fit_field(
    picks: Picks,
    time: Axis,
    x: Axis,
    period: float,
    quantile: float = 0.5,
    stiffness: float = 1.0,
) -> Section:
    """A smooth field on a coarse grid, blind to outliers.

    It first follows the `quantile` of the picks, then the mean of those that lie near that.
    Nodes are four periods apart in time and a Fresnel radius apart along the line.
    """
    if not len(picks.v):
        raise InputError("no coherent event to pick a velocity from; give a velocity instead")
    radius = fresnel_radius(np.median(picks.v), time.last, period)
    time, x = _nodes(time, 4 * period, 40), _nodes(x, radius, 240)
    spline = _Spline(picks, time, x, stiffness)
    logs = np.log(picks.v)
    typical = (picks.weight**2).sum() / picks.weight.sum()
    prior = picks.weight / typical * min(1, x.n * time.n * typical / picks.weight.sum())
    misfit = logs - np.quantile(logs, 0.5, weights=prior, method="inverted_cdf")
    for step in range(18):
        if step < 12:
            side = 2 * np.where(misfit < 0, 1 - quantile, quantile)
            weight = prior * side / np.maximum(abs(misfit) / max(0.1 * 0.7**step, 0.01), 1)
        else:
            spread = np.quantile(abs(misfit), 0.5, weights=prior, method="inverted_cdf")
            weight = prior * (np.exp(-0.5 * (misfit / max(2 * spread, 0.005)) ** 2) + 1e-9)
        nodes = spline.through(logs, weight)
        misfit = logs - spline.at_picks(nodes)
    nodes = nodes.clip(logs.min() - 0.2, logs.max() + 0.2)
    first, last = x.index(picks.x.min()), x.index(picks.x.max())
    held = regrid(nodes.reshape(x.n, time.n), np.arange(x.n).clip(first - 1, last + 1), 0)
    return Section(np.exp(held), time, x)


def guide_from_raw_picks(raw: Section, stack: Section, period: float) -> Section:
    """A smooth field through sample-by-sample picks, trusted where the stack is strong."""
    power = smooth(
        stack.data.astype(np.float64) ** 2 / (np.mean(stack.data**2.0) or 1),
        [period / stack.time.d],
    )
    strong = power >= np.quantile(power, 0.9)
    strong[:, 1::2] = False
    i, k = np.nonzero(strong & (power > 0))
    picks = Picks(stack.x.values[i], stack.time.values[k], raw.data[i, k], np.sqrt(power[i, k]))
    return fit_field(picks, stack.time, stack.x, period, quantile=0.25, stiffness=10)
