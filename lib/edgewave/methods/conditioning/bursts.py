"""Noisy traces, bursts and spikes: energy that the traces on both sides do not share."""

import numpy as np

from edgewave.data.axes import Samples
from edgewave.data.scales import Scales
from edgewave.methods.conditioning.mutes import recorded_cells
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import along
from edgewave.numerics.smoothing import local_mean, running_median, smooth
from edgewave.numerics.spectra import fft_size, spectrum_of
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells, on_samples

#: A burst has this many times the median energy of its neighbours. Over two periods, noise and
#: the steepest flanks stay under that.
OVER_NEIGHBOURS = 10.0
#: Under this factor more, a burst would keep half its size, and is not worth another fit.
_MARGIN = 2 ** (1 / 3)
#: The neighbours on each side: up to that many noisy traces in a row are caught.
_NEIGHBOURS = 4
_LAGS = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
#: Frequencies up to this many times the dominant one are interpolated, with this part of their
#: power added as white noise, so that a spoilt neighbour does little harm.
_TOP_OF_BAND, _PREWHITENING = 3.0, 0.02


def _filled(cells: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Missing cells would lower a median, so each takes the value of the last trace that has it."""
    if held.all():
        return cells
    nearest = np.maximum.accumulate(held * np.arange(held.shape[-2])[:, None], axis=-2)
    nearest = np.maximum(nearest, held.argmax(axis=-2, keepdims=True))
    return np.asarray(np.maximum(cells, np.take_along_axis(cells, nearest, -2)))


def _usual(cells: np.ndarray, held: np.ndarray, period: float) -> np.ndarray:
    """The median energy of the neighbours. It is smooth in time, so it is taken at few times."""
    stride, count = max(int(2 * period), 1), cells.shape[-1]
    wider = local_mean(_filled(cells, held), [3 * period])
    wider = wider[..., np.minimum(np.arange(0, count, stride) + stride // 2, count - 1)]
    usual = np.moveaxis(running_median(np.moveaxis(wider, -2, 0), _NEIGHBOURS), 0, -2)
    return usual.repeat(stride, -1)[..., :count]


def burst_weights(
    values: np.ndarray, recorded: np.ndarray, scales: Scales, least: float
) -> np.ndarray | None:
    """1 where `values[..., x, time]` are ordinary, and near 0 in a burst; None if there is none.

    Energy under `least` is no burst.
    """
    period = scales.period / CELL
    if values.shape[-2] <= 2 * _NEIGHBOURS or not recorded.any():
        return None
    cells = on_cells(values * values)
    own = local_mean(cells, [period])
    if own.max() <= least:
        return None
    limit = F(OVER_NEIGHBOURS) * along(-2, _usual, cells, recorded_cells(recorded), period)
    limit += F(least + 1e-30)
    if not (own > F(_MARGIN) * limit).any():
        return None
    return on_samples((limit / np.maximum(own, limit)) ** 3, values.shape[-1])


def _spectra(values: np.ndarray, period: float) -> np.ndarray:
    """[line, x, frequency]"""
    size = fft_size(values.shape[-1])
    spectra = spectrum_of(values, size)[..., : int(_TOP_OF_BAND * size / period) + 1]
    return spectra.reshape(-1, *spectra.shape[-2:])


def _predicted(
    values: np.ndarray, wanted: np.ndarray, filters: np.ndarray, period: float
) -> np.ndarray:
    count, samples = values.shape[-2:]
    line, trace = np.nonzero(wanted.reshape(-1, count))
    beside = trace[:, None] + _LAGS
    near = _spectra(values, period)[line[:, None], beside % count]
    near *= ((beside >= 0) & (beside < count))[..., None]
    traces = np.fft.irfft((near * filters.T).sum(axis=1), fft_size(samples), norm="ortho")
    predicted = np.zeros_like(values)
    predicted[wanted[..., 0]] = traces[:, :samples]
    return predicted


def interpolated(values: np.ndarray, wanted: np.ndarray, period: float) -> Samples:
    """What its neighbours predict for each `wanted` trace of `values[..., x, time]`; else zero.

    Each frequency has its own two-sided Wiener filter along the line, from the correlation of the
    traces there (f-x prediction: Canales, 1984, SEG Expanded Abstracts, 525).
    """
    count, size, reach = values.shape[-2], fft_size(values.shape[-1]), _NEIGHBOURS
    some = _spectra(values[:: len(values) // 8 + 1] if values.ndim > 2 else values, period)
    ahead = np.array(
        [(some[:, k:] * some[:, : count - k].conj()).sum((0, 1)) for k in range(2 * reach + 1)]
    )
    ahead = smooth(ahead.real, [0.1 * size / period]) + 1j * smooth(
        ahead.imag, [0.1 * size / period]
    )
    correlation = np.vstack([ahead[:0:-1].conj(), ahead]).T / (ahead[0].real[:, None] + 1e-30)
    matrix = correlation[:, 2 * reach + _LAGS - _LAGS[:, None]] + _PREWHITENING * np.eye(len(_LAGS))
    filters = np.linalg.solve(matrix, correlation[:, 2 * reach - _LAGS, None])[..., 0]
    return along(-2, _predicted, values, wanted[..., None], filters, period)
