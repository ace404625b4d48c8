"""A level sea over beds and points, by image sources: the same record with and without multiples.

All is at the water's velocity, so that each bounce in the water is exactly a mirror.
"""

import numpy as np

from edgewave import Axis, Gathers, Section, Volume
from edgewave.data.axes import simplest
from edgewave.methods.modelling.wavelets import ricker
from support import noise
from thin_beds import delayed

WATER, FREQUENCY, DEPTH = 1500.0, 400.0, 12.0
TIME = Axis(200, 0, 0.0003, "Time", "s")
#: Rows of x, y, depth and strength. The last lies just under the floor's multiple.
POINTS = np.array([[35, 21, 15, 0.2], [70, 21, 19, 0.2], [105, 21, 27.5, 0.2]])
BEDS = (16.5, 0.05), (21, -0.04), (29, 0.04)


def sea_record(multiples=True, half_offsets=(0,), lines=1, traces=200, floor=0.3, points=POINTS):
    """With one line, the points lie under it."""
    x, y = Axis(traces, 0, 0.7, "X", "m"), Axis(lines, 0, 0.7, "Y", "m")
    h, m = np.array(half_offsets, float), x.values[:, None]
    across = y.values[:, None, None] if lines > 1 else points[0, 1]

    def echo(path, strength):
        return (strength * 2 * DEPTH / path)[..., None] * ricker(
            TIME.values - path[..., None] / WATER, FREQUENCY
        )

    data = np.zeros((lines, traces, len(h), TIME.n))
    for trips in range(4 if multiples else 1):
        fading = (-floor) ** trips
        data += echo(2 * np.hypot(h, (trips + 1) * DEPTH), floor * fading)
        for z, strength in BEDS:
            data += echo(2 * np.hypot(h, z + trips * DEPTH), strength * fading * (trips + 1))
        for down in range(trips + 1):
            for place, side, z, strength in points:
                legs = (
                    np.sqrt(
                        (m + way * h - place) ** 2 + (across - side) ** 2 + (z + 2 * n * DEPTH) ** 2
                    )
                    for way, n in ((-1, down), (1, trips - down))
                )
                path = sum(legs)
                data += echo(path, floor * strength * fading * 2 * (z + trips * DEPTH) / path)
    if lines > 1:
        return Volume(data[:, :, 0], TIME, x, y)
    return simplest(Gathers(data[0], TIME, x, h)) if h.any() else Section(data[0, :, 0], TIME, x)


def in_swell(lines, traces):
    """A volume whose floor dips across the lines, each with its own swell; some traces are dead."""
    calm = sea_record(lines=lines, traces=traces, points=np.array([[30, 7, 15, 0.2]]))
    waves = np.sin(calm.x.values / 2 + 6 * noise(lines, 1)) + np.linspace(-2, 2, lines)[:, None]
    data = delayed(calm.data, 1.5e-4 * waves, TIME.d) + 2e-4 * noise(*calm.data.shape)
    data[3, 40:43] = data[11] = 0
    return calm.like(data)


def fall(recorded, cleaned, twin):
    """By how many decibels the distance from the twin falls."""
    before, after = (
        np.sum((one.data - twin.data).astype(float) ** 2) for one in (recorded, cleaned)
    )
    return float(10 * np.log10(before / after))
