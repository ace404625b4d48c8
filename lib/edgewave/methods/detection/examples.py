"""Simulated scenes as the network sees them, with the answers that it should give."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.fields import on_grid
from edgewave.data.geometry import Geometry
from edgewave.data.targets import Targets
from edgewave.methods.detection import planes as views
from edgewave.methods.detection.network import CELL
from edgewave.methods.detection.planes import SAMPLES, TRACES, image_planes
from edgewave.methods.imaging.by_dip import without_reflectors
from edgewave.methods.imaging.migration import time_image
from edgewave.methods.imaging.tapers import levelled_period
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.scene import Scene
from edgewave.methods.simulation.sections import radar_scene, seismic_scene
from edgewave.methods.simulation.waves import wave_scene
from edgewave.methods.velocity.convert import smooth_velocity
from edgewave.numerics.resampling import regridded, stepped
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.wave import WaveEquation, WaveOptions

#: The share of the seeds that each kind of scene takes. One by waves costs thirty of radar.
SHARES = {"radar": 0.745, "seismic": 0.22, "waves": 0.008, "salt": 0.027}
#: An apex is marked by a bell of this deviation: in periods, in parts of its width, and at least
#: and at most in traces.
_PERIODS, _OF_WIDTH, _TRACES = 0.42, 0.13, (1.7, 4.0)
#: The planes are stored in this many steps to a unit.
_STEPS = 24


class Example(NamedTuple):
    """planes[x, time, plane]; the truth, in traces and samples; and what counts neither way."""

    planes: np.ndarray
    truth: Targets
    doubtful: np.ndarray


def _on_grid(planes: np.ndarray, scene: Scene, time: Axis, x: Axis) -> Example:
    truth, old = scene.truth, scene.section
    placed = truth.with_columns(x=x.index(truth.x), t=time.index(truth.t), width=truth.width / x.d)
    rows, columns = (
        np.round(a.index(b.values)).astype(int).clip(0, a.n - 1)
        for a, b in ((old.x, x), (old.time, time))
    )
    return Example(planes, placed, scene.doubtful[np.ix_(rows, columns)])


def _rough_velocity(draws: Draws, scene: Scene) -> Section:
    """As the velocity analysis might give it: mostly right to a percent, and sometimes far off."""
    time, x = scene.section.time, scene.section.x
    error = draws.ratio(0.002, 0.04) * draws.curve(time.n, time.n / 3)
    return Section(on_grid(scene.velocity, time, x) * np.exp(error), time, x)


def _timed(draws: Draws, planes: np.ndarray, scene: Scene) -> Example:
    planes[..., views.CLOCK] += draws.normal() * 0.1  # time zero and the period are rough
    return _on_grid(planes, scene, views.network_time(scene.section.time, 1.0), scene.section.x)


def _in_time(draws: Draws, scene: Scene, migrated: bool) -> Example:
    velocity = _rough_velocity(draws, scene) if migrated else None
    planes = views.stack_planes(scene.section, 1.0, velocity)[0]
    if migrated and draws.chance(0.15):
        planes[..., [views.SECTION, views.RESIDUAL]] = 0
    return _timed(draws, planes, scene)


def _separated(draws: Draws, scene: Scene) -> Example:
    """A diffraction image as a volume's separation leaves it: foci, and a little of the rest."""
    section, own = scene.section, scene.diffractions
    assert own is not None
    rest = views.stack_planes(section, 1.0)[1].data * (own.std() or 1) * draws.ratio(0.02, 1)
    options = MigrationOptions(angle=draws.uniform(45, 70))
    image = time_image(section.like(own + rest), _rough_velocity(draws, scene), options)
    image = regridded(image, time := views.network_time(section.time, 1.0), section.x)
    planes = image_planes(image.data[:])
    truth = scene.truth.with_columns(plain=scene.truth.plain & ~scene.truth.edge)
    return _on_grid(planes, scene._replace(truth=truth), time, section.x)


def _in_depth(draws: Draws, image: Section, scene: Scene) -> Example:
    """Of a conventional image; the scene's truth and doubts are on its grid."""
    period = levelled_period(image)
    down, x = views.network_time(image.time, period), stepped(image.x, period / TRACES)
    images = image, without_reflectors(image, period=period)
    whole, foci = (regridded(one, down, x).data[:] for one in images)
    planes = image_planes(foci, whole if draws.chance(0.5) else None)
    return _on_grid(planes, scene._replace(section=image), down, x)


def _rays_in_depth(draws: Draws, scene: Scene) -> Example:
    image = time_image(scene.section, _rough_velocity(draws, scene))
    wavelength = float(np.median(scene.velocity.data)) / 2
    depth = Axis(image.time.n, image.time.o * wavelength, image.time.d * wavelength)
    scene = scene._replace(truth=scene.truth.with_columns(t=scene.truth.t * wavelength))
    return _in_depth(draws, Section(image.data, depth, image.x), scene)


def _waves_in_depth(draws: Draws, seed: int) -> Example:
    scene, model, corners = wave_scene(seed, salt=draws.chance(0.85))
    section, depth = scene.section, model.time
    model = smooth_velocity(model, *[draws.ratio(0.3, 1.2)] * 2)  # the salt is known only so well
    migration = WaveEquation(Geometry.of(section), model, WaveOptions(0.15, 2.0), depth, section.x)
    image = Section(migration.adjoint(section.data), depth, section.x)
    truth = scene.truth.with_columns(t=scene.truth.z)
    return _in_depth(draws, image, scene._replace(truth=truth, doubtful=corners[::2]))


def example(seed: int, kind: str | None = None) -> Example:
    """Of one of the kinds in SHARES; by default the seed draws that too."""
    draws = Draws(seed, 0)
    kind = kind or str(draws.choice(list(SHARES), p=list(SHARES.values())))
    if kind == "radar":
        scene = radar_scene(seed)
        return _timed(draws, views.radar_planes(scene.section, 1.0), scene)
    if kind == "waves":
        return _in_time(draws, wave_scene(seed).scene, draws.chance(0.8))
    if kind == "salt":
        return _waves_in_depth(draws, seed)
    scene, view = seismic_scene(seed), draws.random()
    if view < 0.17 and np.median(scene.velocity.data) > 5:
        return (_separated if view < 0.05 else _rays_in_depth)(draws, scene)
    return _in_time(draws, scene, draws.chance(0.7))


def wanted_answers(one: Example) -> np.ndarray:
    """[cell, cell, 4]: APEX as a probability, EDGE, WIDTH, and the weight of the cell."""
    count, samples = (n // CELL for n in one.planes.shape[:2])
    x, t = (CELL * np.arange(n) + (CELL - 1) / 2 for n in (count, samples))
    wanted, truth = np.zeros((count, samples, 4), np.float32), one.truth
    unsure = one.doubtful[: CELL * count : CELL, : CELL * samples : CELL].copy()
    for k in range(len(truth)):
        across = (x - truth.x[k]) / np.clip(_OF_WIDTH * truth.width[k], *_TRACES)
        apart = across[:, None] ** 2 + ((t - truth.t[k]) / (_PERIODS * SAMPLES)) ** 2
        if not truth.plain[k]:
            unsure |= apart < 12
            continue
        nearest = (bell := np.exp(-np.minimum(apart, 60) / 2)) > wanted[..., 0]
        wanted[nearest, 0] = bell[nearest]
        wanted[nearest, 1:3] = truth.edge[k], np.log(truth.width[k])
    wanted[..., 3] = ~unsure | (wanted[..., 0] > 0.05)
    return wanted


class Lesson(NamedTuple):
    """An example packed small: its planes in bytes, and its `wanted_answers` in half precision."""

    planes: np.ndarray
    wanted: np.ndarray

    def piece(self, rng: np.random.Generator, count: int, samples: int) -> tuple[np.ndarray, ...]:
        """Both over at most so many traces and samples. One piece in four starts at an edge."""
        cells = []
        for have, most in zip(self.wanted.shape, (count // CELL, samples // CELL), strict=False):
            spare = max(have - most, 0)
            first = int(np.clip(rng.integers(-spare // 6 - 2, spare * 7 // 6 + 3), 0, spare + 2))
            cells.append(slice(first, min(first + most, have)))
        whole = tuple(slice(CELL * one.start, CELL * one.stop) for one in cells)
        return self.planes[whole] / np.float32(_STEPS), self.wanted[tuple(cells)]


def lesson(seed: int) -> Lesson:
    one = example(seed)
    planes = np.round(one.planes.clip(-views.LARGEST, views.LARGEST) * _STEPS).astype(np.int8)
    return Lesson(planes, wanted_answers(one).astype(np.float16))
