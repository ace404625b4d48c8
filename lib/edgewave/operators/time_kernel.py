"""The Kirchhoff time sum trace by trace, for any offsets, any surface and any kind of gather."""

from typing import NamedTuple

import numpy as np

from edgewave.numerics.jit import F, inline, kernel
from edgewave.operators.bins import Binning, find_bins, scatter
from edgewave.operators.summation import Batch, Rays, Tapers, aperture_weight, exchange
from edgewave.operators.time_rays import offset_ray


class Columns(NamedTuple):
    """The image's columns. Lengths are in columns and times in samples."""

    taus: np.ndarray
    slowness: np.ndarray  # [column, time]: 2/v
    least: np.ndarray  # [column]: the smallest of those
    ground: np.ndarray  # [column]: the elevation from which its times count
    top_slowness: np.ndarray  # [column]: at time zero, which turns heights into times
    cotangent: float  # of the dip limit
    skew: bool  # the curves take the mean slowness of the image point and the trace


@inline
def _lit(
    columns: Columns, run: np.ndarray, under: int, d: float, h: float, down: float, up: float
) -> tuple:
    """The samples of a run, less those that are surely too steep or off the record."""
    origin, end, least = columns.taus[0], columns.taus[-1] + F(1), columns.least[run[0]]
    least = np.sqrt(least * columns.least[under]) if columns.skew else least
    far, near = abs(d) * least, max(abs(d) - abs(h), F(0)) * least
    low = max(run[1], int(min(near * columns.cotangent, end) - max(down, up) - origin))
    deepest = np.sqrt(max(end * end - far * far, F(0))) - min(down, up)
    return low, min(run[2], int(deepest - origin) + 1) if far < end else low


@kernel
def sum_traces(
    batch: Batch,
    runs: np.ndarray,
    columns: Columns,
    tapers: Tapers,
    binning: Binning,
    image: np.ndarray,
    migrate: bool,
    rays: Rays,
) -> None:
    """Add the traces into the `runs` (column, first sample, end) of the image, or the reverse."""
    where, weight, px, pz, opening = rays.where, rays.weight, rays.px, rays.pz, rays.opening
    for j in range(len(batch.fine)):
        h, under = batch.h[j], min(max(int(batch.midpoint[j] + F(0.5)), 0), len(columns.least) - 1)
        for run in range(len(runs)):
            column = runs[run, 0]
            d, per_height = batch.midpoint[j] - F(column), columns.top_slowness[column]
            down = (batch.heights[j, 0] - columns.ground[column]) * per_height
            up = (batch.heights[j, 1] - columns.ground[column]) * per_height
            scale = aperture_weight(tapers, d)
            low, high = _lit(columns, runs[run], under, d, h, down, up)
            if scale == 0 or low >= high:
                continue
            taus, slowness = columns.taus[low:high], columns.slowness[column, low:high]
            if columns.skew:
                there = columns.slowness[under, low:high]
                for k in range(high - low):
                    rays.values[k] = np.sqrt(slowness[k] * there[k])
                slowness = rays.values[: high - low]
            if binning.kind == 0:
                for k in range(high - low):
                    ray = offset_ray(taus[k] + down, taus[k] + up, slowness[k], d, h, tapers)
                    where[k], weight[k] = ray[0], scale * ray[1]
                exchange(batch.fine[j], rays, image[column, 0, low:high], migrate)
                continue
            for k in range(high - low):
                ray = offset_ray(taus[k] + down, taus[k] + up, slowness[k], d, h, tapers)
                where[k], weight[k], px[k], pz[k], opening[k] = ray
            for k in range(high - low):
                weight[k], px[k] = scale * weight[k], -px[k]
            find_bins(binning, rays, high - low, column, low, h)
            scatter(batch.fine[j], rays, image[column], low, high - low)
