"""The one interpolator: oversample a trace once by windowed sinc, then take nearest samples.

A fine trace has a zero before and after its samples, where every time off the record lands.
It may hold several low-passed copies end to end, which is how migration avoids aliasing.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.threads import each, spans

_LONGEST = 32  # taps on each side


class TimeIndex(NamedTuple):
    """Maps a time, in samples from time zero, to its place in a fine trace."""

    factor: float
    shift: float
    top: float


@inline
def locate(time_index: TimeIndex, time: Any) -> Any:
    return np.int32(min(max(time * time_index.factor + time_index.shift, F(0)), time_index.top))


@inline
def fetch(fine: np.ndarray, index: np.ndarray, values: np.ndarray, count: int) -> None:
    """Kept apart from the arithmetic around it, so that the arithmetic vectorises."""
    for k in range(count):
        values[k] = fine[np.uint32(index[k])]


def factor_for(period_samples: float, per_period: int = 32) -> int:
    """The oversampling that puts `per_period` fine samples in a period."""
    return min(max(math.ceil(per_period / period_samples - 1e-3), 1), 16)


class Oversampler:
    """Oversamples traces of `count` samples whose first lies `origin` samples after time zero.

    `cutoffs` are the bands of the copies, as fractions of the Nyquist frequency.
    """

    def __init__(
        self, count: int, origin: float, factor: int, cutoffs: Sequence[float] = (1.0,)
    ) -> None:
        self.count, self.length = count, count * factor + 2
        self.time_index = TimeIndex(float(factor), 1.5 - origin * factor, float(self.length - 1))
        self._reach = np.array([min(math.ceil(6 / c), _LONGEST) for c in cutoffs])
        lag = np.arange(-_LONGEST, _LONGEST + 1) - np.arange(factor)[:, None] / factor
        taps = []
        for cutoff, reach in zip(cutoffs, self._reach, strict=True):
            inside = np.maximum(1 - (lag / reach) ** 2, 0)
            sinc = np.sinc(cutoff * lag) * np.i0(5 * np.sqrt(inside)) * (inside > 0)
            taps.append(sinc / sinc.sum(axis=1, keepdims=True))
        self._taps = np.array(taps, F)

    def blank(self, *shape: int) -> np.ndarray:
        return np.zeros((*shape, len(self._taps) * self.length), F)

    def __call__(self, traces: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        fine = self.blank(*traces.shape[:-1]) if out is None else out
        self._apply(np.ascontiguousarray(traces, F), fine, False)
        return fine

    def threaded(self, traces: np.ndarray) -> np.ndarray:
        fine = self.blank(*traces.shape[:-1])
        each(lambda part: self(traces[part], fine[part]), spans(len(traces), 64))
        return fine

    def adjoint(self, fine: np.ndarray) -> np.ndarray:
        traces = np.zeros((*fine.shape[:-1], self.count), F)
        self._apply(traces, fine, True)
        return traces

    def _apply(self, traces: np.ndarray, fine: np.ndarray, adjoint: bool) -> None:
        scratch = np.zeros((2, self.count + 2 * _LONGEST), F)
        copies = fine.reshape(-1, len(self._taps), self.length)
        _polyphase(
            traces.reshape(-1, self.count), copies, self._taps, self._reach, scratch, adjoint
        )


@kernel
def _polyphase(
    traces: np.ndarray,
    fine: np.ndarray,
    taps: np.ndarray,
    reach: np.ndarray,
    scratch: np.ndarray,
    adjoint: bool,
) -> None:
    count, factor = traces.shape[1], taps.shape[1]
    padded, row = scratch[0], scratch[1]
    middle = padded[_LONGEST:]
    for j in range(len(traces)):
        trace = traces[j]
        for k in range(count):
            middle[k] = F(0) if adjoint else trace[k]
        for copy in range(len(taps)):
            for phase in range(factor):
                comb = fine[j, copy, 1 + phase :]
                for k in range(count):
                    row[k] = comb[np.uint64(k * factor)] if adjoint else F(0)
                for lag in range(_LONGEST - reach[copy] + 1, _LONGEST + reach[copy] + 1):
                    tap, shifted = taps[copy, phase, lag], padded[lag:]
                    target, source = (shifted, row) if adjoint else (row, shifted)
                    for k in range(count):
                        target[k] += tap * source[k]
                if not adjoint:
                    for k in range(count):
                        comb[np.uint64(k * factor)] = row[k]
        if adjoint:
            for k in range(count):
                trace[k] = middle[k]
