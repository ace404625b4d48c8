"""The amplitudes along a diffraction curve, unsummed."""

import numpy as np

from edgewave.data.axes import Axis, Gathers
from edgewave.data.fields import on_grid
from edgewave.data.medium import Medium
from edgewave.numerics import laws
from edgewave.numerics.interpolation import Oversampler
from edgewave.operators import traveltimes as tables


def curve_in_time(line: Gathers, x: float, t: float, velocity: float) -> np.ndarray:
    """The time at each trace of a point whose apex is at (x, t)."""
    return np.asarray(laws.point(t, 4 / velocity**2, line.x.values[:, None] - x, line.half_offsets))


def curves_in_depth(
    line: Gathers, points: list[tuple[float, float]], medium: Medium
) -> list[np.ndarray]:
    """The same for points (x, z), by first arrivals."""
    ends = [line.x.values[:, None] + side * line.half_offsets for side in (-1, 1)]
    places = np.array([np.min(ends), np.max(ends), *(x for x, _ in points)])
    sources = tables.aligned(places.min(), places.max(), tables.coarse_step(medium))
    solve = tables.solver(medium, medium.velocity.time.last, sources.o, sources.last)
    slowness = np.empty((len(points), sources.n))
    for k, source in enumerate(sources.values):
        reach = max(abs(source - x) for x, _ in points)
        around = solve(source, source - reach, source + reach)
        slowness[:, k] = [on_grid(around, Axis(1, z), Axis(1, x)).item() for x, z in points]
    return [
        sum(np.interp(end, sources.values, mean) * np.hypot(end - x, z) for end in ends)  # type: ignore[misc]
        for (x, z), mean in zip(points, slowness, strict=True)
    ]


def amplitudes(traces: np.ndarray, time: Axis, times: np.ndarray) -> np.ndarray:
    """[curve, trace] for `traces[trace, time]` and `times[curve, trace]`; zero off the record."""
    sampler = Oversampler(time.n, time.o / time.d, 4)
    at = (times / time.d * sampler.time_index.factor + sampler.time_index.shift).clip(
        0, sampler.time_index.top
    )
    return np.asarray(sampler(traces)[np.arange(len(traces)), at.astype(int)])
