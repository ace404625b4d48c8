"""Free-surface multiples, predicted from a zero-offset section or volume alone.

A multiple is one recorded event followed by another, joined where it bounces at the sea's surface.
So all of them, peg-legs and diffracted ones too, are the data convolved with themselves and summed
over that bounce (Verschuur, Berkhout and Wapenaar, 1992, Geophysics 57, 1166). With D(m, h) the
data at the midpoint m and the half-offset h, and the bounce at 2 u from m,

    M(m, h, ω) = Σ_u D(m + u − h/2, h/2 + u, ω) D(m + u + h/2, h/2 − u, ω).

Those offsets were not recorded, and are made by inverse moveout at the water's velocity. In a
volume u runs over a disc, and each ring of it is the kernel J₀(k u). M has the source's pulse
twice, and overstates the higher orders, so it must be matched to the data before it is subtracted.
"""

import math

import numpy as np

from edgewave.data.axes import Axis, Stack, live_traces
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled
from edgewave.numerics.threads import each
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
#: The data are kept from this many periods above the floor's peak.
_ABOVE = 2.0


def aperture(depth: float, wavelength: float) -> float:
    """The largest half-offset of the sum, in water of this `depth`."""
    radius = math.sqrt(max(depth, 0) * wavelength) / 2
    return radius * float(np.clip(_OF_DEPTH * depth / (radius or 1), *_FRESNEL_RADII))


def _filled(data: np.ndarray) -> np.ndarray:
    """Dead traces take the nearest live one, as a gap would be predicted to diffract."""
    if (live := live_traces(data)).all():
        return data
    from scipy.ndimage import distance_transform_edt

    return np.asarray(data[tuple(distance_transform_edt(~live, None, False, True))])


def _legs(data: np.ndarray, time: Axis, t: np.ndarray, h: float, water: float) -> np.ndarray:
    """Zero-offset `data[..., time]` as if recorded at the half-offset `h`, at the times `t`."""
    sine = 2 * abs(h) / water / np.maximum(t, time.d / 2)
    moved = resample(data.reshape(-1, time.n), time.index(t * np.sqrt((1 - sine**2).clip(0)))[None])
    return np.asarray(moved * np.interp(sine, _SINES, [1, 0]), F).reshape(*data.shape[:-1], -1)


def _padded(stack: Stack, data: np.ndarray, reach: float, finer: int) -> tuple[np.ndarray, tuple]:
    """(`data` with its ends carried on level, so that they do not diffract; where its traces are)
    """
    from scipy.fft import next_fast_len

    margins = [math.ceil(reach / abs(axis.d)) for axis in stack.across]
    pads = [
        (m, next_fast_len(n + 2 * m) - n - m) for m, n in zip(margins, data.shape, strict=False)
    ]
    own = (
        slice(finer * m, finer * (m + n), finer) for m, n in zip(margins, data.shape, strict=False)
    )
    return np.pad(data, [*pads, (0, 0)], "edge"), tuple(own)


def predicted(
    stack: Stack, floor: np.ndarray, period: float, water: float, half_offset: float = 0.0
) -> np.ndarray:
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

    data = _filled(stack.data / F(abs(stack.data).max() or 1))
    data = data * ((time.values - floor[..., None]) / period + _ABOVE).clip(0, 1).astype(F)
    reach = aperture(water * float(floor.max()) / 2, wavelength) + half_offset / 2
    finer = 1 + (rank == 1 and abs(stack.x.d) > wavelength / _TRACES)
    data, own = _padded(stack, data, reach + half_offset / 2, finer)
    x = Axis(len(data), 0, abs(stack.x.d))
    sides = [
        resampled(data, 0, x, Axis(finer * x.n, way * half_offset / 2, x.d / finer))
        if finer > 1 or half_offset
        else data
        for way in ((-1, 1) if half_offset else (0,))
    ]
    steps = zip(sides[0].shape, (abs(axis.d) / finer for axis in stack.across), strict=False)
    ks = np.ix_(*(2 * np.pi * fft.fftfreq(n, step) for n, step in steps))

    def spread(u: float) -> np.ndarray:
        """The shift by u, in wavenumbers; at zero offset, all those of its length."""
        if half_offset:
            return np.exp(1j * ks[0] * u)
        if rank == 1:
            return np.cos(ks[0] * u) * (1 if u else 1 / 2)
        return np.asarray(special.j0(np.hypot(*ks) * u) * (u * _STEPS / wavelength or 1 / 12))

    def terms(bounces: np.ndarray) -> np.ndarray:
        total = np.zeros((*sides[0].shape[:-1], len(band)), "c8")
        for u in bounces:
            legs = [
                fft.rfft(_legs(side, time, t, half_offset / 2 + way * u, water), size)[
                    ..., : len(band)
                ]
                for side, way in zip(sides, (1, -1), strict=False)
            ]
            weight = spread(u) * min((1 - abs(u) / reach) / _TAPER, 1)
            total += fft.fftn(legs[0] * legs[-1], axes=range(rank)) * weight.astype("c8")[..., None]
        return total

    count = int(reach * _STEPS / wavelength)
    bounces = np.arange(-count * bool(half_offset), count + 1) * wavelength / _STEPS
    total = fft.ifftn(np.add(*each(terms, [bounces[::2], bounces[1::2]])), axes=range(rank))
    delay = np.exp(-2j * np.pi * band * time.o).astype("c8")
    return np.asarray(fft.irfft(total[own] * delay, size)[..., : time.n], F)
