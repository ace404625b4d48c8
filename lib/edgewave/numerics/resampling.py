"""Traces read between their samples, and sections moved to another grid."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.numerics.interpolation import Oversampler, factor_for
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.threads import spans

#: Half the length of the resampling filter, in samples of the coarser grid.
SINC_REACH = 6


class Oversampled(NamedTuple):
    """Traces so finely sampled that linear interpolation errs by under −55 dB."""

    traces: np.ndarray
    factor: float


def oversampled(data: np.ndarray, period: float) -> Oversampled:
    """`data[trace, sample]` at 64 samples to a `period`, which is in samples."""
    factor = factor_for(period, 64)
    return Oversampled(Oversampler(data.shape[1], 0, factor).threaded(data), float(factor))


@inline
def between(values: np.ndarray, at: np.ndarray, out: np.ndarray, scale: float, shift: int) -> None:
    """out = values at the fractional indices `at` × `scale` + `shift`, linearly."""
    for k in range(len(out)):
        place = at[k] * scale
        whole = np.uint32(np.int32(place))
        low, high = values[whole + np.uint32(shift)], values[whole + np.uint32(shift + 1)]
        out[k] = low + (place - F(np.int32(place))) * (high - low)


@kernel
def _resample(fine: Oversampled, at: np.ndarray, out: np.ndarray) -> None:
    for j in range(len(out)):
        between(fine.traces[j], at[j], out[j], fine.factor, 1)


def resample(data: np.ndarray, at: np.ndarray, period: float) -> np.ndarray:
    """Each trace at its own fractional samples `at[trace]`; zero off the record."""
    out, last = np.empty(at.shape, F), data.shape[1] - 1
    _resample(oversampled(data, period), np.ascontiguousarray(at.clip(0, last), F), out)
    return np.asarray(out * ((at >= 0) & (at <= last)))


def stepped(axis: Axis, step: float) -> Axis:
    """The span of `axis` in steps of the size `step`."""
    count = int((axis.n - 1) * abs(axis.d) / step + 1e-6) + 1
    return replace(axis, n=count, d=float(np.copysign(step, axis.d)))


def _across(rows: np.ndarray, old: Axis, new: Axis, live: np.ndarray) -> np.ndarray:
    """`rows` on the axis `new`, by a windowed sinc that passes what both grids can hold.

    The weights of the live rows are made to sum to 1, so gaps and ends do not dim their neighbours.
    A new row is zero where the nearest old one is dead.
    """
    at, width = old.index(new.values), max(abs(new.d / old.d), 1)
    out = np.zeros((new.n, rows.shape[1]), F)
    for part in spans(new.n, 64):
        low = max(int(at[part].min() - SINC_REACH * width), 0)
        high = min(int(at[part].max() + SINC_REACH * width) + 2, old.n)
        lag = ((at[part, None] - np.arange(low, high)) / width).astype(F)
        inside = np.maximum(1 - (lag / SINC_REACH) ** 2, 0)
        weights = np.sinc(lag) * inside**2 * live[low:high]
        least = 0.3 * width  # of a whole filter's sum: an end has over half
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), least)
        out[part] = weights @ rows[low:high]
    return np.asarray(out * live[np.round(at).astype(int).clip(0, old.n - 1), None])


@dataclass
class _Regridded:
    """Stands in for a section's samples, and resamples the traces that are asked for."""

    section: Section
    time: Axis
    x: Axis
    between: tuple[int, ...] = ()  # axes of length 1 between the traces and their samples

    @property
    def shape(self) -> tuple[int, ...]:
        return self.x.n, *self.between, self.time.n

    def reshape(self, *shape: int) -> "_Regridded":
        return replace(self, between=shape[1:-1])

    def __getitem__(self, part: slice) -> np.ndarray:
        old, new = self.section.x, self.x.window(slice(*part.indices(self.x.n)[:2]))
        if self.x == old:
            data = self.section.data[part]
        else:
            reach = SINC_REACH * max(abs(new.d / old.d), 1) + 1
            low, high = int(old.index(new.o) - reach), int(old.index(new.last) + reach) + 1
            source = self.section.window(slice(max(low, 0), high))
            data = _across(source.data, source.x, new, source.data.any(axis=1))[:: part.step]
        if self.time != self.section.time:
            data = _across(data.T, self.section.time, self.time, np.ones(data.shape[1], bool)).T
        return np.ascontiguousarray(data).reshape(-1, *self.shape[1:])


def regridded(section: Section, time: Axis, x: Axis) -> Section:
    """A section on other axes over the same span, without aliasing where they are coarser.

    Dead traces stay dead. A window of the result costs only its own memory.
    """
    return Section(_Regridded(section, time, x), time, x)
