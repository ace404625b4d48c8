"""A regular axis, and what its label and unit say of it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgewave.data import units

_COUNTER = re.compile(r"(trace|scan|cdp|cmp|channel|(in|i|x|cross)-?line)s?( ?(number|no\.?|#))?")


@dataclass(frozen=True)
class Axis:
    """A regular axis.

    Parameters
    ----------
    n : int
        The number of samples.
    o, d : float
        The first coordinate and the step, in `unit`.
    label, unit : str

    Examples
    --------
    >>> axis = edgewave.Axis(3, 100, 12.5, "Midpoint", "m")
    >>> axis.values.tolist(), axis.to("km").d
    ([100.0, 112.5, 125.0], 0.0125)
    """

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        for name in ("o", "d"):  # in single precision, a count of steps may come out one short
            if isinstance(value := getattr(self, name), np.floating):
                object.__setattr__(self, name, float(value))

    @property
    def values(self) -> np.ndarray:
        return self.o + self.d * np.arange(self.n)

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    @property
    def bounds(self) -> tuple[float, float]:
        return min(self.o, self.last), max(self.o, self.last)

    @property
    def in_samples(self) -> np.ndarray:
        """The coordinates divided by the step: the time scale of every kernel."""
        return (self.o / self.d + np.arange(self.n)).astype(np.float32)

    @property
    def first_number(self) -> int:
        """The steps from zero to the first sample, so that any window numbers its samples alike.

        The odd fraction keeps usual origins, in halves or tenths of a step, off the rounding edge.
        """
        return int(np.floor(self.o / self.d + 0.2137))

    def index(self, value: Any) -> Any:
        """The fractional sample number of a coordinate."""
        return (value - self.o) / self.d

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Which coordinates are nearest to one of these samples, not to one beyond the ends."""
        return np.asarray((self.index(values) >= -0.5) & (self.index(values) < self.n - 0.5))

    def window(self, part: slice) -> Axis:
        kept = range(self.n)[part]
        return self.sampled(kept.start, kept.step, len(kept))

    def sampled(self, first: float, step: float, count: int) -> Axis:
        """`count` samples from number `first` by `step`, which may go beyond the ends."""
        return replace(self, n=count, o=self.o + first * self.d, d=self.d * step)

    def to(self, unit: str) -> Axis:
        scale = units.factor(self.unit, unit)
        return replace(self, o=self.o * scale, d=self.d * scale, unit=unit or self.unit)

    def matches(self, other: Axis) -> bool:
        """The same samples, to the precision of a header."""
        other = other.to(self.unit)
        slack = 0.01 * abs(self.d) + 1e-5 * max(abs(self.o), abs(self.last))
        return self.n == other.n and max(abs(self.o - other.o), abs(self.last - other.last)) < slack

    def __str__(self) -> str:
        return f"{self.n} from {self.o:g} by {self.d:g} {self.unit}".rstrip()


def is_depth(axis: Axis) -> bool:
    """By its unit; by its label where the unit is neither a length nor a time."""
    if units.seconds(axis.unit):
        return False
    return bool(units.metres(axis.unit)) or "depth" in axis.label.lower()


def counts_traces(x: Axis) -> bool:
    return (
        x.n > 1
        and x.d == 1
        and not units.metres(x.unit)
        and bool(_COUNTER.fullmatch(x.label.lower()))
    )
