"""Zero-offset modelling and migration by phase shift, for a velocity that depends on time alone.

In a volume the Kirchhoff sum costs thousands of traces for each sample, and this about a hundred
frequencies. It is the same operator (Gazdag, 1978, Geophysics 43, 1342), in the RMS form

    image(k, τ) = Σ_ω data(k, ω) exp(i τ √(ω² − v(τ)² |k|² / 4)).

The phase is exact at every sixteenth τ and linear between, so one complex product steps it on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.fields import Field, velocity_on
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.solver import Linear
from edgewave.numerics.threads import each, spans, thread_count
from edgewave.numerics.trigonometry import cosine_sine
from edgewave.operators.summation import PHASES, MigrationOptions, ramp
from edgewave.operators.time import TimeKirchhoff, reach

#: Times between exact phases, and the wavenumbers that are stepped at once.
_RUN, _STRIP = 16, 2 * lanes.WIDTH
#: Flanks fade out over this part of the record past its end. The period is longer by twice that.
_OVERRUN = 0.15
#: Frequencies above this many times the dominant one are left out.
_TOP_OF_BAND = 3.2
#: With fewer traces to a wavelength than this, flanks alias, which only the Kirchhoff sum can
#: model.
_COARSEST = 1.8


class _Band(NamedTuple):
    """Times are in samples and lengths in traces along x."""

    omega: np.ndarray  # [frequency × _STRIP], in radians a sample
    taus: np.ndarray  # at the start of each run, and at the end of the last
    speeds: np.ndarray  # v / 2 at those times
    cos_limit: float
    latest: float
    apm: float


@inline
def _phases(band: _Band, k: np.ndarray, run: int, first: int, out: np.ndarray) -> None:
    """out = the weighted phase factor at the run's start, and the factor that steps it on."""
    start, end, omega = band.taus[run], band.taus[run + 1], band.omega[first:]
    middle, early, late = F(0.5) * (start + end), band.speeds[run], band.speeds[run + 1]
    real, imaginary, step_real, step_imaginary = (
        out[0, first:],
        out[1, first:],
        out[2, first:],
        out[3, first:],
    )
    for i in range(len(omega)):
        squared = omega[i] * omega[i]
        one = np.sqrt(max(squared - early * early * k[i], F(0)))
        other = np.sqrt(max(squared - late * late * k[i], F(0)))
        # The ray of this wavenumber must end on the record, and within the aperture.
        cosine = F(0.5) * (one + other) / omega[i] + F(1e-6)
        arrival = middle / cosine
        distance = arrival * late * np.sqrt(max(F(1) - cosine * cosine, F(0)))
        weight = ramp((cosine - band.cos_limit) * F(8)) * ramp(
            (band.apm - distance) * F(4) / band.apm
        )
        weight *= ramp((F(1 + _OVERRUN) - arrival / band.latest) * F(1 / _OVERRUN))
        c, s = cosine_sine(start * one)
        real[i], imaginary[i] = weight * c, weight * s
        step_real[i], step_imaginary[i] = cosine_sine((end * other - start * one) * F(1 / _RUN))


@inline
def _pair(values: np.ndarray, at: int, apart: int) -> Any:
    """The real and the imaginary parts of a strip, which are `apart`."""
    real, imaginary = lanes.load(values, at), lanes.load(values, at + apart)
    return real, imaginary, lanes.load(values, at + 8), lanes.load(values, at + apart + 8)


@inline
def _times(a: Any, b: Any) -> Any:
    return (
        a[0] * b[0] - a[1] * b[1],
        a[0] * b[1] + a[1] * b[0],
        a[2] * b[2] - a[3] * b[3],
        a[2] * b[3] + a[3] * b[2],
    )


@inline
def _plus(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def _put(values: np.ndarray, at: int, apart: int, a: Any) -> None:
    lanes.store(values, at, a[0])
    lanes.store(values, at + apart, a[1])
    lanes.store(values, at + 8, a[2])
    lanes.store(values, at + apart + 8, a[3])


@kernel
def _shift(
    band: _Band,
    k: np.ndarray,
    data: np.ndarray,
    image: np.ndarray,
    used: np.ndarray,
    migrate: bool,
    work: np.ndarray,
    column: np.ndarray,
) -> None:
    """Between `data[wavenumber, frequency]` and `image[wavenumber, time]`, as pairs of floats.

    Modelling works on the conjugates, so that both ways step by the same factors.
    """
    size, times, sign, zero = (
        work.shape[1],
        column.shape[1],
        F(1 if migrate else -1),
        lanes.splat(0),
    )
    for strip in range(0, len(k), _STRIP):
        count, least = min(_STRIP, len(k) - strip), F(1e30)
        work[4:6], column[:] = 0, 0
        for i in range(count):
            least = min(least, k[strip + i])
            for j in range(size // _STRIP):
                work[6, j * _STRIP + i] = k[strip + i]
            source, turned = (data[strip + i], work[4:6]) if migrate else (image[strip + i], column)
            for j in range(len(source) // 2):
                turned[0, j * _STRIP + i], turned[1, j * _STRIP + i] = (
                    source[2 * j],
                    sign * source[2 * j + 1],
                )
        for run in range(len(used)):
            first = min(int(band.speeds[run] * np.sqrt(least) / band.omega[0]) * _STRIP, size)
            _phases(band, work[6], run, first if used[run] else size, work)
            for at in range(first if used[run] else size, size, _STRIP):
                step, to = _pair(work, 2 * size + at, size), run * _RUN * _STRIP
                if migrate:
                    wave = _times(_pair(work, 4 * size + at, size), _pair(work, at, size))
                    for j in range(to, to + _RUN * _STRIP, _STRIP):
                        _put(column, j, times, _plus(_pair(column, j, times), wave))
                        wave = _times(wave, step)
                else:
                    wave = zero, zero, zero, zero
                    for j in range(to + (_RUN - 1) * _STRIP, to - 1, -_STRIP):
                        wave = _plus(_times(wave, step), _pair(column, j, times))
                    wave = _times(wave, _pair(work, at, size))
                    _put(work, 4 * size + at, size, _plus(_pair(work, 4 * size + at, size), wave))
        for i in range(count):
            target, turned = (image[strip + i], column) if migrate else (data[strip + i], work[4:6])
            for j in range(len(target) // 2):
                target[2 * j], target[2 * j + 1] = (
                    turned[0, j * _STRIP + i],
                    sign * turned[1, j * _STRIP + i],
                )


class PhaseShift:
    """As `TimeKirchhoff` at zero offset, for `speeds[time]`. `top` is in cycles a sample."""

    def __init__(
        self,
        geometry: Geometry,
        speeds: np.ndarray,
        options: MigrationOptions,
        image: tuple[Axis, ...] | None = None,
        top: float = 0.5,
    ) -> None:
        from scipy import fft

        time, across, step = geometry.time, image or geometry.across, abs(geometry.x.d)
        self.model_shape, self.data_shape = (*(axis.n for axis in across), time.n), geometry.shape
        self._live, apm = geometry.recorded[..., None], reach(speeds, time, options)
        starts = [
            round(whole.index(own.o)) for whole, own in zip(across, geometry.across, strict=True)
        ]
        # Flanks that leave one side must not come in at the other; the farthest are too weak to.
        self._grid = [
            fft.next_fast_len(a.n + int(min(apm / abs(a.d), max(a.n / 2, 32)))) for a in across
        ]
        self._traces = tuple(
            slice(s, s + axis.n) for s, axis in zip(starts, geometry.across, strict=True)
        )
        self._points = tuple(slice(axis.n) for axis in across)
        self._period = fft.next_fast_len(
            int(time.n + 2 * _OVERRUN * max(time.last / time.d, time.n)), True
        )
        omega = (
            2
            * np.pi
            / self._period
            * np.arange(1, min(int(top * self._period) + 1, self._period // 2))
        )
        turn = np.radians(PHASES[options.phase] - PHASES["reflector"]) * len(across)
        self._response = (np.exp(1j * (turn - omega * time.o / time.d)) * 2 / self._period).astype(
            "c8"
        )
        samples = _RUN * np.arange(-(-time.n // _RUN) + 1)
        self._band = _Band(
            np.repeat(omega, _STRIP).astype(F),
            (time.o / time.d + samples).astype(F),
            (speeds[samples.clip(0, time.n - 1)] * time.d / step / 2).astype(F),
            math.cos(math.radians(options.angle)) - 1 / 16,
            max(time.last / time.d, 1.0),
            float(options.apm or 10 * apm + step) / step,
        )
        ks = [
            2 * np.pi * np.fft.fftfreq(n, a.d / step)
            for n, a in zip(self._grid, across, strict=True)
        ]
        self._k = np.ravel(sum(k**2 for k in np.ix_(*ks))).astype(F)

    def _transformed(self, values: np.ndarray, where: tuple[slice, ...]) -> np.ndarray:
        """To wavenumbers, one axis at a time, so that the padding's zeros are not transformed."""
        from scipy import fft

        for axis in reversed(range(len(self._grid))):
            padded = np.zeros(
                (*values.shape[:axis], self._grid[axis], *values.shape[axis + 1 :]), "c8"
            )
            padded[(slice(None),) * axis + (where[axis],)] = values
            values = fft.fft(padded, axis=axis, overwrite_x=True, workers=thread_count())
        return values

    def _restored(self, values: np.ndarray, where: tuple[slice, ...]) -> np.ndarray:
        from scipy import fft

        for axis, part in enumerate(where):
            values = fft.ifft(values, axis=axis, overwrite_x=True, workers=thread_count())
            values = values[(slice(None),) * axis + (part,)]
        return values

    def _shifted(
        self, given: np.ndarray, count: int, used: np.ndarray, migrate: bool
    ) -> np.ndarray:
        made = np.empty((*self._grid, count), "c8")
        data, image = (
            one.view(F).reshape(len(self._k), -1)
            for one in ((given, made) if migrate else (made, given))
        )

        def work(part: slice) -> None:
            scratch = (
                np.zeros((7, len(self._band.omega)), F),
                np.zeros((2, len(used) * _RUN * _STRIP), F),
            )
            _shift(self._band, self._k[part], data[part], image[part], used, migrate, *scratch)

        each(work, spans(len(self._k), 128 * _STRIP))
        return made

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        from scipy import fft

        spectra = fft.rfft(
            np.asarray(data, F).reshape(self.data_shape) * self._live,
            self._period,
            workers=thread_count(),
        )
        spectra = self._transformed(
            spectra[..., 1 : len(self._response) + 1] * self._response, self._traces
        )
        image = self._shifted(spectra, self.model_shape[-1], self._band.taus[1:] > 0, True)
        del spectra
        return np.ascontiguousarray(self._restored(image, self._points).real)

    def forward(self, model: np.ndarray) -> np.ndarray:
        from scipy import fft

        image = np.asarray(model, F).reshape(self.model_shape)
        used = np.logical_or.reduceat(
            image.reshape(-1, image.shape[-1]).any(axis=0), np.arange(0, image.shape[-1], _RUN)
        )
        spectra = self._shifted(
            self._transformed(image, self._points),
            len(self._response),
            used & (self._band.taus[1:] > 0),
            False,
        )
        whole = np.zeros((*self.data_shape[:-1], self._period // 2 + 1), "c8")
        whole[..., 1 : len(self._response) + 1] = (
            self._restored(spectra, self._traces) * self._response.conj()
        )
        del spectra
        data = fft.irfft(whole, self._period, workers=thread_count())[..., : self.data_shape[-1]]
        return np.asarray(data * (F(self._period / 2) * self._live))


def time_operator(
    geometry: Geometry,
    velocity: Field,
    options: MigrationOptions,
    scales: Scales,
    image: tuple[Axis, ...] | None = None,
) -> Linear:
    """Phase shift for a finely sampled volume with a level velocity; else the Kirchhoff sum."""
    if geometry.y and min(scales.wavelength) >= _COARSEST and not np.any(geometry.half_offsets):
        speeds = velocity_on(velocity, geometry.time, *(image or geometry.across))
        if (speeds == speeds[0, 0]).all():
            return PhaseShift(
                geometry, speeds[0, 0], options, image, min(_TOP_OF_BAND / scales.period, 0.5)
            )
    return TimeKirchhoff(geometry, velocity, options, image)
