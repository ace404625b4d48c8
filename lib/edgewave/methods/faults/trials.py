"""Sums over trial faults, as products of spectra.

A trial is a Gaussian patch of a plane. With k the wavenumber across the fault, q that along it and
ω that in time, its spectrum is

    exp(−½ D² (ω + lean k)²) exp(−½ L² (q + skew k)²).

Once a volume is transformed to k, each factor needs only one other axis, and so fits a slab.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from edgewave.numerics.fourier import smooth_size
from edgewave.numerics.jit import F


def padded_size(count: int, margin: float) -> int:
    """The length of a transform in which a trial fault, of that deviation, does not wrap round."""
    return smooth_size(count + int(3 * margin))


def wavenumbers(count: int, axis: int, rank: int) -> np.ndarray:
    return 2 * np.pi * np.fft.fftfreq(count).astype(F).reshape(-1, *[1] * (rank - 1 - axis))


def along_strike(
    spectrum: np.ndarray, shifts: np.ndarray, length: float, size: int, other: int
) -> np.ndarray:
    """Smoothed along the `other` axis, by a Gaussian whose wavenumbers are moved by `shifts`."""
    from scipy import fft

    kernel = np.exp(-((F(length) * (wavenumbers(size, other, 3) + shifts)) ** 2) / 2)
    whole = fft.ifft(fft.fft(spectrum, size, other) * kernel, axis=other, overwrite_x=True)
    return np.asarray(whole.take(range(spectrum.shape[other]), other))


class Trials(NamedTuple):
    """The trial faults whose normal lies nearest to one horizontal `axis`, of so many `traces`.

    `leans` are in traces a cell, and `skews` in traces along it for each one across it.
    """

    axis: int
    traces: int
    down: float  # their deviation, in cells
    leans: np.ndarray
    skews: np.ndarray

    def sums(self, spectrum: np.ndarray, leans: Iterable[float]) -> Iterator[np.ndarray]:
        """Down each of the `leans`, from the departure's `spectrum` along the axis."""
        from scipy import fft

        axis, rank, cells = self.axis, spectrum.ndim, spectrum.shape[-1]
        both = fft.fft(spectrum, padded_size(cells, self.down))
        across, down = (wavenumbers(both.shape[k], k, rank) for k in (axis, rank - 1))
        for lean in leans:
            kernel = np.exp(-((F(self.down) * (down + F(lean) * across)) ** 2) / 2)
            total = fft.ifft(both * kernel, overwrite_x=True)[..., :cells]
            yield fft.ifft(total, axis=axis)[(slice(None),) * axis + (slice(self.traces),)]

    def upright(self, spectrum: np.ndarray) -> np.ndarray:
        (total,) = self.sums(spectrum, [0])
        return np.stack([total.real, total.imag])

    def best(
        self, departure: np.ndarray, loss: np.ndarray, turning: np.ndarray, *spectra: np.ndarray
    ) -> np.ndarray:
        """The strength, the share and the normal of `Breaks`, from a spectrum for each skew."""
        found = np.zeros((2 + departure.ndim, *departure.shape), F)
        best, share = found[:2]
        for skew, spectrum in zip(self.skews, spectra, strict=True):
            for lean, total in zip(self.leans, self.sums(spectrum, self.leans), strict=True):
                strength = np.hypot(np.minimum(total.real, 0) / loss, total.imag / turning)
                better = strength > best
                best[better] = strength[better]
                share[better] = (departure[better] / total[better]).real
                found[2:-1, better], found[-1, better] = -skew, -lean
        found[2 + self.axis] = 1
        return found
