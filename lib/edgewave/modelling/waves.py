"""Acoustic and pseudo-acoustic VTI finite differences: eighth order in space, second in time.

    p_tt = vx² p_xx + vz² q_zz,    q_tt = vn² p_xx + vz² q_zz

Where the medium is elliptic p = q, and one field is enough. All four edges absorb.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError, log
from edgewave.basics.jit import F, inline, kernel
from edgewave.basics.medium import Medium
from edgewave.basics.spectra import fft_size
from edgewave.basics.threads import spans
from edgewave.modelling.wavelets import ricker_spectrum
from edgewave.traveltime.tables import aligned

_C0, _C1, _C2, _C3, _C4 = (F(c) for c in (-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560))
_LARGEST = 6.502  # eigenvalue of that stencil
_REST = F(1e-12)  # the field at rest: tails that decay to zero would pass through slow denormals


class _Model(NamedTuple):
    """(v dt / step)², flattened; the depth is the fast axis."""

    vertical: np.ndarray
    level: np.ndarray
    moveout: np.ndarray
    damping: np.ndarray
    rows: int


class _Taps(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray


@inline
def _second(u: np.ndarray, at: Any, step: Any) -> Any:
    two, three, four = step + step, step + step + step, (step + step) + (step + step)
    near = _C1 * (u[at - step] + u[at + step]) + _C2 * (u[at - two] + u[at + two])
    return (
        _C0 * u[at]
        + near
        + _C3 * (u[at - three] + u[at + three])
        + _C4 * (u[at - four] + u[at + four])
    )


@inline
def _advance(
    m: _Model, now: np.ndarray, old: np.ndarray, work: np.ndarray, first: int, stop: int
) -> None:
    """Overwrite the `old` fields with the next ones, for a range of columns."""
    p, q, rows, one = now[0], now[len(now) - 1], np.uint64(m.rows), np.uint64(1)
    across, down, count = work[0], work[1], m.rows - 8
    for column in range(first, stop):
        start = column * m.rows + 4
        vertical, damping = m.vertical[start:], m.damping[start:]
        for k in range(count):
            across[k] = _second(p, np.uint64(start + k), rows)
        for k in range(count):
            down[k] = vertical[k] * _second(q, np.uint64(start + k), one)
        for field in range(len(now)):
            speed = m.moveout[start:] if field else m.level[start:]
            here, past = now[field, start:], old[field, start:]
            for k in range(count):
                push = F(2) * (here[k] - past[k]) + speed[k] * across[k] + down[k]
                past[k] += damping[k] * push


@kernel
def _run(
    m: _Model,
    fields: np.ndarray,
    source: _Taps,
    wavelet: np.ndarray,
    listen: _Taps,
    out: np.ndarray,
    work: np.ndarray,
    columns: np.ndarray,
) -> None:
    """`columns` holds the first and the end column to advance, and the steps taken so far."""
    substeps = len(wavelet) // len(out)
    for step in range(len(wavelet)):
        now, old = fields[(step + columns[2]) % 2], fields[(step + columns[2] + 1) % 2]
        if step % substeps == 0:
            for column in range(out.shape[1]):
                for tap in range(len(listen.nodes)):
                    out[step // substeps, column] += (
                        listen.weights[tap] * now[0, column * m.rows + listen.nodes[tap]]
                    )
        _advance(m, now, old, work, columns[0], columns[1])
        if wavelet[step] != 0:
            for field in range(len(now)):
                for tap in range(len(source.nodes)):
                    old[field, source.nodes[tap]] += source.weights[tap] * wavelet[step]


def _sinc(distance: np.ndarray) -> np.ndarray:
    inside = np.maximum(1 - (distance / 4) ** 2, 0)
    return np.asarray(np.sinc(distance) * np.i0(6 * np.sqrt(inside)) / np.i0(6) * (inside > 0), F)


class Simulator:
    """Sources and receivers lie at depth 0. Time zero is the wavelet's peak."""

    def __init__(
        self,
        medium: Medium,
        time: Axis,
        frequency: float,
        step: float | None = None,
        exploding: bool = False,
        zero_phase: bool = False,
    ) -> None:
        self.medium, self.time, self.frequency = medium, time, frequency
        model, self.scale = medium.velocity, 0.25 if exploding else 1.0
        self.dz, self.dx = model.time.d, abs(model.x.d) if model.x.n > 1 else model.time.d
        squares = medium.squares(model.time, model.x) * self.scale
        if (squares[2] > squares[1] * 1.0001).any():
            raise InputError("the VTI scheme is unstable where eps < delta; raise eps")
        self.anelliptic = bool((squares[2] < squares[1] * 0.9999).any())
        limit = 2 / math.sqrt(_LARGEST * (squares[1] / self.dx**2 + squares[0] / self.dz**2).max())
        if step and step > limit:
            raise InputError(
                f"step={step:g} is unstable on this grid; give at most {0.99 * limit:.3g}"
            )
        self.substeps = math.ceil(time.d / (step or min(0.95 * limit, 1 / (64 * frequency))) - 1e-6)
        self.dt, self.fastest = time.d / self.substeps, math.sqrt(squares.max())
        slowest = min(math.sqrt(squares[0].min()) / self.dz, math.sqrt(squares[1].min()) / self.dx)
        if slowest / (2.5 * frequency) < 3:
            log.warning(
                f"the grid is dispersive above freq={slowest / 7.5:.3g}; lower it or refine"
            )
        self.wavelength = math.sqrt(squares[0, :, 0].mean()) / frequency
        self.pad = min(
            max(3 * self.wavelength, 20 * max(self.dx, self.dz)), 150 * max(self.dx, self.dz)
        )
        top = min(model.time.o, 0) - 1.5 * self.pad  # room for waves that graze the surface
        depth = aligned(top, model.time.last + self.pad, self.dz, model.time.o)
        self.depth = Axis(-(-(depth.n - 8) // 16) * 16 + 8, depth.o, depth.d)
        self.lead = math.ceil((3 if zero_phase else 1.5) / frequency / time.d)
        self.wavelet = self._wavelet(1.0 if exploding else 0.5 * zero_phase)

    def _wavelet(self, derivative: float) -> np.ndarray:
        count = 2 * self.lead * self.substeps
        frequencies = np.fft.rfftfreq(size := fft_size(4 * count), self.dt)
        spectrum = (
            ricker_spectrum(frequencies, self.frequency)
            * (1j * frequencies / self.frequency) ** derivative
        )
        pulse = np.roll(np.fft.irfft(spectrum / self.dt, size), count // 2)[:count]
        total = (self.lead + self.time.n) * self.substeps
        return np.pad(pulse, (0, max(total - count, 0)))[:total].astype(F)

    def grid(self, low: float, high: float) -> Axis:
        return aligned(low - self.pad, high + self.pad, self.dx, self.medium.x.o)

    def _record(
        self, squares: np.ndarray, x: Axis, source: np.ndarray, receivers: np.ndarray
    ) -> np.ndarray:
        """[receiver, time] for the force `source[x, depth]`."""
        inward = [np.minimum(a.values - a.o, a.last - a.values) for a in (x, self.depth)]
        edge = np.add.outer(*(np.maximum(1 - distance / self.pad, 0) ** 3 for distance in inward))
        damping = 1 / (1 + 16 * edge * np.sqrt(squares[0]) * self.dt / self.pad)
        steps = np.array([self.dz, self.dx, self.dx])[:, None, None]
        vertical, level, moveout = (squares * (self.dt / steps) ** 2).astype(F).reshape(3, -1)
        model = _Model(vertical, level, moveout, damping.astype(F).ravel(), self.depth.n)
        force = (source * squares[0] * self.dt**2).ravel()
        taps = _Taps(np.flatnonzero(force), force[force != 0].astype(F))
        near = _sinc(self.depth.values / self.dz)
        listen = _Taps(np.flatnonzero(abs(near) > 1e-7), near[abs(near) > 1e-7])
        fields = np.full((2, 1 + self.anelliptic, force.size), _REST)
        out, work = np.zeros((self.lead + self.time.n, x.n), F), np.zeros((2, self.depth.n), F)
        lit = taps.nodes // self.depth.n if len(taps.nodes) else np.zeros(1, int)
        for part in spans(len(out), 32):
            # Columns that no wave has reached yet stay at rest.
            front = int(1.1 * self.fastest * part.stop * self.time.d / self.dx) + 24
            start, stop = part.start * self.substeps, part.stop * self.substeps
            columns = np.array([max(lit.min() - front, 4), min(lit.max() + front, x.n - 4), start])
            _run(model, fields, taps, self.wavelet[start:stop], listen, out[part], work, columns)
        return np.asarray(_sinc((receivers[:, None] - x.values) / self.dx) @ out[self.lead :].T)

    def shot(
        self, source: float, receivers: np.ndarray, margin: float, direct_only: bool = False
    ) -> np.ndarray:
        """[receiver, time]. The grid covers the spread and `margin` more on each side."""
        x = self.grid(min(source, receivers.min()) - margin, max(source, receivers.max()) + margin)
        squares = self.medium.squares(self.depth, x)
        if direct_only:
            squares[:] = squares[:, :, round(self.depth.index(0.0)), None]
        across, down = x.values - source, self.depth.values
        # A source in anelliptic rock would send out the equations' false shear wave.
        blend = (
            2 - 2 * np.hypot(across[:, None], down) / max(self.wavelength / 2, 8 * self.dx)
        ).clip(0, 1)
        squares[2] += blend * (squares[1] - squares[2])
        point = np.outer(_sinc(across / self.dx), _sinc(down / self.dz)) / (self.dx * self.dz)
        return self._record(squares, x, point, receivers)

    def exploding(self, receivers: np.ndarray) -> np.ndarray:
        """The zero-offset section: every change of velocity with depth fires at time zero."""
        x = self.grid(receivers.min(), receivers.max())
        squares = self.medium.squares(self.depth, x) * F(self.scale)
        speed = np.sqrt(squares[0])
        reflectivity = np.gradient(np.log(speed), self.dz, axis=1) / 2
        return self._record(
            squares, x, 4 * np.pi * self.frequency * reflectivity / speed, receivers
        )
