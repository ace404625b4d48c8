"""The targets of a diffraction image in depth."""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.fields import on_grid
from edgewave.data.targets import Targets
from edgewave.methods.imaging.tapers import image_scales
from edgewave.methods.radar.targets import line_targets
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.smoothing import local_mean, local_peaks
from edgewave.numerics.spectra import envelope

#: A focus scores 0.5 at this many times the mean energy of a ring around it, which is 20 dB.
CONTRAST = 100.0
#: The ring's inner and outer radii, in wavelengths. Side lobes lie inside it.
_RING = 1.0, 4.0
#: The columns of the peaks.
PEAKS = "x", "z", "score"


def peaks_in(image: Section, *, period: float) -> tuple[Targets, Section]:
    """(the peaks of the envelope, a section of their scores); `period` is the wavelength."""
    scales = image_scales(image, period)
    energy = np.square(envelope(image.data / F(abs(image.data).max() or 1))).astype(F)
    at, scores = local_peaks(local_mean(energy, [1, 1]), scales.window(1, 1)), np.zeros_like(energy)
    steps = np.array([abs(image.x.d), image.time.d]) / period
    reach = np.ceil(_RING[1] / steps).astype(int)
    distance = np.hypot(
        *np.ix_(*(np.arange(-n, n + 1) * d for n, d in zip(reach, steps, strict=True)))
    )
    ring, core = (distance > _RING[0]) & (distance < _RING[1]), np.exp(-((3 * distance) ** 2))
    padded = np.pad(energy, [(n, n) for n in reach], "reflect")
    painted, found = np.zeros_like(padded), []
    for i, k in zip(*at, strict=True):
        near = np.s_[i : i + ring.shape[0], k : k + ring.shape[1]]
        ratio = energy[i, k] / (CONTRAST * padded[near][ring].mean() + 1e-12)
        found.append(ratio**2 / (1 + ratio**2))
        np.maximum(painted[near], found[-1] * core, out=painted[near])
    scores[:] = painted[reach[0] : -reach[0], reach[1] : -reach[1]]
    (i, k), top = (index + n for index, n in zip(at, reach, strict=True)), energy[at] + F(1e-30)
    x = image.x.values[at[0]] + image.x.d * vertex(
        padded[i - 1, k] / top, 1, padded[i + 1, k] / top
    ).clip(-1, 1)
    z = image.time.values[at[1]] + image.time.d * vertex(
        padded[i, k - 1] / top, 1, padded[i, k + 1] / top
    ).clip(-1, 1)
    return Targets(x=x, z=z, score=np.array(found)), image.like(scores)


def as_targets(peaks: Targets, period: float, depth: Axis, velocity: Section | None) -> Targets:
    """With an interval `velocity` they get their vertical times and mean velocities; else NaN.

    The depth's uncertainty is the image's resolution, a quarter of a wavelength. It says nothing
    of errors in the velocity.
    """
    t, unknown = np.full((2, len(peaks.x)), np.nan)
    for k, (x, z) in enumerate(zip(peaks.x, peaks.z, strict=True) if velocity else ()):
        above = Axis(depth.n, z / depth.n / 2, z / depth.n or depth.d)
        t[k] = 2 * z * np.mean(1 / on_grid(velocity or 0.0, above, Axis(1, x)))
    kind, v = np.full(len(t), "point"), 2 * peaks.z / np.where(t == 0, np.nan, t)
    return line_targets(
        peaks.x, t, peaks.z, v, peaks.score, kind, np.full(len(t), period / 4), unknown, t
    )
