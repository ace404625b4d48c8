"""Where both flanks come to one compact focus, and by how much it stands out.

A diffraction lights the image of its left flank and that of its right at one place only at its own
velocity. With each image's energy there divided by its clutter, to give L and R, the contrast is

    q = 2 L R / (L + R).

The clutter is the greatest of the mean in a ring around the place, the mean along the line at that
time, which holds what is left of a reflection, and the level of noise, which levelling made known.
"""

import math
from typing import NamedTuple

import numpy as np

from edgewave.methods.velocity.flanks import Flanks
from edgewave.numerics.fourier import parts_of
from edgewave.numerics.jit import F, inline, kernel

#: Peaks are kept in cells of this many traces by one period.
CELL = 4
#: Noise has a peak over this contrast in about one cell of fifty. Lower ones say nothing.
FAINTEST = 3.5
#: Radii in wavelengths: of a focus with its side lobes, of the ring, and along the line.
_FOCUS, _RING, _ROW = 1.7, 8.0, 30.0
#: Radii in periods: of a focus, and of the ring.
_PULSE, _TALL = 1.3, 4.5
#: Levelling brings noise to 1, less where it shares a patch with a stronger event.
_OF_NOISE = 0.5
#: Where traces are too far apart for the steep flanks, a focus is still this many samples wide.
_NARROWEST = 2.2
#: The planes of a cell: its peak's contrast, trace and period; and its most energy over the noise.
CONTRAST, PLACE, TIME, ENERGY = range(4)


class _Sizes(NamedTuple):
    """The images' samples in a wavelength and in a period, a cell's in a sample, and the floor."""

    wavelength: float
    period: float
    cells: float
    floor: float


@inline
def _box(sums: np.ndarray, i: int, k: int, across: float, down: float) -> tuple[float, int]:
    """(the sum within those radii of a sample, the number of samples in it)"""
    left, right = max(i - int(across + 0.5), 0), min(i + int(across + 0.5) + 1, len(sums) - 1)
    top, bottom = max(k - int(down + 0.5), 0), min(k + int(down + 0.5) + 1, sums.shape[1] - 1)
    total = sums[right, bottom] - sums[left, bottom] - sums[right, top] + sums[left, top]
    return total, (right - left) * (bottom - top)


@inline
def _between(outer: tuple[float, int], inner: tuple[float, int]) -> float:
    return (outer[0] - inner[0]) / max(outer[1] - inner[1], 1)


@inline
def _clutter(sums: np.ndarray, i: int, k: int, s: _Sizes) -> float:
    size, pulse, tall, half = s.wavelength, _PULSE * s.period, _TALL * s.period, s.period / 2
    ring = _between(_box(sums, i, k, _RING * size, tall), _box(sums, i, k, _FOCUS * size, pulse))
    row = _between(_box(sums, i, k, _ROW * size, half), _box(sums, i, k, 2 * _FOCUS * size, half))
    return max(max(ring, row), s.floor)


@inline
def _vertex(before: float, peak: float, after: float) -> tuple[float, float]:
    """(where, how much higher) the parabola through the logarithms has its top"""
    low, high = math.log(before / peak + 0.05), math.log(after / peak + 0.05)
    shift = min(max((high - low) / max(-2 * (low + high), 1e-6), -0.5), 0.5)
    return shift, math.exp(shift * (high - low) / 4)


@kernel
def _energies(images: np.ndarray, energy: np.ndarray, sums: np.ndarray) -> None:
    """energy[left, right or their harmonic mean]; sums[side, i, k] is of all before i and k."""
    for i in range(energy.shape[1]):
        for k in range(energy.shape[2]):
            left = images[0, i, k, 0] ** 2 + images[0, i, k, 1] ** 2
            right = images[1, i, k, 0] ** 2 + images[1, i, k, 1] ** 2
            energy[0, i, k], energy[1, i, k] = left, right
            energy[2, i, k] = F(2) * left * right / (left + right + F(1e-30))
        first = second = 0.0
        for k in range(energy.shape[2]):
            first, second = first + energy[0, i, k], second + energy[1, i, k]
            sums[0, i + 1, k + 1] = sums[0, i, k + 1] + first
            sums[1, i + 1, k + 1] = sums[1, i, k + 1] + second


@kernel
def _peaks(energy: np.ndarray, sums: np.ndarray, s: _Sizes, out: np.ndarray) -> None:
    """out[plane, cell, period]. A peak between samples may be a quarter higher than they are."""
    both = energy[2]
    for i in range(1, len(both) - 1):
        for k in range(1, both.shape[1] - 1):
            own = both[i, k]
            if own < 0.8 * FAINTEST * s.floor or own < max(both[i, k - 1], both[i, k + 1]):
                continue
            if own < max(max(both[i - 1, k - 1], both[i - 1, k]), both[i - 1, k + 1]):
                continue
            if own < max(max(both[i + 1, k - 1], both[i + 1, k]), both[i + 1, k + 1]):
                continue
            cell, row, inverse = int(i * s.cells), int(k / s.period), 0.0
            out[ENERGY, cell, row] = max(out[ENERGY, cell, row], own / s.floor)
            for side in range(2):
                inverse += _clutter(sums[side], i, k, s) / energy[side, i, k]
            if 2 / inverse < 0.8 * FAINTEST:
                continue
            aside, wider = _vertex(both[i - 1, k], own, both[i + 1, k])
            later, taller = _vertex(both[i, k - 1], own, both[i, k + 1])
            contrast = 2 / inverse * wider * taller
            if contrast > max(FAINTEST, out[CONTRAST, cell, row]):
                out[CONTRAST, cell, row] = contrast
                out[PLACE, cell, row], out[TIME, cell, row] = i + aside, k + later


def peaks_of(flanks: Flanks, wavelength: float, cells: tuple[int, int]) -> np.ndarray:
    """[plane, cell, period] of each cell's highest peak, or 0. `wavelength` is in traces."""
    shape, size = flanks.images.shape[1:], max(wavelength / flanks.dx, _NARROWEST)
    sizes = _Sizes(size, 1 / flanks.dt, flanks.dx / CELL, _OF_NOISE * flanks.noise + 1e-30)
    energy, sums = np.empty((3, *shape), F), np.zeros((2, *np.add(shape, 1)))
    _energies(parts_of(flanks.images), energy, sums)
    _peaks(energy, sums, sizes, out := np.zeros((4, *cells), F))
    out[PLACE], out[TIME] = out[PLACE] * F(flanks.dx), out[TIME] * F(flanks.dt)
    return out
