"""CMP gathers as common-offset sections, each of which loses its reflections."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from edgewave.data.axes import Gathers, Section, Stack, section_of
from edgewave.data.fields import Field, velocity_on
from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import guided_slopes, removal_along
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.threads import each
from edgewave.numerics.warping import resample
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells, on_samples


def curvature(gathers: Gathers, velocity: Field) -> np.ndarray:
    """c[midpoint, time] of the moveout t² = t0² + c h², with times in samples."""
    return np.asarray((F(2 / gathers.time.d) / velocity_on(velocity, gathers.time, gathers.x)) ** 2)


def moved_out(traces: np.ndarray, times: np.ndarray, c: np.ndarray, h: np.ndarray) -> np.ndarray:
    """Normal moveout of one trace a midpoint, from the half-offsets `h`."""
    late = laws.nmo(times, c, h[:, None].astype(F))
    return resample(traces, np.copysign(late, times) - times[0]) if h.any() else traces


def nearest_traces(gathers: Gathers, velocity: Field | None = None) -> Section:
    """The nearest live trace of each gather, moved to zero offset if there is a velocity."""
    rows = np.arange(gathers.x.n)
    nearest = np.where(gathers.live, abs(gathers.half_offsets), np.inf).argmin(axis=1)
    data, h = gathers.data[rows, nearest], gathers.half_offsets[rows, nearest]
    if velocity is not None:
        data = moved_out(data, gathers.time.in_samples, curvature(gathers, velocity), h)
    return section_of(gathers, data)


def _members(gathers: Gathers) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """(midpoints, their traces) of each set of live traces that share an offset, near enough."""
    live, h = gathers.live, gathers.half_offsets
    i, j = np.nonzero(live)
    gaps = np.diff(np.sort(np.where(live, h, np.nan), axis=1), axis=1)
    step = np.median(gaps[gaps > 0]) if (gaps > 0).any() else np.inf
    spread = np.where(live, h, -np.inf).max(axis=0) - np.where(live, h, np.inf).min(axis=0)
    if (spread <= 1.5 * step).all():  # the columns are the planes, staggered or not
        plane = j
    else:
        turns = h[i, j] / step
        centre = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
        plane = np.round(turns - centre).astype(int)
        order = np.lexsort((plane, i))
        i, j, plane = i[order], j[order], plane[order]
        # A second trace of a gather at the same offset goes to a plane of its own.
        fresh = np.append(True, (np.diff(i) != 0) | (np.diff(plane) != 0))
        repeat = np.arange(len(i)) - np.maximum.accumulate(np.arange(len(i)) * fresh)
        plane = plane * gathers.width + repeat
    for one in np.unique(plane):
        yield i[plane == one], j[plane == one]


class OffsetPlane:
    """Traces of nearly one offset. With the moveout `c` they can be moved to exactly that one."""

    def __init__(
        self, gathers: Gathers, members: tuple[np.ndarray, np.ndarray], c: np.ndarray | None
    ) -> None:
        self.members, self._gathers, self._times = members, gathers, gathers.time.in_samples
        h = gathers.half_offsets[members]
        self.h, self.departure = float(h.min() + h.max()) / 2, np.zeros(gathers.x.n, F)
        self.departure[members[0]] = h - self.h
        self._shift: np.ndarray | None = None
        self._t0: np.ndarray | None = None
        if c is None:
            return
        # The zero-offset time of each cell, and the velocity there, by two fixed-point steps.
        self._cells = times = on_cells(self._times)
        for c_there in (c[:, ::CELL], None):
            c_there = self._at_t0(c, 1) if c_there is None else c_there
            self._t0 = np.sqrt(np.maximum(times**2 - c_there * F(self.h**2), 0))
        if abs(self.departure).max() > 1e-3 * abs(gathers.x.d):
            change = self.departure * (2 * F(self.h) + self.departure)
            self._shift = on_samples(self._at_t0(c, 1) * change[:, None], len(self._times))

    def _at_t0(self, values: np.ndarray, stride: int) -> np.ndarray:
        assert self._t0 is not None
        at = ((self._t0 - self._times[0] + F(0.5)) / stride).astype(int)
        return np.take_along_axis(values, at.clip(0, values.shape[1] - 1), 1)

    def _moved(self, traces: np.ndarray, way: int) -> np.ndarray:
        if self._shift is None:
            return traces
        late = np.copysign(np.sqrt(np.maximum(self._times**2 + way * self._shift, 0)), self._times)
        return resample(traces, (late - self._times[0]).clip(0, len(self._times) - 1))

    def section(self) -> np.ndarray:
        """[midpoint, time] at the plane's own offset, with dead traces where it has none."""
        data = np.zeros((self._gathers.x.n, len(self._times)), F)
        data[self.members[0]] = self._gathers.data[self.members]
        return self._moved(data, 1)

    def traces(self, section: np.ndarray) -> np.ndarray:
        """The inverse of `section`: the members at their recorded offsets."""
        return np.asarray(self._moved(section, -1)[self.members[0]])

    def residual(self, scales: Scales, zero_offset_slopes: np.ndarray) -> np.ndarray:
        """The section less its reflections, whose slopes start from those at zero offset."""
        data, start = self.section(), None
        if self._t0 is not None:
            start = self._at_t0(zero_offset_slopes[0], CELL) * self._t0
            start = start[None] / np.maximum(abs(self._cells), 1)
        slopes = reflection_slopes(data, scales, start)
        return removal_along(data, slopes, scales, self.departure).forward(data)


def offset_planes(gathers: Gathers, velocity: Field | None) -> Iterator[Callable[[], OffsetPlane]]:
    """Each plane is made when it is called for, so that threads make their own."""
    c = None if velocity is None else curvature(gathers, velocity)
    return (partial(OffsetPlane, gathers, members, c) for members in _members(gathers))


def split_reflections(
    data: Stack | Gathers, velocity: Field | None = None, *, scales: Scales
) -> tuple[Stack | Gathers, Stack | Gathers]:
    """(the data less their reflections, the reflections). Gathers go offset by offset."""
    if isinstance(data, Gathers):
        slopes = guided_slopes(nearest_traces(data, velocity), velocity, scales)
        residual = np.zeros_like(data.data)

        def work(make: Callable[[], OffsetPlane]) -> None:
            plane = make()
            residual[plane.members] = plane.traces(plane.residual(scales, slopes))

        each(work, list(offset_planes(data, velocity)))
    else:
        slopes = guided_slopes(data, velocity, scales)
        residual = removal_along(data.data, slopes, scales).forward(data.data)
    return data.like(residual), data.like(data.data - residual)
