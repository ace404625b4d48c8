"""Radar sites with curved pipes and stones, walked both ways.

Each echo is a Ricker wavelet at the time of the pipe's nearest point, so these test the placing and
the linking of lines, and not the fit of a flank. A seed draws the antenna, the ground, the bends,
the lines' spacing and headings, and each line's time zero and gain.
"""

from typing import NamedTuple

import numpy as np

import edgewave
from edgewave import Axis, Section
from edgewave.data.paths import stretches_in
from edgewave.methods.modelling.wavelets import ricker


class PipeSite(NamedTuple):
    """`pipes` have rows of x, y and depth along each, and `stones` one such row each."""

    lines: list[Section]
    ends: np.ndarray
    pipes: list[np.ndarray]
    stones: np.ndarray
    spacing: float
    delays: np.ndarray
    gains: np.ndarray


def _pipe(rng, side, depth):
    """An arc or an S through the site, which turns by 30 to 110 degrees."""
    s = np.linspace(-0.5, 0.5, 400)
    turn = np.radians(rng.uniform(30, 110)) * rng.choice([-1, 1])
    heading = rng.uniform(0, np.pi) + turn * (
        s if rng.random() < 0.6 else np.cos(2 * np.pi * s) / 2
    )
    places = np.cumsum(np.exp(1j * heading)) * 2 * side / len(s)
    places += side * complex(*rng.uniform(0.35, 0.65, 2)) - places[len(s) // 2]
    return np.column_stack([places.real, places.imag, depth * (1 + rng.uniform(-0.2, 0.2) * s)])


def pipe_site(seed, count=13, pipes=1, stones=1, spacing=None, noise=0.01):
    """`count` lines each way over a square; every other one is walked backwards."""
    rng = np.random.default_rng(seed)
    frequency, v = rng.choice([0.25, 0.4, 0.8]), rng.uniform(0.07, 0.13)
    wavelength = v / frequency
    spacing = (spacing or rng.uniform(0.8, 1.6)) * wavelength
    side, turned = spacing * (count - 1), np.exp(1j * rng.choice([0, rng.uniform(0, np.pi)]))
    depths = wavelength * (rng.uniform(1.5, 2.2) + 2.0 * np.arange(pipes))
    laid = [_pipe(rng, side, depth) for depth in depths]
    loose = []
    while len(loose) < stones:
        at = side * rng.uniform(0.12, 0.88, 2)
        if all(np.hypot(*(one[:, :2] - at).T).min() > 2.5 * wavelength for one in laid):
            loose.append([*at, wavelength * rng.uniform(1.2, 2.5)])
    rows = spacing * np.arange(count)[:, None]
    ends = np.vstack([[0, side] + 1j * rows, [0, 1j * side] + rows])
    ends[1::2] = ends[1::2, ::-1]
    time = Axis(130 + 40 * pipes, 0, 0.1 / frequency, "Time", "ns")
    x = Axis(round(10 * side / wavelength) + 1, 0, 1, "Distance", "m")
    x = Axis(x.n, 0, side / (x.n - 1), "Distance", "m")
    delays = rng.uniform(-0.3, 0.3, len(ends)) / frequency
    gains, lines = np.exp(rng.uniform(-0.5, 0.5, len(ends))), []
    for (first, last), delay, gain in zip(ends, delays, gains, strict=True):
        at, t = np.linspace(first, last, x.n)[:, None], time.values - 1.5 / frequency - delay
        data = 5 * ricker(t, frequency) + noise * rng.normal(size=(x.n, time.n))
        for body in [*laid, *np.array(loose)[:, None]] if loose else laid:
            far = np.hypot(abs(at - body[:, :2] @ [1, 1j]), body[:, 2])
            slant, under = far.min(axis=1, keepdims=True), body[far.argmin(axis=1), 2:]
            data += 0.4 * (under / slant) ** 3 * ricker(t - 2 * slant / v, frequency)
        lines.append(Section(gain * data, time, x).with_acquisition(half_offset=0.0))

    def placed(body):
        at = body[:, :2] @ [1, 1j] * turned
        return np.column_stack([at.real, at.imag, body[:, 2]])

    laid = [placed(one[(abs(one[:, :2] / side - 0.5) <= 0.5).all(axis=1)]) for one in laid]
    loose = placed(np.reshape(loose, (-1, 3)))
    return PipeSite(lines, ends * turned, laid, loose, spacing, delays, gains)


def write_site(site, folder, origin=0j, names=None):
    """The lines, and layout.csv, whose path is returned."""
    rows = ["file,x0,y0,x1,y1"]
    for k, (line, ends) in enumerate(zip(site.lines, site.ends + origin, strict=True)):
        edgewave.write(folder / (name := (names or {}).get(k, f"line{k}.rsf")), line)
        rows.append(",".join([f'"{name}"', *(f"{one:.4f}" for one in ends.view(float))]))
    (folder / "layout.csv").write_text("\n".join(rows) + "\n")
    return folder / "layout.csv"


def against(path, pipe):
    """(how far the path strays from the pipe, how far any of the pipe is from the path, the worst
    share by which a depth is off)
    """
    drawn = np.vstack(
        [
            np.linspace(a, b, 20)
            for one in stretches_in(path)
            for a, b in zip(one, one[1:], strict=False)
        ]
    )
    apart = abs(drawn[:, None, :2] - pipe[:, :2]) @ [1, 1j]
    depths = drawn[:, 2] / pipe[abs(apart).argmin(axis=1), 2]
    return abs(apart).min(axis=1).max(), abs(apart).min(axis=0).max(), abs(depths - 1).max()
