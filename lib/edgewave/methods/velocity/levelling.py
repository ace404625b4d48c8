"""A section less its reflections, levelled slope by slope, as a velocity scan needs it.

In overlapping patches, the spectrum R(f, k) of the residual becomes

    R b(f) / √(⟨|R|²⟩ + β ⟨|S|²⟩ + floor),

with S that of the fitted reflections, ⟨⟩ a mean over nearby patches, and b a band. So noise has one
known level everywhere. Both slopes of a bow tie are brought down to it, whichever the fit followed,
and what the fit left of a reflection falls under it. A flank that crosses them stays above it.
"""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import spectrum_of
from edgewave.numerics.threads import each, spans

#: A patch, in traces and periods: it tells twenty slopes apart, and a flank is straight in it.
_TRACES, _PERIODS = 32, 4
#: The radii of ⟨⟩ in patches along the line and in time, and in wavenumbers and frequencies.
_MEAN = 1.0, 2.0, 0.7, 1.4
#: β. A fit leaves a small part of a reflection, so that part ends far under the noise.
_REFLECTIONS = F(0.3)
#: The floor, as parts of the patch's own energy and of the mean power. Clean data have no noise to
#: be levelled, and their rounding must not be raised in its place.
_OF_PATCH, _OF_MEAN = F(3e-4), F(1e-3)
#: The band follows the dominant frequency as that falls with time, within these factors of the
#: whole record's.
_LOWEST, _HIGHEST = 0.7, 1.4
#: Frequencies are kept up to this many times the whole record's dominant one.
_TOP = 2.6
#: Columns of patches that are transformed at once, which stay in the cache.
_AT_ONCE = 4


def band(frequency: np.ndarray) -> np.ndarray:
    """b, at frequencies over the dominant one."""
    return np.asarray(frequency * np.exp(0.5 - frequency**2 / 2), F)


def _bands(power: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """[time, frequency]: bands of equal energy around the peaks of `power`, which is alike."""
    power = local_mean(power + F(0.01) * power.mean(axis=0), [2, 0]).astype(float)
    weights = (power - power.min(axis=1, keepdims=True)) ** 2 + 1e-300
    peak = (weights @ frequency / weights.sum(axis=1)).clip(_LOWEST, _HIGHEST)[:, None]
    return np.asarray(band(frequency / peak) / np.sqrt(peak), F)


def _taper(size: int) -> np.ndarray:
    """Its squares sum to 1 where patches overlap by half."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(F)


def levelled(
    data: np.ndarray, scales: Scales, follow: bool = True, slopes: np.ndarray | None = None
) -> np.ndarray:
    """Noise comes out as white noise of unit variance would through the band.

    Unless the fit is to `follow` their slopes, only level reflections are taken out. Any
    `slopes` that are given take the place of both.
    """
    data = data / F(abs(data).max() or 1)
    if slopes is None:
        slopes = reflection_slopes(data if follow else 0 * data, scales)
    residual = removal_along(data, slopes, scales).forward(data)
    across, down = _TRACES // 2, round(_PERIODS * scales.period / 2)
    columns, rows = (-(-n // half) + 2 for n, half in zip(data.shape, (across, down), strict=True))
    taper = np.outer(_taper(2 * across), _taper(2 * down))
    inner = np.s_[across : across + len(data), down : down + data.shape[1]]
    frequency = np.fft.rfftfreq(2 * down) * scales.period
    frequency = frequency[frequency < _TOP]

    def patches_of(values: np.ndarray) -> np.ndarray:
        padded = np.zeros((columns * across, rows * down), F)
        padded[inner] = values
        return np.lib.stride_tricks.sliding_window_view(padded, taper.shape)[::across, ::down]

    patches, parts = each(patches_of, [residual, data - residual]), spans(columns - 1, _AT_ONCE)
    weak = np.empty((columns - 1, rows - 1, 2 * across, len(frequency)), "c8")
    own, theirs = np.empty((2, *weak.shape), F)

    def transform(part: slice) -> None:
        kept = (spectrum_of(one[part] * taper, 2 * down)[..., : len(frequency)] for one in patches)
        weak[part], strong = (np.fft.fft(one, axis=2, norm="ortho") for one in kept)
        own[part], theirs[part] = np.square(abs(weak[part])), np.square(abs(strong))

    each(transform, parts)
    power = np.fft.fftshift(own + _REFLECTIONS * theirs, 2)
    power = np.fft.ifftshift(local_mean(power, _MEAN), 2)
    floor = _OF_PATCH * (own + theirs).sum(axis=(2, 3), keepdims=True) * F(2 / taper.size)
    floor += _OF_MEAN * power[..., band(frequency) > 0.5].mean() + F(1e-30)
    gain = _bands((own + theirs).mean(axis=(0, 2)), frequency)[:, None]
    made = np.empty(patches[0].shape, F)

    def restore(part: slice) -> None:
        level = gain * F(taper.size / 4) ** F(0.5) / np.sqrt(power[part] + floor[part])
        whole_band = np.zeros((*level.shape[:-1], down + 1), "c8")
        whole_band[..., : len(frequency)] = np.fft.ifft(weak[part] * level, axis=2)
        made[part] = np.fft.irfft(whole_band) * taper

    each(restore, parts)
    quarters = made.reshape(columns - 1, rows - 1, 2, across, 2, down).transpose(2, 4, 0, 3, 1, 5)
    whole = np.zeros((columns, across, rows, down), F)
    for i, k in np.ndindex(2, 2):
        whole[i : i + columns - 1, :, k : k + rows - 1] += quarters[i, k]
    return np.asarray(whole.reshape(columns * across, -1)[inner] * (data != 0))
