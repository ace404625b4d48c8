"""Free-surface multiples, predicted from a zero-offset section or volume alone.

A multiple is one recorded event followed by another, joined where it bounces at the sea's surface.
So all of them, peg-legs and diffracted ones too, are the data convolved with themselves and summed
over that bounce (Verschuur, Berkhout and Wapenaar, 1992, Geophysics 57, 1166). At zero offset the
two legs are the same path both ways, whose midpoint lies at the half-offset h from the trace:

    M(x, ω) = Σ_h D(x + h, |h|, ω)².

The offsets were not recorded, and are made by inverse moveout at the water's velocity. In a volume
h runs over a disc, and each ring of it is the kernel J₀(k h). M has the source's pulse twice, and
overstates the higher orders, so it must be matched to the data before it is subtracted.
"""

import math

import numpy as np

from edgewave.data.axes import Stack, live_traces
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
    return float(np.clip(_OF_DEPTH * depth, *(radius * one for one in _FRESNEL_RADII)))


def _filled(data: np.ndarray) -> np.ndarray:
    """Dead traces take the nearest live one, as a gap would be predicted to diffract."""
    if (live := live_traces(data)).all():
        return data
    from scipy.ndimage import distance_transform_edt

    return np.asarray(data[tuple(distance_transform_edt(~live, None, False, True))])


def predicted(stack: Stack, floor: np.ndarray, period: float, water: float) -> np.ndarray:
    """M, on the grid of the stack. `floor` is the sea floor's time on each trace."""
    from scipy import fft, special

    time, wavelength = stack.time, water * period
    data = _filled(stack.data / F(abs(stack.data).max() or 1))
    data = data * ((time.values - floor[..., None]) / period + _ABOVE).clip(0, 1).astype(F)
    finer = 1 + (data.ndim == 2 and abs(stack.x.d) > wavelength / _TRACES)
    if finer > 1:
        data = resampled(data, 0, stack.x, stack.x.sampled(0, 1 / 2, 2 * stack.x.n - 1))
    steps = [abs(axis.d) / finer for axis in stack.across]
    reach = aperture(water * float(floor.max()) / 2, wavelength)
    # The ends are carried on level, so that they do not diffract either.
    margins = [math.ceil(reach / step) for step in steps]
    counts = [fft.next_fast_len(n + 2 * m) for n, m in zip(data.shape, margins, strict=False)]
    pads = [(m, size - n - m) for m, size, n in zip(margins, counts, data.shape, strict=False)]
    ks = (2 * np.pi * fft.fftfreq(n, step) for n, step in zip(counts, steps, strict=True))
    k = np.sqrt(sum(one**2 for one in np.ix_(*ks)))

    # Whatever comes later than the record less the water's time has its multiples past the end.
    t = time.values[time.values <= time.last - floor.min() + _ABOVE * period]
    if len(t) < 2:
        return np.zeros_like(stack.data)
    size = fft.next_fast_len(2 * time.n + math.ceil(abs(time.o / time.d)), True)
    frequencies = fft.rfftfreq(size, time.d)
    band, rows = frequencies[frequencies < _TOP_OF_BAND / period], data.reshape(-1, time.n)
    axes, offsets = tuple(range(len(steps))), np.arange(0, reach, wavelength / _STEPS)

    def terms(some: np.ndarray) -> np.ndarray:
        total = np.zeros((*counts, len(band)), "c8")
        for h in some:
            sine = 2 * h / water / np.maximum(t, time.d / 2)
            leg = resample(rows, time.index(t * np.sqrt((1 - sine**2).clip(0)))[None])
            leg *= np.interp(sine, _SINES, [1, 0]).astype(F)
            square = np.square(fft.rfft(leg, size)[:, : len(band)]).reshape(*data.shape[:-1], -1)
            if len(steps) == 1:
                ring = np.cos(k * h) * (1 if h else 1 / 2)
            else:
                ring = special.j0(k * h) * (h * _STEPS / wavelength or 1 / 12)
            square = fft.fftn(np.pad(square, [*pads, (0, 0)], "edge"), axes=axes, overwrite_x=True)
            total += square * (ring * min((1 - h / reach) / _TAPER, 1)).astype(F)[..., None]
        return total

    total = fft.ifftn(np.add(*each(terms, [offsets[::2], offsets[1::2]])), axes=axes)
    own = tuple(slice(m, m + n, finer) for m, n in zip(margins, data.shape, strict=False))
    delay = np.exp(-2j * np.pi * band * time.o).astype("c8")
    return np.asarray(fft.irfft(total[own] * delay, size)[..., : time.n], F)
