"""One depth step of the one-way wave equation, where the velocity changes sideways.

Phase shift plus interpolation (Gazdag and Sguazzero, 1984, Geophysics 49, 124) between the two
halves of a thin lens (Stoffa et al., 1990, Geophysics 55, 410):

    U(z + Δz) = L Σ_r w_r(x) F⁻¹ exp(i (√(ω² s_r² − k²) − ω s_r) Δz) F L U(z),

with L = exp(i ω s(x) Δz / 2). The reference slownesses s_r are one geometric series for the whole
model, so their phase shifts are worked out once, and a depth uses only those that it needs.
"""

from functools import cached_property
from typing import Any

import numpy as np

from edgewave.numerics import fourier, lanes
from edgewave.numerics.fourier import SIGNALS
from edgewave.numerics.jit import F, inline, kernel

#: The ratio of one reference slowness to the next. At 45° the phase is then out by under 0.5%.
_RATIO = 1.12
#: A reference that serves fewer columns than this, as along the edge of salt, is not worth an FFT.
_FEWEST = 0.03
#: Columns added at each side, where waves that leave the model die out.
SPONGE = 32


def _references(slowness: np.ndarray, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(which of the `series` one depth uses, their weights [reference, x])"""

    def weights(used: np.ndarray) -> np.ndarray:
        return np.array([np.interp(slowness, series[used], row) for row in np.eye(len(used))], F)

    low = max(int(np.searchsorted(series, slowness.min(), "right")) - 1, 0)
    used = np.arange(low, min(int(np.searchsorted(series, slowness.max())) + 1, len(series)))
    share = weights(used).mean(axis=1)
    # The extremes stay unless they are all but unused, since nothing lies beyond to stand in.
    share[[0, -1]] *= 10
    used = used[share >= min(_FEWEST, share.max())]
    return used, weights(used)


class Layers:
    """The steps through `slowness[step, x]`, on columns `dx` apart, for any frequency."""

    def __init__(self, slowness: np.ndarray, dx: float, dz: float) -> None:
        count = slowness.shape[1]
        self.width, self.dz = fourier.fast_size(count + 2 * SPONGE), dz
        self.inside = slice(SPONGE, SPONGE + count)
        self.slowness = np.pad(slowness, [(0, 0), (SPONGE, self.width - count - SPONGE)], "edge")
        low, high = float(slowness.min()), float(slowness.max())
        self.series = np.geomspace(low, high, int(np.ceil(np.log(high / low) / np.log(_RATIO))) + 1)
        self.references = [_references(row, self.series) for row in self.slowness]
        columns = np.arange(self.width)
        outside = np.maximum(SPONGE - columns, columns - self.inside.stop + 1).clip(0) / SPONGE
        self.sponge = np.exp(-0.15 * dz / dx * outside**2).astype(F)
        self.plan = fourier.plan_of(self.width)
        self.wavenumbers = 2 * np.pi * np.fft.fftfreq(self.width, dx)[self.plan.order]


@inline
def _multiply(one: np.ndarray, other: np.ndarray, out: np.ndarray) -> None:
    for k in range(0, out.size, lanes.WIDTH):
        lanes.store(out, k, lanes.product(lanes.load(one, k), lanes.load(other, k)))


@kernel
def _down(
    fields: np.ndarray,
    lens: np.ndarray,
    shifts: np.ndarray,
    used: np.ndarray,
    weights: np.ndarray,
    plan: fourier.Plan,
    work: np.ndarray,
) -> None:
    spectrum, part = work[0], work[1]
    for group in range(len(fields)):
        for experiment in range(fields.shape[1]):
            field = fields[group, experiment]
            _multiply(field, lens[group], spectrum)
            fourier.transform(spectrum, plan, F(1))
            for r in range(len(used)):
                _multiply(spectrum, shifts[group, used[r]], part)
                fourier.transform(part, plan, F(-1))
                for x in range(len(part)):
                    at = x * lanes.WIDTH
                    so_far = lanes.load(field, at) * F(r > 0)
                    lanes.store(field, at, so_far + lanes.load(part, at) * weights[r, x])
            _multiply(field, lens[group], field)


@kernel
def _up(
    fields: np.ndarray,
    lens: np.ndarray,
    shifts: np.ndarray,
    used: np.ndarray,
    weights: np.ndarray,
    plan: fourier.Plan,
    work: np.ndarray,
) -> None:
    """The adjoint of `_down`, if the lens and the shifts are conjugated."""
    focused, part = work[0], work[1]
    for group in range(len(fields)):
        for experiment in range(fields.shape[1]):
            field = fields[group, experiment]
            _multiply(field, lens[group], focused)
            for r in range(len(used)):
                for x in range(len(part)):
                    at = x * lanes.WIDTH
                    lanes.store(part, at, lanes.load(focused, at) * weights[r, x])
                fourier.transform(part, plan, F(1))
                _multiply(part, shifts[group, used[r]], part)
                for at in range(0, part.size, lanes.WIDTH):
                    lanes.store(field, at, lanes.load(field, at) * F(r > 0) + lanes.load(part, at))
            fourier.transform(field, plan, F(-1))
            _multiply(field, lens[group], field)


def grouped(values: np.ndarray) -> np.ndarray:
    """`values[frequency, experiment, x]` as the fields [group, experiment, x, frequency in it]."""
    turned = np.moveaxis(values.reshape(-1, SIGNALS, *values.shape[1:]), 1, -1)
    out = lanes.empty(*turned.shape[:-1], lanes.WIDTH).view(np.complex64)
    out[:] = turned
    return out


def ungrouped(fields: np.ndarray) -> np.ndarray:
    return np.moveaxis(fields, -1, 1).reshape(-1, *fields.shape[1:-1])


class Steps:
    """Continues `grouped` fields through the layers in place, backwards in time."""

    def __init__(self, layers: Layers, omega: np.ndarray) -> None:
        self._layers, self._half = layers, (omega * layers.dz / 2).astype(F).reshape(-1, SIGNALS, 1)
        whole = omega[:, None, None] * layers.series[:, None]
        vertical = np.sqrt(whole**2 - layers.wavenumbers**2 + 0j)  # evanescent waves decay
        self._shifts = grouped(np.exp(1j * (vertical - whole) * layers.dz) / layers.width)
        self._work = lanes.empty(2, layers.width, lanes.WIDTH)

    @cached_property
    def _conjugates(self) -> np.ndarray:
        return self._shifts.conj()

    def _step(self, loop: Any, fields: np.ndarray, step: int, sign: int, shifts: Any) -> None:
        layers = self._layers
        phase = self._half * (sign * layers.slowness[step])
        parts = np.stack([np.cos(phase), np.sin(phase)], axis=2) * layers.sponge
        lens = np.ascontiguousarray(parts.reshape(len(phase), lanes.WIDTH, -1).swapaxes(1, 2))
        loop(
            fields.view(F), lens, shifts.view(F), *layers.references[step], layers.plan, self._work
        )

    def down(self, fields: np.ndarray, step: int) -> None:
        self._step(_down, fields, step, 1, self._shifts)

    def up(self, fields: np.ndarray, step: int) -> None:
        """The adjoint of `down`."""
        self._step(_up, fields, step, -1, self._conjugates)
