"""One depth step of the one-way wave equation, where the velocity changes sideways.

Phase shift plus interpolation (Gazdag and Sguazzero, 1984, Geophysics 49, 124) between the two
halves of a thin lens (Stoffa et al., 1990, Geophysics 55, 410):

    U(z + Δz) = L Σ_r w_r(x) F⁻¹ exp(i (√(ω² s_r² − k²) − ω s_r) Δz) F L U(z),

with L = exp(i ω s(x) Δz / 2). The reference slownesses s_r are rungs of one ladder for the whole
model, so their phase shifts are worked out once, and a depth uses only the rungs that it needs.
"""

import numpy as np
from scipy import fft

from edgewave.numerics.jit import F

#: The ratio of one reference slowness to the next. At 45° the phase is then out by under 0.5%.
_RUNG = 1.12
#: A rung that serves fewer columns than this, as along the edge of salt, is not worth an FFT.
_FEWEST = 0.03
#: Columns added at each side, where waves that leave the model die out.
SPONGE = 32


def _references(slowness: np.ndarray, ladder: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(the rungs that one depth uses, their weights [rung, x])"""

    def weights(rungs: np.ndarray) -> np.ndarray:
        return np.array([np.interp(slowness, ladder[rungs], row) for row in np.eye(len(rungs))], F)

    low = max(int(np.searchsorted(ladder, slowness.min(), "right")) - 1, 0)
    rungs = np.arange(low, min(int(np.searchsorted(ladder, slowness.max())) + 1, len(ladder)))
    share = weights(rungs).mean(axis=1)
    # The extremes stay unless they are all but unused, since nothing lies beyond to stand in.
    share[[0, -1]] *= 10
    rungs = rungs[share >= min(_FEWEST, share.max())]
    return rungs, weights(rungs)


class Layers:
    """The steps through `slowness[step, x]`, on columns `dx` apart, for any frequency."""

    def __init__(self, slowness: np.ndarray, dx: float, dz: float) -> None:
        count = slowness.shape[1]
        self.width, self.dz = fft.next_fast_len(count + 2 * SPONGE), dz
        self.inside = slice(SPONGE, SPONGE + count)
        self.slowness = np.pad(slowness, [(0, 0), (SPONGE, self.width - count - SPONGE)], "edge")
        low, high = float(slowness.min()), float(slowness.max())
        self.ladder = np.geomspace(low, high, int(np.ceil(np.log(high / low) / np.log(_RUNG))) + 1)
        self.references = [_references(row, self.ladder) for row in self.slowness]
        columns = np.arange(self.width)
        outside = np.maximum(SPONGE - columns, columns - self.inside.stop + 1).clip(0) / SPONGE
        self.sponge = np.exp(-0.15 * dz / dx * outside**2).astype(F)
        self.wavenumbers = 2 * np.pi * fft.fftfreq(self.width, dx)


class Steps:
    """Continues fields [frequency, experiment, x] through the layers, backwards in time."""

    def __init__(self, layers: Layers, omega: np.ndarray) -> None:
        self._layers, self._half = layers, (omega * layers.dz / 2).astype(F)[:, None, None]
        whole = layers.ladder[:, None, None, None] * omega[:, None, None]
        vertical = np.sqrt(whole**2 - layers.wavenumbers**2 + 0j)  # evanescent waves decay
        self._shifts = np.exp(1j * (vertical - whole) * layers.dz).astype(np.complex64)

    def _lens(self, step: int) -> np.ndarray:
        phase = self._half * self._layers.slowness[step]
        lens = np.empty(phase.shape, np.complex64)
        lens.real, lens.imag = np.cos(phase), np.sin(phase)
        lens *= self._layers.sponge
        return lens

    def down(self, field: np.ndarray, step: int) -> np.ndarray:
        lens, total = self._lens(step), None
        spectrum = fft.fft(field * lens, overwrite_x=True)
        for rung, weight in zip(*self._layers.references[step], strict=True):
            part = fft.ifft(spectrum * self._shifts[rung], overwrite_x=True)
            part *= lens * weight
            total = part if total is None else np.add(total, part, out=total)
        return np.asarray(total)

    def up(self, field: np.ndarray, step: int) -> np.ndarray:
        """The adjoint of `down`."""
        lens = self._lens(step).conj()
        spectrum = sum(
            fft.fft(field * (lens * weight), overwrite_x=True) * self._shifts[rung].conj()
            for rung, weight in zip(*self._layers.references[step], strict=True)
        )
        return np.asarray(fft.ifft(spectrum, overwrite_x=True) * lens)
