"""Migrated thin beds with faults, as a line or a volume.

A migration returns the reflectivity under the pulse, cut to the dips that it was allowed. So that
is what is made, in plain numpy. The folds, the faults' dips, ends and curves, the sampling and the
noise's colour are all drawn from the seed.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, maximum_filter

from edgewave import Axis, Section, Volume


class Fault(NamedTuple):
    """`x` and `t` are its middle; `dip` and `strike` are in degrees, the strike from x to y."""

    x: float
    t: float
    dip: float
    strike: float
    cells: np.ndarray


class Faulted(NamedTuple):
    image: Section | Volume
    faults: list[Fault]
    velocity: float
    period: float

    def near(self, traces=4):
        """The samples within so many traces of a fault."""
        cells = np.any([one.cells for one in self.faults], axis=0)
        return maximum_filter(cells, [2 * traces + 1] * (cells.ndim - 1) + [1])


def _smooth(rng, shape, radii):
    values = gaussian_filter(rng.standard_normal(shape), radii, mode="wrap")
    return values / values.std()


def faulted(seed, throw=0.25, noise=0.05, shape=(400, 400), count=3, points=()):
    """`throw` is in periods, and `noise` is over the image's rms. `points` are rows of indices."""
    rng, margin = np.random.default_rng([seed, 28]), 16
    period, speed = 1 / rng.uniform(20, 35), rng.uniform(2000, 3500)
    step = speed * period / 2 / rng.uniform(2.2, 5.5)
    time, fine = Axis(shape[-1], 0.4, 0.004, "Time", "s"), 4
    grid = [fft.next_fast_len(n + 2 * margin) for n in shape[:-1]]
    *y, x, t = np.ix_(*(np.arange(n) - margin for n in grid), np.arange(fine * time.n) / fine)
    y = y[0] - shape[0] / 2 if y else 0
    folds = rng.uniform(20, 50)
    age = t + _smooth(rng, grid, folds)[..., None] * folds * rng.uniform(0.03, 0.12) * (
        0.5 + t / time.n
    )
    age = age + rng.uniform(-0.15, 0.15) * x
    faults, inside = [], (*(slice(margin, margin + n) for n in shape[:-1]), slice(0, None, fine))
    for place in shape[-2] * ((np.arange(count) + 0.5 + rng.uniform(-0.1, 0.1, count)) / count):
        dip, side = rng.uniform(62, 88), rng.choice([-1, 1])
        strike = rng.uniform(65, 115) if len(shape) > 2 else 90
        lean = side * speed * time.d / 2 / step / np.tan(np.radians(dip))  # traces a sample
        middle, half = time.n * rng.uniform(0.45, 0.55), time.n * rng.uniform(0.3, 0.6)
        half = min(half, 0.35 * shape[-2] / count / abs(lean))
        down = (t - middle) / half
        across = (x - place) * np.sin(np.radians(strike)) - y * np.cos(np.radians(strike))
        across = across - lean * half * (down + rng.uniform(0, 0.08) * down**2)
        # The throw dies out over the last fifth at each end, and the beds sag back away from it.
        size = throw * period / time.d * (5 * (1 - abs(down))).clip(0, 1)
        age = age - side * size * np.sign(across) / 2 * np.exp(-((across / 60) ** 2))
        cells = ((abs(across) < 0.75) & (size > 0))[inside]
        faults.append(Fault(place * step, time.o + middle * time.d, dip, strike, cells))
    ages = np.arange(-time.n, 2 * time.n, 1 / 16)
    series = rng.standard_normal(len(ages)) * (rng.random(len(ages)) < rng.uniform(0.01, 0.06))
    beds = np.interp(age, ages, gaussian_filter(series, 5)).astype("f4")
    beds *= 1 + 0.2 * np.repeat(_smooth(rng, (*grid, time.n), [25] * len(grid) + [10]), fine, -1)
    for *at, k in points:
        beds[(*np.add(at, margin), k * fine)] += 30 * 2 ** len(at) * beds.std()
    f = fft.rfftfreq(2 * time.n, time.d)
    k = np.sqrt(sum(one**2 for one in np.ix_(*(fft.fftfreq(n, step) for n in grid))))[..., None]
    steepness = k * speed / 2 / np.maximum(f, 1e-6) / np.tan(np.radians(rng.uniform(45, 70)))
    pulse, dips = (
        (f * period) ** 2 * np.exp(-((f * period) ** 2)),
        np.exp(-(np.minimum(steepness, 9) ** 4)),
    )

    def seen(spectrum, response):
        axes = range(len(grid))
        whole = fft.ifftn(fft.fftn(spectrum, axes=axes) * response, axes=axes)
        values = fft.irfft(whole, 2 * time.n)[(*inside[:-1], slice(time.n))]
        return values / values.std()

    image = seen(fft.rfft(beds, 2 * fine * time.n)[..., : len(f)], pulse * dips)
    hiss = fft.rfft(rng.standard_normal((*grid, 2 * time.n), "f4"))
    image += noise * seen(hiss, [pulse * dips, pulse, 1][rng.integers(3)])
    axes = [Axis(n, 0, step, name, "m") for n, name in zip(shape[-2::-1], "XY", strict=False)]
    made = (Section if len(axes) == 1 else Volume)(image, time, *axes)
    return Faulted(made, faults, speed, period)


def share_near(image, near):
    """The part of the energy that lies there."""
    energy = np.square(image, dtype=float)
    return float(energy[near].sum() / (energy.sum() or 1))


def faults_found(made, picks):
    """(pairs of a true fault and the row that lists it; the number of other rows of that kind)

    A row's middle must lie within four traces of the fault.
    """
    rows, image, pairs = picks.where(picks.kind == "fault"), made.image, []
    places = [rows.columns[name] for name in "yxt"[-image.data.ndim :]]
    axes = zip((*image.across, image.time), places, strict=True)
    at = tuple(np.round(axis.index(one)).astype(int).clip(0, axis.n - 1) for axis, one in axes)
    for fault in made.faults:
        on = np.flatnonzero(made._replace(faults=[fault]).near()[at])
        pairs += [(fault, rows.where(k)) for k in on[:1]]
    return pairs, len(rows) - len(pairs)
