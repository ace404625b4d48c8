"""Local means, medians and maxima."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from edgewave.numerics.banded import Banded, banded, multiply
from edgewave.numerics.jit import kernel
from edgewave.numerics.slabs import Slabbed, along
from edgewave.numerics.threads import by_rows, each, rows_of


@kernel
def _box_across(values: np.ndarray, out: np.ndarray, total: np.ndarray, radius: int) -> None:
    count, inner = values.shape[1], values.shape[2]
    for j in range(len(values)):
        total[:] = 0.0
        for i in range(-radius, count):
            enter, leave = min(i + radius, count - 1), max(i - radius - 1, 0)
            gain, loss = np.float64(i + radius < count), np.float64(i - radius > 0)
            scale = 1.0 / (enter - max(i - radius, 0) + 1)
            for k in range(inner):
                total[k] += gain * values[j, enter, k] - loss * values[j, leave, k]
                out[j, max(i, 0), k] = total[k] * scale


@kernel
def _box_along(values: np.ndarray, out: np.ndarray, total: np.ndarray, radius: int) -> None:
    count = values.shape[1]
    for j in range(len(values)):
        running = 0.0
        for k in range(count):
            running += values[j, k]
            total[k + 1] = running
        for k in range(count):
            low, high = np.uint64(max(k - radius, 0)), np.uint64(min(k + radius + 1, count))
            out[j, k] = (total[high] - total[low]) / np.float64(high - low)


def _boxes(values: np.ndarray, axis: int, radius: int, passes: int) -> np.ndarray:
    result, count = np.ascontiguousarray(values, np.float32), values.shape[axis]
    inner = math.prod(values.shape[axis + 1 :])
    box, shape = (_box_across, (-1, count, inner)) if inner > 1 else (_box_along, (-1, count))
    for _ in range(passes):
        source, result = result, np.empty_like(result)
        box(source.reshape(shape), result.reshape(shape), np.zeros(max(inner, count + 1)), radius)
    return result


def smooth(values: np.ndarray, radii: Sequence[float], passes: int = 2) -> np.ndarray:
    """Means over `radii` samples each way on the last axes; two passes make a triangle."""
    values = values if isinstance(values, Slabbed) else np.ascontiguousarray(values, np.float32)
    for axis, reach in enumerate(radii, values.ndim - len(radii)):
        if (radius := min(round(reach / passes + 1e-3), values.shape[axis])) and values.size:
            values = along(axis - values.ndim, _boxes, values, axis, radius, passes)
    return values


def balance(traces: np.ndarray, radius: float, rms: float) -> np.ndarray:
    """Automatic gain to unit RMS over `radius` samples; what is far under `rms` stays small."""
    scaled = traces / np.float32(rms)
    return np.asarray(scaled / np.sqrt(abs(smooth(scaled * scaled, [radius])) + np.float32(1e-6)))


def running_median(values: np.ndarray, radius: int) -> np.ndarray:
    """Medians over `radius` rows each way; the ends are mirrored."""
    padded = np.pad(values, [(radius, radius)] + [(0, 0)] * (values.ndim - 1), "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1, axis=0)
    parts = each(lambda rows: np.sort(windows[rows], axis=-1)[..., radius], rows_of(windows))
    return np.concatenate(parts)


def live_mean(values: np.ndarray, weights: np.ndarray, radius: float) -> np.ndarray:
    """Weighted means over `radius` traces each way; `weights` is [trace, sample or 1]."""
    total, count = smooth(values * weights, [radius, 0]), smooth(weights, [radius, 0])
    return np.asarray(total / np.maximum(count, np.float32(1e-12)))


@functools.lru_cache(256)
def _triangle(count: int, radius: float, stride: int) -> tuple[Banded, Banded | None]:
    """(means at nodes `stride` apart, linear interpolation back if there are gaps)"""
    nodes = stride * np.arange(-(-(count - 1) // stride) + 1)
    lag = np.arange(-math.ceil(min(radius, 2 * count)), math.ceil(min(radius, 2 * count)) + 1)
    at = nodes[:, None] + lag
    taps = np.maximum(1 - abs(lag) / (radius + 1), 0) * ((at >= 0) & (at < count))
    means = banded(at[:, 0], taps / taps.sum(axis=1, keepdims=True), count)
    if stride == 1:
        return means, None
    node, phase = np.divmod(np.arange(count), stride)
    share = np.arange(stride) / stride
    return means, banded(node, np.column_stack([1 - share, share]), len(nodes), phase)


class Nodes:
    """The places at which means over `radii` are taken, on the last axes of arrays of a `shape`.

    They are a third of a radius apart, which loses little of such means. `sparse` ones are as far
    apart as they can be while every sample counts, for means that are to be averaged further.
    """

    def __init__(self, shape: Sequence[int], radii: Sequence[float], sparse: bool = False) -> None:
        self.strides, self._steps = [1] * len(radii), list[tuple[int, Banded, Banded | None]]()
        for axis, radius in enumerate(radii, -len(radii)):
            if radius > 0.1 and (count := shape[axis]) > 1:
                radius = round(float(radius), 1)
                stride = max(min(int(radius + 1 if sparse else radius / 3), count - 1), 1)
                self.strides[axis] = stride
                self._steps.append((axis, *_triangle(count, radius, stride)))
        # x first: a volume in slabs of lines is smaller by the time it is recut.
        if len(radii) == 3:
            self._steps.sort(key=lambda step: step[0] != -2)

    def means(self, values: np.ndarray) -> np.ndarray:
        for axis, means, _ in self._steps:
            values = multiply(means, values, axis)
        return values

    def between(self, values: np.ndarray) -> np.ndarray:
        """Values at the nodes, on every sample."""
        for axis, _, back in reversed(self._steps):
            values = multiply(back, values, axis) if back else values
        return values


def local_mean(values: np.ndarray, radii: Sequence[float]) -> np.ndarray:
    """Like `smooth`, for windows of statistics: wide means are interpolated between nodes."""
    nodes = Nodes(values.shape, radii)
    return nodes.between(nodes.means(values))


def local_energy(values: np.ndarray, radii: Sequence[float]) -> np.ndarray:
    return local_mean(by_rows(np.square, values), radii)


def _maximum_along(values: np.ndarray, axis: int, radius: int) -> np.ndarray:
    """Each step doubles the window, and drops the samples that it no longer fits on."""
    if not radius:
        return values
    ends = (values.take([end], axis).repeat(radius, axis) for end in (0, -1))
    values, covered = np.concatenate([next(ends), values, next(ends)], axis), 1
    while lag := min(covered, 2 * radius + 1 - covered):
        early, late = ((slice(None),) * axis + (s,) for s in (slice(-lag), slice(lag, None)))
        values, covered = np.maximum(values[early], values[late]), covered + lag
    return values


def local_maximum(values: np.ndarray, radii: Sequence[float]) -> np.ndarray:
    """The largest value within `radii` samples on the last axes."""
    for axis, reach in enumerate(radii, values.ndim - len(radii)):
        radius = min(round(reach + 1e-3), values.shape[axis])
        values = along(axis - values.ndim, _maximum_along, values, axis, radius)
    return values


def local_peaks(values: np.ndarray, radii: Sequence[float]) -> tuple[np.ndarray, ...]:
    """The indices of the positive values that nothing within `radii` exceeds."""
    return np.nonzero(
        (values >= local_maximum(values, np.maximum(radii, 1).tolist())) & (values > 0)
    )
