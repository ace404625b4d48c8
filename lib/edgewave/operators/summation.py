"""What every Kirchhoff sum shares.

A medium (time or depth) supplies, for a trace and a run of image samples, the traveltime, the
sum of the two slowness vectors and an amplitude. The rest is shared: the tapers, the choice of
an alias-free band, the bin of a gather, and the exchange between trace and image either way.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.data.geometry import Geometry
from edgewave.numerics import lanes
from edgewave.numerics.banded import Banded, multiply
from edgewave.numerics.interpolation import Oversampler, TimeIndex, fetch, locate
from edgewave.numerics.jit import F, inline
from edgewave.numerics.spectra import filter_traces, padded_frequencies
from edgewave.numerics.threads import each, spans

#: Degrees by which migration turns the phase, so that each kind of event comes out zero-phase.
PHASES = {"reflector": -45.0, "point": 45.0, "none": 0.0}
BATCH_BYTES = 32 << 20


@dataclass(frozen=True)
class MigrationOptions:
    """The choices that shape a migration operator.

    Parameters
    ----------
    apm : float, optional
        The half-aperture, in the data's length unit.
    angle : float
        The dip limit in degrees.
    antialias : float
        The strength of the anti-alias filter; 0 turns it off.
    phase : {"reflector", "point", "none"}
        Which events come out zero-phase.
    apm_taper, angle_taper : float
        The parts of the aperture and of the dip range that fade.
    edge : float, optional
        In depth: the length over which the line's ends fade.
    opening : float
        In depth: the limit on half the angle between the two rays, in degrees.
    datum : float, optional
        The elevation of time or depth zero under a surface with relief. By default times count
        from the ground, and depths from its highest point.
    slowest : float, optional
        In time: the velocity that sets the anti-alias bands, so that blocks of a line can share it.
    tolerance : float
        In time: the samples by which the curves of two reference velocities may differ.
    blend : bool
        In time: blend the two nearest reference velocities, instead of taking the nearest.
    oversampling : int
        The sum takes the nearest of this many fine samples to each of the data's. With 4, and ten
        samples a period, each term errs by 5%, which averages out.
    skew : bool
        In time, on a line: let the flanks feel a velocity that changes along it. See
        `TimeKirchhoff`.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> options = edgewave.MigrationOptions(apm=300, angle=45)
    >>> edgewave.migrate_time(stack, 2000.0, options).data.shape
    (129, 176)
    """

    apm: float | None = None
    angle: float = 60.0
    antialias: float = 1.0
    phase: str = "reflector"
    apm_taper: float = 0.05
    angle_taper: float = 0.15
    edge: float | None = None
    opening: float = 60.0
    datum: float | None = None
    slowest: float | None = None
    tolerance: float = 1.0
    blend: bool = True
    oversampling: int = 4
    skew: bool = False

    def __post_init__(self) -> None:
        if self.phase not in PHASES:
            raise InputError(f"phase={self.phase!r} is not valid; give {' or '.join(PHASES)}")


class Tapers(NamedTuple):
    """`MigrationOptions` in the units of the kernels."""

    time_index: TimeIndex
    apm: float
    apm_ramp: float
    cos_limit: float
    cos_ramp: float
    band_scale: float  # samples of moveout a trace, times this, less band_shift, is the band
    band_shift: float
    band_top: float
    band_length: int


class Batch(NamedTuple):
    """Fine traces, with their midpoints and half-offsets in image columns."""

    fine: np.ndarray
    midpoint: np.ndarray
    h: np.ndarray
    heights: np.ndarray  # [trace, source or receiver]: elevations


class Rays(NamedTuple):
    """Scratch rows for one trace and one run. (px, pz) is the sum of the slowness vectors."""

    where: np.ndarray
    weight: np.ndarray
    values: np.ndarray
    px: np.ndarray
    pz: np.ndarray
    opening: np.ndarray  # cosine of the angle between the two rays
    bin: np.ndarray


def rays_for(count: int) -> Rays:
    where, *reals, bins = lanes.zeros(len(Rays._fields), (count + 47) // 16 * 16)
    return Rays._make([where.view("i4"), *reals, bins.view("i4")])


@inline
def ramp(u: Any) -> Any:
    """A raised cosine, to 1%: 0 below 0 and 1 above 1."""
    u = lanes.smaller(lanes.larger(u, F(0)), F(1))
    return u * u * (F(3) - F(2) * u)


@inline
def aperture_weight(tapers: Tapers, distance: float) -> float:
    return ramp((tapers.apm - abs(distance)) * tapers.apm_ramp)


@inline
def dip_weight(tapers: Tapers, cosine: Any) -> Any:
    return ramp((cosine - tapers.cos_limit) * tapers.cos_ramp)


@inline
def band_start(tapers: Tapers, moveout: Any) -> Any:
    """Where the copy of a fine trace starts that `moveout` samples a trace do not alias."""
    band = lanes.larger(lanes.size(moveout) * tapers.band_scale - tapers.band_shift, F(0))
    return lanes.whole(lanes.smaller(band, tapers.band_top)) * F(tapers.band_length)


@inline
def place(tapers: Tapers, time: float, moveout: float) -> Any:
    return np.int32(locate(tapers.time_index, time) + np.int32(band_start(tapers, moveout)))


@inline
def exchange(fine: np.ndarray, rays: Rays, image: np.ndarray, migrate: bool) -> None:
    """Add a trace into a run of the image, or the run into the trace."""
    index, weight, values = rays.where, rays.weight, rays.values
    if migrate:
        fetch(fine, index, values, len(image))
        for k in range(len(image)):
            image[k] += weight[k] * values[k]
    else:
        for k in range(len(image)):
            values[k] = weight[k] * image[k]
        for k in range(len(image)):
            fine[np.uint32(index[k])] += values[k]


class Summation:
    """The traces' side of a migration: phase filter, bands, oversampling, batches and threads.

    `steepest` is the largest moveout of the operator, in samples a trace. Each of the horizontal
    `dimensions` takes a half-derivative.
    """

    def __init__(
        self,
        time: Axis,
        column_step: float,
        options: MigrationOptions,
        steepest: float,
        dimensions: int = 1,
    ) -> None:
        excess = max(steepest * options.antialias - 1, 0)
        bands = min(math.ceil(2 * excess - 1e-3), 9)
        width = excess / bands if bands else 1.0
        cutoffs = [1 / (1 + band * width) for band in range(bands + 1)]
        self.sampler = Oversampler(time.n, time.o / time.d, options.oversampling, cutoffs)
        apm = 1e9 if options.apm is None else options.apm / abs(column_step) * (1 + 1e-5)
        inner, outer = np.cos(np.radians(options.angle * np.array([1 - options.angle_taper, 1])))
        self.tapers = Tapers(
            self.sampler.time_index,
            apm,
            1 / max(apm * options.apm_taper, 1e-5),
            float(outer),
            1 / max(float(inner - outer), 1e-6),
            options.antialias / width,
            1 / width - 0.5,
            float(bands),
            self.sampler.length,
        )
        turn = np.exp(1j * np.radians(PHASES[options.phase]))
        self.response = np.sqrt(2 * np.pi * padded_frequencies(time.n)) * turn
        self.response = (self.response**dimensions).astype(np.complex64)
        self._batch = max(BATCH_BYTES // self.sampler.blank().nbytes, 1)
        #: If given, the filter to modelled traces and its adjoint, in place of `response`.
        self.pulse: tuple[Banded, Banded] | None = None

    def shaped(self, traces: np.ndarray, adjoint: bool = False) -> np.ndarray:
        if self.pulse:
            return multiply(self.pulse[not adjoint], traces)  # type: ignore[no-any-return]
        return filter_traces(traces, self.response.conj() if adjoint else self.response)

    def batches(self, data: np.ndarray, traces: "Traces") -> Iterator[Batch]:
        """The traces ready to migrate. Each batch takes the memory of the one before."""
        fine = self.sampler.blank(min(self._batch, len(traces.rows)))
        data = data.reshape(-1, self.sampler.count)
        for part in spans(len(traces.rows), self._batch):
            rows, share = traces.rows[part], traces.share[part]

            def prepare(some: slice, rows: Any = rows, share: Any = share) -> None:
                self.sampler(self.shaped(data[rows[some]]) * share[some, None], fine[some])

            each(prepare, spans(len(rows), 64))
            yield traces.batch(fine[: len(rows)], part)

    def model(self, data: np.ndarray, traces: "Traces", add: Callable[[Batch], None]) -> None:
        """The adjoint of `batches`: fill `data` by `add(batch)`, the batches in threads."""
        data = data.reshape(-1, self.sampler.count)

        def work(part: slice) -> None:
            add(batch := traces.batch(self.sampler.blank(part.stop - part.start), part))
            coarse = self.sampler.adjoint(batch.fine) * traces.share[part, None]
            data[traces.rows[part]] = self.shaped(coarse, True)

        each(work, spans(len(traces.rows), 16), "modelling")


class Traces(NamedTuple):
    """The live traces: their `rows` in the data, their `share` of the image, and their places."""

    rows: np.ndarray
    share: np.ndarray
    midpoint: np.ndarray
    h: np.ndarray
    heights: np.ndarray

    def batch(self, fine: np.ndarray, part: slice) -> Batch:
        return Batch(fine, self.midpoint[part], self.h[part], self.heights[part])


def fold_shares(geometry: Geometry) -> np.ndarray:
    """[place, trace]: one over the fold for a live trace, and 0 for a dead one."""
    live = geometry.recorded.reshape(math.prod(axis.n for axis in geometry.across), -1)
    return np.asarray(live / np.maximum(live.sum(axis=1, keepdims=True), 1), F)


def traces_of(geometry: Geometry, columns: Axis) -> Traces:
    """The live traces of a line, placed in the `columns` of an image."""
    share = fold_shares(geometry)
    i, j = np.nonzero(share)
    midpoint, h = geometry.x.values[i], np.broadcast_to(geometry.half_offsets, share.shape)[i, j]
    ends = np.column_stack([midpoint - h, midpoint + h])
    heights = geometry.surface.at(ends) if geometry.surface else 0 * ends
    places = columns.index(midpoint), h / columns.d, heights / abs(columns.d)
    return Traces(i * share.shape[1] + j, share[i, j], *(values.astype(F) for values in places))


def whole_columns(count: int, samples: int) -> np.ndarray:
    """Runs (column, first sample, end) that cover an image."""
    return np.column_stack([np.arange(count), np.zeros(count, int), np.full(count, samples)])


def nonzero_runs(image: np.ndarray) -> np.ndarray:
    """Runs that cover all that is not zero, in whole vectors of 16 samples."""
    marks = np.logical_or.reduceat(image != 0, np.arange(0, image.shape[1], 16), axis=1)
    column, edge = np.nonzero(np.diff(marks, axis=1, prepend=False, append=False))
    return np.column_stack(
        [column[::2], 16 * edge[::2], np.minimum(16 * edge[1::2], image.shape[1])]
    )
