"""Smooth velocity fields through scattered picks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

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


def join(parts: Sequence[Picks]) -> Picks:
    return Picks(*(np.concatenate([np.zeros(0), *(part[k] for part in parts)]) for k in range(4)))


def _nodes(axis: Axis, step: float, most: int) -> Axis:
    low, high = axis.bounds
    count = min(max(round((high - low) / step + 1e-3), 1), most) + 1
    return Axis(count, low, (high - low) / (count - 1) or 1.0, axis.label, axis.unit)


def _bilinear(picks: Picks, time: Axis, x: Axis) -> Any:
    from scipy import sparse

    u, w = x.index(picks.x).clip(0, x.n - 1.000001), time.index(picks.t).clip(0, time.n - 1.000001)
    corners = [(u.astype(int) + di, w.astype(int) + dk) for di in (0, 1) for dk in (0, 1)]
    values = np.concatenate([(1 - abs(u - i)) * (1 - abs(w - k)) for i, k in corners])
    columns = np.concatenate([i * time.n + k for i, k in corners])
    rows = np.tile(np.arange(len(u)), 4)
    return sparse.csr_matrix((values, (rows, columns)), (len(u), x.n * time.n))


def _roughness(time: Axis, x: Axis) -> Any:
    """Penalises bends in time and along the line, and slopes enough to level off past the picks."""
    from scipy import sparse

    def penalty(count: int, order: int) -> Any:
        steps = sparse.identity(count, format="csr")
        for _ in range(order):
            steps = steps[1:] - steps[:-1]
        return steps.T @ steps

    down = sparse.kron(sparse.identity(x.n), 0.1 * penalty(time.n, 2) + 0.003 * penalty(time.n, 1))
    along = sparse.kron(10 * penalty(x.n, 2), sparse.identity(time.n))
    # A trend along the line that all times share is paid for once.
    along += sparse.kron(
        penalty(x.n, 1), 0.2 / time.n * sparse.identity(time.n) + penalty(time.n, 1)
    )
    # One event must be able to bend the profile that a long stretch of the line shares.
    return down * min(4 / x.n, 1) + along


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
    from scipy.sparse.linalg import spsolve

    if not len(picks.v):
        raise InputError("no coherent event to pick a velocity from; give a velocity instead")
    radius = fresnel_radius(np.median(picks.v), time.last, period)
    time, x = _nodes(time, 4 * period, 60), _nodes(x, radius, 400)
    design, rough = _bilinear(picks, time, x), stiffness * _roughness(time, x)
    logs = np.log(picks.v)
    typical = (picks.weight**2).sum() / picks.weight.sum()
    trust = picks.weight / typical * min(1, x.n * time.n * typical / picks.weight.sum())
    misfit = logs - np.quantile(logs, 0.5, weights=trust, method="inverted_cdf")
    for step in range(18):
        if step < 12:
            side = 2 * np.where(misfit < 0, 1 - quantile, quantile)
            weight = trust * side / np.maximum(abs(misfit) / max(0.1 * 0.7**step, 0.01), 1)
        else:
            spread = np.quantile(abs(misfit), 0.5, weights=trust, method="inverted_cdf")
            weight = trust * (np.exp(-0.5 * (misfit / max(2 * spread, 0.005)) ** 2) + 1e-9)
        weighted = design.T.multiply(weight).tocsr()
        nodes = spsolve((weighted @ design + rough).tocsc(), weighted @ logs)
        misfit = logs - design @ nodes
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
