"""What every workflow first asks of its data."""

import math
from typing import TypeVar

import numpy as np

from edgewave.data.axes import Gathers, Section, Stack, as_gathers
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, median_velocity
from edgewave.data.options import Options
from edgewave.data.velocity import Limits, Search
from edgewave.numerics.spectra import SignalStats, measure_signal

_Stack = TypeVar("_Stack", bound=Stack)


class Measuring(Options):
    period: float | None = None


class Describing(Measuring):
    """What the user may say of the kind of survey."""

    marine: bool | None = None
    water: float | None = None
    migrated: bool | None = None


class Limiting(Describing):
    vmin: float | None = None
    vmax: float | None = None


class Bounding(Limiting):
    """All that the user may say of a velocity that is to be found."""

    focus: bool = True


def limits_of(options: Limiting) -> Limits:
    limits = Limits(options.vmin or 0.0, options.vmax or math.inf)
    if not 0 <= limits.low < limits.high:
        raise InputError(
            f"vmin={limits.low:g} is not between 0 and vmax={limits.high:g}; correct it"
        )
    return limits


def search_of(data: Stack | Gathers, guide: Field | None, options: Bounding) -> Search:
    if guide is None:
        return Search(limits_of(options))
    if not options.focus:
        return Search(guide=guide, spread=0.0)
    limits, speed = limits_of(options), median_velocity(guide, data.time, data.x) or 0.0
    if not limits.low <= np.float32(speed) * (1 + 1e-6) <= limits.high * (1 + 2e-6):
        raise InputError(f"vel= is about {speed:g}, outside vmin= and vmax=; correct one of them")
    if data.shows_hyperbolas:
        log.info("vel= only guides the search for hyperbolas; add focus=n to make it final")
    return Search(limits, guide)


def measured(data: Stack | Gathers, options: Measuring) -> SignalStats:
    """The data's period and level. A period that is given holds."""
    period, time = options.period, data.time
    if period is not None and not 2 * time.d <= period <= max(time.n, 16) * time.d:
        raise InputError(
            f"period={period:g} is not between two samples and the record's length; "
            f"give it in the data's time unit {time.unit}"
        )
    return measure_signal(data, period)


def at_its_offset(data: Stack | Gathers) -> Stack | Gathers:
    """A section away from zero offset as gathers of one trace, for the methods of gathers."""
    return as_gathers(data) if isinstance(data, Section) and data.acquisition.half_offset else data


def at_zero_offset(stack: _Stack) -> _Stack:
    """For the methods that take a stack to be at zero offset, or are told its offset apart."""
    return stack.with_acquisition(half_offset=0.0)  # type: ignore[return-value]
