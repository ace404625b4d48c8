"""The targets of a diffraction image in depth."""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.fields import on_grid
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import probability
from edgewave.methods.detection.echoes import focus_columns
from edgewave.methods.detection.planes import SAMPLES, TRACES, image_planes
from edgewave.methods.detection.teaching import Detector
from edgewave.methods.radar.targets import line_targets
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import analytic

#: The focus is sought within this many samples and traces of the network's apex.
_NEAR = 2
#: The simulated depth images are packed with targets, since each costs so much to make. The odds
#: are those of an image with this many times fewer.
_SPARSER = 4.0


def foci_in_depth(
    foci: Section, image: Section | None = None, *, detector: Detector
) -> tuple[Targets]:
    """Of a diffraction image on the network's grid, and of any conventional one."""
    planes = image_planes(foci.data, image.data if image else None)
    apexes = detector.corrected(detector.apexes(planes, foci.time, foci.x))
    signal = analytic(foci.data)
    size, lags = local_mean(abs(signal), [0.5, 0.5]), np.arange(-_NEAR, _NEAR + 1)
    i, k = (
        (np.round(axis.index(at)).astype(int)[:, None] + lags).clip(0, axis.n - 1)
        for axis, at in ((foci.x, apexes.x), (foci.time, apexes.t))
    )
    weights = size[i[:, :, None], k[:, None]].astype(float)
    weights = (weights / (weights.max(axis=(1, 2), keepdims=True, initial=0) + 1e-300)) ** 8 + 1e-30
    across, down = (
        (weights.sum(axis=3 - n) * at).sum(axis=1) / weights.sum(axis=(1, 2))
        for n, at in ((1, i), (2, k))
    )
    found = Targets(
        x=foci.x.o + foci.x.d * across,
        z=foci.time.o + foci.time.d * down,
        score=probability(apexes.logit - np.log(_SPARSER)),
        edge=apexes.edge > 0,
        **focus_columns(signal, (across, down), [TRACES, SAMPLES]),
    )
    return (found,)


def as_targets(peaks: Targets, period: float, depth: Axis, velocity: Section | None) -> Targets:
    """With an interval `velocity` they get their vertical times and mean velocities; else NaN.

    The depth's uncertainty is the image's resolution, a quarter of a wavelength. It says nothing
    of errors in the velocity.
    """
    t, unknown = np.full((2, len(peaks.x)), np.nan)
    for k, (x, z) in enumerate(zip(peaks.x, peaks.z, strict=True) if velocity else ()):
        above = Axis(depth.n, z / depth.n / 2, z / depth.n or depth.d)
        t[k] = 2 * z * np.mean(1 / on_grid(velocity or 0.0, above, Axis(1, x)))
    kind, v = np.where(peaks.edge, "edge", "point"), 2 * peaks.z / np.where(t == 0, np.nan, t)
    blur = np.full(len(t), period / 4)
    found = line_targets(peaks.x, t, peaks.z, v, peaks.score, kind, blur, unknown, t)
    echo = {name: peaks.columns[name] for name in ("amplitude", "polarity", "amplitude_error")}
    return found.with_columns(**echo, x_error=2 * blur, t_error=2 * blur / v)
