"""Thin beds in tight parallel folds, whose synclines give bow ties; with or without points."""

import numpy as np
from scipy import fft

from edgewave import Axis
from thin_beds import ThinBeds, _explode


def folds(seed, count=10, decibels=-20.0):
    """The folds' length, steepness and shape are drawn, as are the velocity and the sampling.

    With `count=0` the beds are the same, and there are no points.
    """
    rng, margin = np.random.default_rng([seed, 79]), 120
    speed, frequency, steepest = rng.uniform([1700, 20, 18], [3200, 30, 34])
    time = Axis(380, 0, 0.004, "Time", "s")
    x = Axis(480, 0, speed / frequency / rng.uniform(7, 10), "Midpoint", "m")
    places = x.d * (np.arange(x.n + 2 * margin) - margin)
    length, overtone = rng.uniform([0.22 * x.last, 0], [0.5 * x.last, 0.2])
    turns = 2 * np.pi * places[:, None] / length * [1, rng.uniform(1.3, 2.2)]
    relief = np.sin(turns + rng.uniform(0, 2 * np.pi, 2)) @ [1, overtone]
    relief *= np.tan(np.radians(steepest)) / abs(np.gradient(relief, x.d)).max()
    age = np.arange(-1, time.last + 1, time.d / 8)
    series = rng.standard_normal(len(age)) * (rng.random(len(age)) < 0.05)
    series *= age > 2 * abs(relief).max() / speed + 0.08
    series = fft.irfft(fft.rfft(series) * (fft.rfftfreq(len(age), 1 / 8) < 0.42), len(age))
    beds = np.interp(time.values - 2 * relief[:, None] / speed, age, series)
    # Beds that stop short would diffract, so they fade at the sides and at the bottom.
    inward = np.minimum(np.arange(len(places)), np.arange(len(places))[::-1]) / (margin / 2)
    beds *= np.outer(inward.clip(0, 1), ((time.last - time.values) / 0.12).clip(0, 1))
    at = rng.integers([0.12 * x.n, 0.2 * time.n], [0.88 * x.n, 0.8 * time.n], (count, 2))
    spikes, sizes = np.zeros_like(beds), rng.choice([-1, 1], count) * rng.uniform(0.7, 1.3, count)
    spikes[at[:, 0] + margin, at[:, 1]] = sizes
    velocity = np.full(time.n, speed)
    records = _explode(np.stack([beds, spikes]), time, [x.d], velocity, frequency, np.inf)
    strong, weak = records[:, margin:-margin].astype("f4")
    strong /= strong.std()
    weak *= 10 ** (decibels / 20) / (weak.std() or 1)
    return ThinBeds(strong, weak, time, (x,), velocity, at * [x.d, time.d], frequency)
