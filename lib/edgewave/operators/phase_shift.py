"""Zero-offset modelling and migration by phase shift, for a velocity that depends on time alone.

In a volume the Kirchhoff sum costs thousands of traces for each sample, and this about a hundred
frequencies. It is the same operator (Gazdag, 1978, Geophysics 43, 1342), in the RMS form

    image(k, τ) = Σ_ω data(k, ω) exp(i τ √(ω² − v(τ)² |k|² / 4)).

Lines are transformed along x; each k_x is transformed along y, shifted and brought back; and the
lines are brought back. No step needs an overlap, so a volume in slabs costs no more a sample.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Samples
from edgewave.data.geometry import Geometry
from edgewave.numerics import lanes
from edgewave.numerics.fourier import parts_of, smooth_size
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import along
from edgewave.numerics.spectra import spectrum_of
from edgewave.numerics.threads import each, spans
from edgewave.operators.phase_kernel import OVERRUN, RUN, Band, shift, work_for
from edgewave.operators.summation import PHASES, MigrationOptions
from edgewave.operators.time import reach

#: The samples that are transformed at once, which stay in the cache.
_PIECE = 1 << 17


class _Grid(NamedTuple):
    """The volume's (y, x, time), the lengths of their transforms, and the filter on each trace."""

    shape: tuple[int, ...]
    padded: tuple[int, ...]
    response: np.ndarray
    band: Band


def _in_pieces(work: Callable[..., np.ndarray], axis: int, *arrays: np.ndarray) -> np.ndarray:
    """`work` on a few lines or crosslines at a time, in threads."""
    count = arrays[0].shape[axis]
    parts = spans(count, max(_PIECE * count // arrays[0].size, 1))
    parts = [(slice(None),) * axis + (part,) for part in parts]  # type: ignore[misc]
    first = work(*(one[parts[0]] for one in arrays))
    out = np.empty((*first.shape[:axis], count, *first.shape[axis + 1 :]), first.dtype)
    out[parts[0]] = first
    each(lambda part: np.copyto(out[part], work(*(one[part] for one in arrays))), parts[1:])
    return out


def _to_wavenumbers(grid: _Grid, lines: np.ndarray) -> np.ndarray:
    padded = np.zeros((len(lines), grid.padded[1], lines.shape[2]), F)
    padded[:, : lines.shape[1]] = lines
    return np.fft.rfft(padded, axis=1, norm="ortho")


def _to_traces(grid: _Grid, spectra: np.ndarray) -> np.ndarray:
    return np.fft.irfft(spectra, grid.padded[1], 1, "ortho")[:, : grid.shape[1]]


def _from_data(grid: _Grid, lines: np.ndarray, live: np.ndarray) -> np.ndarray:
    """The real parts of each trace's spectrum, and then the imaginary, are transformed along x."""
    count, parts = len(grid.response), np.zeros((*lines.shape[:2], 2, len(grid.band.omega)), F)
    spectra = spectrum_of(lines * live, grid.padded[2])[..., 1 : count + 1] * grid.response
    parts[..., 0, :count], parts[..., 1, :count] = spectra.real, spectra.imag
    return _to_wavenumbers(grid, parts.reshape(*lines.shape[:2], -1))


def _to_data(grid: _Grid, spectra: np.ndarray, live: np.ndarray) -> np.ndarray:
    """The adjoint of `_from_data`."""
    count, parts = len(grid.response), _to_traces(grid, spectra)
    whole = np.zeros((*parts.shape[:2], grid.padded[2] // 2 + 1), "c8")
    band = whole[..., 1 : count + 1]
    band.real, band.imag = parts[..., :count], parts[..., len(grid.band.omega) :][..., :count]
    band *= grid.response.conj() / 2
    return np.asarray(
        np.fft.irfft(whole, grid.padded[2], norm="ortho")[..., : grid.shape[2]] * live
    )


def _shifted(
    grid: _Grid, ky: np.ndarray, used: np.ndarray, migrate: bool, given: np.ndarray, kx: np.ndarray
) -> np.ndarray:
    """Of some k_x, on all lines. The wavenumbers are squared."""
    spectra = np.zeros((len(ky), *given.shape[1:]), "c8")
    spectra[: len(given)] = given
    np.fft.fft(spectra, axis=0, norm="ortho", out=spectra)
    count = grid.shape[2] if migrate else 2 * len(grid.band.omega)
    made = np.empty((*spectra.shape[:2], count), "c8")
    data, image = map(parts_of, (spectra, made) if migrate else (made, spectra))
    shift(grid.band, ky[:, None] + kx[..., 0], data, image, used, migrate, work_for(grid.band))
    return np.fft.ifft(made, axis=0, norm="ortho", out=made)[: len(given)]


class PhaseShift:
    """As `TimeKirchhoff` on a volume, for `speeds[time]`. `top` is in cycles a sample."""

    def __init__(
        self, geometry: Geometry, speeds: np.ndarray, options: MigrationOptions, top: float = 0.5
    ) -> None:
        time, across, step = geometry.time, geometry.across, abs(geometry.x.d)
        self.model_shape = self.data_shape = geometry.shape
        self._live, apm = geometry.recorded[..., None], reach(speeds, time, options)
        # Flanks that leave one side must not come in at the other; the farthest are too weak to.
        padded = [smooth_size(a.n + int(min(apm / abs(a.d), max(a.n / 2, 32)))) for a in across]
        period = smooth_size(max(int(time.n + 2 * OVERRUN * max(time.last / time.d, time.n)), 8))
        count = min(int(top * period), period // 2 - 1)
        omega = 2 * np.pi / period * np.arange(1, -(-count // lanes.WIDTH) * lanes.WIDTH + 1)
        turn = np.radians(PHASES[options.phase] - PHASES["reflector"]) * len(across)
        response = np.exp(1j * (turn - omega[:count] * time.o / time.d)) * 2 / math.sqrt(period)
        samples = RUN * np.arange(-(-time.n // RUN) + 1)
        band = Band(
            omega.astype(F),
            (time.o / time.d + samples).astype(F),
            (speeds[samples.clip(0, time.n - 1)] * time.d / step / 2).astype(F),
            math.cos(math.radians(options.angle)) - 1 / 16,
            max(time.last / time.d, 1.0),
            float(options.apm or 10 * apm + step) / step,
        )
        self._grid = _Grid(geometry.shape, (*padded, period), response.astype("c8"), band)
        self._ky = np.square(2 * np.pi * np.fft.fftfreq(padded[0], across[0].d / step), dtype=F)
        self._kx = np.square(2 * np.pi * np.fft.rfftfreq(padded[1]), dtype=F)[None, :, None]

    def _on_lines(self, step: Callable[..., np.ndarray], *arrays: np.ndarray) -> Samples:
        return along(-2, _in_pieces, partial(step, self._grid), 0, *arrays)

    def _shifted(self, spectra: np.ndarray, used: np.ndarray, migrate: bool) -> Samples:
        step = partial(
            _shifted, self._grid, self._ky, used & (self._grid.band.taus[1:] > 0), migrate
        )
        return along(-3, _in_pieces, step, 1, spectra, self._kx)

    def adjoint(self, data: np.ndarray) -> Samples:
        spectra = self._on_lines(_from_data, data, self._live)
        return self._on_lines(_to_traces, self._shifted(spectra, np.array(True), True))

    def forward(self, model: np.ndarray) -> Samples:
        used = np.logical_or.reduceat(model.any(axis=(0, 1)), np.arange(0, model.shape[-1], RUN))
        spectra = self._shifted(self._on_lines(_to_wavenumbers, model), used, False)
        return self._on_lines(_to_data, spectra, self._live)
