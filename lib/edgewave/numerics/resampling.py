"""Sections and volumes moved to another grid."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Volume
from edgewave.numerics.banded import banded, multiply

#: Half the length of the resampling filter, in samples of the coarser grid.
SINC_REACH = 6
#: The least part of a filter's sum that counts as whole; at the end of an axis over half is left.
_LEAST_SUM = 0.3
_Data = TypeVar("_Data", bound=Section | Gathers | Volume)


def stepped(axis: Axis, step: float) -> Axis:
    """The span of `axis` in steps of the size `step`."""
    count = int((axis.n - 1) * abs(axis.d) / step + 1e-6) + 1
    return replace(axis, n=count, d=float(np.copysign(step, axis.d)))


def resampled(values: np.ndarray, axis: int, old: Axis, new: Axis) -> np.ndarray:
    """`values` on the axis `new`, by a windowed sinc that passes what both grids can hold.

    Across traces, the weights of the live ones are made to sum to 1, so that gaps and ends do not
    dim their neighbours. A new trace is dead where the nearest old one is.
    """
    at, width = old.index(new.values), max(abs(new.d / old.d), 1)
    reach = math.ceil(SINC_REACH * width)
    first = np.floor(at).astype(int) - reach + 1
    lag = ((first - at)[:, None] + np.arange(2 * reach)).astype(np.float32) / np.float32(width)
    matrix = banded(first, np.sinc(lag) * np.maximum(1 - (lag / SINC_REACH) ** 2, 0) ** 2, old.n)
    axis %= values.ndim
    if axis == values.ndim - 1:
        live: Any = np.ones((1,) * axis + (old.n,), np.float32)
    else:
        live = values.any(axis=-1, keepdims=True).astype(np.float32)
    nearest = live.take(np.round(at).astype(int), axis, mode="clip")
    out = multiply(matrix, values, axis)
    out *= nearest / np.maximum(multiply(matrix, live, axis), np.float32(_LEAST_SUM * width))
    return out


def _needed(old: Axis, new: Axis) -> slice:
    reach = SINC_REACH * max(abs(new.d / old.d), 1) + 1
    return slice(max(int(old.index(new.o) - reach), 0), int(old.index(new.last) + reach) + 1)


@dataclass
class _Regridded:
    """Stands in for samples, and resamples the traces that are asked for."""

    source: Any
    time: Axis
    across: tuple[Axis, ...]
    shape: tuple[int, ...]

    def reshape(self, *shape: int) -> "_Regridded":
        return replace(self, shape=shape)

    def __getitem__(self, wanted: Any) -> np.ndarray:
        parts = wanted if isinstance(wanted, tuple) else (wanted,)
        parts += (slice(None),) * (len(self.across) - len(parts))
        new = [axis.window(part) for axis, part in zip(self.across, parts, strict=True)]
        same = [own == old for own, old in zip(self.across, self.source.across, strict=True)]
        read = [
            part if alike else _needed(old, axis)
            for part, alike, old, axis in zip(parts, same, self.source.across, new, strict=True)
        ]
        source = self.source.window(tuple(read) if len(read) > 1 else read[0])
        data = source.data
        for k in (k for k, alike in enumerate(same) if not alike):
            dense = self.across[k].window(slice(*parts[k].indices(self.across[k].n)[:2]))
            data = resampled(data, k, source.across[k], dense)
            data = data[(slice(None),) * k + (slice(None, None, parts[k].step),)]
        if self.time != source.time:
            data = resampled(data, -1, source.time, self.time)
        return np.ascontiguousarray(data).reshape(
            -1, *data.shape[1 : len(new)], *self.shape[len(new) :]
        )


def regridded(data: _Data, time: Axis, *across: Axis) -> _Data:
    """On other axes over the same span, without aliasing where they are coarser.

    Dead traces stay dead. A window of the result costs only its own memory.
    """
    if (time, across) == (data.time, data.across):
        return data
    shape = (*(axis.n for axis in across), *data.data.shape[len(across) : -1], time.n)
    axes = dict(zip("yx"[-len(across) :], across, strict=True))
    return replace(data, data=_Regridded(data, time, across, shape), time=time, **axes)  # type: ignore[arg-type]
