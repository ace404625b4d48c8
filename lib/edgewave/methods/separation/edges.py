"""The diffractions of reflectors' ends.

An edge diffraction has half its reflection's amplitude at the shadow boundary, and changes sign
there. The two add up to a smooth fade, which no fit along slopes can part. But in the migrated
image the end is sharp, and the jump J(ω) across it, with the dip, gives the diffraction outright
(Trorey, 1970, Geophysics 35, 762; Klem-Musatov and Aizenberg, 1984, Geophys. J. R. Astr. Soc. 79,
35):

    D(x, ω) = ∓ J(ω) exp(−iω t_r) ½ erfc √(iω (t_d − t_r)),

with t_d the diffraction's time and t_r the reflection's, continued into the shadow.
"""

import math
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.fields import Field, regrid, velocity_on
from edgewave.data.scales import Scales
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean, local_peaks
from edgewave.numerics.spectra import fft_size
from edgewave.numerics.warping import resample

#: Each side of an end is fitted from the first of these distances to the second, in wavelengths.
#: Nearer than that, migration has blurred the end.
NEAR, FAR = 0.9, 5.0
#: An end's waveform is taken whole to the first of these many periods, and fades to the second.
_WHOLE, _FADED = 1.3, 2.0
#: An end counts fully if its jump has this part of the energy of both sides, and not at all at
#: half that. Smaller steps of amplitude are left to the sparse image.
CONTRAST = 0.3
#: Each side is level to this part of the jump, and at twice that it is a ramp and no end.
RAMP = 0.08
#: Between this many wavelengths before an end and as many after, the image makes this part of
#: the jump. The flank of a tight fold, which also differs from side to side, makes under half.
_BESIDE, SHARPNESS = 0.55, 0.75
#: The sides explain the image to this part of the jump's energy, once a mean over these many
#: traces each way has taken out most of the noise.
MISFIT, _MISFIT_TRACES = 0.025, 2
#: A sharp jump leaves about this part of its energy a period in the image's rough part.
_ROUGHNESS = 0.03
#: Rough energy under this part of the image's peak is rounding.
_FAINTEST = 1e-5
#: The part of the traces around an end that must be live.
_LEAST_LIVE = 0.85
#: The steepest dip that is tried, as a tangent; and the most candidates in a block.
_STEEPEST, _MOST = 0.7, 192
#: The shadow boundary is uncertain by this many traces, and the jump is as soft.
SOFTNESS = 0.25
#: The apex that a migration leaves out reaches this many Fresnel radii, and periods, each way.
_MUTE_RADII, _MUTE_PERIODS = 1.5, 2.4


class Edge(NamedTuple):
    """A reflector's end in the time image, in the data's units.

    Near it the reflector lies at t + slope u + bend u², for u the distance from `x`. `jump` is
    the right side less the left, on the data's samples, with the time `t` in its middle.
    """

    x: float
    t: float
    v: float
    slope: float
    bend: float
    jump: np.ndarray

    def shadow(self, h: float) -> float:
        """The midpoint whose ray at the half-offset `h` reflects at the end, and is the last."""
        depth, tangent = self.v * self.t / 2, self.v * self.slope / 2
        # The normal halves the angle between the rays: (d² − z² − h²) tan δ + d z (1 − tan² δ) = 0.
        half = depth * (1 - tangent**2) / 2
        reach = (depth**2 + h**2) * tangent
        return self.x + reach / (half + math.sqrt(half**2 + tangent * reach))


class Edges(list[Edge]):
    def within(self, *across: Axis) -> "Edges":
        return Edges(edge for edge in self if across[-1].holds(np.array(edge.x)))


def _fade(u: np.ndarray) -> np.ndarray:
    """From 1 at and under 0 to 0 at 1."""
    return np.asarray(np.cos(np.pi / 2 * np.clip(u, 0, 1)) ** 2)


def _taper(lags: np.ndarray, period: float) -> np.ndarray:
    return _fade((abs(lags) / period - _WHOLE) / (_FADED - _WHOLE)).astype(F)


class _Patches:
    """The image around candidates, [candidate, trace, sample], flattened along trial paths."""

    def __init__(
        self, image: np.ndarray, traces: np.ndarray, samples: np.ndarray, scales: Scales
    ) -> None:
        (wavelength,), self.samples, self.period = scales.wavelength, samples, scales.period
        side, half = _side(scales), round(_FADED * scales.period)
        self.u, self.lag = np.arange(-side, side + 1, dtype=F), np.arange(-half, half + 1, dtype=F)
        self._traces = image.take((traces[:, None] + self.u.astype(int)).ravel(), 0, mode="clip")
        self.far, self.window = (
            abs(self.u) > max(NEAR * wavelength, 1.5),
            _taper(self.lag, self.period),
        )
        self._beside = side + np.array([-1, 1]) * max(_BESIDE * wavelength, 1)
        self.sides = (np.array([self.u < 0, self.u > 0]) * self.far).astype(F)
        self.means = self.sides / self.sides.sum(axis=1, keepdims=True)

    def along(self, slope: np.ndarray, bend: np.ndarray, stride: int = 1) -> np.ndarray:
        path = self.samples[:, None] + slope[:, None] * self.u + bend[:, None] * self.u**2
        flat = resample(self._traces, path.reshape(-1, 1).astype(F) + self.lag[::stride])
        return np.asarray(flat.reshape(len(slope), len(self.u), -1) * self.window[::stride])

    def straight_path(self, steepest: float) -> np.ndarray:
        """[slope, bend][candidate] under which each side stacks best."""
        level, step = np.zeros(len(self.samples)), self.period / 2 / self.u[-1]
        trials = step * np.arange(-int(steepest / step) - 1, int(steepest / step) + 2)
        stacks = (self.sides @ self.along(level + slope, level, 3) for slope in trials)
        return np.array([trials[np.argmax([np.sum(s**2, axis=(1, 2)) for s in stacks], 0)], level])

    def refined(self, path: np.ndarray, steps: int) -> np.ndarray:
        """By Gauss-Newton steps, with one waveform on each side."""
        moves = np.array(
            [(u - self.sides.T @ (self.means @ u)) * self.far for u in (self.u, self.u**2)]
        )
        for _ in range(steps):
            flat = self.along(*path)
            fitted = self.sides.T @ (self.means @ flat)
            rate = np.gradient(fitted, axis=2)
            energy, drive = np.sum(rate * rate, axis=2), np.sum(rate * (flat - fitted), axis=2)
            normal = np.einsum("cu,au,bu->cab", energy, moves, moves) + 1e-12 * np.eye(2)
            path = path - np.linalg.solve(normal, (drive @ moves.T)[..., None])[..., 0].T
        return path

    def jumps(self, path: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(the jump, its place in traces, the worst of its faults over what each may be)"""
        flat = self.along(*path)
        # Each side is a waveform whose amplitude may change linearly.
        basis = np.vstack([self.sides, self.sides * self.u]).T
        terms = np.linalg.pinv(basis) @ flat
        left, right = terms[:, 0], terms[:, 1]
        size = np.sum((right - left) ** 2, axis=1) + F(1e-20)
        miss = local_mean((flat - basis @ terms) * self.far[:, None], [_MISFIT_TRACES, 0])
        misfit = np.sum(miss**2, axis=(1, 2)) / self.far.sum() / size
        # The end lies where the image, measured by the jump, has risen halfway.
        risen = np.einsum("cut,ct->cu", flat - left[:, None], right - left) / size[:, None]
        ramp = abs(risen @ self.means.T - [0, 1]).mean(axis=1)
        contrast = size / (np.sum(left**2 + right**2, axis=1) + F(1e-20))
        rise = np.diff(regrid(risen, self._beside, 1), axis=1)[:, 0]
        blur = 1 + (SHARPNESS - rise) / (1 - SHARPNESS)
        fault = np.max([CONTRAST / contrast, ramp / RAMP, misfit / MISFIT, blur], axis=0)
        return right - left, np.sum((0.5 - risen)[:, ~self.far], axis=1), fault


def _side(scales: Scales) -> int:
    return max(round(FAR * scales.wavelength[0]), 6)


def _candidates(
    image: np.ndarray, energy: np.ndarray, scales: Scales
) -> tuple[np.ndarray, np.ndarray]:
    """The peaks of the rough part's `energy` that are about as strong as an end there
    would make.
    """
    traces, samples = local_peaks(energy, scales.window(2, 0.6))
    strength, side = energy[traces, samples], _side(scales)
    expected = _ROUGHNESS * local_energy(image, scales.window(FAR, 0.7))[traces, samples]
    strength *= (strength > CONTRAST * expected) & (strength < 20 * expected)
    strength *= (traces >= side) & (traces < len(image) - side) & (strength > _FAINTEST)
    chosen = np.argsort(-strength)[: min(np.count_nonzero(strength), _MOST)]
    return traces[chosen], samples[chosen]


def find_edges(
    image: Section, rough: np.ndarray, velocity: Field, scales: Scales, live: np.ndarray
) -> Edges:
    """The ends in a true-amplitude time image, whose part that is not smooth along it is `rough`.

    An end that fits poorly is scaled down, so that the result changes smoothly with the image.
    """
    time, x, level = image.time, image.x, F(abs(image.data).max() or 1)
    data, energy = image.data / level, local_energy(rough / level, scales.window(0.7, 0.4))
    # The image also ends at a gap, and where the line does.
    whole = local_mean(np.pad(live, _side(scales)).astype(F), [_side(scales)])[_side(scales) :]
    traces, samples = _candidates(data, energy * (whole[: x.n, None] > _LEAST_LIVE), scales)
    if not len(traces):
        return Edges()
    patches = _Patches(data, traces, samples, scales)
    path = patches.refined(
        patches.straight_path(_STEEPEST * scales.period / scales.wavelength[0]), 2
    )
    _, place, fault = patches.jumps(path)
    likely = (fault < 4) & (abs(place) < _side(scales) / 3)
    if not likely.any():
        return Edges()
    # Once more, with the end in the middle of its patch.
    traces, samples = (traces + place.round().astype(int))[likely], samples[likely]
    patches = _Patches(data, traces, samples, scales)
    slope, bend = path = patches.refined(path[:, likely], 2)
    jump, place, fault = patches.jumps(path)
    weight = (2 - np.maximum(fault, abs(place))).clip(0, 1)
    # Ends that lie above one another share their overlap.
    near = (abs(traces[:, None] - traces) <= 2 * scales.wavelength[0]) * weight
    apart = (samples[:, None] - samples)[..., None] + patches.lag
    shared = np.einsum("ab,abt->at", near, _taper(apart, scales.period))
    jump *= level * np.sign(x.d) * weight[:, None] / np.maximum(shared, 1)
    places, taus = x.o + x.d * (traces + place), time.o + time.d * (samples + slope * place)
    speeds = velocity_on(velocity, time, x)[traces, samples].astype(float)
    dips = (slope + 2 * bend * place) * time.d / x.d, bend * time.d / x.d**2
    found = map(Edge, places, taus, speeds, *dips, jump)
    return Edges(edge for edge, own in zip(found, weight, strict=True) if own > 0 and edge.t > 0)


def _transition(phase: np.ndarray) -> np.ndarray:
    """½ erfc(√(iφ)) exp(iφ), to 0.2%: Abramowitz and Stegun (1964), eqs. 7.3.32 and 7.3.33."""
    z = np.sqrt(phase * F(2 / np.pi))
    f = (1 + F(0.926) * z) / (2 + z * (F(1.792) + F(3.104) * z))
    g = 1 / (2 + z * (F(4.142) + z * (F(3.492) + F(6.67) * z)))
    return np.asarray((g + f + 1j * (g - f)) / 2, np.complex64)


def _add_pulses(
    out: np.ndarray,
    time: Axis,
    jump: np.ndarray,
    times: np.ndarray,
    gains: np.ndarray,
    delays: np.ndarray | None = None,
) -> None:
    """Add `jump` to each trace at its own time; with `delays` t_d − t_r, as a diffraction."""
    size, at = 2 * fft_size(len(jump)), time.index(times) - len(jump) // 2
    rows = np.flatnonzero((gains != 0) & (at < time.n) & (at > -size))
    omega, first = 2 * np.pi * np.fft.rfftfreq(size).astype(F), np.floor(at[rows]).astype(int)
    turn = (at[rows] - first).astype(F)[:, None] * omega
    spectra = (
        np.fft.rfft(jump, size) * (np.cos(turn) - 1j * np.sin(turn)) * gains[rows, None].astype(F)
    )
    if delays is not None:
        spectra *= _transition((delays[rows, None] / time.d).astype(F) * omega)
    pulses, samples = np.fft.irfft(spectra, size), first[:, None] + np.arange(size)
    inside = (samples >= 0) & (samples < time.n)
    out.reshape(-1)[(rows[:, None] * time.n + samples)[inside]] += pulses[inside]


def _plane_times(edge: Edge, x: np.ndarray, h: float) -> tuple[np.ndarray, np.ndarray]:
    """Of the reflector's tangent plane: (at zero offset, at the half-offset `h`)."""
    c = 4 / edge.v**2
    secant = np.sqrt(1 + edge.slope**2 / c)
    normal = edge.t * secant + edge.slope / secant * (x - edge.shadow(0))
    return normal, laws.nmo(normal, c / secant**2, h) if h else normal


def edge_waves(edges: Edges, time: Axis, x: Axis, h: float, fade: float = 0.0) -> np.ndarray:
    """[x, time]: the diffractions at the half-offset `h`.

    With a length `fade`, also each reflection's own jump, fading out over that length each way.
    Data less that have neither the diffractions nor any abrupt end.
    """
    out = np.zeros((x.n, time.n), F)
    for edge in edges:
        c, u = 4 / edge.v**2, x.values - edge.shadow(h)
        normal, own = _plane_times(edge, np.array(edge.shadow(h)), h)
        # The image of an offset is stretched, as by NMO.
        lags = np.arange(len(edge.jump)) - len(edge.jump) // 2
        jump = resample(edge.jump[None], lags[None] * own / normal - lags[0])[0] if h else edge.jump
        # A curved reflector spreads its reflection, and bends it less than itself.
        spread = max(1 + 2 * edge.bend * edge.t / c, 0.25)
        plane, curve = (
            _plane_times(edge, x.values, h)[1],
            laws.point(edge.t, c, x.values - edge.x, h),
        )
        side = np.tanh(u / (SOFTNESS * abs(x.d))) / np.sqrt(spread)
        cosine = (plane / curve).clip(0, 1)  # of the angle from the normal ray
        obliquity = cosine * np.sqrt(2 / (1 + cosine)) * np.sqrt(own / curve)
        delays = np.maximum(curve - plane, 0) / spread
        _add_pulses(out, time, jump, curve, -side * obliquity, delays)
        if fade:
            ramp = np.where(abs(u) < fade, 1 - np.sin(np.pi / 2 * abs(u) / fade), 0)
            bend = edge.bend / spread * normal / own
            _add_pulses(out, time, jump, plane + bend * u * u, side * ramp / 2)
    return out


def apexes_of(edges: Edges, period: float, h: float) -> np.ndarray:
    """Rows of x, the apex time, v, the shadow boundary, and the period: what `apex_mute` needs."""
    rows = [[e.x, np.hypot(e.t, 2 * h / e.v), e.v, e.shadow(h), period] for e in edges]
    return np.array(rows).reshape(-1, 5)


def apex_mute(apexes: np.ndarray, time: Axis, x: Axis) -> np.ndarray:
    """Weights [x, time] that shut each edge diffraction around its change of sign.

    That jump would migrate into a smile. The flanks alone give a compact focus.
    """
    weights = np.ones((x.n, time.n), F)
    for place, tau, v, shadow, period in apexes:
        radius = _MUTE_RADII * laws.fresnel_radius(v, tau, period)
        rows = np.flatnonzero(abs(x.values - shadow) < radius)
        curve = laws.nmo(tau, 4 / v**2, x.values[rows, None] - place)
        down = _fade(3 * abs(time.values - curve) / (_MUTE_PERIODS * period) - 2)
        weights[rows] *= 1 - _fade(abs(x.values[rows, None] - shadow) / radius) * down
    return weights
