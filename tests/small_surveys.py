"""The five kinds of data, each as small as will still show a target, and the files around them."""

import struct
from dataclasses import replace

import numpy as np

import edgewave
from edgewave import Acquisition, Axis, Section, Surface, Volume
from edgewave.methods.modelling.wavelets import ricker
from support import noise, pipe_here

TIME = Axis(80, 0.004, 0.004, "Time", "s")
X = Axis(48, 0, 12.5, "Midpoint", "m")
RAYS = "sfraymodel vel=2000 reflectors=-900,90,1500,120 strength=0.03"
RAYS += " nt=80 dt=0.004 t0=0.004 freq=30"


def radar_line(seed=0, bars=((1.0, 0.4), (2.0, 0.6)), count=100):
    """Raw: a direct wave 2 ns late, a slow drift, and bars in ground of 0.1 m/ns."""
    time, x = Axis(128, 0, 0.2, "Time", "ns"), Axis(count, 0, 0.03, "Distance", "m")
    t, at, h = time.values - 2, x.values[:, None], 0.05
    jitter = 0.1 * noise(x.n, 1, seed=seed)
    data = 3 * ricker(t - 2 * h / 0.2998 - jitter, 0.5) + 0.3 * np.exp(-time.values / 20)
    for place, depth in bars:
        path = np.hypot(at - h - place, depth) + np.hypot(at + h - place, depth)
        data = data + 0.5 * (2 * depth / path) ** 2 * ricker(t - path / 0.1 - jitter, 0.5)
    data += 0.003 * noise(x.n, time.n, seed=seed)
    return Section(data, time, x, acquisition=Acquisition(half_offset=h))


def dzt_bytes(line):
    """A GSSI file of one channel and 32 bits."""
    words = 255, 1024, line.time.n, 32, 0, 0, 1 / line.x.d, 0, 0, line.time.n * line.time.d, 1
    return struct.pack("<5H5f22xH", *words).ljust(1024, b"\0") + (
        (1e6 * line.data).astype("<i4").tobytes()
    )


def with_faults(data, seed=0):
    """With statics, gains and a burst to correct."""
    rng, traces = np.random.default_rng(seed), data.data.shape[:-1]
    delays, cycles = rng.normal(0, 0.5, (*traces, 1)), np.fft.rfftfreq(data.time.n)
    moved = np.fft.irfft(np.fft.rfft(data.data) * np.exp(-2j * np.pi * cycles * delays))
    moved *= np.exp(rng.normal(0, 0.15, (*traces, 1)))
    moved.reshape(-1, data.time.n)[9, 40:50] += 3 * abs(moved).max() * noise(10)
    return data.like(moved)


def small_volume():
    time, x, y = replace(TIME, n=56), Axis(26, 0, 15, "X", "m"), Axis(24, 0, 15, "Y", "m")
    across, down = np.meshgrid(x.values, y.values)
    point = np.sqrt((across - 190) ** 2 + (down - 170) ** 2 + 130**2)[..., None] / 1000
    level = 0.07 + 5e-5 * across[..., None]
    data = ricker(time.values - level, 30) + 0.2 * ricker(time.values - point, 30)
    return Volume(data + 0.003 * noise(*data.shape), time, x, y)


def hills(x=X):
    return Surface(x.values, 100 + 8 * np.sin(x.values / 90))


def write_all(folder):
    """shots.sgy, line0.DZT to line4.DZT, and as RSF: stack, gathers, cube, volume and radar."""
    line = f"{RAYS} points=300,190 noise=0.005"
    pipe_here(folder, None, f"{line} nx={X.n} dx={X.d}", "stack.rsf")
    pipe_here(folder, None, f"{line} nx={X.n} dx={X.d} nh=3 h0=12.5 dh=50 CDPtype=2", "gathers.rsf")
    pipe_here(folder, None, f"{line} nx=22 dx=25 nh=8 h0=0 dh=12.5 shots=y", "cube.rsf")
    pipe_here(folder, "cube.rsf", "sfseisexport", "shots.sgy")
    for name in ("stack.rsf", "gathers.rsf"):
        edgewave.write(folder / name, with_faults(edgewave.read(folder / name)))
    edgewave.write(folder / "volume.rsf", with_faults(small_volume()))
    edgewave.write(folder / "radar.rsf", radar_line())
    for k in range(5):
        (folder / f"line{k}.DZT").write_bytes(dzt_bytes(radar_line(k, [(0.9, 0.4)], 60)))
