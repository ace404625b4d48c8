"""What every workflow first asks of its data."""

from typing import TypeVar

from edgewave.data.axes import Gathers, Section, Stack, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.options import Options
from edgewave.numerics.spectra import SignalStats, measure_signal

_Stack = TypeVar("_Stack", bound=Stack)


class Measuring(Options):
    period: float | None = None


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
