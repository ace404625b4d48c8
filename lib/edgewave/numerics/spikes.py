"""Samples so wild that any sum of squares would be theirs alone. Only magnitudes are compared here,
so a spike may be as large as single precision holds.
"""

import numpy as np

from edgewave.numerics.resampling import SINC_REACH
from edgewave.numerics.slabs import with_traces
from edgewave.numerics.smoothing import local_maximum, running_median

#: A wild trace's peak is this many times those of its neighbours, and of nine traces in ten. A
#: wavefield is too smooth for that; and a lesser spike spoils no spectrum.
_WILD = 5.0
#: The neighbours on each side: up to that many wild traces in a row are caught.
_NEIGHBOURS = 4


def _limits(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(each trace's peak, the most that a sound one could reach); dead traces have no say."""
    peaks = np.maximum(traces.max(axis=-1), -traces.min(axis=-1)).astype(float).ravel()
    limits, live = np.full(len(peaks), np.inf), peaks > 0
    if live.sum() > 2 * _NEIGHBOURS:
        usual = np.quantile(peaks[live], 0.9, method="lower")
        limits[live] = _WILD * np.maximum(running_median(peaks[live], _NEIGHBOURS), usual)
    return peaks, limits


def wild_traces(traces: np.ndarray) -> np.ndarray:
    """Which of `traces[trace, time]` hold a wild sample."""
    peaks, limits = _limits(traces)
    return np.asarray(peaks > limits)


def without_spikes(data: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """(`data[..., time]` with the neighbours' mean for wild samples, where those were, if any)

    Resampling rings a spike into the samples around it, so they go too.
    """
    peaks, limits = _limits(data)
    if not len(rows := np.flatnonzero(peaks > limits)):
        return data, None
    sound = np.flatnonzero((peaks <= limits) & (peaks > 0))
    beside = sound[(np.searchsorted(sound, rows)[:, None] + [-1, 0]).clip(0, len(sound) - 1)]
    numbers = np.arange(len(peaks)).reshape(data.shape[:-1])
    spoilt, traces = np.isin(numbers, rows), data[np.isin(numbers, rows)]
    others = data[np.isin(numbers, beside)][np.searchsorted(np.unique(beside), beside)]
    wild = local_maximum(abs(traces) > limits[rows, None], [SINC_REACH])
    mended = with_traces(data, spoilt, np.where(wild, others.mean(axis=1), traces))
    return mended, with_traces(np.zeros_like(data, bool), spoilt, wild)
