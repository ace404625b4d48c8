"""Amplitudes brought near 1, so that their squares and fourth powers fit single precision.

The factor is a power of two, which changes no digit.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from edgewave.data.axes import Gathers, Stack
from edgewave.numerics.spectra import sample_traces

_Data = TypeVar("_Data", bound=Stack | Gathers)
#: Peaks within this power of two of 1 are left as they are.
_HARMLESS = 12


@dataclass
class _Scaled:
    """Stands in for samples, and scales those that are asked for."""

    samples: Any
    factor: float

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.samples.shape)

    def reshape(self, *shape: int) -> "_Scaled":
        return _Scaled(self.samples.reshape(*shape), self.factor)

    def __getitem__(self, part: Any) -> np.ndarray:
        with np.errstate(over="ignore"):  # the writer refuses what no longer fits
            return np.asarray(self.samples[part] * np.float32(self.factor))


def size_of(peak: float) -> float:
    """The power of two to divide by: 1 for a `peak` that does no harm."""
    power = min(max(math.frexp(peak)[1], -126), 126)
    return 2.0**power if abs(power) > _HARMLESS else 1.0


def level_of(data: Stack | Gathers) -> float:
    return size_of(float(abs(sample_traces(data)).max(initial=0)))


def scaled(data: _Data, factor: float) -> _Data:
    if factor == 1:
        return data
    lazy = _Scaled(data.data, factor)
    return replace(data, data=lazy[:] if isinstance(data.data, np.ndarray) else lazy)
