"""Hyperbolas taken from a radargram one by one, the strongest first: a matching pursuit.

Each is modelled as a(x) w(t − T(x)): one wavelet w along the curve T, under a complex amplitude a
that is smooth over a wavelength. Once it is subtracted, what it crossed or hid can be found, and
where two flanks cross there is no false apex left. Each is fitted again with the others out.
Times are in samples and lengths in traces of the working grid.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from edgewave.methods.radar.scan import SAMPLES, Grid, flank_moveout, flank_weights, vertical_time
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex

#: The wavelet's window: whole for 0.6 periods each way, and gone at 1.2.
LAGS = np.arange(-round(1.2 * SAMPLES), round(1.2 * SAMPLES) + 1)
TAPER = np.clip(2 - abs(LAGS) / (0.6 * SAMPLES), 0, 1).astype(F)
#: Its main lobe, in which amplitudes are measured.
LOBE = np.exp(-((LAGS / (0.5 * SAMPLES)) ** 2)).astype(F)
#: A hyperbola is subtracted this many times as far down its flanks as it is fitted.
_SUBTRACTED = 2.5
_MARGIN = len(LAGS) + 2
_OMEGA = 2 * np.pi / SAMPLES


@dataclass
class Hyperbola:
    """The trace and the recorded time of the apex, c = 4/v², and what was subtracted for it."""

    x: float
    t: float
    c: float
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    model: np.ndarray = field(default_factory=lambda: np.zeros((0, len(LAGS)), np.complex64))

    @property
    def wavelength(self) -> float:
        return float(2 * SAMPLES / np.sqrt(self.c))

    def moveout(self, rows: np.ndarray, grid: Grid, dx: float = 0, factor: float = 1) -> np.ndarray:
        """The delay at some traces; with the apex moved by `dx`, and c times `factor`."""
        c, h = self.c * factor, grid.half_offset
        tau = vertical_time(self.t + grid.lead(c), c, h)
        return np.asarray(laws.point(tau, c, rows - self.x - dx, h) - laws.nmo(tau, c, h))


class Residual:
    """The analytic signal of a section, less the hyperbolas that have been subtracted."""

    def __init__(self, signal: np.ndarray, grid: Grid) -> None:
        self.grid, self.live = grid, np.flatnonzero(signal.any(axis=1))
        self._padded = np.pad(signal.astype(np.complex64), [(0, 0), (_MARGIN, _MARGIN)])
        self.signal = self._padded[:, _MARGIN:-_MARGIN]
        self.end = grid.start + signal.shape[1] - 1

    def rows_of(self, one: Hyperbola, extent: float = 1.0) -> np.ndarray:
        """The live traces on which the flanks are on the record, to `extent` times their length."""
        most = extent * flank_moveout(one.t)
        reach = np.sqrt(((abs(one.t) + SAMPLES + most) ** 2 - one.t**2) / one.c)
        reach += self.grid.half_offset
        rows = self.live[slice(*np.searchsorted(self.live, [one.x - reach, one.x + reach]))]
        return np.asarray(rows[one.moveout(rows, self.grid) <= min(most, self.end - one.t)])

    def _places(self, rows: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at = times.clip(self.grid.start, self.end) - self.grid.start + _MARGIN
        first = rows * self._padded.shape[1] + at.astype(int)
        return first[:, None] + LAGS, (at % 1).astype(F)[:, None]

    def along(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[row, lag]: the signal around a curve, which makes an event on that curve level."""
        (index, part), flat = self._places(rows, times), self._padded.ravel()
        return np.asarray(flat[index] * (1 - part) + flat[index + 1] * part)

    def _add(self, one: Hyperbola, sign: int) -> None:
        (index, part), flat = self._places(one.rows, one.times), self._padded.ravel()
        flat[index] += sign * (1 - part) * one.model
        flat[index + 1] += sign * part * one.model

    def restore(self, one: Hyperbola) -> None:
        self._add(one, 1)

    @contextmanager
    def restored(self, one: Hyperbola) -> Iterator[None]:
        """The residual with one hyperbola put back, for a while."""
        self.restore(one)
        yield
        self._add(one, -1)

    def subtract(self, one: Hyperbola) -> None:
        """Fit the wavelet and its smooth amplitude along the curve, and take them out."""
        one.rows = self.rows_of(one, _SUBTRACTED)
        moveout = one.moveout(one.rows, self.grid)
        one.times = one.t + moveout
        level = self.along(one.rows, one.times)
        weights = np.sqrt(flank_weights(moveout, one.t))
        for _ in range(2):
            wavelet = unit_wavelet(level, weights)
            amplitude = smooth_along(level @ (wavelet.conj() * LOBE), one.wavelength / 2)
            weights = np.sqrt(flank_weights(moveout, one.t)) * amplitude.conj()
        one.model = (np.outer(amplitude, wavelet * TAPER)).astype(np.complex64)
        self._add(one, -1)


def smooth_along(values: np.ndarray, radius: float) -> np.ndarray:
    """A running mean of complex values."""
    if not len(values):
        return values
    window = np.hanning(2 * max(round(radius), 1) + 3)[1:-1]
    middle = slice(len(window) // 2, len(window) // 2 + len(values))
    total, count = (np.convolve(v, window)[middle] for v in (values, np.ones(len(values))))
    return np.asarray(total / count)


def unit_wavelet(level: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted stack of a levelled event, with unit energy in its main lobe."""
    stack = weights.astype(np.complex64) @ level
    return np.asarray(stack / (np.sqrt(abs(stack) ** 2 @ LOBE) + 1e-30))


def refine(one: Hyperbola, residual: Residual, limits: tuple[float, float], steps: int = 3) -> None:
    """Gauss-Newton steps in x and c on the phase of the flanks; t is the envelope's peak."""
    grid = residual.grid
    for _ in range(steps):
        if len(rows := residual.rows_of(one)) < 3:
            return
        moveout = one.moveout(rows, grid)
        level, weights = residual.along(rows, one.t + moveout), flank_weights(moveout, one.t)
        wavelet = unit_wavelet(level, weights)
        amplitude = level @ (wavelet.conj() * LOBE)
        phase, size = np.angle(amplitude), abs(amplitude)
        # Where another event crosses, the phase is far off and must not pull.
        weights = np.sqrt(weights * size / (weights @ size + 1e-30)) * np.cos(phase / 2) ** 2
        changes = [
            one.moveout(rows, grid, dx=one.wavelength / 100) - moveout,
            one.moveout(rows, grid, factor=1.01) - moveout,
        ]
        design = (
            np.column_stack([*(100 * np.array(changes)), np.ones(len(rows))]) * weights[:, None]
        )
        damped = design.T @ design + np.diag([2.0, 1.0, 1e-9])
        shift, stretch, _ = np.linalg.solve(damped, design.T @ (-phase / _OMEGA * weights))
        envelope = abs(wavelet) * np.sqrt(TAPER)
        k = int(envelope[1:-1].argmax()) + 1
        peak = LAGS[k] + float(vertex(*abs(wavelet[k - 1 : k + 2])))
        one.x += float(np.clip(shift, -0.2, 0.2)) * one.wavelength
        one.x = float(
            np.clip(one.x, -one.wavelength / 2, len(residual.signal) + one.wavelength / 2)
        )
        one.c = float(np.clip(one.c * np.exp(np.clip(stretch, -0.25, 0.25)), *limits))
        one.t = float(np.clip(one.t + np.clip(peak, -4, 4), max(grid.start, 1), residual.end))
