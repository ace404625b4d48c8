"""Kirchhoff time migration and modelling, post-stack and prestack."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Panels, Section, as_gathers
from edgewave.data.fields import Field, velocity_on
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.threads import each, spans
from edgewave.operators.bins import IMAGE, Binning, Gather, binning_of, find_bins, scatter
from edgewave.operators.strips import WIDTH, Strips, Table, add_strips, blank_rows, strips_of
from edgewave.operators.summation import (
    Batch,
    MigrationOptions,
    Rays,
    Summation,
    Tapers,
    aperture_weight,
    dip_weight,
    exchange,
    nonzero_runs,
    place,
    rays_for,
    traces_of,
    whole_columns,
)

_SCALE = F(1 / math.sqrt(2 * math.pi))
_HEAVIEST = F(
    3
)  # near time zero the Fresnel zone is under one trace, which must not count for more


class _Medium(NamedTuple):
    taus: np.ndarray
    slowness: np.ndarray  # [column, time]: 2/v in samples a column
    least: np.ndarray  # [column]: the smallest of those
    cotangent: float  # of the dip limit
    spacing: float  # columns a trace


@inline
def _zero_offset(
    taus: np.ndarray,
    slowness: np.ndarray,
    d: float,
    scale: float,
    spacing: float,
    tapers: Tapers,
    rays: Rays,
) -> None:
    index, weight = rays.where, rays.weight
    for k in range(len(taus)):
        u = d * slowness[k]
        squared = taus[k] * taus[k] + u * u + F(1e-6)
        inverse = F(1) / np.sqrt(squared)
        cosine = taus[k] * inverse
        index[k] = place(tapers, squared * inverse, u * inverse * slowness[k] * spacing)
        weight[k] = (
            scale
            * min(slowness[k] * np.sqrt(inverse), _HEAVIEST)
            * cosine
            * dip_weight(tapers, cosine)
        )


@inline
def _any_offset(
    taus: np.ndarray,
    slowness: np.ndarray,
    d: float,
    h: float,
    scale: float,
    spacing: float,
    tapers: Tapers,
    rays: Rays,
) -> None:
    index, weight = rays.where, rays.weight
    for k in range(len(taus)):
        us, ur, base = (d - h) * slowness[k], (d + h) * slowness[k], taus[k] * taus[k] + F(1e-6)
        ts, tr = base + us * us, base + ur * ur
        s, r = F(1) / np.sqrt(ts), F(1) / np.sqrt(tr)
        px, pz = F(0.5) * (us * s + ur * r), F(0.5) * taus[k] * (s + r)
        index[k] = place(tapers, F(0.5) * (ts * s + tr * r), px * slowness[k] * spacing)
        taper = dip_weight(tapers, pz / np.sqrt(px * px + pz * pz + F(1e-12)))
        # The square root of the curve's curvature makes a level reflector's amplitude true.
        weight[k] = scale * min(slowness[k] * np.sqrt(F(0.5) * (s + r)), _HEAVIEST) * pz * taper


@inline
def _directions(taus: np.ndarray, slowness: np.ndarray, d: float, h: float, rays: Rays) -> None:
    px, pz, opening = rays.px, rays.pz, rays.opening
    for k in range(len(taus)):
        us, ur, base = (h - d) * slowness[k], (-h - d) * slowness[k], taus[k] * taus[k] + F(1e-6)
        s, r = F(1) / np.sqrt(base + us * us), F(1) / np.sqrt(base + ur * ur)
        px[k], pz[k], opening[k] = us * s + ur * r, taus[k] * (s + r), (us * ur + base) * s * r


@inline
def _lit(medium: _Medium, run: np.ndarray, d: float, h: float) -> tuple[int, int]:
    """The samples of a run, less those that are surely too steep or off the record."""
    origin, end, least = medium.taus[0], medium.taus[-1] + F(1), medium.least[run[0]]
    far, near = abs(d) * least, (abs(d) - abs(h)) * least
    low = max(run[1], int(min(max(near, F(0)) * medium.cotangent, end) - origin))
    high = min(run[2], int(np.sqrt(max(end * end - far * far, F(0))) - origin) + 1)
    return low, high if far < end else low


@kernel
def _sum_pairs(
    batch: Batch, runs: np.ndarray, medium: _Medium, tapers: Tapers, image: np.ndarray, rays: Rays
) -> None:
    """Migrate zero-offset traces that lie one column apart. Both flanks share each curve."""
    first, count = int(np.floor(batch.midpoint[0] + F(0.5))), len(batch.fine)
    for lag in range(max(first + count - runs[0, 0], runs[-1, 0] - first + 1)):
        scale = aperture_weight(tapers, F(lag)) * _SCALE
        for run in range(len(runs)):
            column = runs[run, 0]
            left, right = column - lag - first, column + lag - first
            has_left, has_right = 0 <= left < count, lag > 0 and 0 <= right < count
            low, high = _lit(medium, runs[run], F(lag), F(0))
            if scale == 0 or low >= high or not (has_left or has_right):
                continue
            taus, out = medium.taus[low:high], image[column, 0, low:high]
            _zero_offset(taus, medium.slowness[column, low:high], F(lag), scale, F(1), tapers, rays)
            if has_left and has_right:
                one, other, where, weight = (
                    batch.fine[left],
                    batch.fine[right],
                    rays.where,
                    rays.weight,
                )
                for k in range(len(out)):
                    out[k] += weight[k] * (one[np.uint32(where[k])] + other[np.uint32(where[k])])
            else:
                exchange(batch.fine[left if has_left else right], rays, out, True)


@kernel
def _sum(
    batch: Batch,
    runs: np.ndarray,
    medium: _Medium,
    tapers: Tapers,
    binning: Binning,
    image: np.ndarray,
    migrate: bool,
    rays: Rays,
) -> None:
    for j in range(len(batch.fine)):
        h = batch.h[j]
        for run in range(len(runs)):
            column = runs[run, 0]
            d = batch.midpoint[j] - F(column)
            scale = aperture_weight(tapers, d) * medium.spacing * _SCALE
            low, high = _lit(medium, runs[run], d, h)
            if scale == 0 or low >= high:
                continue
            taus, slowness = medium.taus[low:high], medium.slowness[column, low:high]
            if h == 0:
                _zero_offset(taus, slowness, d, scale, medium.spacing, tapers, rays)
            else:
                _any_offset(taus, slowness, d, h, scale, medium.spacing, tapers, rays)
            if binning.kind == 0:
                exchange(batch.fine[j], rays, image[column, 0, low:high], migrate)
            else:
                _directions(taus, slowness, d, h, rays)
                find_bins(binning, rays, high - low, column, low, h)
                scatter(batch.fine[j], rays, image[column], low, high - low, 1)


@kernel
def _tabulate(medium: _Medium, tapers: Tapers, table: Table, rays: Rays) -> None:
    for lag in range(len(table.weight)):
        scale = aperture_weight(tapers, F(lag)) * _SCALE
        _zero_offset(medium.taus, medium.slowness[0], F(lag), scale, F(1), tapers, rays)
        for k in range(len(medium.taus)):
            recorded = rays.where[k] % tapers.band_length < tapers.band_length - 1
            table.where[lag, k], table.weight[lag, k] = rays.where[k], rays.weight[k] * recorded


class TimeKirchhoff:
    """Migration onto the grid of a velocity section, and its exact adjoint.

    `slowest` sets the anti-alias bands; blocks of one line must share it.
    """

    def __init__(
        self,
        velocity: Section,
        options: MigrationOptions,
        slowest: float | None = None,
        factor: int = 4,
    ) -> None:
        self.time, self.x = time, x = velocity.time, velocity.x
        scale, angle = 2 * abs(x.d) / time.d, math.radians(options.angle)
        steepest = scale / (slowest or float(velocity.data.min())) * math.sin(angle)
        self._summation = Summation(time, x.d, options, steepest, factor)
        slowness = F(scale) / velocity.data
        self._medium = _Medium(
            time.in_samples, slowness, slowness.min(axis=1), 1 / math.tan(angle), 1.0
        )

    def migrate(self, gathers: Gathers, gather: Gather = IMAGE) -> np.ndarray:
        """[column, bin, time]"""
        slowness, used, binning = self._medium.slowness, gathers.live, binning_of(gather, self.x.d)
        section = gathers.width == 1 and not gathers.half_offsets.any()
        if section and gather.kind in ("image", "dip") and (slowness == slowness[0]).all():
            return self._migrate_level(gathers.plane(0), gather.axis)
        paired = section and gather.kind == "image"
        used = np.ones_like(used) if paired else used
        image = np.zeros((self.x.n, gather.axis.n, self.time.n), F)
        runs, tapers = whole_columns(self.x.n, self.time.n), self._summation.tapers

        def add(batch: Batch, tile: slice) -> None:
            rays = rays_for(self.time.n)
            if paired:
                _sum_pairs(batch, runs[tile], self._medium, tapers, image, rays)
            else:
                _sum(batch, runs[tile], self._medium, tapers, binning, image, True, rays)

        for batch in self._summation.batches(traces_of(gathers, self.x, used)):
            each(
                partial(add, batch), spans(len(runs), 24 if gather.axis.n == 1 else 3), "migrating"
            )
        return image

    def table(self, lags: int, dips: Axis) -> Table:
        """The operator of the first column, for traces up to `lags` away, in symmetric `dips`."""
        medium, tapers = self._medium, self._summation.tapers
        lags = int(min(tapers.apm, max(medium.taus[-1] + 1, 0) / medium.least[0], lags)) + 1
        table = Table(*(np.zeros((lags, self.time.n), kind) for kind in (np.int32, F, np.int32)))
        _tabulate(medium, tapers, table, rays_for(self.time.n))
        if dips.n > 1:
            across = np.arange(lags, dtype=F)[:, None] * medium.slowness[0]
            bins = (np.arctan2(across, medium.taus) * F(-180 / np.pi) - F(dips.o)) / F(dips.d)
            table.bin[:] = (bins + F(0.5)).clip(0, dips.n - 1)
        return table

    def strips(self, section: Section) -> list[Strips]:
        """A section made ready for any table of this time axis, phase and anti-alias bands."""
        traces = traces_of(as_gathers(section), self.x, np.ones((section.x.n, 1), bool))
        return [strips_of(batch) for batch in self._summation.batches(traces)]

    def _migrate_level(self, section: Section, dips: Axis) -> np.ndarray:
        """[column, dip, time], for a velocity that is the same in every column."""
        table, rows = (
            self.table(section.x.n + self.x.n, dips),
            blank_rows(self.time.n, dips.n, self.x.n),
        )
        traces = traces_of(as_gathers(section), self.x, np.ones((section.x.n, 1), bool))

        def add(strips: Strips, tile: slice) -> None:
            add_strips(strips, table, tile.start, rows[tile])

        for batch in self._summation.batches(traces):
            each(partial(add, strips_of(batch)), spans(self.time.n, 48), "migrating")
        return np.ascontiguousarray(rows[..., WIDTH : WIDTH + self.x.n].T)

    def model(self, image: np.ndarray, out: Gathers) -> None:
        """Overwrite `out` with the image's response."""
        runs, tapers, binning = nonzero_runs(image), self._summation.tapers, binning_of(IMAGE, 1.0)

        def add(batch: Batch) -> None:
            scratch = rays_for(self.time.n)
            for tile in spans(len(runs), 48):
                _sum(
                    batch, runs[tile], self._medium, tapers, binning, image[:, None], False, scratch
                )

        self._summation.model(traces_of(out, self.x, np.ones(out.half_offsets.shape, bool)), add)


def reach(
    velocity: np.ndarray, time: Axis, options: MigrationOptions, offset: float = 0.0
) -> float:
    """How far an operator extends to one side, at most, for the fastest `velocity[time]`."""
    depth, tangent = (
        velocity * np.maximum(time.values, 0) / 2,
        math.tan(math.radians(options.angle)),
    )
    on_record = np.sqrt(np.maximum((velocity * (time.last + time.d) / 2) ** 2 - depth**2, 0))
    return min(float(np.minimum(depth * tangent + offset, on_record).max()), options.apm or np.inf)


def migrate_time(
    line: Section | Gathers,
    velocity: Field,
    options: MigrationOptions = MigrationOptions(),
    slowest: float | None = None,
    keep: slice = ALL,
) -> Section:
    """The time image of a section, or the mean image of all live offsets."""
    found = time_gathers(line.x.window(keep), line, velocity, options=options, slowest=slowest)
    return Section(found.data[:, 0], line.time, found.x)


def time_gathers(
    x: Axis,
    line: Section | Gathers,
    velocity: Field,
    *,
    gather: Gather = IMAGE,
    options: MigrationOptions = MigrationOptions(),
    slowest: float | None = None,
) -> Panels:
    """Image gathers at some of the line's midpoints, `x`. They sum to the image."""
    speeds = Section(velocity_on(velocity, line.time, x), line.time, x)
    data = TimeKirchhoff(speeds, options, slowest).migrate(as_gathers(line), gather)
    return Panels(data, line.time, gather.axis, x)


def model_time(
    image: Section,
    velocity: Field,
    options: MigrationOptions = MigrationOptions(),
    half_offsets: np.ndarray | None = None,
    slowest: float | None = None,
    keep: slice = ALL,
) -> Gathers:
    """The adjoint of `migrate_time`, at zero offset or at one row of `half_offsets`."""
    offsets, x = np.zeros(1) if half_offsets is None else half_offsets, image.x.window(keep)
    out = Gathers(np.zeros((x.n, offsets.shape[-1], image.time.n), F), image.time, x, offsets)
    kirchhoff = TimeKirchhoff(
        image.like(velocity_on(velocity, image.time, image.x)), options, slowest
    )
    kirchhoff.model(image.data, out)
    return out
