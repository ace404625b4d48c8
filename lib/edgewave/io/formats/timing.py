"""Traces that each have their own start, interval, length and weight, put on one time axis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.kinds import chosen_traces, is_dead
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import require_finite
from edgewave.numerics.threads import spans
from edgewave.numerics.warping import resample

#: The common axis may be this many times the longest trace, or this many samples if that is more.
_MOST_STRETCH, _MOST_SAMPLES = 20, 200_000
#: A start within this fraction of a sample of the axis needs no interpolation.
_ON_GRID = 1e-3


@dataclass
class Traces:
    """One entry a trace. Times are in `unit`; an interval of 0 is not known, and `doubt` is why."""

    name: str
    blocks: Callable[[], Iterator[np.ndarray]]
    headers: np.ndarray
    counts: np.ndarray
    starts: np.ndarray
    intervals: np.ndarray
    weights: np.ndarray
    unit: str = "s"
    doubt: str = ""


def _common_axis(traces: Traces, live: np.ndarray) -> Axis:
    """At the finest interval, from the earliest start to the latest end."""
    counts, starts, intervals = traces.counts[live], traces.starts[live], traces.intervals[live]
    first, step, unit = float(starts.min()), float(intervals.min()), traces.unit
    if not step:
        return Axis(int(counts.max()), first, 0.0, "Time", unit)
    count = int(np.ceil(((starts - first + intervals * (counts - 1)) / step).max() - _ON_GRID)) + 1
    if count > max(_MOST_STRETCH * counts.max(), _MOST_SAMPLES):
        raise InputError(
            f"the traces of {traces.name} start from {first:g} to {starts.max():g} {unit}, by "
            f"{step:g} to {intervals.max():g}, which takes {count} samples; "
            "if that is junk, give delays=n or dt="
        )
    for what, values in (("start", starts), ("interval", intervals), ("length", counts)):
        if np.ptp(values):
            log.info(f"the traces' {what} varies, from {values.min():g} to {values.max():g}")
    return Axis(count, first, step, "Time", unit)


def _placed(
    values: np.ndarray, starts: np.ndarray, intervals: np.ndarray, time: Axis
) -> np.ndarray:
    count = values.shape[1]
    shifts, rates = (
        (time.index(starts), time.d / intervals) if time.d else (0 * starts, 1 + 0 * starts)
    )
    if count == time.n and not shifts.any() and (rates == 1).all():
        return values
    out, whole = np.zeros((len(values), time.n), np.float32), np.round(shifts).astype(int)
    exact = (rates == 1) & (abs(shifts - whole) < _ON_GRID)
    for shift in np.unique(whole[exact]):
        rows = exact & (whole == shift)
        out[rows, shift : shift + count] = values[rows, : time.n - shift]
    if not exact.all():
        at = (np.arange(time.n) - shifts[~exact, None]) * rates[~exact, None]
        out[~exact] = resample(values[~exact], at)
    return out


def recording_of(traces: Traces, x: Axis, hints: Hints) -> Recording:
    """The chosen component on one axis, weighted, with dead traces zero."""
    codes = traces.headers["trid"]
    kept = chosen_traces(codes, hints.component, traces.name)
    live = kept & ~is_dead(codes)
    if hints.component == "all":
        live = kept
    elif not live.any():
        log.warning(
            f"every trace of {traces.name} is marked dead; component=all reads them as they are"
        )
    if hints.dt:
        traces.intervals = np.full(
            len(kept), hints.dt * units.factor(hints.tunit or "", traces.unit)
        )
    if hints.delays is False:
        traces.starts = np.zeros(len(kept))
    time = _common_axis(traces, live if live.any() else kept)

    def blocks() -> Iterator[np.ndarray]:
        first = 0
        for block in traces.blocks():
            for part in spans(len(block), max((2 << 20) // time.n, 1)):
                numbers = first + np.arange(part.start, part.stop)
                own, values = numbers[live[numbers]], block[part][live[numbers]]
                if (traces.weights[own] != 1).any():
                    with np.errstate(all="ignore"):
                        values = (values * traces.weights[own, None]).astype(np.float32)
                require_finite(values, own, traces.name)
                out = np.zeros((np.count_nonzero(kept[numbers]), time.n), np.float32)
                if len(own):
                    placed = _placed(values, traces.starts[own], traces.intervals[own], time)
                    out[live[numbers][kept[numbers]]] = placed
                yield out
            first += len(block)

    headers = traces.headers if kept.all() else traces.headers[kept]
    x = Axis(len(headers), x.o, x.d, x.label, x.unit)
    return Recording(traces.name, time, x, blocks, traces.doubt, headers=headers)
