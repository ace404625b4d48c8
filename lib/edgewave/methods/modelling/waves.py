"""Acoustic and pseudo-acoustic VTI finite differences: eighth order in space, second in time.

    p_tt = vx² p_xx + vz² q_zz,    q_tt = vn² p_xx + vz² q_zz

Where the medium is elliptic p = q, and one field is enough. A loss a adds 2 a p_t on the left, so
that amplitudes fall as exp(−a t). The edges absorb, unless the top is a free surface, where p = 0.

A density ρ enters by Liouville's change of variable: with w = 1/√ρ, the field u = w p obeys
u_tt = v² (∇²u − u ∇²w / w), which is the same stencil and one more term.

The isotropic equation is also Maxwell's for radar whose electric field lies along the targets, with
v = 1/√(με) and a = σ/2ε. A very large loss is a metal, and a model may hold air above depth 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, check_positive, on_grid
from edgewave.data.medium import Medium
from edgewave.methods.modelling.time_dispersion import felt, undispersed
from edgewave.methods.modelling.wavelets import ricker_spectrum
from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import fft_size
from edgewave.numerics.threads import each, spans
from edgewave.operators.traveltimes import aligned

_C0, _C1, _C2, _C3, _C4 = (F(c) for c in (-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560))
_LARGEST = 6.502  # eigenvalue of that stencil
_STEPS = 32  # at least, in a period: the loss and the edges' damping are not corrected for the step
_SWEEP = 10  # time steps in one pass over the grid
_MIRRORED = 4  # rows above a free surface: the reach of the stencil
_REST = F(1e-12)  # the field at rest: tails that decay to zero would pass through slow denormals


class _Model(NamedTuple):
    """(v dt / step)², flattened; the depth is the fast axis."""

    vertical: np.ndarray
    level: np.ndarray
    moveout: np.ndarray
    damping: np.ndarray
    rows: int
    potential: np.ndarray  # (v dt)² ∇²w / w; empty at constant density
    free: int  # the row of a free surface, or 0


class _Taps(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray


class _Source(NamedTuple):
    taps: _Taps
    starts: np.ndarray  # each column's first tap
    wavelet: np.ndarray


@inline
def _pairs(u: np.ndarray, at: Any, near: Any, far: Any, first: float, second: float) -> Any:
    return first * (u[at - near] + u[at + near]) + second * (u[at - far] + u[at + far])


@inline
def _advance(m: _Model, now: np.ndarray, old: np.ndarray, work: np.ndarray, start: int) -> None:
    """Overwrite the `old` fields with the next ones, in the column that begins at `start`.

    Each loop reads few arrays, or the compiler would not vectorise it.
    """
    p, q, across, down, u = now[0], now[len(now) - 1], work[0], work[1], np.uint64
    vertical, damping, rows = m.vertical[start:], m.damping[start:], m.rows
    for k in range(rows):
        at = u(start + k)
        across[k] = _C0 * p[at] + _pairs(p, at, u(rows), u(2 * rows), _C1, _C2)
    for k in range(rows):
        across[k] += _pairs(p, u(start + k), u(3 * rows), u(4 * rows), _C3, _C4)
    for k in range(rows):
        at = u(start + k)
        sides = _pairs(q, at, u(1), u(2), _C1, _C2) + _pairs(q, at, u(3), u(4), _C3, _C4)
        down[k] = vertical[k] * (_C0 * q[at] + sides)
    potential = m.potential[start:]
    for k in range(min(rows, len(potential))):
        down[k] -= potential[k] * q[u(start + k)]
    for field in range(len(now)):
        speed = m.moveout[start:] if field else m.level[start:]
        here, past = now[field, start:], old[field, start:]
        for k in range(rows):
            push = F(2) * (here[k] - past[k]) + speed[k] * across[k] + down[k]
            past[k] += damping[k] * push


@kernel
def _run(
    m: _Model,
    fields: np.ndarray,
    source: _Source,
    listen: _Taps,
    out: np.ndarray,
    work: np.ndarray,
    box: np.ndarray,
) -> None:
    """`box` holds the first and the end column to advance, then the first and the end step.

    One sweep takes all those steps, each a stencil behind the one before, while in the cache.
    """
    substeps, taps = len(source.wavelet) // len(out), source.taps
    for front in range(box[0], box[1] + 4 * (box[3] - box[2])):
        for step in range(box[2], box[3]):
            column = front - 4 * (step - box[2])
            if not box[0] <= column < box[1]:
                continue
            now, old, start = fields[step % 2], fields[1 - step % 2], column * m.rows
            if step % substeps == 0:
                for tap in range(len(listen.nodes)):
                    heard = listen.weights[tap] * now[0, start + listen.nodes[tap]]
                    out[step // substeps, column] += heard
            _advance(m, now, old, work, start)
            if source.wavelet[step] != 0:
                for field in range(len(now)):
                    for tap in range(source.starts[column], source.starts[column + 1]):
                        old[field, taps.nodes[tap]] += taps.weights[tap] * source.wavelet[step]
            for field in range(len(now) if m.free else 0):
                old[field, start + m.free] = _REST
                for k in range(1, m.free + 1):
                    old[field, start + m.free - k] = -old[field, start + m.free + k]


def _absorption(axis: Axis, first: float, last: float) -> np.ndarray:
    """Decay per unit length in pads of these widths; three wavelengths return about −35 dB."""
    pads = (axis.values - axis.o, first), (axis.last - axis.values, last)
    return np.asarray(sum(10 / pad * np.maximum(1 - inward / pad, 0) ** 2 for inward, pad in pads))


def _sinc(distance: np.ndarray) -> np.ndarray:
    inside = np.maximum(1 - (distance / 4) ** 2, 0)
    return np.asarray(np.sinc(distance) * np.i0(6 * np.sqrt(inside)) / np.i0(6) * (inside > 0), F)


def _potential(density: np.ndarray, dx: float, dz: float) -> np.ndarray:
    """∇²w / w of `density[x, depth]`, by the scheme's own stencil."""
    from scipy.ndimage import correlate1d

    w, stencil = density.astype(float) ** -0.5, [_C4, _C3, _C2, _C1, 0, _C1, _C2, _C3, _C4]
    stencil[4] = -np.sum(stencil, dtype=float)
    bends = (correlate1d(w, stencil, k, mode="nearest") / d**2 for k, d in enumerate((dx, dz)))
    return np.asarray(sum(bends) / w)


class Simulator:
    """Time zero is the wavelet's peak. Sources and receivers lie at depth 0; or `tow` under it, and
    then depth 0 is a free surface.
    """

    def __init__(
        self,
        medium: Medium,
        time: Axis,
        frequency: float,
        step: float | None = None,
        exploding: bool = False,
        zero_phase: bool = False,
        loss: Field = 0.0,
        density: Section | None = None,
        tow: float = 0.0,
    ) -> None:
        self.medium, self.time, self.frequency, self.loss = medium, time, frequency, loss
        self.density, self.tow = density, tow
        model, self.scale = medium.velocity, 0.25 if exploding else 1.0
        self.dz, self.dx = model.time.d, abs(model.x.d) if model.x.n > 1 else model.time.d
        squares = medium.squares(model.time, model.x) * self.scale
        if (squares[2] > squares[1] * 1.0001).any():
            raise InputError("the VTI scheme is unstable where eps < delta; raise eps")
        self.anelliptic = bool((squares[2] < squares[1] * 0.9999).any())
        rates = _LARGEST * (squares[1] / self.dx**2 + squares[0] / self.dz**2)
        if density:
            if not np.allclose(squares, squares[0]):
                raise InputError("rho= is for isotropic models; drop it, or eps= and delta=")
            check_positive(heavy := on_grid(density, model.time, model.x), "rho=")
            rates += squares[0] * _potential(heavy, self.dx, self.dz).clip(0)
        limit = 2 / math.sqrt(rates.max())
        if step and step > limit:
            raise InputError(
                f"step={step:g} is unstable on this grid; give at most {0.99 * limit:.3g}"
            )
        step = step or min(0.95 * limit, 1 / (_STEPS * frequency))
        self.substeps = math.ceil(time.d / step - 1e-6)
        self.dt = time.d / self.substeps
        self.pace = 1.1 * math.sqrt(squares.max()) * self.dt / self.dx  # columns a step
        slowest = min(math.sqrt(squares[0].min()) / self.dz, math.sqrt(squares[1].min()) / self.dx)
        if slowest / (2.5 * frequency) < 3:
            log.warning(
                f"the grid is dispersive above freq={slowest / 7.5:.3g}; lower it or refine"
            )
        self.wavelength = math.sqrt(squares[0, :, 0].mean()) / frequency
        # Each edge absorbs over three of its longest wavelengths.
        cell, speeds = max(self.dx, self.dz), np.sqrt(squares.max(axis=0))
        fastest = np.array([speeds[:, 0].max(), speeds[:, -1].max(), speeds.max()], float)
        self.above, self.below, self.beside = (3 * fastest / frequency).clip(20 * cell, 150 * cell)
        top = min(model.time.o, 0) - 1.5 * self.above  # room for waves that graze the surface
        depth = aligned(top, model.time.last + self.below, self.dz, model.time.o)
        if tow:
            rows = math.ceil((model.time.last + self.below) / self.dz) + _MIRRORED
            depth = Axis(rows, -_MIRRORED * self.dz, self.dz)
        self.depth = Axis(-(-depth.n // 16) * 16, depth.o, depth.d)
        # The wavelet peaks `peak` samples after the run starts, and the record starts at `lead`.
        early = round(-time.o / time.d)
        self.peak = max(math.ceil((3 if zero_phase else 1.5) / frequency / time.d), early)
        self.lead = self.peak - early
        self.wavelet = self._wavelet(1.0 if exploding else 0.5 * zero_phase)

    def _wavelet(self, derivative: float) -> np.ndarray:
        count = 2 * self.peak * self.substeps
        frequencies = felt(np.fft.rfftfreq(size := fft_size(4 * count), self.dt), self.dt)
        spectrum = (
            ricker_spectrum(frequencies, self.frequency)
            * (1j * frequencies / self.frequency) ** derivative
            * np.exp(-2j * np.pi * frequencies * self.peak * self.time.d)
        )
        pulse = np.fft.irfft(spectrum / self.dt, size)[:count]
        total = (self.lead + self.time.n) * self.substeps
        return np.pad(pulse, (0, max(total - count, 0)))[:total].astype(F)

    def grid(self, low: float, high: float) -> Axis:
        return aligned(low - self.beside, high + self.beside, self.dx, self.medium.x.o)

    def _record(
        self,
        squares: np.ndarray,
        loss: np.ndarray,
        x: Axis,
        source: np.ndarray,
        receivers: np.ndarray,
        density: np.ndarray | None = None,
    ) -> np.ndarray:
        """[receiver, time] for the force `source[x, depth]`."""
        edge = np.add.outer(
            _absorption(x, self.beside, self.beside),
            _absorption(self.depth, np.inf if self.tow else self.above, self.below),
        )
        damping = 1 / (1 + (edge * np.sqrt(squares[0]) + loss) * self.dt)
        damping[:, :4] = damping[:, -4:] = 0  # a stencil there reaches into the next column
        steps, rows = np.array([self.dz, self.dx, self.dx])[:, None, None], self.depth.n
        vertical, level, moveout = lanes.aligned((squares * (self.dt / steps) ** 2).reshape(3, -1))
        potential = np.zeros(0)
        if density is not None:
            potential = squares[0] * self.dt**2 * _potential(density, self.dx, self.dz)
        damped, bent = (lanes.aligned(one.ravel()) for one in (damping, potential))
        model = _Model(vertical, level, moveout, damped, rows, bent, _MIRRORED * bool(self.tow))
        force = (source * squares[0] * self.dt**2 * (damping > 0)).ravel()
        taps = _Taps(np.flatnonzero(force), force[force != 0].astype(F))
        shot = _Source(taps, np.searchsorted(taps.nodes, rows * np.arange(x.n + 1)), self.wavelet)
        near = _sinc((self.depth.values - self.tow) / self.dz)
        listen = _Taps(np.flatnonzero(abs(near) > 1e-7), near[abs(near) > 1e-7])
        fields = lanes.aligned(np.full((2, 1 + self.anelliptic, force.size), _REST))
        out, work = np.zeros((self.lead + self.time.n, x.n), F), lanes.zeros(2, rows)
        lit, heard = taps.nodes // rows if len(taps.nodes) else np.zeros(1), x.index(receivers)
        ends = np.array([[lit.min(), heard.min()], [lit.max(), heard.max()]])
        for part in spans(len(self.wavelet), _SWEEP):
            # Leave out the columns that no wave has reached, or can leave in time to be heard.
            reach = 24 + self.pace * np.array([part.stop, len(self.wavelet) - part.start])
            first, end = max(*ends[0] - reach, 4), min(*ends[1] + reach, x.n - 4)
            box = np.array([first, end, part.start, part.stop], int)
            _run(model, fields, shot, listen, out, work, box)
        traces = _sinc((receivers[:, None] - x.values) / self.dx) @ out.T
        return undispersed(traces, self.time.d, self.dt)[:, self.lead :]

    def shot(
        self, source: float, receivers: np.ndarray, margin: float, direct_only: bool = False
    ) -> np.ndarray:
        """[receiver, time]. The grid covers the spread and `margin` more on each side."""
        x = self.grid(min(source, receivers.min()) - margin, max(source, receivers.max()) + margin)
        squares, loss = self.medium.squares(self.depth, x), on_grid(self.loss, self.depth, x)
        density = on_grid(self.density, self.depth, x) if self.density else None
        if direct_only:
            surface, density = round(self.depth.index(self.tow)), None
            for values in (squares, loss):
                values[:] = values[..., surface, None]
        across, down = x.values - source, self.depth.values - self.tow
        # A source in anelliptic rock would send out the equations' false shear wave.
        blend = (
            2 - 2 * np.hypot(across[:, None], down) / max(self.wavelength / 2, 8 * self.dx)
        ).clip(0, 1)
        squares[2] += blend * (squares[1] - squares[2])
        taps = _sinc(down / self.dz) - bool(self.tow) * _sinc((down + 2 * self.tow) / self.dz)
        point = np.outer(_sinc(across / self.dx), taps) / (self.dx * self.dz)
        return self._record(squares, loss, x, point, receivers, density)

    def shots(self, sources: Axis, offsets: np.ndarray, margin: float, direct: bool) -> np.ndarray:
        """[shot, receiver, time]. One direct wave serves all shots where they meet the same top."""
        top = self.medium.squares(level := Axis(1, self.tow), self.medium.x)
        top = np.concatenate([top, on_grid(self.loss, level, self.medium.x)[None]])
        alike = not np.ptp(top, axis=1).any() and abs(math.remainder(sources.d / self.dx, 1)) < 1e-6
        shared = (
            self.shot(sources.o, sources.o + offsets, margin, True)
            if alike and not direct
            else None
        )

        def work(source: float) -> np.ndarray:
            whole = self.shot(source, source + offsets, margin)
            if direct:
                return whole
            return whole - (
                self.shot(source, source + offsets, margin, True) if shared is None else shared
            )

        return np.array(each(work, list(sources.values), "shooting"))

    def exploding(self, receivers: np.ndarray) -> np.ndarray:
        """The zero-offset section: every change of velocity with depth fires at time zero."""
        x = self.grid(receivers.min(), receivers.max())
        squares = self.medium.squares(self.depth, x) * F(self.scale)
        speed = np.sqrt(squares[0])
        reflectivity = np.gradient(np.log(speed), self.dz, axis=1) / 2
        source = 4 * np.pi * self.frequency * reflectivity / speed
        return self._record(squares, on_grid(self.loss, self.depth, x), x, source, receivers)
