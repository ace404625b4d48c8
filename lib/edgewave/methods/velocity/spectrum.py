"""The focusing spectrum: what all the peaks of a line say of each velocity at each time."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axis import Axis
from edgewave.data.targets import Targets
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean, running_median

#: Along the line, most foci are within a trial of the path. This part of them are further off, by
#: about this fraction.
_STRAYING, _STRAY = 0.02, 0.1
#: The level of chance is a mean over these periods, and a median over this fraction of the
#: velocity, each way.
_GATE, _LEVEL = 4, 0.7


class Spectrum(NamedTuple):
    """`logs[time, trial]` is the logarithm of the odds; `variance` is what chance gives it."""

    logs: np.ndarray
    variance: np.ndarray
    speeds: np.ndarray
    time: Axis


def spectrum_of(peaks: Targets, speeds: np.ndarray, time: Axis, width: float) -> Spectrum:
    """Peaks within `width` along the line share one place, and count as one.

    Most velocities at any time are wrong, so their median is what chance gives in this very line.
    Its mean and half its variance are taken off: then chance leaves the odds at 1 on average.
    """
    step = np.log(speeds[1] / speeds[0])
    trial = np.round(np.log(peaks.v / speeds[0]) / step).astype(int)
    row = np.round(time.index(peaks.t)).astype(int).clip(0, time.n - 1)
    inside = (trial >= 0) & (trial < len(speeds))
    place = np.unique(peaks.x // width + 1j * (peaks.y // width), return_inverse=True)[1]
    cells, cell = np.unique((place * time.n + row)[inside], return_inverse=True)
    odds = np.bincount(
        cell * len(speeds) + trial[inside], peaks.odds[inside], len(cells) * len(speeds)
    )
    apart = abs(np.arange(len(speeds))[:, None] - np.arange(len(speeds)))
    spread = np.exp(-(apart**2.0)) + _STRAYING * step / _STRAY * np.exp(-apart * step / _STRAY)
    logs = np.log1p(odds.reshape(-1, len(speeds)) @ (spread / (1 + _STRAYING)))
    rows, radius = cells % time.n, min(round(_LEVEL / step), len(speeds) // 2)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.stack(
            [np.bincount(rows, one, time.n) for one in values.T], dtype=F, casting="unsafe"
        )

    def usual(values: np.ndarray) -> np.ndarray:
        padded = np.pad(local_mean(summed(values), [0, _GATE]), ((radius, radius), (0, 0)), "edge")
        return running_median(padded, radius)[radius:-radius].T

    faint = np.minimum(logs, 1)  # a stronger peak is no chance
    level, variance = usual(faint + faint**2 / 2), usual(faint**2)
    return Spectrum((summed(logs).T - level).astype(float), variance, speeds, time)
