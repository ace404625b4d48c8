"""Interval velocity in depth to RMS velocity in two-way time, and back, along vertical rays."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, lazily_over
from edgewave.data.paths import deepened
from edgewave.data.targets import Targets
from edgewave.data.velocity import interval_in_time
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
    if not (speeds := interval_in_time(v, rms.time)).all():
        i, k = np.argwhere(speeds == 0)[0]
        raise InputError(
            f"the RMS velocity falls too fast for Dix's formula at time {times[k]:g}, midpoint "
            f"{rms.x.values[i]:g}; smooth it with smooth1="
        )
    depths = _integral(speeds / 2, rms.time)
    depth = _spanning(depths[:, -1].max(), rms.time.n, depth)
    rows = [np.interp(depth.values, z, row) for z, row in zip(depths, speeds, strict=True)]
    return Section(np.array(rows), depth, rms.x)


def physical(rms: np.ndarray, time: Axis, slowest: float, fastest: float) -> np.ndarray:
    """`rms[..., time]`, changed only near where Dix's interval velocity is out of those bounds."""
    t = np.maximum(time.values, 1e-3 * time.d)
    moment = rms.astype(float) ** 2 * t
    for sign, bound in ((1, slowest), (-1, fastest)):
        gained = sign * (moment - bound**2 * t)
        onward = np.maximum.accumulate(gained, axis=-1)
        back = np.minimum.accumulate(gained[..., ::-1], axis=-1)[..., ::-1]
        moment = bound**2 * t + sign * (onward + back) / 2
    return np.asarray(np.sqrt((moment / t).clip(slowest**2, fastest**2)))


def depths_under(rms: np.ndarray, time: Axis) -> np.ndarray:
    """∫ u dt / 2 for each of `rms[trace, time]`; or v t / 2, where Dix's formula fails."""
    u = interval_in_time(rms.astype(float), time)
    return np.where(u.all(axis=1, keepdims=True), _integral(u, time), rms * time.values) / 2


def through_layers(targets: Targets, rms: Field | None, time: Axis) -> Targets:
    """With depths ∫ u dt / 2 through the interval velocity u, in place of v t / 2.

    Each target keeps its own v, and takes from the field how far the mean of u lies under that.
    """
    if rms is None or not len(targets):
        return targets
    time = replace(time, o=0.0, d=max(time.last, time.d) / 256, n=257)
    ratios, places = np.ones(len(targets)), targets.columns.get("y", 0 * targets.x)
    for k, (x, y, t) in enumerate(zip(targets.x, places, targets.t, strict=True)):
        v = lazily_over(rms, time, Axis(1, y), Axis(1, x)).data[:][0].astype(float)
        if (u := interval_in_time(v, time)).all():
            ratios[k] = np.interp(
                t, time.values[1:], _integral(u, time)[0, 1:] / (v[0] * time.values)[1:]
            )
    return deepened(targets, ratios)


def smooth_velocity(velocity: Section, down: float, along: float) -> Section:
    """Triangle means of slowness, which keep traveltimes; half-widths in the axes' units."""
    radii = along / abs(velocity.x.d), down / velocity.time.d
    return velocity.like(1 / smooth(1 / velocity.data, radii)) if any(radii) else velocity
