"""Two images of a section for each trial velocity: one of left flanks, and one of right flanks.

With frequencies in cycles a period, k in cycles a trace, and λ = v T / 2 in traces, the image is

    I(w, k) = D(√(w² + λ² k²), k)    (Stolt, 1978, Geophysics 43, 23),

and the sign of k tells the flanks apart. Each image is complex, and has no more samples than its
band needs. Under relief a Kirchhoff sum takes the place of that mapping.
"""

import math
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.geometry import Geometry
from edgewave.methods.velocity.levelling import band
from edgewave.numerics.fourier import fast_size, parts_of
from edgewave.numerics.jit import F, kernel
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: The steepest dip, in degrees. Folds seldom reach it, and flanks are still nearly hyperbolas.
STEEPEST = 54.0
_SINE = math.sin(math.radians(STEEPEST))
#: The top of the band in cycles a period; and the images' samples in a period, and in the shortest
#: wavelength along the line. With those a parabola through a focus finds its height.
_TOP, _IN_PERIOD, _IN_WAVELENGTH = 2.0, 3.5, 1.5
#: The data's spectrum is this many times as fine as the image's, for linear interpolation.
_FINER = 3
#: The line is padded by this factor. Whatever wraps around still is only more clutter.
_PADDED = 1.15
#: Traces over which the line's ends fade.
_FADE = 6
#: Tables of the phase and of the band have this many entries to a cycle.
_ENTRIES = 1024


class Flanks(NamedTuple):
    """`images[side, x, time]`, their steps in traces and periods, and the energy of unit noise."""

    images: np.ndarray
    dx: float
    dt: float
    noise: float


class _Mapping(NamedTuple):
    """The steps of w and of λ k; the record's start and middle in periods; 0 to keep w as it is."""

    dw: float
    dk: float
    start: float
    middle: float
    moving: float


@kernel
def _map(
    data: np.ndarray,
    turns: np.ndarray,
    powers: np.ndarray,
    m: _Mapping,
    out: np.ndarray,
    noise: np.ndarray,
) -> None:
    """data[k, frequency, part] to out[side, k, w, part]; `noise` sums what unit noise gives."""
    count, last = out.shape[1], data.shape[1] - 2
    for i in range(1, count):
        k = F(i) * F(m.dk)
        for j in range(1, min(int(_TOP / m.dw), out.shape[2])):
            w = F(j) * F(m.dw)
            f = math.sqrt(w * w + k * k)
            read = w + F(m.moving) * (f - w)
            at = read * F(_FINER / m.dw)
            if at > last:
                break
            weight = min((F(_SINE) - k / f) * F(4 / _SINE), F(1))
            if weight > 0:
                noise[0] += weight * weight * powers[int(f * _ENTRIES)]
                low, turn = int(at), int((read * m.middle - w * m.start) * _ENTRIES + 0.5)
                cosine, sine = turns[turn % _ENTRIES, 0], turns[turn % _ENTRIES, 1]
                upper = weight * (at - F(low))
                lower = weight - upper
                for side in range(2):
                    row, to = (len(data) - i, count - i) if side else (i, i)
                    real = lower * data[row, low, 0] + upper * data[row, low + 1, 0]
                    imaginary = lower * data[row, low, 1] + upper * data[row, low + 1, 1]
                    out[side, to, j, 0] = real * cosine + imaginary * sine
                    out[side, to, j, 1] = imaginary * cosine - real * sine


class FlankMigration:
    """Of one levelled section, at any constant velocity."""

    def __init__(self, section: Section, period: float) -> None:
        count, time = section.x.n, section.time
        inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1
        self._section = section.like(section.data * np.minimum(inward / _FADE, 1, dtype=F)[:, None])
        self._period, self._samples = period, period / time.d
        self._size = fast_size(int(_PADDED * count) + 1), fast_size(time.n + 1)
        self._turns = parts_of(np.exp(2j * np.pi * np.arange(_ENTRIES) / _ENTRIES).astype("c8"))
        self._powers = band(np.arange(2 * _TOP * _ENTRIES) / _ENTRIES) ** 2
        self._geometry = Geometry(time, section.x, surface=section.surface)
        self._level = None if self._geometry.has_relief else self._spectrum(self._section.data)

    def _spectrum(self, data: np.ndarray) -> np.ndarray:
        """With times counted from the record's middle, which makes it smoothest."""
        size = _FINER * self._size[1]
        padded = np.roll(
            np.pad(data, ((0, 0), (0, size - data.shape[1]))), -(data.shape[1] // 2), 1
        )
        kept = np.fft.rfft(padded, norm="ortho")[:, : int(1.2 * _TOP / self._samples * size)]
        kept = np.pad(
            kept * F(math.sqrt(size * self._size[0])), ((0, self._size[0] - len(kept)), (0, 0))
        )
        return parts_of(np.ascontiguousarray(np.fft.fft(kept, axis=0, norm="ortho")))

    def __call__(self, speed: float) -> Flanks:
        (columns, rows), time, x = self._size, self._section.time, self._section.x
        wavelength, length = speed * self._period / 2 / abs(x.d), rows / self._samples
        spectrum = self._level
        if spectrum is None:
            options = MigrationOptions(angle=STEEPEST, antialias=0)
            migration = TimeKirchhoff(self._geometry, speed, options)
            spectrum = self._spectrum(migration.adjoint(self._section.data))
        count = max(int(columns * min(_TOP * _SINE / wavelength, 0.5)), 2)
        across, down = fast_size(int(_IN_WAVELENGTH * count)), fast_size(int(_IN_PERIOD * length))
        start, moving = time.o / self._period, float(self._level is not None)
        middle = start + time.n // 2 / self._samples
        mapping = _Mapping(1 / length, wavelength / columns, start, middle, moving)
        mapped, noise = np.zeros((2, count, down), "c8"), np.zeros(1)
        _map(spectrum, self._turns, self._powers, mapping, parts_of(mapped), noise)
        recorded = np.fft.ifft(mapped)[..., : max(down * time.n // rows, 1)]
        images = np.zeros((2, across, recorded.shape[2]), "c8")
        images[:, :count] = recorded
        images = np.fft.ifft(images, axis=1, out=images)[:, : max(across * x.n // columns, 1)]
        unit = noise[0] * columns * rows / (across * down) ** 2
        return Flanks(np.ascontiguousarray(images), columns / across, length / down, unit)
