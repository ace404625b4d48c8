"""Traveltime tables, kept as time over distance, which interpolates well even at the source."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgewave.basics.axes import Axis, Panels, Section
from edgewave.basics.fields import on_grid
from edgewave.basics.jit import F
from edgewave.basics.medium import Medium
from edgewave.basics.smoothing import smooth
from edgewave.basics.threads import each
from edgewave.traveltime.eikonal import first_arrivals

_MOST_ROWS = 320  # of the grid that the eikonal equation is solved on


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


def mean_slowness(times: Section, source: float) -> Section:
    distance = np.hypot(times.x.values[:, None] - source, times.time.values).astype(F)
    near = distance < 1e-3 * times.time.d
    slowness = times.data / np.where(near, 1, distance)
    return times.like(np.where(near, np.roll(slowness, -1, axis=1), slowness))


def solver(medium: Medium, bottom: float, low: float, high: float) -> Callable[..., Section]:
    """A function of (source, reach) that gives the mean slowness that far around the source."""
    down, across = solving_steps(medium)
    depth, x = aligned(min(medium.velocity.time.o, 0), bottom, down), aligned(low, high, across)
    if down > 1.5 * medium.velocity.time.d:
        radii = [across / abs(medium.x.d) / 2, down / medium.velocity.time.d / 2]
        slow = medium.velocity.like(1 / smooth(1 / medium.velocity.data[:], radii, 1))
        medium = Medium(slow, medium.epsilon, medium.delta, medium.eta)
    squares = medium.squares(depth, x)

    def solve(source: float, reach: float) -> Section:
        first, last = (round(x.index(source + side * (reach + across))) for side in (-1, 1))
        part = slice(max(first, 0), last + 1)
        times = first_arrivals(squares[:, part], depth, x.window(part), source)
        return mean_slowness(Section(times, depth, x.window(part)), source)

    return solve


def tables_for(
    earth: Medium | Panels, depth: Axis, low: float, high: float, reach: float, step: float
) -> Tables:
    """For sources from `low` to `high`, solved in a medium or read from stored times."""
    lags = aligned(-reach - step, reach + step, step)
    if isinstance(earth, Panels):
        sources = earth.x

        def around(k: int) -> Section:
            return mean_slowness(Section(earth.data[k], earth.time, earth.bins), sources.values[k])
    else:
        level = all(
            not isinstance(f, Section) or (f.data[:] == f.data[:1]).all()
            for f in vars(earth).values()
        )
        sources = Axis(1, step * round(low / step), step) if level else aligned(low, high, step)
        solve = solver(
            earth, depth.last, sources.o + lags.o - step, sources.last + lags.last + step
        )

        def around(k: int) -> Section:
            return solve(sources.values[k], lags.last)

    slowness = np.empty((sources.n, lags.n, depth.n), F)

    def work(k: int) -> None:
        slowness[k] = on_grid(around(k), depth, Axis(lags.n, lags.o + sources.values[k], lags.d))

    each(work, range(sources.n), "traveltimes")
    return Tables(slowness, sources, lags)


def times_and_slowness(slowness: Section, source: float, depth: Axis, x: Axis) -> np.ndarray:
    """[time, px, pz][x, depth] from the mean slowness around a source."""
    across, down = x.values[:, None] - source, depth.values
    distance = np.maximum(np.hypot(across, down), 1e-9 * depth.d)
    fields = slowness.data, *np.gradient(slowness.data, slowness.x.d, slowness.time.d)
    mean, along, under = (on_grid(slowness.like(field), depth, x) for field in fields)
    px, pz = along * distance + mean * across / distance, under * distance + mean * down / distance
    return np.array([mean * distance, px, pz], F)
