"""The faulted beds of `scons faults`."""

import numpy as np

from edgewave.data.axes import Axis, Section, Volume
from edgewave.io.whole_files import write
from edgewave.methods.modelling.wavelets import ricker

_FREQUENCY = 25.0
#: Each fault's position at 1 s in m, its dip and strike in degrees, and its throw in periods.
_ON_THE_LINE = (900, 70, 90, 0.25), (2300, -78, 90, 0.1), (3900, 64, 90, 0.5)
_IN_THE_VOLUME = (350, 72, 75, 0.25), (950, -80, 105, 0.15)
#: The velocity that turns the dips into times, in m/s.
VELOCITY = 2500.0


def _beds(time: Axis, x: np.ndarray, y: np.ndarray | float, faults: tuple) -> np.ndarray:
    t, rng = time.values, np.random.default_rng(7)
    age = t + 0.02 * t * np.sin(x / 500 + y / 700) + 1e-5 * x
    for place, dip, strike, throw in faults:
        across = (x - place) * np.sin(np.radians(strike)) - y * np.cos(np.radians(strike))
        across = across - (t - 1) * VELOCITY / 2 / np.tan(np.radians(dip))
        age = age - np.sign(dip) * throw / _FREQUENCY * np.tanh(across / 8) / 2
    ages = np.arange(time.o - 0.3, time.last + 0.3, time.d / 8)
    series = rng.standard_normal(len(ages)) * (rng.random(len(ages)) < 0.06)
    pulse = ricker(time.d / 8 * np.arange(-160, 161), _FREQUENCY)
    beds = np.interp(age, ages, np.convolve(series, pulse, "same"))
    return np.asarray(beds / beds.std() + 0.2 * rng.standard_normal(beds.shape))


def faulted_line(target: str) -> None:
    time, x = Axis(350, 0.3, 0.004, "Time", "s"), Axis(400, 0, 12.5, "Midpoint", "m")
    write(target, Section(_beds(time, x.values[:, None], 0.0, _ON_THE_LINE), time, x))


def faulted_volume(target: str) -> None:
    time = Axis(200, 0.6, 0.004, "Time", "s")
    x, y = Axis(110, 0, 12.5, "X", "m"), Axis(64, 0, 12.5, "Y", "m")
    beds = _beds(time, x.values[:, None], y.values[:, None, None] - y.last / 2, _IN_THE_VOLUME)
    write(target, Volume(beds, time, x, y))
