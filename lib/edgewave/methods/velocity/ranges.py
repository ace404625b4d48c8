"""The velocities to try: from the kind of wave, the sampling, a guide and the user's bounds."""

from collections.abc import Iterator

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Stack
from edgewave.data.velocity import Limits, Search
from edgewave.data.waves import WAVES
from edgewave.methods.velocity.focusing import factors

#: With no units, in traces to a zero-offset wavelength: what surveys are planned for, and all that
#: a line can show.
_PLANNED, _VISIBLE = (1.5, 10.0), (1.0, 48.0)
#: Units are believed if they put a usual wavelength somewhere between these numbers of traces.
_CREDIBLE = 0.3, 200.0
#: One scan spans at most this factor: past it the fastest waves have too many traces a wavelength.
_WIDEST = 7.5
#: Unusual velocities are scanned in pieces of this factor, each on the traces that suit it. Those
#: reach the second factor into their neighbours, so that no focus falls between two.
_PIECE, _OVERLAP = 3.0, 1.3
#: The step between trials, as a fraction. A focus ten periods down is about twice as wide.
STEP = 0.03
#: Trials go this factor past the range that is allowed, since the end of a scan is no peak; and
#: they span at least the second, to show what chance gives.
_MARGIN, _NARROWEST = 1.1, 2.2
#: To radar, ordinary ground and concrete are this many times as slow as air.
_GROUND = 3.0
#: No layer is faster than the last trial by more than this factor.
_FASTER = 4.0


def _in_traces(stack: Stack, period: float, wavelengths: tuple[float, float]) -> Limits:
    return Limits(*(2 * abs(stack.x.d) / period * one for one in wavelengths))


def natural_ranges(stack: Stack, period: float) -> tuple[Limits, Limits]:
    """(the usual RMS velocities of these waves, all possible ones that the line can show)"""
    length, duration = units.metres(stack.x.unit), units.seconds(stack.time.unit)
    visible, credible = (_in_traces(stack, period, one) for one in (_VISIBLE, _CREDIBLE))
    if length and duration:
        wave = WAVES[stack.wave]
        usual, possible = (Limits(*np.multiply(one, duration / length)) for one in wave[:2])
        if possible.low < credible.high and possible.high > credible.low:
            shown = possible.within(visible)
            return usual, Limits(min(shown.low, usual.low), max(shown.high, usual.high))
    return _in_traces(stack, period, _PLANNED), visible


def likeliest_velocity(stack: Stack, period: float) -> float:
    """Before any data are seen."""
    usual = natural_ranges(stack, period)[0]
    if (light := stack.light_speed) and usual.low < light / _GROUND < usual.high:
        return light / _GROUND
    return float(np.sqrt(usual.low * usual.high))


def _pieces(low: float, high: float) -> Iterator[Limits]:
    ends = np.geomspace(low, high, int(np.ceil(np.log(high / low) / np.log(_PIECE) - 1e-6)) + 1)
    return map(Limits, ends[:-1].tolist(), ends[1:].tolist())


def search_ranges(stack: Stack, period: float, limits: Limits) -> list[Limits]:
    """The likeliest first. The user's `limits` hold even where nature's do not."""
    usual, whole = natural_ranges(stack, period)
    whole = Limits(
        limits.low or min(whole.low, limits.high / 2),
        limits.high if limits.high < np.inf else max(whole.high, 2 * limits.low),
    )
    if limits != Limits() and whole.high < _WIDEST * whole.low:
        return [whole]
    if (first := usual.within(whole)).low >= first.high:
        first = Limits(whole.high / _PIECE, whole.high).within(whole)
    others = [*_pieces(whole.low, first.low)][::-1] + [*_pieces(first.high, whole.high)]
    return [first, *(Limits(low / _OVERLAP, high * _OVERLAP).within(whole) for low, high in others)]


def trials_for(search: Search, stack: Stack) -> np.ndarray:
    allowed = search.allowed(stack.time, stack.x)
    low, high = allowed.min(), allowed.max()
    margin = max(_MARGIN, np.sqrt(_NARROWEST * low / high))
    return factors(low / margin, high * margin, STEP)


def interval_limits(stack: Stack, period: float, search: Search) -> Limits:
    """Bounds on the interval velocity: those of the trials, and up to the fastest usual layer."""
    speeds, usual = trials_for(search, stack), natural_ranges(stack, period)[0]
    return Limits(speeds[0], float(np.clip(_MARGIN * usual.high, speeds[-1], _FASTER * speeds[-1])))
