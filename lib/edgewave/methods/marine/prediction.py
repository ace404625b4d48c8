"""Free-surface multiples, predicted from a zero-offset section or volume alone.

A multiple is one recorded event followed by another, joined where it bounces at the sea's surface.
So all of them, peg-legs and diffracted ones too, are the data convolved with themselves and summed
over that bounce (Verschuur, Berkhout and Wapenaar, 1992, Geophysics 57, 1166). With D(m, h) the
data at the midpoint m and the half-offset h, and the bounce at 2 u from m,

    M(m, h, ω) = Σ_u D(m + u − h/2, h/2 + u, ω) D(m + u + h/2, h/2 − u, ω).

Those offsets were not recorded, and are made by inverse dip and normal moveout at the water's
velocity. In a volume u runs over a disc, and each ring of it is the kernel J₀(k u). M has the
source's pulse twice, and overstates the higher orders, so it must be matched to the data before it
is subtracted.
"""

import functools
import math

import numpy as np

from edgewave.data.axes import Axis, Samples, Stack, live_traces
from edgewave.methods.marine.floor import since
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled
from edgewave.numerics.slabs import along, summed, tracewise
from edgewave.numerics.spectra import transformed
from edgewave.numerics.threads import each_on
from edgewave.numerics.warping import resample

#: The sum reaches to this part of the water's depth, which holds the bounces of flanks to about 55
#: degrees; but between these numbers of Fresnel radii. Its outer third is tapered.
_OF_DEPTH, _FRESNEL_RADII, _TAPER = 0.55, (2.2, 4.0), 0.35
#: Half-offsets to a wavelength in water. The sum then aliases only above 2.5 times the dominant
#: frequency, where it is cut.
_STEPS, _TOP_OF_BAND = 5.0, 2.8
#: Legs fade out between these sines of their angle, past which moveout distorts the pulse.
_SINES = 0.62, 0.82
#: Squaring doubles the wavenumbers. So a line with fewer traces than this to a wavelength in water
#: is first interpolated by two.
_TRACES = 8.0
#: Dip moveout moves an event by up to this much in the logarithm of time.
_SWING = 0.25
#: The data are kept from this many periods above the floor's peak.
_ABOVE = 2.0


def aperture(depth: float, wavelength: float) -> float:
    """The largest half-offset of the sum, in water of this `depth`."""
    radius = math.sqrt(max(depth, 0) * wavelength) / 2
    return radius * float(np.clip(_OF_DEPTH * depth / (radius or 1), *_FRESNEL_RADII))


def _filled(data: np.ndarray, axis: int) -> np.ndarray:
    """Dead traces take the nearest live one along `axis`, as a gap would seem to diffract."""
    if (live := np.moveaxis(live_traces(data), axis, -1)).all():
        return data
    own, far = np.arange(live.shape[-1]), 3 * live.shape[-1]
    before = np.maximum.accumulate(np.where(live, own, -far), -1)
    after = np.minimum.accumulate(np.where(live, own, far)[..., ::-1], -1)[..., ::-1]
    nearest = np.where(own - before <= after - own, before, after).clip(0, own[-1])
    return np.take_along_axis(data, np.moveaxis(nearest, -1, axis)[..., None], axis)


@tracewise
def _moved(data: np.ndarray, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
    moved = resample(data.reshape(-1, data.shape[-1]), at[None])
    return np.asarray(moved * weights, F).reshape(*data.shape[:-1], -1)


class _Legs:
    """Zero-offset `data[..., time]` as if recorded at other half-offsets h, at the times `t`.

    On a line, inverse dip moveout comes first. In the logarithm of time it is the phase shift
    Ω/2 (r − 1 − ln((r + 1) / 2)), with r² = 1 + (2 k h / Ω)² (Zhou, Mason and Greenhalgh, 1996,
    Geophysics 61, 815). In a volume that would differ for each azimuth, and is left out.
    """

    def __init__(
        self, data: np.ndarray, time: Axis, t: np.ndarray, step: float, water: float, first: float
    ) -> None:
        from scipy import fft

        self._data, self._time, self._t, self._water, self._logs = data, time, t, water, None
        if data.ndim == 2 and first < t[-1]:
            rate = time.d / t[-1]
            self._logs = logs = Axis(int(np.log(t[-1] / first) / rate) + 1, np.log(first), rate)
            self._size = fft.next_fast_len(logs.n + int(_SWING / rate), True)
            stretched = resample(data, time.index(np.exp(logs.values))[None])
            self._spectrum = fft.rfft2(stretched, (len(data), self._size))
            self._omega = np.maximum(2 * np.pi * fft.rfftfreq(self._size, rate), 1e-3).astype(F)
            self._k = (2 * np.pi * fft.fftfreq(len(data), step)).astype(F)[:, None]

    def at(self, h: float) -> np.ndarray:
        from scipy import fft

        data, t = self._data, self._t
        sine = 2 * abs(h) / self._water / np.maximum(t, self._time.d / 2)
        earlier = t * np.sqrt((1 - sine**2).clip(0))
        at = self._time.index(earlier)
        if self._logs:
            r = np.hypot(F(1), F(2 * h) * self._k / self._omega)
            phase = self._omega / 2 * (r - 1 - np.log((r + 1) / 2))
            turned = self._spectrum * (np.cos(phase) + 1j * np.sin(phase))
            data = fft.irfft2(turned, (len(data), self._size))
            at = self._logs.index(np.log(np.maximum(earlier, 1e-30)))
        return _moved(data, at, np.interp(sine, _SINES, [1, 0]))


def _padded(data: np.ndarray, axis: int, margin: int) -> np.ndarray:
    """With its dead traces filled and its ends carried on level, lest they diffract."""
    from scipy.fft import next_fast_len

    count, pads = data.shape[axis], [(0, 0)] * data.ndim
    pads[axis] = margin, next_fast_len(count + 2 * margin) - count - margin
    return np.pad(_filled(data, axis), pads, "edge")


def predicted(
    stack: Stack, floor: np.ndarray, period: float, water: float, half_offset: float = 0.0
) -> Samples:
    """M, on the grid of the stack, and for a line at any `half_offset`. `floor` is the sea floor's
    time on each trace.
    """
    from scipy import fft, special

    time, wavelength, rank = stack.time, water * period, len(stack.across)
    # Whatever comes later than the record less the water's time has its multiples past the end.
    t = time.values[time.values <= time.last - floor.min() + _ABOVE * period]
    if len(t) < 2:
        return np.zeros_like(stack.data)
    size = fft.next_fast_len(2 * time.n + math.ceil(abs(time.o / time.d)), True)
    band = (band := fft.rfftfreq(size, time.d))[band < _TOP_OF_BAND / period]

    data = stack.data / F(abs(stack.data).max() or 1)
    data = data * (since(stack, floor) / period + _ABOVE).clip(0, 1).astype(F)
    reach = aperture(water * float(floor.max()) / 2, wavelength) + half_offset / 2
    finer = 1 + (rank == 1 and abs(stack.x.d) > wavelength / _TRACES)
    margins = [math.ceil((reach + half_offset / 2) / abs(axis.d)) for axis in stack.across]
    for axis in reversed(range(rank)):
        data = along(axis - data.ndim, _padded, data, axis, margins[axis])
    x = Axis(len(data), 0, abs(stack.x.d))
    sides = [
        resampled(data, 0, x, Axis(finer * x.n, way * half_offset / 2, x.d / finer))
        if finer > 1 or half_offset
        else data
        for way in ((-1, 1) if half_offset else (0,))
    ]
    steps = zip(sides[0].shape, (abs(axis.d) / finer for axis in stack.across), strict=False)
    ks = np.ix_(*(2 * np.pi * fft.fftfreq(n, step) for n, step in steps))

    first = max(0.7 * float(floor.min()) - period, period)
    makers = [_Legs(side, time, t, x.d / finer, water, first) for side in sides]

    def spread(u: float) -> np.ndarray:
        """The shift by u, in wavenumbers; at zero offset, all those of its length."""
        if half_offset:
            return np.exp(1j * ks[0] * u)
        if rank == 1:
            return np.cos(ks[0] * u) * (1 if u else 1 / 2)
        return np.asarray(special.j0(np.hypot(*ks) * u) * (u * _STEPS / wavelength or 1 / 12))

    def term(u: float) -> Samples:
        legs = [
            along(-1, fft.rfft, one.at(half_offset / 2 + way * u), size)[..., : len(band)]
            for one, way in zip(makers, (1, -1), strict=False)
        ]
        product = functools.reduce(transformed, reversed(range(rank)), legs[0] * legs[-1])
        weight = spread(u) * min((1 - abs(u) / reach) / _TAPER, 1)
        return product * weight.astype("c8")[..., None]

    count = int(reach * _STEPS / wavelength)
    bounces = np.arange(-count * bool(half_offset), count + 1) * wavelength / _STEPS
    halves = bounces[::2], bounces[1::2]
    total = sum(each_on(data, lambda some: summed(map(term, some)), halves))
    for axis, (margin, own) in enumerate(zip(margins, stack.across, strict=True)):
        kept = finer * (margin + np.arange(own.n))
        total = along(axis - data.ndim, np.take, transformed(total, axis, back=True), kept, axis)
    delay = np.exp(-2j * np.pi * band * time.o).astype("c8")
    return along(-1, fft.irfft, total * delay, size)[..., : time.n]
