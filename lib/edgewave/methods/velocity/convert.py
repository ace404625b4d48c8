"""Interval velocity in depth to RMS velocity in two-way time, and back, along vertical rays."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.numerics.smoothing import smooth


def _integral(values: np.ndarray, axis: Axis) -> np.ndarray:
    """From zero to each sample; the first value holds above the first sample."""
    steps = np.diff(axis.values) * (values[:, 1:] + values[:, :-1]) / 2
    return np.cumsum(np.hstack([values[:, :1] * axis.o, steps]), axis=1, dtype=np.float64)


def _spanning(end: float, count: int, asked: Axis) -> Axis:
    """`asked`, with a zero `n` or `d` filled in so that the axis reaches `end`."""
    step = asked.d or (end - asked.o) / max((asked.n or count) - 1, 1) or 1.0
    samples = asked.n or int((end - asked.o) / step + 1.001)
    if not (step > 0 and 0 < samples <= 1e6):
        raise InputError(f"the output would have {samples} samples; check n1=, o1= and d1=")
    return replace(asked, n=samples, d=step)


def interval_to_rms(interval: Section, time: Axis) -> Section:
    """The last velocity holds below the model. Zero `time.n` or `time.d` come from the model."""
    v = interval.data.astype(np.float64)
    times, moments = _integral(2 / v, interval.time), _integral(2 * v, interval.time)
    time = _spanning(times[:, -1].max(), 2 * interval.time.n - 1, time)
    at = np.maximum(time.values, 1e-6 * time.d)
    rms = np.empty((interval.x.n, time.n))
    for i, (t, moment) in enumerate(zip(times, moments, strict=True)):
        beyond = v[i, -1] ** 2 * np.maximum(at - t[-1], 0) + v[i, 0] ** 2 * np.minimum(at - t[0], 0)
        rms[i] = np.sqrt((np.interp(at, t, moment) + beyond) / at)
    return Section(rms, time, interval.x)


def rms_to_interval(rms: Section, depth: Axis) -> Section:
    """Dix's formula. Zero `depth.n` or `depth.d` come from the field."""
    v, times = rms.data.astype(np.float64), rms.time.values
    slope = np.gradient(v, times, axis=1) if rms.time.n > 1 else 0
    squared = v * v + 2 * v * slope * np.maximum(times, 0)
    if squared.min() <= 0:
        i, k = np.argwhere(squared <= 0)[0]
        raise InputError(
            f"the RMS velocity falls too fast for Dix's formula at time {times[k]:g}, midpoint "
            f"{rms.x.values[i]:g}; smooth it with smooth1="
        )
    speeds = np.sqrt(squared)
    depths = _integral(speeds / 2, rms.time)
    depth = _spanning(depths[:, -1].max(), rms.time.n, depth)
    rows = [np.interp(depth.values, z, row) for z, row in zip(depths, speeds, strict=True)]
    return Section(np.array(rows), depth, rms.x)


def smooth_velocity(velocity: Section, down: float, along: float) -> Section:
    """Triangle means of slowness, which keep traveltimes; half-widths in the axes' units."""
    radii = along / abs(velocity.x.d), down / velocity.time.d
    return velocity.like(1 / smooth(1 / velocity.data, radii)) if any(radii) else velocity
