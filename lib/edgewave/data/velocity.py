"""A velocity, with what it rests on."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Panels, Samples, Section, Stack
from edgewave.data.fields import Field, typical, values_at
from edgewave.data.targets import Targets, joined_rows

#: The columns of a velocity's evidence.
EVIDENCE = "x", "t", "v", "error", "flatness"
#: The fraction by which focusing may move a velocity that the user gave.
ANY_GUIDE = 0.25


class Limits(NamedTuple):
    """Bounds on an RMS velocity."""

    low: float = 0.0
    high: float = math.inf

    def within(self, other: "Limits") -> "Limits":
        return Limits(max(self.low, other.low), min(self.high, other.high))


def interval_in_time(rms: np.ndarray, time: Axis) -> np.ndarray:
    """Dix's formula on `rms[..., time]`: u² = d(V² t) / dt. Where that is not positive, 0."""
    slope = np.gradient(rms, time.d, axis=-1) if time.n > 1 else 0
    return np.asarray(np.sqrt(np.maximum(rms * (rms + 2 * slope * np.maximum(time.values, 0)), 0)))


@dataclasses.dataclass
class _Intervals:
    """Stands in for the samples of an interval velocity, and works out those that are asked for."""

    rms: Samples
    time: Axis

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.rms.shape)

    def __getitem__(self, part: Any) -> np.ndarray:
        return interval_in_time(self.rms[part].astype(float), self.time).astype(np.float32)


class Search(NamedTuple):
    """Where a velocity may lie: within `limits`, and within the fraction `spread` of any guide.

    With no spread the guide is final.
    """

    limits: Limits = Limits()
    guide: Field | None = None
    spread: float = ANY_GUIDE

    def allowed(self, time: Axis, x: Axis) -> np.ndarray:
        """[least or greatest, time] along the middle of the line."""
        if self.guide is None:
            return np.outer(self.limits, np.ones(time.n))
        around = np.outer([1 / (1 + self.spread), 1 + self.spread], typical(self.guide, time, x))
        return np.asarray(around.clip(*self.limits))


@dataclasses.dataclass
class Velocity:
    """What `find_velocity` and `separate` found. Every function that takes a velocity takes this.

    Parameters
    ----------
    field : Section or Volume
        The RMS velocity on the data's grid; from a scan in depth, the best interval model.
    source : {"diffractions", "hyperbolas", "moveout", "given", "water"}
        Foci of the diffractions, hyperbolas fitted to radar, the moveout of gathers, the guide; or
        the water's, on a shallow marine line where nothing focuses.
    evidence : Targets
        The foci or hyperbolas: x, t, v, its deviation `error`, and the `flatness` or score.
    choices : dict
        What was chosen from the data, such as the trial velocities.
    scan : Panels, optional
        The flatness of every trial, if it was asked for.
    error : Section or Volume, optional
        On the grid of `field`; the truth lies within this of it about 19 times in 20. It grows away
        from the evidence. None unless diffractions or hyperbolas gave the velocity.
    spectrum : Section, optional
        `[velocity, time]`: the logarithm of the odds that the foci of the whole line or volume give
        each velocity. It is about 0 where they say nothing.

    Examples
    --------
    >>> velocity = edgewave.find_velocity(edgewave.read("stack.rsf"))
    >>> velocity.source, len(velocity.evidence), velocity.uncertainty < 0.05
    ('diffractions', 3, True)
    """

    field: Stack
    source: str
    evidence: Targets = dataclasses.field(default_factory=lambda: joined_rows([], EVIDENCE))
    choices: dict[str, float] = dataclasses.field(default_factory=dict)
    scan: Panels | None = None
    error: Stack | None = None
    spectrum: Section | None = None

    def with_fields(self, change: Callable[[Stack], Stack]) -> "Velocity":
        """With the field and its error changed alike, as to another grid."""
        error = None if self.error is None else change(self.error)
        return dataclasses.replace(self, field=change(self.field), error=error)

    @property
    def interval(self) -> Stack:
        """The interval velocity in time, on the grid of `field`; from a scan in depth, `field`."""
        if (field := self.field).in_depth:
            return field
        samples = _Intervals(field.data, field.time)
        return field.like(samples[:] if isinstance(field.data, np.ndarray) else samples)

    @property
    def uncertainty(self) -> float:
        """As a fraction: the median over the evidence of its own deviation and, in quadrature, its
        distance from the field. NaN where those are not known. It leaves out any bias that all
        the evidence shares.
        """
        found = self.evidence
        if not len(found):
            return float("nan")
        middle = (
            np.median(found.v) if self.field.in_depth else values_at(self.field, found.x, found.t)
        )
        return float(np.median(np.hypot(found.error, found.v - middle) / abs(middle)))
