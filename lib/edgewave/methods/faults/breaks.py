"""Where the beds of an image break, and how surely.

Each side of the gap between two traces is stacked along the beds, into the analytic signals L and
R. Their likeness

    c = 2 ⟨R L*⟩ / ⟨|L|² + |R|²⟩

is real on unbroken beds. A small throw δ turns it by ω δ, and a large one makes it small. Its
departure from the median along the line is summed over trial faults, as Hale (2013, Geophysics 78,
O33) sums semblance. The turn keeps its sign along a fault and that of noise does not, so it adds up
where a loss of semblance, which goes as δ², is lost. The strength of a break is the sum over its
usual size nearby.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Samples
from edgewave.data.scales import Scales
from edgewave.methods.faults.trials import Trials, along_strike, padded_size, wavenumbers
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import along
from edgewave.numerics.smoothing import local_mean, running_median
from edgewave.numerics.spectra import analytic, transformed
from edgewave.numerics.threads import each_on
from edgewave.numerics.warping import resample
from edgewave.operators.reflection_removal import on_samples

#: Each side is stacked over this many wavelengths, and the median is taken over so many each way.
_SIDE, _AROUND = 0.9, 3.0
#: Breaks are kept in cells of half a period.
CELLS = 2
#: A trial fault is a Gaussian with these deviations: in periods down it, and in wavelengths along
#: it in a volume.
_DOWN, _ALONG = 3.2, 1.2
#: Trials lean by up to this many wavelengths a period: a dip of 40 degrees.
_LEAN = 1.2
#: A sum is measured against those within these wavelengths and periods.
_WIDE = 24.0, 8.0
#: With no noise at all, folds and changes along the beds give a cell a departure of the first size,
#: and a sum of departures, each over its usual size, one of the second.
_QUIETEST_CELL, _QUIETEST_SUM = 0.08, 0.095
#: A departure of more than this many times the usual size counts as its square root.
_TEMPERED = 2.0
#: Cells with under this part of the energy around them are mostly noise, and count less.
_FAINT = 0.3


class Breaks(NamedTuple):
    """On the cells `[[y,] x, cell]`: the best trial's strength in deviations; the cell's own
    `share` in that, where all alike would give 1; and its normal `[axis, ...]` in traces and cells.
    """

    strength: Samples
    share: Samples
    normal: Samples


def cell_size(scales: Scales) -> int:
    return max(round(scales.period / CELLS), 1)


def _side(data: np.ndarray, slopes: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """`data[trace, ..., time]` stacked over the traces at these `lags`, along the `slopes`."""
    count, total = data.shape[-1], np.zeros(data.shape, F)
    for lag in lags:
        rows = data[(np.arange(len(data)) + lag).clip(0, len(data) - 1)].reshape(-1, count)
        at = np.arange(count, dtype=F) + F(lag) * slopes.reshape(-1, count)
        total += resample(rows, at).reshape(data.shape)
    return analytic(total)


def _likeness(data: np.ndarray, slopes: np.ndarray, scales: Scales, axis: int) -> np.ndarray:
    """On the cells: the two parts of c less its median along `axis`, weighted; that median's real
    part; and the weight. The data's peak is 1.
    """
    data, slopes = (np.moveaxis(one, axis, 0) for one in (data, on_samples(slopes, data.shape[-1])))
    wavelength, size = scales.wavelength[axis], cell_size(scales)
    lags = np.arange(1, max(round(_SIDE * wavelength), 2) + 1)
    left, right = (_side(data, slopes, way * lags) for way in (-1, 1))
    cross, energy = right * left.conj(), (abs(left) ** 2 + abs(right) ** 2) / 2
    real, imaginary, energy = (
        local_mean(np.ascontiguousarray(one), [scales.period / 2])[..., size // 2 :: size]
        for one in (cross.real, cross.imag, energy)
    )
    # Both sides must be whole: no end of the line, dead trace or mute.
    held = np.pad(
        data[..., size // 2 :: size] != 0, [(len(lags),) * 2] + [(0, 0)] * (data.ndim - 1)
    )
    whole = np.lib.stride_tricks.sliding_window_view(held, 2 * len(lags) + 1, 0).all(axis=-1)
    usual = local_mean(energy, [_AROUND * wavelength, *[0] * (data.ndim - 2), 4 * CELLS])
    weight = whole * energy / (energy + F(_FAINT) * usual + F(1e-12 * len(lags) ** 2))
    inward = np.minimum(np.arange(weight.shape[-1]), np.arange(weight.shape[-1])[::-1])
    weight *= inward >= CELLS  # the record's ends cut the beds off too
    likeness = np.stack([real, imaginary], -1) / (energy[..., None] + F(1e-30))
    median = running_median(likeness, min(int(_AROUND * wavelength), len(data) - 1))
    parts = *np.moveaxis(likeness - median, -1, 0) * weight, median[..., 0], weight
    return np.stack([np.moveaxis(one, 0, axis) for one in parts])


def _departure(
    data: np.ndarray, slopes: np.ndarray, scales: Scales, axis: int
) -> tuple[Samples, Samples]:
    """(c less its median along `axis`, over its usual size; its weight) on the cells."""
    real, imaginary, median, weight = along(axis - data.ndim, _likeness, data, slopes, scales, axis)
    radii = [scales.wavelength[axis]] * (data.ndim - 1)
    radii[axis] *= 2 * _AROUND
    departure = real + 1j * imaginary
    scatter = _usual_size(abs(departure), weight, [*radii, CELLS], _QUIETEST_CELL)
    # Incoherent beds can show no break; and no one cell, such as a point's focus, may make a fault.
    tempered = scatter * np.sqrt(1 + abs(departure) / (_TEMPERED * scatter))
    return departure * (median.clip(0, 1) / tempered), weight


def _usual_size(
    values: np.ndarray, weight: np.ndarray, radii: list[float], least: float
) -> Samples:
    """The deviation of a Gaussian with this mean of √|values|, which a few faults hardly raise."""
    roots = local_mean(np.sqrt(abs(values)) * weight, radii) / (local_mean(weight, radii) + F(1e-6))
    return np.hypot(F(1.48) * roots**2, F(least))


def _along_axis(data: np.ndarray, slopes: np.ndarray, scales: Scales, axis: int) -> Samples:
    """`Trials.best` for this horizontal `axis`."""
    departure, weight = _departure(data, slopes[axis], scales, axis)
    cells, wavelength = scales.period / cell_size(scales), scales.wavelength[axis]
    most, own, count = _LEAN * wavelength / cells, axis - data.ndim, data.shape[axis]
    leans, skews = np.linspace(-most, most, 2 * int(1.2 * _LEAN * _DOWN) + 3), np.zeros(1)
    size = padded_size(count, _DOWN * wavelength)
    spectra = [transformed(departure, axis, size)]
    if data.ndim > 2:
        other, k = 1 - axis, wavenumbers(size, axis, 3)[(None,) * axis]
        across = scales.wavelength[other]
        skews = np.linspace(-1, 1, 5) * wavelength / across
        strike = _ALONG * across, padded_size(data.shape[other], _DOWN * across), other
        spectra = [along(other - 3, along_strike, *spectra, F(one) * k, *strike) for one in skews]
    trials = Trials(axis, count, _DOWN * cells, leans, skews)
    radii = [
        *(_WIDE[0] ** (1 / (data.ndim - 1)) * one for one in scales.wavelength),
        _WIDE[1] * cells,
    ]
    upright = along(own, trials.upright, spectra[len(spectra) // 2])
    loss, turning = (_usual_size(one, weight, radii, _QUIETEST_SUM) for one in upright)
    return along(own, trials.best, departure, loss, turning, *spectra)


def breaks_of(data: np.ndarray, slopes: np.ndarray, scales: Scales) -> Breaks:
    """Of an image `data[[y,] x, time]` whose beds have the `slopes`."""
    data = data / F(abs(data).max() or 1)
    found, *others = each_on(data, partial(_along_axis, data, slopes, scales), range(data.ndim - 1))
    for other in others:
        found = np.where(other[0] > found[0], other, found)
    strength, share, *normal = found
    return Breaks(strength, share, np.stack(normal))
