"""Kirchhoff time modelling and migration of sections, CMP gathers and volumes."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.fields import Field, velocity_on
from edgewave.data.geometry import Geometry
from edgewave.numerics import lanes
from edgewave.numerics.banded import convolution_adjoint, multiply, transpose_into, transposed
from edgewave.numerics.jit import F
from edgewave.numerics.lanes import STRIP
from edgewave.numerics.threads import by_rows, each, even_spans, spans
from edgewave.operators.bins import IMAGE, Gather, binning_of
from edgewave.operators.strips import Across, References, Strips, padded_width, sum_strips
from edgewave.operators.summation import (
    BATCH_BYTES,
    Batch,
    MigrationOptions,
    Summation,
    fold_shares,
    nonzero_runs,
    rays_for,
    traces_of,
    whole_columns,
)
from edgewave.operators.time_kernel import Columns, sum_traces
from edgewave.operators.wavelet import convolution

#: Strips beat the general loop while each takes at least one trace in this many.
_SPARSEST = 4
#: The widest step between reference velocities, as a fraction.
_WIDEST_STEP = 0.05
_NO_MASK = np.zeros((0, 0), F)


class _Plane(NamedTuple):
    """Traces of one offset, at most one a midpoint: `data[line][:, column]` times `share`."""

    line: int
    column: int
    h: float
    share: np.ndarray


class TimeKirchhoff:
    """The data of a time image, and its exact adjoint, Kirchhoff time migration.

    An image point (x, τ) is spread along the double square root

        t = ½ √(τ² + 4 (m − h − x)² / v²) + ½ √(τ² + 4 (m + h − x)² / v²),

    which at zero offset is a hyperbola, or in a volume a hyperboloid (Schneider, 1978, Geophysics
    43, 49). Under a surface with relief, τ counts from the ground above the image point, and each
    leg gains the vertical time to its own end (Wiggins, 1984, Geophysics 49, 1239). Migration
    averages the live traces of each gather, and keeps a level reflector's amplitude.

    With `options.skew`, v² is v(x, τ) v(m, τ), the product of the velocities at the two ends of the
    ray. In a constant gradient g the one-way time over a distance r is arccosh(1 + g² r² / 2 v₁ v₂)
    / g, which is r / √(v₁ v₂) to first order. So a flank is flatter on the faster side.

    Parameters
    ----------
    geometry : Geometry
        Of the data. A volume's surface is taken to be level.
    velocity : float, Section or Volume
        The RMS velocity at the image points, in the geometry's units, on any grid.
    options : MigrationOptions
    image : tuple of Axis, optional
        The image's horizontal axes, `(x,)` or `(y, x)`, on the data's grid. By default the data's.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> L = edgewave.TimeKirchhoff(edgewave.Geometry.of(stack), 2000.0)
    >>> model = L.adjoint(stack.data)
    >>> bool(np.isclose(np.vdot(L.forward(model), stack.data), np.vdot(model, model), rtol=1e-3))
    True
    """

    def __init__(
        self,
        geometry: Geometry,
        velocity: Field,
        options: MigrationOptions = MigrationOptions(),
        image: tuple[Axis, ...] | None = None,
    ) -> None:
        self.geometry, self.options, self.across = geometry, options, image or geometry.across
        time, x = geometry.time, geometry.x
        self.model_shape = (*(axis.n for axis in self.across), time.n)
        self.data_shape = geometry.shape
        scale, speeds = 2 * abs(x.d) / time.d, velocity_on(velocity, time, *self.across)
        self._slowness = (F(scale) / speeds).reshape(-1, self.across[-1].n, time.n)
        self._skew = options.skew and not geometry.y
        self._line_step = abs(geometry.y.d / x.d) if geometry.y else 0.0
        steepest = scale / (options.slowest or float(speeds.min())) * max(self._line_step, 1)
        steepest *= math.sin(math.radians(options.angle))
        self._summation = Summation(time, x.d, options, steepest, len(self.across))
        self._share = fold_shares(geometry).reshape(geometry.y.n if geometry.y else 1, x.n, -1)

    def forward(self, model: np.ndarray) -> np.ndarray:
        """The data of an image."""
        data = np.zeros((*self._share.shape, self.geometry.time.n), F)
        image = np.asarray(model, F).reshape(self._slowness.shape)
        (self._model_strips if self._planes else self._model_traces)(image, data)
        return data.reshape(self.data_shape)

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """The image of data."""
        return self.gathers(data, IMAGE).reshape(self.model_shape)

    def gathers(
        self, data: np.ndarray, gather: Gather, wanted: np.ndarray | None = None
    ) -> np.ndarray:
        """[[y,] x, bin, time], whose sum over bins is the image.

        Where the image `wanted` is zero, the result may be left zero.
        """
        data = np.asarray(data, F).reshape(*self._share.shape, -1)
        mirrored = gather.kind == "dip" and abs(gather.axis.o + gather.axis.last) < 1e-6
        if self._planes and (gather.kind == "image" or mirrored):
            found = self._migrate_strips(data, gather, wanted)
        else:
            found = self._migrate_traces(data, gather)
        return found.reshape(*self.model_shape[:-1], gather.axis.n, -1)

    # In strips.

    @cached_property
    def _planes(self) -> list[_Plane]:
        """Empty if the traces are too irregular for strips."""
        geometry, planes = self.geometry, []
        offsets = np.broadcast_to(geometry.half_offsets, self._share.shape[1:]) / abs(geometry.x.d)
        offsets = abs(offsets).round(3)
        distinct = [np.unique(column) for column in offsets.T]
        if not geometry.y and (geometry.has_relief or max(map(len, distinct)) > _SPARSEST):
            return []
        for line, shares in enumerate(self._share):
            for column, values in enumerate(distinct):
                for h in values:
                    share = shares[:, column] * (offsets[:, column] == h)
                    planes += [_Plane(line, column, float(h), share)] if share.any() else []
        return planes

    @cached_property
    def _references(self) -> list[References]:
        """One for each line of the image."""
        alike = (self._slowness == self._slowness[0]).all()
        references = [self._references_for(line) for line in self._slowness[: 1 if alike else None]]
        return references * len(self._slowness) if alike else references

    def _references_for(self, slowness: np.ndarray) -> References:
        taus = self.geometry.time.in_samples
        if (slowness == slowness[0]).all():
            return level_references(taus, slowness[0], len(slowness))
        # A change of the slowness by a fraction moves the curve by that times (t² − τ²) / t.
        latest = np.minimum(taus[-1] + 1, abs(taus) / math.cos(math.radians(self.options.angle)))
        moveout = np.maximum(latest - taus**2 / np.maximum(latest, 1), 1)
        if not self.options.blend:  # at an offset it also leaves steps of (2h/v)² / τ in reflectors
            lag = slowness.max() * np.abs(self.geometry.half_offsets).max() / abs(self.geometry.x.d)
            moveout = np.maximum(moveout, 2 * lag**2 / np.maximum(taus, lag / 3 + 1))
        step = np.minimum(self.options.tolerance / moveout, _WIDEST_STEP).astype(F)
        index = transposed(
            by_rows(lambda own: np.log(own) / step, slowness), 0, len(slowness) + STRIP
        )
        index[:, -STRIP:] = index[:, -STRIP - 1, None]
        change = abs(np.diff(index, axis=1)).max(axis=1) + F(1e-6)
        ends = np.column_stack([index.min(axis=1), index.max(axis=1), change])
        return References(
            taus, np.ones_like(taus), step, index, ends, self.options.blend, self._skew
        )

    def _across(self, plane: _Plane, line: int) -> Across:
        if not self.geometry.y:
            return Across()
        apart = self.geometry.y.values[plane.line] - self.across[0].values[line]
        return Across(float(abs(apart / self.geometry.x.d)), self._line_step)

    def _first(self, part: slice) -> int:
        return round(self.across[-1].index(self.geometry.x.o)) + part.start

    def _shaped_strips(self, traces: np.ndarray) -> np.ndarray:
        return transposed(self._summation.shaped(traces), STRIP, padded_width(len(traces)))

    def _shaped_traces(self, strips: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The adjoint of `_shaped_strips`, for the traces `used`."""
        return self._summation.shaped(transposed(strips)[STRIP + used], True)

    def strips(self, data: np.ndarray) -> Iterator[tuple[_Plane, list[Strips]]]:
        """Each plane, ready to migrate; a long one comes in pieces."""
        data, sampler = data.reshape(*self._share.shape, -1), self._summation.sampler

        def prepare(plane: _Plane, part: slice) -> Strips:
            traces = data[plane.line, part, plane.column] * plane.share[part, None]
            fine = multiply(sampler.matrix, self._shaped_strips(traces), 0)
            return Strips(fine, self._first(part), len(traces), plane.h)

        parts = even_spans(self.geometry.x.n, self._batch)
        for plane in self._planes:
            for pair in spans(len(parts), 2):
                yield plane, each(partial(prepare, plane), parts[pair])

    @property
    def _batch(self) -> int:
        return min(max(BATCH_BYTES // (8 * len(self._summation.sampler.matrix.first)), 128), 512)

    def sum_into(
        self,
        image: np.ndarray,
        pieces: list[Strips],
        references: References,
        gather: Gather = IMAGE,
        across: Across = Across(),
        wanted: np.ndarray = _NO_MASK,
        migrate: bool = True,
    ) -> None:
        """Add strips into `image[time, bin, padded column]`, whose times are the references'."""
        tapers, binning = self._summation.tapers, binning_of(gather, 1.0)
        for strips in pieces:
            curve = rays_for(2 * (abs(strips.first) + strips.count + image.shape[2] + STRIP))
            sum_strips(strips, across, references, tapers, binning, image, wanted, migrate, curve)

    def _migrate_strips(
        self, data: np.ndarray, gather: Gather, wanted: np.ndarray | None
    ) -> np.ndarray:
        lines, columns, samples = self._slowness.shape
        width, bins, references = padded_width(columns - STRIP), gather.axis.n, self._references
        masks: Any = [] if wanted is None else wanted.reshape(self._slowness.shape)
        masks = [transposed(line, 0, width) for line in masks]
        image = np.empty((lines, columns, bins, samples), F)

        def add(rows: np.ndarray, line: int, part: slice, plane: _Plane, pieces: list) -> None:
            mask, across = masks[line][part] if masks else _NO_MASK, self._across(plane, line)
            self.sum_into(rows, pieces, references[line].rows(part), gather, across, mask)

        def finish(strips: list, part: slice) -> None:
            rows = lanes.zeros(part.stop - part.start, bins, width)
            for one in strips:
                add(rows, 0, part, *one)
            transpose_into(image[0, ..., part], rows[..., :columns])

        # Of the fine traces and the transposed image, the smaller is held whole.
        fine = len(self._planes) * self.geometry.x.n * len(self._summation.sampler.matrix.first)
        if lines == 1 and fine < image.size:
            each(partial(finish, list(self.strips(data))), spans(samples, STRIP), "migrating")
            return image
        rows = np.zeros((lines, samples, bins, width), F)
        parts = spans(samples, samples if lines > 1 else max(-(-samples // 8), 16))
        for one in self.strips(data):
            tasks = [(k, part) for k in range(lines) if self._in_reach(one[0], k) for part in parts]
            each(lambda task: add(rows[task], *task, *one), tasks, "migrating")  # noqa: B023
        each(lambda k: transpose_into(image[k], rows[k, ..., :columns]), range(lines))
        return image

    def _in_reach(self, plane: _Plane, line: int) -> bool:
        return bool(self._across(plane, line).distance <= self._summation.tapers.apm)

    def _model_strips(self, image: np.ndarray, data: np.ndarray) -> None:
        width, sampler = padded_width(image.shape[1] - STRIP), self._summation.sampler
        rows = {k: transposed(line, 0, width) for k, line in enumerate(image) if line.any()}
        references = self._references

        def model(task: tuple[_Plane, slice]) -> None:
            plane, part = task
            count = part.stop - part.start
            fine = lanes.zeros(len(sampler.matrix.first), padded_width(count))
            strips = [Strips(fine, self._first(part), count, plane.h)]
            for line in (k for k in rows if self._in_reach(plane, k)):
                own, across = rows[line], self._across(plane, line)
                self.sum_into(own[:, None], strips, references[line], IMAGE, across, own, False)
            coarse = multiply(sampler.matrix, fine, 0, True)
            used = np.flatnonzero(share := plane.share[part])
            traces = self._shaped_traces(coarse, used) * share[used, None]
            data[plane.line, part.start + used, plane.column] = traces

        parts = even_spans(self.geometry.x.n, self._batch)
        each(model, [(plane, part) for plane in self._planes for part in parts], "modelling")

    # Trace by trace.

    @cached_property
    def _columns(self) -> Columns:
        time, x, surface = self.geometry.time, self.across[-1], self.geometry.surface
        slowness, top = self._slowness[0], int(np.clip(round(time.index(0.0)), 0, time.n - 1))
        ground = surface.at(x.values) if surface else np.zeros(x.n)
        ground = ground if self.options.datum is None else np.full(x.n, self.options.datum)
        return Columns(
            time.in_samples,
            slowness,
            slowness.min(axis=1),
            (ground * bool(surface) / abs(x.d)).astype(F),
            slowness[:, top].copy(),
            1 / math.tan(math.radians(self.options.angle)),
            self._skew,
        )

    def _migrate_traces(self, data: np.ndarray, gather: Gather) -> np.ndarray:
        x, samples, columns = self.across[-1], self.geometry.time.n, self._columns
        image, runs = np.zeros((x.n, gather.axis.n, samples), F), whole_columns(x.n, samples)
        tapers, binning = self._summation.tapers, binning_of(gather, x.d)

        def add(batch: Batch, tile: slice) -> None:
            sum_traces(batch, runs[tile], columns, tapers, binning, image, True, rays_for(samples))

        for batch in self._summation.batches(data, traces_of(self.geometry, x)):
            each(partial(add, batch), spans(x.n, 24 if gather.axis.n == 1 else 3), "migrating")
        return image

    def _model_traces(self, image: np.ndarray, data: np.ndarray) -> None:
        runs, columns, gathers = nonzero_runs(image[0]), self._columns, image[0, :, None]
        tapers, binning = self._summation.tapers, binning_of(IMAGE, 1.0)

        def add(batch: Batch) -> None:
            rays = rays_for(self.geometry.time.n)
            for tile in spans(len(runs), 48):
                sum_traces(batch, runs[tile], columns, tapers, binning, gathers, False, rays)

        self._summation.model(data, traces_of(self.geometry, self.across[-1]), add)


class PulseKirchhoff(TimeKirchhoff):
    """With `pulses[gate, lag]`, as of a `WaveletFilter`, in place of the half-derivative. So a
    wavelet costs no pass of its own, and no Fourier transform is needed.
    """

    def __init__(self, pulses: np.ndarray, geometry: Geometry, *rest: Any) -> None:
        super().__init__(geometry, *rest)
        self._pulse = convolution(pulses, geometry.time.n)
        self._matched = convolution_adjoint(self._pulse)
        self._summation.pulse = self._pulse, self._matched

    def _shaped_strips(self, traces: np.ndarray) -> np.ndarray:
        strips = transposed(traces, STRIP, padded_width(len(traces)))
        return np.asarray(multiply(self._matched, strips, 0))

    def _shaped_traces(self, strips: np.ndarray, used: np.ndarray) -> np.ndarray:
        return np.asarray(transposed(multiply(self._pulse, strips, 0))[STRIP + used])


def level_references(taus: np.ndarray, slowness: np.ndarray, columns: int) -> References:
    """For a slowness that is the same in every column."""
    none = np.zeros_like(taus)
    ends = np.column_stack([none, none, none + 1])
    index = np.zeros((len(taus), columns + STRIP), F)
    return References(taus, np.ascontiguousarray(slowness, F), none, index, ends, True)


def reach(
    velocity: np.ndarray, time: Axis, options: MigrationOptions, offset: float = 0.0
) -> float:
    """How far an operator extends to one side, at most, for the fastest `velocity[time]`."""
    depth = velocity * np.maximum(time.values, 0) / 2
    on_record = np.sqrt(np.maximum((velocity * (time.last + time.d) / 2) ** 2 - depth**2, 0))
    steep = depth * math.tan(math.radians(options.angle)) + offset
    return min(float(np.minimum(steep, on_record).max()), options.apm or np.inf)
