"""What is no target: thin beds, folds, rough and patchy interfaces, and rubble.

All are drawn as a reflectivity in the time image and modelled by Kirchhoff's sum, so a tight
syncline gives its bow tie, and a rough interface its own faint hyperbolas.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.geometry import Geometry
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.scene import SAMPLES, Setting
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: The geology runs on, and fades, over this many traces past each end of the line.
MARGIN = 32


class Geology(NamedTuple):
    """The reflectivity with its margins; x, t and strength at each bed's end; the faults."""

    reflectivity: np.ndarray
    ends: list[tuple[float, ...]]
    faults: np.ndarray


def relief(draws: Draws, count: int, wavelength: float, steepest: float = 0.45) -> np.ndarray:
    """The delay of a bed along the line, in periods; its dips have an rms of up to `steepest`."""
    length = draws.ratio(3, 50)
    folds = draws.curve(count, length * wavelength) * length * draws.ratio(0.015, steepest) / 1.4
    tilt = draws.normal() * draws.ratio(0.01, steepest / 1.5) / wavelength
    return np.asarray(folds - folds.mean() + tilt * (np.arange(count) - count / 2))


def _thin_beds(draws: Draws, setting: Setting, count: int) -> tuple[np.ndarray, np.ndarray]:
    """(their reflectivity, where a fault cuts them)"""
    t, size = setting.time.values - setting.time.o, max(setting.wavelength, 2)
    growth = np.linspace(draws.uniform(0, 1), 1, len(t))
    age = t - relief(draws, count, size)[:, None] * growth
    age += draws.ratio(0.01, 0.2) * draws.field(age.shape, draws.ratio(2, 9) * size, 25)
    cut = np.zeros(age.shape, bool)
    if draws.chance(0.22):  # parallel folds whose synclines focus above the surface
        length, dip = draws.ratio(14, 70), draws.uniform(0.3, 1.1)
        turns = (np.arange(count) + 3 * size * draws.curve(count, 60)) / (length * size)
        age += dip * length / (2 * np.pi) * np.sin(2 * np.pi * turns + draws.uniform(0, 7))[:, None]
    if draws.chance(0.15):
        beyond = np.arange(count)[:, None] - draws.uniform(0, count) - draws.normal() * t * size / 2
        age, cut = age + draws.uniform(0.15, 1.5) * (beyond > 0), abs(beyond) < 2.5 * size
    ages = np.arange(age.min(), age.max() + 1, 1 / 32)
    series = draws.normal(size=len(ages)) * (draws.random(len(ages)) < draws.ratio(0.01, 0.5))
    series = smooth(series * draws.lognormal(0, 0.7, len(ages)), [4])
    beds = np.interp(age, ages, series / (series.std() + 1e-9))
    beds *= np.exp(draws.ratio(0.03, 0.6) * draws.field(age.shape, draws.ratio(3, 25) * size, 10))
    if draws.chance(0.5):  # under water or a plain cover
        top = draws.uniform(0, 0.5) * t[-1] + 0.3 * relief(draws, count, size)[:, None]
        beds *= (((age if draws.chance(0.5) else t) - top) * 2).clip(0, 1)
    return beds * 0.25, cut


def _interface(draws: Draws, setting: Setting, count: int) -> tuple[np.ndarray, np.ndarray]:
    """(its time, its strength) along the line."""
    time, size = setting.time, max(setting.wavelength, 2)
    depth = draws.uniform(time.o + 0.5, time.last) + relief(draws, count, size, 0.35)
    if setting.air and draws.chance(0.3):
        depth += draws.ratio(0.7, 5) - depth.mean()
    if draws.chance(0.1):  # ripples or sand waves
        length = size * draws.ratio(4, 14)
        turns = np.arange(count) / length + 0.3 * draws.curve(count, 2 * length)
        depth += draws.ratio(0.04, 0.3) * np.sin(2 * np.pi * turns)
    strength = np.full(count, draws.sign() * draws.ratio(0.25, 2.5))
    if draws.chance(0.65 if setting.air else 0.2):
        depth += draws.ratio(0.03, 0.45) * draws.curve(count, draws.ratio(0.8, 6) * size)
    if draws.chance(0.65 if setting.air else 0.2):
        patches = draws.curve(count, draws.ratio(1.5, 12) * size)
        strength *= np.maximum(1 + draws.uniform(0.2, 0.9) * patches, 0)
    return depth, strength


def geology(draws: Draws, setting: Setting) -> Geology:
    time, count = setting.time, setting.x.n + 2 * MARGIN
    image, ends = np.zeros((count, time.n), F), list[tuple[float, ...]]()
    faults = np.zeros(image.shape, bool)
    if draws.chance(0.35 if setting.air else 0.6):
        image[:], faults = _thin_beds(draws, setting, count)
    for _ in range(draws.integers(0, 6)):
        depth, strength = _interface(draws, setting, count)
        if draws.chance(0.04 if setting.air else 0.4):
            at, way = int(draws.integers(MARGIN + 8, count - MARGIN - 8)), draws.sign()
            strength = strength * (way * (np.arange(count) - at) >= 0) * draws.ratio(0.2, 1)
            ends.append((at - MARGIN - way / 2, depth[at], abs(strength[at])))
        elif setting.air and draws.chance(0.15):  # a lens, or the floor of a trench
            aside = (np.arange(count) - draws.uniform(0, count)) / draws.ratio(14, 50)
            strength = 2 * strength * np.exp(-np.minimum(aside**4, 30))
        lag = (time.values - depth[:, None]).astype(F) * F(SAMPLES / 1.2)
        image += strength[:, None] * np.exp(-np.minimum(lag * lag, 30))
    return Geology(image, ends, faults[MARGIN:-MARGIN])


def rubble(draws: Draws, setting: Setting) -> np.ndarray:
    """A reflectivity of many weak scatterers or short lenses, none of which stands out."""
    shape = setting.x.n + 2 * MARGIN, setting.time.n
    values = draws.uniform(-1, 1, shape) * (
        draws.random(shape) < draws.ratio(0.012 if setting.air else 0.02, 1)
    )
    values *= np.exp(draws.uniform(0, 0.6) * draws.field(shape, 50, 30))
    return smooth(values, [draws.ratio(1, 14) * draws.chance(0.6), 0])


def topsoil(draws: Draws, setting: Setting) -> np.ndarray:
    """Rubble in the first period or two: a rough surface, roots, or the weathered layer."""
    shape, t = (setting.x.n + 2 * MARGIN, setting.time.n), setting.time.values - setting.time.o
    middle, thickness = draws.uniform(0.1, 1), draws.ratio(0.2, 1 if setting.air else 6)
    values = draws.normal(size=shape) * np.exp(-np.minimum(((t - middle) / thickness) ** 2, 30))
    return smooth(values, [draws.ratio(1, 7), 0])


class Modelling:
    """From a reflectivity with margins to the spikes of the line."""

    def __init__(self, setting: Setting, cut: bool) -> None:
        """If it is `cut` at the ends of the line, as in many models, its beds diffract there."""
        x = Axis(setting.x.n + 2 * MARGIN)
        options = MigrationOptions(angle=min(1.4 * np.degrees(setting.beam), 80), angle_taper=0.6)
        self._operator = TimeKirchhoff(Geometry(setting.time, x), setting.velocity, options)
        inward = np.minimum(np.arange(x.n), np.arange(x.n)[::-1])[:, None] / (0.8 * MARGIN)
        self._fade = inward >= 1.25 if cut else np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2

    def __call__(self, reflectivity: np.ndarray) -> np.ndarray:
        return self._operator.forward((reflectivity * self._fade).astype(F))[MARGIN:-MARGIN]
