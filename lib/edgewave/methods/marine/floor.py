"""The sea floor: the first echo that stands out of the quiet water, trace after trace."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Gathers, Samples, Section, Stack, as_gathers, at_most, live_traces
from edgewave.data.sea import Sea
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.slabs import filled, in_memory, tracewise
from edgewave.numerics.smoothing import local_mean, running_median
from edgewave.numerics.spectra import analytic, envelope
from edgewave.numerics.warping import resample

#: An echo starts where the envelope passes a part of the trace's peak: the least of these that
#: gives a floor. Under the first lie a pulse's own side lobes.
_ONSETS = 0.12, 0.25, 0.45, 0.7
#: The floor's envelope is this many times that of the water, which is measured between these
#: numbers of periods above it.
_CONTRAST, _WATER_COLUMN = 4.0, (2.0, 4.0)
#: A pick is a fish or a burst if it is more than a period from the median of this many a side.
_NEIGHBOURS = 5
#: There is a floor if the first part of the live traces show it. An earlier echo is taken if it
#: shows on the second part of as many traces as the plainest.
_MOSTLY, _NEARLY = 0.6, 0.85
#: The lags of a pulse, in periods.
PULSE = np.linspace(-1.2, 1.2, 15)


class Floor(NamedTuple):
    """Its fractional sample on each trace; and whether that trace showed it, or its neighbours."""

    at: np.ndarray
    seen: np.ndarray


@tracewise
def _read(signal: np.ndarray, at: np.ndarray, lags: np.ndarray) -> np.ndarray:
    rows, places = signal.reshape(-1, signal.shape[-1]), at.reshape(-1, 1) + lags
    values = resample(rows.real, places) + 1j * resample(rows.imag, places)
    return np.asarray(values).reshape(*signal.shape[:-1], -1)


def along(signal: np.ndarray, at: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """[trace, lag] of an analytic `signal[..., time]`, around the sample `at` of each trace."""
    return in_memory(_read(signal, at[..., None], lags)).reshape(-1, len(lags))


def since(stack: Stack, times: np.ndarray) -> Samples:
    """At each sample, the time since that of its trace."""
    return filled(stack.data, 1, 0) - times[..., None] + stack.time.values


def bridged(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Linear along the lines where they are not `known`, and across lines that know nothing."""
    values, places = np.array(values, float), np.arange(values.shape[-1])
    for row, own in zip(np.atleast_2d(values), np.atleast_2d(known), strict=True):
        row[:] = np.interp(places, places[own], row[own]) if own.any() else 0
    if values.ndim > 1 and not (lines := known.any(axis=1)).all():
        return bridged(values.T, np.broadcast_to(lines, values.T.shape)).T
    return values


@tracewise
def _first_peaks(size: np.ndarray, period: float) -> np.ndarray:
    """Of each envelope `size[..., time]`: the samples of its peaks soon after it passes each of
    the _ONSETS, and then whether each stands out.
    """

    def sizes(first: np.ndarray, lags: np.ndarray) -> np.ndarray:
        places = (first[..., None] + lags).clip(0, size.shape[-1] - 1)
        return np.take_along_axis(size[..., None, :], places, -1)

    top = size.max(axis=-1, keepdims=True)
    peaks = np.stack([(size > part * top).argmax(axis=-1) for part in _ONSETS], -1)
    peaks += sizes(peaks, np.arange(int(1.5 * period) + 1)).argmax(axis=-1)
    before, own, after = np.moveaxis(sizes(peaks, np.arange(-1, 2)), -1, 0)
    column = sizes(peaks, -np.arange(*(int(one * period) for one in _WATER_COLUMN)))
    # In very shallow water the direct wave fills most of it.
    deep = peaks > _WATER_COLUMN[1] * period
    seen = own > _CONTRAST * np.where(deep, np.median(column, axis=-1), column.min(axis=-1))
    return np.concatenate([peaks + vertex(before, own, after).clip(-0.5, 0.5), seen], -1)


def _first_echoes(size: np.ndarray, period: float) -> Iterator[Floor]:
    """For each onset. Those `_first_peaks` are seen that lie near their neighbours'."""
    found = np.moveaxis(in_memory(_first_peaks(size, period)), -1, 0)
    for at, seen in zip(found[: len(_ONSETS)], found[len(_ONSETS) :] > 0, strict=True):
        if seen.any():
            rows = bridged(at, seen).T
            seen &= abs(at - running_median(rows, min(_NEIGHBOURS, len(rows) - 1)).T) < period
        yield Floor(at, seen)


def usual_phase(pulses: np.ndarray) -> float:
    return float(np.angle(np.exp(1j * np.angle(pulses)).sum()))


def floor_of(stack: Stack, period: float, opens: float) -> Floor | None:
    """From the time `opens` on; None if no such echo runs through the data.

    The pick is the envelope's peak. It is then moved to where the pulse has the phase that is
    usual on the line, which noise and a boulder's echo disturb far less.
    """
    data, period = stack.data, period / stack.time.d
    live, start = live_traces(data), max(int(stack.time.index(opens)), 0)
    if data.shape[-1] - start < 4 * period or not live.any():
        return None
    signal = analytic(data / F(abs(data).max()))
    size = local_mean(abs(signal), [period / 4])[..., start:]
    tries = list(_first_echoes(size, period))
    counts = np.array([np.sum(one.seen & live) for one in tries])
    if counts.max() < _MOSTLY * live.sum():
        return None
    at, seen = tries[np.argmax(counts > _NEARLY * counts.max())]
    at = start + bridged(at, seen := seen & live)
    pulses = along(signal, at, np.zeros(1))[:, 0].reshape(at.shape)
    usual = np.exp(1j * usual_phase(pulses[seen]))
    for _ in range(2):
        at -= np.angle(pulses * usual.conj()) * period / (2 * np.pi) * seen
        pulses = along(signal, at, np.zeros(1))[:, 0].reshape(at.shape)
    return Floor(bridged(at, seen), seen)


def floor_pulses(stack: Stack, floor: Floor) -> np.ndarray:
    """The analytic signal of each trace at the floor."""
    return along(analytic(stack.data), floor.at, np.zeros(1)).reshape(floor.at.shape)


def quiet_from(line: Stack, period: float, start: float) -> float:
    """The first time from `start` at which the direct wave has stopped dying down."""
    time, traces = line.time, line.data[live_traces(line.data)]
    first = max(int(time.index(start)), 0)
    if not len(traces) or first > time.n - 2:
        return start
    size = local_mean(np.median(envelope(traces / F(abs(traces).max())), axis=0), [period / time.d])
    falling = (np.diff(size[first:]) < 0) & (
        size[first + 1 :] > _ONSETS[0] / 2 * size[first:].max()
    )
    return time.o + time.d * (first + int(falling.argmin()))


class Repeat(NamedTuple):
    """How the data at twice the floor's time compare with the floor's own pulse.

    `likeness` is their correlation with its sign turned, as the sea's surface turns it.
    `prominence` is their energy over that of the periods around, and `slip` the time by which they
    come later than that.
    """

    likeness: float = 0.0
    prominence: float = 0.0
    slip: float = 0.0


#: A multiple may come this many periods from twice the pick, which is not the pulse's start, in a
#: record whose time zero may be a little off.
_SLIP = np.linspace(-1, 1, 17)
#: It has between these parts of the floor's amplitude: from soft mud to rock under a gain.
_STRENGTHS = 0.015, 1.2
#: Its prominence is measured against what lies this many periods before or after it.
_ASIDE = 3
#: It is measured on at most this many traces.
_MOST = 4096


def repeat_of(stack: Stack, floor: Floor, period: float) -> Repeat:
    data, period = stack.data, period / stack.time.d
    twice = 2 * floor.at - stack.time.index(0.0)
    used = floor.seen & (twice + 2 * period < data.shape[-1]) & (twice > floor.at + 2 * period)
    if used.sum() < _NEIGHBOURS:
        return Repeat()
    used = at_most(used, _MOST)
    signal = analytic(data[used] / F(abs(data).max()))
    first = along(signal, floor.at[used], PULSE * period)
    lags = np.add.outer([*_SLIP, -_ASIDE, _ASIDE], PULSE) * period
    *seconds, early, late = np.split(along(signal, twice[used], lags.ravel()), len(lags), axis=1)
    cross = np.array([np.vdot(first, one) for one in seconds])
    best = abs(cross).argmax()
    own, again = (float(np.mean(abs(one) ** 2)) + 1e-30 for one in (first, seconds[best]))
    if not _STRENGTHS[0] < abs(cross[best]) / first.size / own < _STRENGTHS[1]:
        return Repeat()
    around = min(np.mean(abs(one) ** 2) or np.inf for one in (early, late))
    likeness = -cross[best].real / first.size / np.sqrt(own * again)
    return Repeat(likeness, again / around, _SLIP[best] * period * stack.time.d)


def after_direct_wave(data: Stack | Gathers, sea: Sea, period: float) -> np.ndarray:
    """Weights that rise from 0 to 1 as it ends. It lasts as long at every offset as at the nearest,
    and is left where it runs into the floor.
    """
    line = as_gathers(data) if isinstance(data, Section) else data
    floor, arrival = sea.times(*data.across), np.zeros(1)
    if isinstance(line, Gathers):
        floor, arrival = floor[:, None], 2 * abs(line.half_offsets) / sea.water
    lasts = np.hypot(sea.opens, arrival.min()) - arrival.min()
    ends = np.minimum(arrival + lasts, np.hypot(floor, arrival) - 3 * period)
    weights = ((data.time.values - ends[..., None]) / period).clip(0, 1)
    return np.asarray(weights, F).reshape(data.data.shape)
