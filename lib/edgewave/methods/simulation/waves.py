"""Sections by finite differences, for what rays leave out: caustics, multiples, and salt."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import remarks_withheld
from edgewave.data.fields import values_at
from edgewave.data.medium import Medium
from edgewave.data.targets import Targets
from edgewave.methods.modelling.waves import Simulator
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.geology import relief
from edgewave.methods.simulation.scene import SAMPLES, Scene, fall_width
from edgewave.methods.velocity.convert import interval_to_rms
from edgewave.numerics.smoothing import local_maximum, smooth

#: The velocity at the top, which gives four traces to a zero-offset wavelength; and the cell.
_TOP, _CELL = 8.0, 0.5
_TIME, _X = Axis(SAMPLES * 32, 0, 1 / SAMPLES), Axis(256)


class WaveScene(NamedTuple):
    """The scene, whose truth has the depths `z` too; the interval model without beds or targets;
    and where on that lie the corners of any salt, which diffract too.
    """

    scene: Scene
    model: Section
    corners: np.ndarray


def _salt(draws: Draws, x: Axis, z: Axis) -> tuple[np.ndarray, np.ndarray]:
    """(its share of each cell, the cells near its corners)"""
    roof = z.last * draws.uniform(0.15, 0.25)
    floor = roof + z.last * draws.uniform(0.12, 0.25) + 4 * draws.curve(x.n, 120)
    roof += draws.ratio(2, 9) * draws.curve(x.n, draws.ratio(18, 60))
    tips = np.minimum(x.values - draws.uniform(-60, 70), draws.uniform(190, 320) - x.values)
    roof = floor - (floor - roof) * np.clip(tips / 40, 0, 1)
    inside = np.minimum(z.values - roof[:, None], floor[:, None] - z.values)
    corners = np.zeros(inside.shape, "f4")
    for at in np.flatnonzero((abs(tips) < _CELL) | (abs(tips - 40) < _CELL)):
        corners[at, int(z.index(roof[at]).clip(0))] = 1
    return (inside / draws.uniform(0.5, 1.2)).clip(0, 1), local_maximum(corners, [14, 14]) > 0


def wave_scene(seed: int, salt: bool = False) -> WaveScene:
    """An exploding-reflector section over folded beds with small bodies in them."""
    draws = Draws(seed, 3)
    x, z = Axis(round(_X.n / _CELL), 0, _CELL), Axis(400 if salt else 320, 0, _CELL)
    ground = _TOP * (1 + draws.uniform(0.1, 0.7) * z.values / z.last)
    ground = ground * (1 + draws.uniform(0, 0.12) * draws.curve(x.n, 400).clip(-1.2, 2))[:, None]
    age = z.values - 4 * relief(draws, x.n, 4 / _CELL, 0.25)[:, None]
    ages = np.arange(age.min(), age.max() + 1, _CELL / 4)
    steps = draws.normal(size=len(ages)) * (draws.random(len(ages)) < draws.ratio(0.006, 1))
    series = smooth(np.cumsum(steps), [4]) - smooth(np.cumsum(steps), [draws.ratio(12, 150)])
    beds = np.interp(age, ages, series / (abs(series).max() + 1e-9)) * (z.values > 8)
    share, corners = _salt(draws, x, z) if salt else np.zeros((2, x.n, z.n), bool)
    rim = local_maximum((share > 0.5).astype("f4"), [14, 14]) > 0

    places = np.zeros((0, 2), int)
    for place in draws.integers(
        [16, 30], [x.n - 16, z.n - 70], (draws.integers(0, 60 if salt else 30), 2)
    ):
        if not rim[tuple(place)] and (np.hypot(*(places - place).T) > 30).all():
            places = np.vstack([places, place])
    beds *= draws.ratio(0.02, 0.12)
    bodies, size = np.zeros((x.n, z.n)), draws.ratio(0.3, 3) * np.diff(beds).std() * 8
    size = np.clip(size, draws.ratio(0.03, 0.2) * salt, 0.3)  # the multiples of salt are strong
    for i, k in places:
        half = draws.integers(1, 3)
        bodies[i - half : i + half + 1, k : k + 2] = (
            draws.sign() * size * draws.ratio(0.6, 1.6) / half
        )

    def model(change: np.ndarray) -> Section:
        slowness = share / (_TOP * fast) + (1.0 - share) / (ground * np.exp(change))
        return Section(1 / slowness, z, x)

    fast, change = draws.uniform(1.9, 2.4), beds + bodies
    with remarks_withheld():  # that the grid is coarse within the slowest bodies
        waves = Simulator(Medium(model(change)), _TIME, draws.ratio(0.75, 0.95), None, True, True)
    data = waves.exploding(_X.values)
    data += draws.ratio(0.001, 0.1) * np.median(abs(data)) * draws.standard_normal(data.shape)

    plain = model(0 * change)
    t = np.cumsum(2 * _CELL / plain.data, axis=1)[tuple(places.T)]
    velocity, (along, down) = interval_to_rms(plain, _TIME), _CELL * places.T
    widths = [fall_width(*one) for one in zip(t, values_at(velocity, along, t), strict=True)]
    truth = Targets(x=along, t=t, z=down, width=widths, edge=t < 0, plain=t < _TIME.last - 4)
    scene = Scene(Section(data, _TIME, _X), velocity, truth, np.zeros(data.shape, bool))
    return WaveScene(scene, plain, corners)
