"""Sparker lines by finite differences, with a free surface and density, shot by shot.

The water's depth, the floor's shape and hardness, the beds, the boulders, the source's frequency
and the swell are all drawn from the seed. Half the lines keep their direct wave.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

import edgewave
from edgewave import Axis, Gathers, Section
from edgewave.data.axes import simplest
from edgewave.data.medium import Medium
from edgewave.data.targets import without_multiples
from edgewave.methods.modelling.wavelets import ricker
from edgewave.methods.modelling.waves import Simulator
from edgewave.numerics.threads import each
from support import DATA, noise
from thin_beds import delayed


class Sparker(NamedTuple):
    """`boulders` has rows of x, apex time, the depth of its top under the seabed, and diameter."""

    data: Section | Gathers
    boulders: np.ndarray
    floor: np.ndarray  # the water's depth at each trace
    heave: np.ndarray  # the delay of each trace's primaries
    wavelength: float
    frequency: float
    about: str


def _floor(rng, x, depth, wavelength):
    """Dipping, or with sand waves over a part of the line, or both."""
    kind = rng.choice(["dipping", "wavy", "dipping and wavy"])
    along = x / x.max()
    floor = depth + ("dipping" in kind) * rng.choice([-1, 1]) * rng.uniform(1, 4) * (along - 0.5)
    length = rng.uniform(3.5, 9) * wavelength
    patch = np.clip(6 * (0.3 - abs(along - rng.uniform(0.2, 0.8))), 0, 1) * ("wavy" in kind)
    return floor + patch * rng.uniform(0.006, 0.02) * length * np.sin(2 * np.pi * x / length), kind


def _earth(rng, x, z, floor, water, wavelength):
    """(the velocity, the density), with each base spread over the cell that it cuts."""

    def under(base):
        return ((z.values - base[:, None]) / z.d + 0.5).clip(0, 1)

    speed, density = rng.uniform(1560, 1750), rng.uniform(1.4, 1.9)
    model = np.array([water, 1.0])[:, None, None] + np.multiply.outer(
        [speed - water, density - 1], under(floor)
    )
    for base in np.sort(rng.uniform(floor.mean() + 2, z.last, rng.integers(3, 8))):
        bumps = gaussian_filter1d(rng.standard_normal(x.n), 8 * wavelength / x.d, mode="wrap")
        base = base + rng.uniform(0.1, 0.6) * bumps / bumps.std()
        base = np.maximum(base + rng.uniform(-0.01, 0.01) * (x.values - x.values.mean()), floor)
        model *= 1 + np.multiply.outer(rng.uniform(-0.02, 0.05, 2), under(base))
    grain = gaussian_filter(rng.standard_normal(model.shape[1:]), (rng.uniform(2, 10), 1))
    return model * (1 + rng.uniform(0.0005, 0.003) * grain / grain.std() * under(floor))


def sparker_line(seed, count=8, traces=280, channels=None):
    rng = np.random.default_rng([seed, 26])
    frequency, water, depth = rng.uniform(300, 550), rng.uniform(1470, 1520), rng.uniform(8, 30)
    wavelength = water / frequency
    cell = wavelength / 11
    line = Axis(traces, 0, cell * rng.choice([1.5, 2]), "Distance", "m")
    x = Axis(int(line.last / cell) + 1, 0, cell, "Distance", "m")
    z = Axis(int((depth + 20) / cell), 0, cell, "Depth", "m")
    floor, kind = _floor(rng, x.values, depth, wavelength)
    model = _earth(rng, x, z, floor, water, wavelength)
    times, boulders = np.cumsum(2 * cell / model[0], axis=1) - cell / water, []
    for place in line.last * (np.linspace(0.1, 0.9, count) + rng.uniform(-0.2, 0.2, count) / count):
        size, i = 0.1 * 3.5 ** rng.random() * wavelength, round(place / cell)
        top = floor[i] + rng.uniform(0, 11)
        apart = np.hypot(x.values[:, None] - place, z.values - top - size / 2)
        inside = ((size / 2 - apart) / cell + 0.5).clip(0, 1)
        model += inside * (np.array([rng.uniform(2800, 3600), 2.6])[:, None, None] - model)
        boulders.append((place, np.interp(top, z.values, times[i]), top - floor[i], size))

    # The boat and the sea around it rise together; or, in short seas, the boat alone.
    height, together = rng.choice([0, *rng.uniform(0.1, 0.4, 2)]), rng.random() < 0.7
    lengths = rng.uniform(7, 25) * rng.uniform(0.8, 1.25, (3, 1))
    rise = np.sin(2 * np.pi * (line.values / lengths + rng.random((3, 1)))).sum(axis=0)
    rise *= height / abs(rise).max()
    channels = channels or rng.choice([1, 8])
    offsets = line.d * (rng.integers(2, 5) + 2 * np.arange(channels))
    dt, tow = 0.11 / frequency, rng.uniform(0.3, 0.7)
    time = Axis(int(2 * max(2 * depth + 14, 36) / water / dt), 0, dt, "Time", "s")
    margin = max(1.2 * depth, 22)

    def shoot(k, direct_only=False):
        ends = x.index(line.values[k] + np.array([-2, 2.5]) * margin)
        near = slice(*ends.clip(0, x.n).astype(int))
        lowered = Axis(z.n, together * rise[k], z.d)
        speed, density = (Section(one[near], lowered, x.window(near)) for one in model)
        waves = Simulator(Medium(speed), time, frequency, zero_phase=True, density=density, tow=tow)
        return waves.shot(line.values[k], line.values[k] + offsets, margin, direct_only)

    # Every other shot lies alike on the grid, and so has the same direct wave.
    shots, direct = each(shoot, range(line.n)), each(partial(shoot, direct_only=True), [0, 1])
    heave = 2 * rise / water
    direct = np.tile(direct, (traces // 2, 1, 1))
    shots = delayed(np.array(shots) - direct, (not together) * heave[:, None], dt)
    shots = (shots + (rng.random() < 0.5) * direct) / abs(shots).max()
    hiss = gaussian_filter1d(rng.standard_normal(shots.shape), 1.0)
    shots += 10 ** rng.uniform(-2.7, -1.9) * hiss / hiss.std()
    # Channel j of shot k has its midpoint at trace k + j.
    gathers = np.zeros_like(shots)
    for j in range(channels):
        gathers[j:, j] = shots[: line.n - j, j]
    middle = Axis(line.n, offsets[0] / 2, line.d, "Distance", "m")
    data = simplest(Gathers(gathers, time, middle, offsets / 2))
    if channels == 1 and rng.random() < 0.5:  # as often, the header does not give the offset
        data = data.with_acquisition(half_offset=None)
    about = f"{depth:.0f} m, {kind}, swell {height:.2f} m, {channels} ch., {frequency:.0f} Hz"
    depths = np.interp(middle.values, x.values, floor)
    return Sparker(data, np.array(boulders), depths, heave, wavelength, frequency, about)


def shared_lines():
    """The three files of the example data, by name."""
    rows = np.loadtxt(DATA / "marine" / "sparker.csv", delimiter=",", skiprows=1)
    boulders = np.column_stack([rows - [0, 0, 15], np.ones(len(rows))])
    starts = {"sparker.rsf": 0, "sparker-swell.rsf": 0, "sparker.sgy": 1000}
    return {
        name: Sparker(
            edgewave.read(DATA / "marine" / name),
            boulders + [start, 0, 0, 0],
            None,
            None,
            3.75,
            400,
            name,
        )
        for name, start in starts.items()
    }


def boulders_found(line, picks):
    """(the errors in depth under the seabed of those found, in wavelengths; the number of other
    picks; the picks that found one)
    """
    picks, (x, t, under, _) = without_multiples(picks), line.boulders.T
    near = abs(picks.x[:, None] - x) < 0.7 * line.wavelength
    near &= abs(picks.t[:, None] - t) < 1.2 / line.frequency
    found = near.any(axis=0)
    own = picks.where(near.argmax(axis=0)[found] if len(picks) else [])
    own = own.with_columns(size=line.boulders[found, 3])
    below = own.columns.get("below_seabed", np.inf)
    return (below - under[found]) / line.wavelength, len(picks) - found.sum(), own


def drawn_sea():
    """A level floor at 20 ms, its multiple, and one boulder, as wavelets on their exact curves."""
    time, x = Axis(200, 0, 0.00025, "Time", "s"), Axis(120, 0, 0.7, "Distance", "m")
    slant = np.hypot(x.values[:, None] - 40, 20)
    events = (1, 0.02), (-0.3, 0.04), (0.15 * (20 / slant) ** 2, slant / 750)
    data = sum(size * ricker(time.values - t, 450) for size, t in events)
    return Section(data + 0.003 * noise(x.n, time.n), time, x)
