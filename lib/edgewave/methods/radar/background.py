"""A radargram's background: the direct wave and the antennas' ringing, level along the line.

A plain mean or median holds part of any row of equally deep apexes, and subtracting it dims them.
So the background is measured in the gaps between the hyperbolas.
"""

import numpy as np

from edgewave.data.fields import regrid
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import live_mean, smooth
from edgewave.numerics.spectra import envelope

#: The wavelength in air over that in ordinary ground and concrete.
GROUND_INDEX = 3.0
#: The background's half-width in wavelengths: three Fresnel radii of a target 100 periods down.
WAVELENGTHS = 15.0
#: Added to a relative energy before it is inverted, so that no one sample takes all the weight.
_DAMPING = F(0.1)
#: Turns in which the mean moves towards the commonest value.
_REWEIGHTINGS = 3
#: The spacings, in wavelengths, at which apexes may merge.
_SPACINGS = np.geomspace(0.8, 4, 14)
#: Merged apexes recur with over this share of their mean's energy; a ringing band does not.
_ROW = F(0.2)
#: And their calmest places have over this share of the usual change: there is no gap.
_NO_GAP = F(0.3)
_TINY = F(1e-12)


def _change(
    data: np.ndarray, live: np.ndarray, period: float, wave: float, reach: float
) -> np.ndarray:
    """The energy of the change from trace to trace within `wave` traces, over its usual value."""
    rows, energy = live[:, 0], np.zeros_like(data)
    energy[rows] = envelope(np.gradient(data[rows], axis=0)) ** 2
    energy = abs(smooth(live_mean(energy, live, wave), [period / 4]))
    return np.asarray(energy / (abs(live_mean(energy, live, reach)) + _TINY))


def _merged_row(
    data: np.ndarray, change: np.ndarray, live: np.ndarray, period: float, wave: float, reach: float
) -> np.ndarray:
    """1 at times where apexes recur so closely that no gap is left between them, else 0.

    The energy that recurs at a lag is half the covariance there, less that at half the lag.
    """
    mean, recurring = live_mean(data, live, reach), np.zeros_like(data)
    varying, halves = (data - mean) * live, np.round(wave * _SPACINGS).astype(int)
    for half in np.unique(halves[(halves > 0) & (4 * halves < len(data))]):
        ahead = np.pad(varying, [(0, 2 * half), (0, 0)])
        product = varying * (ahead[2 * half :] - ahead[half:-half]) / 2
        recurring = np.maximum(recurring, smooth(product, [reach, period / 2]))
    calmest = smooth(live_mean(change, live / (change + _DAMPING) ** 2, reach), [period / 2])
    row = recurring / (_ROW * abs(smooth(mean**2, [period / 2])) + _TINY)
    return np.asarray((row - 1).clip(0, 1) * (calmest / _NO_GAP - 1).clip(0, 1))


def _estimated(data: np.ndarray, period: float, wavelength: float, reach: float) -> np.ndarray:
    live, wave = np.asarray(data.any(axis=1))[:, None], max(wavelength / 2, 2)
    smoothed = live_mean(data, live, wavelength / 8)
    change = _change(smoothed, live, period, wave, reach)
    weights = live / (change + _DAMPING) ** 2
    for _ in range(_REWEIGHTINGS):
        mean = live_mean(data, weights, reach)
        apart = abs(smooth((smoothed - mean) ** 2, [period / 4]))
        apart /= abs(live_mean(apart, weights, reach)) + _TINY
        weights = live / (change + _DAMPING) / (apart + 3 * _DAMPING) ** 2
    return np.asarray(mean * (1 - _merged_row(smoothed, change, live, period, wave, reach)))


def background(data: np.ndarray, period: float, wavelength: float, reach: float) -> np.ndarray:
    """A running mean over `reach` traces each way, taken where the section is level and usual.

    `period` is in samples and `wavelength` in traces. A row with no gaps is left whole. Traces
    within an eighth of a wavelength are averaged first, 16 at most so that blocks group them alike.
    """
    live, size = np.asarray(data.any(axis=1)), F(abs(data).max() or 1)
    group = 2 ** int(np.log2(np.clip(min(wavelength, reach) / 8, 1, 16)))
    starts = np.arange(0, len(data), group)
    counts = np.add.reduceat(live.astype(F), starts)
    if np.count_nonzero(counts) < 3:
        return np.zeros_like(data)
    means = np.add.reduceat(data, starts) / (size * np.maximum(counts, 1))[:, None]
    found = size * _estimated(means, period, wavelength / group, reach / group)
    return np.asarray(regrid(found, (np.arange(len(data)) + 0.5) / group - 0.5, 0) * live[:, None])
