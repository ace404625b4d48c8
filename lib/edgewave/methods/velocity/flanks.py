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
from edgewave.numerics import lanes
from edgewave.numerics.fourier import fast_size, parts_of
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.threads import each, spans
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: The steepest dip, in degrees. Folds seldom reach it, and flanks are still nearly hyperbolas.
STEEPEST = 54.0
_SINE, _COTANGENT = math.sin(math.radians(STEEPEST)), 1 / math.tan(math.radians(STEEPEST))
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
#: Traces that are transformed at once, which stay in the cache.
_AT_ONCE = 64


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
    work: np.ndarray,
) -> None:
    """data[k, frequency, part] to out[side, k, w, part]; `noise` sums what unit noise gives."""
    count, rows, end = out.shape[1], data.shape[1], F(data.shape[1] - 2)
    places, phases, weights, squares = work[0], work[1], work[2], work[3]
    total = F(0)
    for i in range(1, count):
        k = F(i) * m.dk
        first, stop = int(k * F(_COTANGENT) / m.dw) + 1, min(int(_TOP / m.dw), out.shape[2])
        for n in range(stop - first):
            w = F(np.int32(first + n)) * m.dw
            f = np.sqrt(w * w + k * k)
            read = w + m.moving * (f - w)
            places[n] = read * (F(_FINER) / m.dw)
            phases[n] = (read * m.middle - w * m.start) * F(_ENTRIES) + F(0.5)
            weights[n] = lanes.smaller((F(_SINE) - k / f) * F(4 / _SINE), F(1))
            squares[n] = f * F(_ENTRIES)
        for n in range(stop - first):
            if places[n] > end:
                break
            low, turn, weight = int(places[n]), 2 * (int(phases[n]) & _ENTRIES - 1), weights[n]
            total += weight * weight * lanes.item(powers, int(squares[n]))
            cosine, sine = lanes.item(turns, turn), lanes.item(turns, turn + 1)
            upper = weight * (places[n] - F(low))
            lower = weight - upper
            for side in range(2):
                at = 2 * ((len(data) - i if side else i) * rows + low)
                to = 2 * ((2 * count - i if side else i) * out.shape[2] + first + n)
                real = lower * lanes.item(data, at) + upper * lanes.item(data, at + 2)
                imaginary = lower * lanes.item(data, at + 1) + upper * lanes.item(data, at + 3)
                lanes.put(out, to, real * cosine + imaginary * sine)
                lanes.put(out, to + 1, imaginary * cosine - real * sine)
    noise[0] = total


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
        size, half = _FINER * self._size[1], data.shape[1] // 2
        count = min(int(1.2 * _TOP / self._samples * size), size // 2 + 1)
        kept, scale = np.zeros((self._size[0], count), "c8"), F(math.sqrt(size * self._size[0]))

        def in_time(part: slice) -> None:
            padded = np.zeros((part.stop - part.start, size), F)
            padded[:, : data.shape[1] - half], padded[:, size - half :] = (
                data[part, half:],
                data[part, :half],
            )
            kept[part] = np.fft.rfft(padded, norm="ortho")[:, :count] * scale

        each(in_time, spans(len(data), _AT_ONCE))
        return parts_of(np.fft.fft(kept, axis=0, norm="ortho", out=kept))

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
        _map(
            spectrum,
            self._turns,
            self._powers,
            mapping,
            parts_of(mapped),
            noise,
            np.empty((4, down), F),
        )
        recorded = np.fft.ifft(mapped)[..., : max(down * time.n // rows, 1)]
        images = np.zeros((2, across, recorded.shape[2]), "c8")
        images[:, :count] = recorded
        images = np.fft.ifft(images, axis=1, out=images)[:, : max(across * x.n // columns, 1)]
        unit = noise[0] * columns * rows / (across * down) ** 2
        return Flanks(np.ascontiguousarray(images), columns / across, length / down, unit)
