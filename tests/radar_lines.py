"""Raw radar lines from sfwavemodel: metal bars of real radius in two lossy layers.

A seed sets the antenna (0.4 to 2 GHz), the ground, and bars in a row, scattered or in two mats.
Lengths are drawn in wavelengths, so a 400 MHz line holds pipes and a 2 GHz one rebar.
"""

from typing import NamedTuple

import numpy as np

from edgewave import Axis, Section
from edgewave.methods.modelling.wavelets import ricker
from support import noise

AIR = 0.2998  # m/ns
METAL = 1e4  # a loss, in 1/ns, that lets no field in


class Line(NamedTuple):
    """`bars` has rows of x, the depth of the top, and the mean velocity down to it."""

    raw: Section
    half_offset: float
    bars: np.ndarray
    wavelength: float


def _places(rng, layout, length):
    """Rows of x and the depth of the top, in wavelengths."""
    if layout == "scattered":
        x = np.arange(rng.uniform(1, 2), length - 1, 2.6)
        return np.column_stack([x + rng.uniform(-0.4, 0.4, len(x)), rng.uniform(0.7, 2.4, len(x))])
    spacing = rng.uniform(2, 3) if layout == "row" else rng.uniform(3.2, 4)
    x, cover = np.arange(rng.uniform(0.8, 2), length - 0.8, spacing), rng.uniform(0.6, 1.2)
    top = np.column_stack([x, cover + rng.uniform(-0.03, 0.03, len(x))])
    lower = top + [rng.uniform(0.8, 1.8), rng.uniform(0.7, 1.2)]
    return top if layout == "row" else np.vstack([top, lower[lower[:, 0] < length - 0.8]])


def modelled_line(sh, seed, length=12.0, air=None):
    """The antennas lie on the ground under air, but for one seed in four, where they are buried."""
    rng = np.random.default_rng(seed)
    frequency, upper = rng.choice([0.4, 0.9, 1.5, 2.0]), rng.uniform(0.085, 0.13)
    lower, wavelength = upper * rng.uniform(0.85, 1.12), upper / frequency
    places = _places(rng, ("row", "scattered", "mats")[seed % 3], length) * wavelength
    radius, boundary = wavelength * rng.uniform([0.06, 0.4], [0.18, 1.8])
    cell = wavelength / 18
    depth = Axis(72, -3.5 * cell, cell, "Depth", "m")
    x = Axis(round(length * 18) + 37, -18 * cell, cell, "Distance", "m")
    speed = np.where(depth.values < boundary, upper, lower) + np.zeros((x.n, 1))
    loss = frequency * np.where(depth.values < boundary, *rng.uniform(0.05, 0.35, 2)) + 0 * speed
    if seed % 4 != 3 if air is None else air:
        speed[:, depth.values < 0], loss[:, depth.values < 0] = AIR, 0
    boundary = depth.values[depth.values < boundary][-1] + cell / 2
    for at, top in places:
        # On a grid the field vanishes a third of a cell inside the outermost metal nodes' cells.
        inside = np.hypot(x.values[:, None] - at, depth.values - top - radius) <= radius + cell / 3
        loss[inside] = METAL
    sh.write("ground.rsf", Section(speed, depth, x), unit="m/ns")
    sh.write("loss.rsf", Section(loss, depth, x))
    h, step = rng.uniform(0.2, 0.5) * places[:, 1].min(), wavelength / 9
    time, count = Axis(128, 0, 1 / (16 * frequency), "Time", "ns"), round(length * 9)
    sh(
        f"< ground.rsf sfwavemodel loss=loss.rsf freq={frequency} nt={time.n + 24} dt={time.d} "
        f"t0={-24 * time.d} nx={count} dx={step} x0={-h} nh=1 h0={h} direct=y "
        f"margin={1.5 * wavelength} > shots.rsf"
    )
    data = np.fromfile(sh.folder / "shots.rsf@", "f4").reshape(count, -1)
    data = data / abs(data).max()
    data += rng.uniform(0.001, 0.004) * noise(*data.shape, seed=seed)
    time = Axis(data.shape[1], 0, time.d, "Time", "ns")
    top = places[:, 1]
    mean = top / (np.minimum(top, boundary) / upper + np.maximum(top - boundary, 0) / lower)
    section = Section(data, time, Axis(count, 0, step, "Distance", "m"))
    return Line(section, h, np.column_stack([places, mean]), wavelength)


def drawn_line(points, h=0.0, count=240, step=0.008, layers=(), hiss=0.002, seed=0):
    """Rows of x and z as Ricker wavelets on their exact curves, at 1.5 GHz and 0.1 m/ns.

    `layers` are (time at x = 0, ns a metre, amplitude). There is no direct wave.
    """
    time, x = Axis(256, 0, 0.04, "Time", "ns"), Axis(count, 0, step, "Distance", "m")
    data, at = hiss * noise(x.n, time.n, seed=seed), x.values[:, None]
    for place, z in points:
        legs = np.hypot(at - place - h, z), np.hypot(at - place + h, z)
        beam = ((z * z + h * h) / legs[0] / legs[1]) ** 1.5
        data += beam * ricker(time.values - sum(legs) / 0.1, 1.5)
    for start, dip, size in layers:
        data += size * ricker(time.values - start - dip * at, 1.5)
    return Section(data, time, x)


def as_recorded(line, delay=0.0, ringing=0.0):
    """With a direct wave at 2 ns, a ringing tail and wow; each trace is late by its `delay`."""
    late = 2 + np.broadcast_to(delay, line.x.n)[:, None]
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(512, line.time.d) * late)
    echoes = np.fft.irfft(np.fft.rfft(line.data, 512) * turn)[:, : line.time.n]
    t = line.time.values - late
    tail = ringing * np.sin(2 * np.pi * 1.3 * t) * np.exp(-0.1 * t) * np.clip(t, 0, 1)
    return line.like(echoes + 3 * ricker(t, 1.5) + tail + 2 * np.exp(-line.time.values / 20))
