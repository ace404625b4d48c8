"""For sums along curves: oversample a trace once by windowed sinc, then take nearest samples.

A fine trace has a zero before and after its samples, where every time off the record lands.
It may hold several low-passed copies end to end, which is how migration avoids aliasing.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.banded import Banded, banded, multiply
from edgewave.numerics.jit import F, inline

_LONGEST = 32  # taps on each side


class TimeIndex(NamedTuple):
    """Maps a time, in samples from time zero, to its place in a fine trace."""

    factor: float
    shift: float
    top: float


@inline
def fine_place(time_index: TimeIndex, time: Any) -> Any:
    """For a number or for lanes. The whole part of it is the nearest fine sample."""
    place = lanes.larger(time * time_index.factor + time_index.shift, F(0))
    return lanes.smaller(place, time_index.top)


@inline
def locate(time_index: TimeIndex, time: Any) -> Any:
    return np.int32(fine_place(time_index, time))


@inline
def fetch(fine: np.ndarray, index: np.ndarray, values: np.ndarray, count: int) -> None:
    """Kept apart from the arithmetic around it, so that the arithmetic vectorises."""
    for k in range(count):
        values[k] = fine[np.uint32(index[k])]


def factor_for(period_samples: float, per_period: int = 32) -> int:
    """The oversampling that puts `per_period` fine samples in a period."""
    return min(max(math.ceil(per_period / period_samples - 1e-3), 1), 16)


@functools.lru_cache(16)
def _oversampling(count: int, factor: int, cutoffs: tuple[float, ...]) -> Banded:
    """Kaiser-windowed sincs, six zero crossings long on each side."""
    lag = np.arange(-_LONGEST, _LONGEST + 1) - np.arange(factor)[:, None] / factor
    taps = [np.zeros((1, lag.shape[1]))]
    for cutoff in cutoffs:
        inside = np.maximum(1 - (lag / min(math.ceil(6 / cutoff), _LONGEST)) ** 2, 0)
        sinc = np.sinc(cutoff * lag) * np.i0(5 * np.sqrt(inside)) * (inside > 0)
        taps.append(sinc / sinc.sum(axis=1, keepdims=True))
    sample, phase = np.divmod(np.arange(count * factor), factor)
    which = [np.pad(1 + copy * factor + phase, 1) for copy in range(len(cutoffs))]
    first = np.tile(np.pad(sample - _LONGEST, 1), len(cutoffs))
    return banded(first, np.vstack(taps), count, np.concatenate(which))


class Oversampler:
    """Oversamples traces of `count` samples whose first lies `origin` samples after time zero.

    `cutoffs` are the bands of the copies, as fractions of the Nyquist frequency.
    """

    def __init__(
        self, count: int, origin: float, factor: int, cutoffs: Sequence[float] = (1.0,)
    ) -> None:
        self.count, self.length = count, count * factor + 2
        self.time_index = TimeIndex(float(factor), 1.5 - origin * factor, float(self.length - 1))
        self.matrix = _oversampling(count, factor, tuple(cutoffs))

    def blank(self, *shape: int) -> np.ndarray:
        return np.zeros((*shape, len(self.matrix.first)), F)

    def __call__(self, traces: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        return multiply(self.matrix, traces, out=out)

    def adjoint(self, fine: np.ndarray) -> np.ndarray:
        return multiply(self.matrix, fine, adjoint=True)
