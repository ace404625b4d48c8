"""The wave that runs straight from one antenna to the other, which is each trace's clock."""

from typing import NamedTuple

import numpy as np

from edgewave.numerics.jit import F
from edgewave.numerics.semblance import peak_position
from edgewave.numerics.smoothing import running_median, smooth
from edgewave.numerics.spectra import envelope
from edgewave.numerics.warping import advanced, resample

#: A first break is where the amplitude reaches this share of a typical trace's greatest.
_BREAK = 0.2
#: The front of the pulse, in periods from the first break. Echoes come too late to disturb it.
_FRONT = np.linspace(-0.5, 0.5, 17)
_TAPER = np.hanning(len(_FRONT) + 2)[1:-1]
#: A front that correlates less than this with the line's is not the direct wave.
_ALIKE = 0.8
#: In periods: the pulse's length, and the echoes after it on which the delays are tested.
_PULSE, _ECHOES = 1.5, 8
#: Traces each way over which a jump in time zero must last to be believed.
_LASTING = 8


class DirectWave(NamedTuple):
    """The line's typical direct wave. Times are in samples."""

    period: float
    threshold: float  # the amplitude of a first break
    onset: float  # the first break
    front: np.ndarray
    peak: float  # of its envelope


def _first_breaks(traces: np.ndarray, period: float, threshold: float) -> np.ndarray:
    """Where the amplitude first rises through `threshold`; a mark at the very top is not it."""
    size = np.sqrt(abs(smooth((traces / F(threshold)) ** 2, [period / 3])))
    loud = size > 1
    rises = loud & ~np.pad(loud, [(0, 0), (1, 0)], constant_values=True)[:, :-1]
    # A record may also start inside the direct wave, which then lasts longer than a mark does.
    rises[:, 0] = loud[:, : int(0.75 * period) + 1].all(axis=1)
    after, rows = rises.argmax(axis=1), np.arange(len(traces))
    high, low = size[rows, after], size[rows, np.maximum(after - 1, 0)]
    return np.asarray(after - ((high - 1) / np.maximum(high - low, 1e-9)).clip(0, 1) * (after > 0))


def _fronts(traces: np.ndarray, onsets: np.ndarray, period: float) -> np.ndarray:
    early = traces[:, : int(onsets.max() + 2 * period) + 8]
    return resample(early, onsets[:, None] + period * _FRONT)


def _matched(traces: np.ndarray, wave: DirectWave) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each trace's (onset, relative strength, correlation), by a fit of the line's front."""
    onsets = _first_breaks(traces, wave.period, wave.threshold)
    front = wave.front / wave.threshold
    basis = np.column_stack([front, -np.gradient(front, _FRONT)]) * _TAPER[:, None]
    for _ in range(3):
        own = _fronts(traces, onsets, wave.period) * _TAPER / wave.threshold
        gain, delay = np.linalg.lstsq(basis, own.T)[0]
        onsets = onsets + wave.period * (delay / np.maximum(gain, 0.1)).clip(-0.15, 0.15)
    size, usual = np.linalg.norm(own, axis=1), np.linalg.norm(basis[:, 0])
    return onsets, size / usual, own @ basis[:, 0] / (size * usual + 1e-30)


def find_direct_wave(traces: np.ndarray, period: float) -> DirectWave | None:
    """From live, dewowed traces along the line. None if they share no first arrival."""
    threshold = _BREAK * float(np.median(abs(traces).max(axis=1)))
    if not threshold:
        return None
    onsets = _first_breaks(traces, period, threshold)
    front = np.median(_fronts(traces, onsets, period), axis=0)
    wave = DirectWave(period, threshold, 0.0, front, 0.0)
    onsets, gain, likeness = _matched(traces, wave)
    # Time zero drifts, and jumps now and then. Only an echo moves up and down all the time.
    moving = abs(onsets - np.roll(onsets, len(onsets) // 32 + 1)) > period / 4
    low, high = np.quantile(gain, [0.2, 0.8])
    if np.median(likeness) < _ALIKE or moving.mean() > 0.3 or high > 3 * low:
        return None
    onset = float(np.median(onsets))
    at = np.arange(traces.shape[1]) + (onsets - onset)[:, None]
    size = envelope(np.median(resample(traces, at), axis=0))
    start = int(max(onset, 0))
    pulse = size[start : start + int(1.25 * period) + 2]
    return wave._replace(onset=onset, peak=start + float(peak_position(pulse[:, None])[0]))


def _confirmed(traces: np.ndarray, late: np.ndarray, wave: DirectWave) -> np.ndarray:
    """`late`, with its jitter only as far as that also lines up the samples after the pulse.

    Those had no part in measuring it. A clock's jitter moves them too; the error of a pick on a
    clipped front does not. The share kept is that which, in least squares, best predicts each
    trace from its two neighbours.
    """
    lasting, first = running_median(late, _LASTING), int(wave.onset + _PULSE * wave.period)
    if len(traces) < 3 or first + wave.period > traces.shape[1]:
        return late
    echoes = traces[:, : first + int(_ECHOES * wave.period)] / F(wave.threshold)
    without, with_it = (np.diff(advanced(echoes, by)[:, first:], 2, 0) for by in (lasting, late))
    change = without - with_it
    sums = np.pad([(without * change).sum(axis=1), (change**2).sum(axis=1)], [(0, 0), (1, 1)])
    explained, whole = smooth(sums, [2 * _LASTING])
    return np.asarray(lasting + (explained / (whole + 1e-30)).clip(0, 1) * (late - lasting))


def delays(traces: np.ndarray, wave: DirectWave) -> tuple[np.ndarray, np.ndarray]:
    """(the samples by which each trace is late, whether it has a direct wave)

    A trace whose front is unlike the line's takes its delay from its neighbours. One with no
    direct wave was recorded with the transmitter off.
    """
    onsets, gain, likeness = _matched(traces, wave)
    agreed = abs(onsets - running_median(onsets, _LASTING)) < wave.period / 2
    alike, rows = (likeness > _ALIKE) & agreed & (gain > _BREAK), np.arange(len(traces))
    late = np.interp(rows, rows[alike], onsets[alike] - wave.onset) if alike.any() else 0.0 * rows
    return _confirmed(traces, late, wave), gain > _BREAK / 2
