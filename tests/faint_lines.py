"""Lines whose diffractions are hard to see: under a narrow beam, or dense and under the noise."""

import numpy as np

from edgewave import Axis, Section
from edgewave.methods.modelling.wavelets import ricker
from support import noise
from thin_beds import thin_beds


def narrow_beam(seed, width=14.0, hiss=0.01):
    """(a sub-bottom profile at 1500 m/s with two reflectors and five points, their diffractions)

    The beam's amplitude is down to 1/e at `width` degrees from the vertical.
    """
    rng = np.random.default_rng([seed, 80])
    time, x = Axis(200, 0.014, 5e-5, "Time", "s"), Axis(300, 0, 0.125, "Midpoint", "m")
    t, m, weak = time.values, x.values[:, None], 0
    for place, depth in zip(np.linspace(6, 31, 5), rng.uniform(12.7, 16, 5), strict=True):
        beam = np.exp(-((np.degrees(np.arctan2(m - place, depth)) / width) ** 2))
        weak = weak + 0.15 * beam * ricker(t - np.hypot(m - place, depth) / 750, 3000.0)
    strong = ricker(t - 0.016 + 0 * m, 3000.0) + 0.5 * ricker(t - 0.022 - 2e-5 * m, 3000.0)
    data = strong + weak + hiss * noise(x.n, time.n, seed=seed)
    return Section(data.astype("f4"), time, x), weak


def dense_scattering(seed, shape=(600, 450), count=500, decibels=-12.0):
    """(points alone, that many `decibels` over white noise; their diffractions; the velocity)"""
    made = thin_beds(seed, shape, count=count)
    weak = made.diffractions
    line = Section(
        weak + weak.std() * 10 ** (-decibels / 20) * noise(*shape, seed=seed),
        made.time,
        *made.across,
    )
    return line, weak, line.like(np.tile(made.velocity, (shape[0], 1)))
