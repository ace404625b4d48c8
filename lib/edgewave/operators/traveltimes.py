"""Traveltime tables, kept as time over distance, which interpolates well even at the source."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.fields import on_grid
from edgewave.data.medium import Medium
from edgewave.data.surface import Surface
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.threads import each
from edgewave.operators.eikonal import first_arrivals

_MOST_ROWS = 320  # of the grid that the eikonal equation is solved on
_AT_SOURCE = F(1e-3)  # depth steps; nearer than that, the time says nothing of the slowness
_RUN = 16  # sources between those that are always solved
_TOLERANCE = 1e-3  # on the time across a run; across half of one the error is a quarter of that


class Tables(NamedTuple):
    """`slowness[source, lag, depth]`: the time over the straight distance to source + lag."""

    slowness: np.ndarray
    sources: Axis
    lags: Axis


def aligned(low: float, high: float, step: float, origin: float = 0.0) -> Axis:
    """The nodes `origin` + k `step` that span a range, so that any block finds the same ones."""
    first, last = math.floor((low - origin) / step + 1e-6), math.ceil((high - origin) / step - 1e-6)
    return Axis(max(last - first, 1) + 1, origin + first * step, step)


def solving_steps(medium: Medium) -> tuple[float, float]:
    """The model's own, down and across, unless it is very finely sampled."""
    depth, x = medium.velocity.time, medium.x
    down = depth.d * math.ceil(depth.n / _MOST_ROWS)
    return down, abs(x.d) * max(int(down / abs(x.d) + 1e-3), 1) if x.n > 1 and abs(
        x.d
    ) < 4 * down else down


def coarse_step(medium: Medium) -> float:
    """The spacing of sources and lags: a fiftieth of the model's depth, in whole solving steps."""
    across = solving_steps(medium)[1]
    return across * max(round(medium.velocity.time.last / 50 / across + 1e-3), 2)


def mean_slowness(times: Section, source: float, buried: float = 0.0) -> Section:
    step = times.time.d
    across, down = (times.x.values[:, None] - source) / step, (times.time.values - buried) / step
    distance = np.sqrt(np.square(across, dtype=F) + np.square(down, dtype=F))
    slowness = times.data / (F(step) * distance.clip(_AT_SOURCE, np.inf))
    i, k = np.unravel_index(distance.argmin(), distance.shape)
    if distance[i, k] < _AT_SOURCE:
        slowness[i, k] = slowness[i, (k + 1) % times.time.n]
    return times.like(slowness)


def solver(medium: Medium, bottom: float, low: float, high: float) -> Callable[..., Section]:
    """A function of (source, left, right, its depth): the mean slowness between left and right."""
    down, across = solving_steps(medium)
    depth, x = aligned(min(medium.velocity.time.o, 0), bottom, down), aligned(low, high, across)
    if down > 1.5 * medium.velocity.time.d:
        radii = [across / abs(medium.x.d) / 2, down / medium.velocity.time.d / 2]
        slow = medium.velocity.like(1 / smooth(1 / medium.velocity.data[:], radii, 1))
        medium = Medium(slow, medium.epsilon, medium.delta, medium.eta)
    squares = medium.squares(depth, x)

    def solve(source: float, left: float, right: float, buried: float = 0.0) -> Section:
        first, last = (
            round(x.index(min(left, source) - across)),
            round(x.index(max(right, source) + across)),
        )
        part = slice(max(first, 0), last + 1)
        times = first_arrivals(squares[:, part], depth, x.window(part), source, buried)
        return mean_slowness(Section(times, depth, x.window(part)), source, buried)

    return solve


def _fill_smoothly(
    slowness: np.ndarray,
    lags: Axis,
    sources: Axis,
    span: tuple[float, float],
    table: Callable[[int], np.ndarray],
) -> None:
    """Solve every source, except where the mean of two far ones predicts the one between them."""

    def solve(k: int) -> None:
        slowness[k] = table(k)

    def refine(first: int, half: int = _RUN // 2) -> None:
        middle, last = first + half, first + 2 * half
        solve(middle)
        at = sources.values[middle] + lags.values
        seen = slowness[[first, middle, last]][:, (at >= span[0]) & (at <= span[1])]
        smooth_here = abs((seen[0] + seen[2]) / 2 / seen[1] - 1).max(initial=0) < _TOLERANCE
        for start in (first, middle) if half > 1 else ():
            if smooth_here:
                shares = (np.arange(1, half, dtype=F) / half)[:, None, None]
                rise = slowness[start + half] - slowness[start]
                slowness[start + 1 : start + half] = slowness[start] + shares * rise
            else:
                refine(start, half // 2)

    each(solve, range(0, sources.n, _RUN), "traveltimes")
    each(refine, range(0, sources.n - 1, _RUN), "traveltimes")


def tables_for(
    earth: Medium | Panels,
    depth: Axis,
    x: Axis,
    low: float,
    high: float,
    reach: float,
    step: float,
    ground: Surface | None = None,
) -> Tables:
    """For sources from `low` to `high` and an image on `x`; solved, or read from stored times.

    The sources stand on `ground`, whose elevations count from depth zero.
    """
    reach = min(reach, max(high - x.bounds[0], x.bounds[1] - low, 0) + step)
    lags = aligned(-reach - step, reach + step, step)

    def by_lag(around: Section, source: float) -> np.ndarray:
        return on_grid(around, depth, Axis(lags.n, lags.o + source, lags.d))

    if isinstance(earth, Panels):

        def stored(k: int) -> np.ndarray:
            times, source = Section(earth.data[k], earth.time, earth.bins), earth.x.values[k]
            return by_lag(mean_slowness(times, source), source)

        return Tables(np.array(each(stored, range(earth.x.n)), F), earth.x, lags)
    fields = [f for f in vars(earth).values() if isinstance(f, Section)]
    level, runs = (
        all((f.data[:] == f.data[:1]).all() for f in fields) and not ground,
        aligned(low, high, _RUN * step),
    )
    sources = Axis(1, runs.o, step) if level else Axis((runs.n - 1) * _RUN + 1, runs.o, step)
    # Past its sides the model only repeats itself, so no first arrival goes there and back.
    ends = [end for axis in (x, *(f.x for f in fields if f.x.n > 1)) for end in axis.bounds]
    span = (-np.inf, np.inf) if level else (min(ends), max(ends))
    wide, margin = lags.last, (_RUN // 2 + 2) * step
    solve = solver(earth, depth.last, sources.o - wide - step, sources.last + wide + step)

    def table(k: int) -> np.ndarray:
        at = sources.values[k]
        return by_lag(
            solve(
                at,
                max(at - wide, span[0] - margin),
                min(at + wide, span[1] + margin),
                -float(ground.at(at)) if ground else 0.0,
            ),
            at,
        )

    slowness = np.empty((sources.n, lags.n, depth.n), F)
    _fill_smoothly(slowness, lags, sources, span, table)
    return Tables(slowness, sources, lags)


def times_and_slowness(slowness: Section, source: float, depth: Axis, x: Axis) -> np.ndarray:
    """[time, px, pz][x, depth] from the mean slowness around a source."""
    across, down = x.values[:, None] - source, depth.values
    distance = np.maximum(np.hypot(across, down), 1e-9 * depth.d)
    fields = slowness.data, *np.gradient(slowness.data, slowness.x.d, slowness.time.d)
    mean, along, under = (on_grid(slowness.like(field), depth, x) for field in fields)
    px, pz = along * distance + mean * across / distance, under * distance + mean * down / distance
    return np.array([mean * distance, px, pz], F)
