"""Labelled examples, from a user's points or from seeded models."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.geometry import Geometry
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import model_rays
from edgewave.methods.modelling.wavelets import ricker_spectrum
from edgewave.methods.separation.planting import plant
from edgewave.methods.velocity.focusing import Foci
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import filter_traces, padded_frequencies
from edgewave.numerics.warping import resample
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff


class LabelledSection(NamedTuple):
    """A section, its RMS velocity, and rows of x, apex time and index into KINDS."""

    section: Section
    velocity: Section
    truth: np.ndarray


def distances(foci: Foci, x: np.ndarray, t: np.ndarray, period: float) -> np.ndarray:
    """[candidate, point] in half wavelengths."""
    return np.asarray(
        np.hypot(
            (foci.x[:, None] - x) / (foci.v[:, None] * period / 2), (foci.t[:, None] - t) / period
        )
    )


def label(foci: Foci, truth: np.ndarray, period: float) -> np.ndarray:
    """The strongest candidate at each true point takes its kind; near misses get −1, others 0."""
    apart = distances(foci, truth[:, 0], truth[:, 1], period)
    labels = -(apart < 1.6).any(axis=1).astype(int)
    for column, kind in zip(apart.T, truth[:, 2], strict=True):
        if (column < 1.2).any():
            labels[np.argmax(foci.contrast * (column < 1.2))] = kind
    return labels


def _apart(rng: np.random.Generator, count: int, low: list, high: list, least: float) -> np.ndarray:
    places = np.zeros((0, 2))
    for place in rng.uniform(low, high, (40 * count, 2)):
        if len(places) < count and (np.hypot(*(places - place).T) > least).all():
            places = np.vstack([places, place])
    return places


def deep_scene(seed: int, diffractors: bool = True) -> LabelledSection:
    """Points and edges 20 dB under curved reflectors, in noise. Lengths are in wavelengths."""
    rng = np.random.default_rng(seed)
    time, step = Axis(360, 0, rng.uniform(0.09, 0.13)), rng.uniform(0.09, 0.16)
    x, depth = Axis(round(36 / step), 0, step), time.last / 2
    knots = np.linspace(-30, 66, 97)
    length, phase, tilt = rng.uniform([22, 0, -0.06], [45, 6.3, 0.06])
    levels = np.linspace(0.2, 0.85, 4) * depth + rng.uniform(-0.7, 0.7, 4)
    shapes = [
        z
        + tilt * (knots - 18) * 0.3
        + rng.uniform(0.2, 0.55) * np.sin(6.3 * knots / length + phase)
        for z in levels
    ]
    reflectors = [list(zip(knots, shape, strict=True)) for shape in shapes]
    coefficients = list(rng.choice([-1, 1], 4) * rng.uniform(0.07, 0.13, 4))
    places = _apart(rng, 8 * diffractors, [4, 0.18 * depth], [32, 0.7 * depth], 3.2)
    points: list[tuple[float, float]] = []
    strengths: list[float] = []
    kinds = []
    for k, (at, z) in enumerate(places):
        size = rng.choice([-1, 1]) * rng.uniform(0.008, 0.013)
        kinds.append(1 if k < 5 else 2)
        if k < 5:
            points, strengths = [*points, (at, z)], [*strengths, size]
        elif k == 5:  # a dipole, which has an edge's change of sign and no reflection
            points, strengths = [*points, (at - 0.07, z), (at + 0.07, z)], [*strengths, size, -size]
        else:  # the end of a reflector, whose flanks are as strong as a point's
            away = 40 if at > 18 else -40
            reflectors.append(sorted([(at, z), (at + away, z + rng.uniform(-0.4, 1) * 0.3 * z)]))
            coefficients.append(size * rng.uniform(4, 8))
    earth = Earth(
        [1.0],
        (),
        (0.0, rng.uniform(0.003, 0.02)),
        reflectors,
        coefficients,
        points,
        strengths or [0],
    )
    strong, weak = model_rays(earth, time, x.values, x.values, 1.0)
    hiss = rng.uniform(0.005, 0.03) * np.abs(strong).max() * rng.standard_normal(strong.shape)
    growth = earth.gradient[1] * np.maximum(time.values, 1e-6)
    rms = Section(np.sqrt(np.expm1(growth) / growth)[None], time, Axis(1))
    apexes = 2 / earth.gradient[1] * np.log1p(earth.gradient[1] * places[:, 1])
    return LabelledSection(
        Section(strong + weak + hiss, time, x), rms, np.column_stack([places[:, 0], apexes, kinds])
    )


def shallow_scene(seed: int) -> LabelledSection:
    """Strong targets a few wavelengths down, scattered or in a row, as radar sees them."""
    rng = np.random.default_rng(seed)
    time, x = Axis(200, 0, 0.07), Axis(300, 0, rng.uniform(0.08, 0.15))
    if seed % 2:
        across = np.arange(rng.uniform(0.5, 2), x.last - 0.5, rng.uniform(2.2, 5))
        places = np.column_stack(
            [across, rng.uniform(1, 2.5) + rng.uniform(-0.08, 0.08, len(across))]
        )
    else:
        places = _apart(rng, 7, [2, 1.2], [x.last - 2, 4.5], 2.5)
    floor = [[(-40, rng.uniform(3, 6)), (80, rng.uniform(3, 6))]]
    earth = Earth(
        [1.0],
        (),
        (0.0, 0.0),
        floor,
        [0.05],
        [(a, z) for a, z in places],
        list(rng.uniform(0.07, 0.13, len(places))),
    )
    data = np.add(*model_rays(earth, time, x.values, x.values, 1.0)) * np.exp(
        -rng.uniform(0, 0.5) * time.values
    )
    echo = rng.uniform(-0.5, 0.5) * np.exp(
        -2j * np.pi * padded_frequencies(time.n) * rng.uniform(0.7, 2) / time.d
    )
    data = filter_traces(data, 1 + echo + echo**2)
    data += rng.uniform(0.003, 0.05) * abs(data).max() * rng.standard_normal(data.shape)
    truth = np.column_stack([places[:, 0], 2 * places[:, 1], np.ones(len(places))])
    return LabelledSection(
        Section(data, time, x), Section(np.ones((1, 1)), Axis(1), Axis(1)), truth
    )


def cluttered_scene(seed: int) -> LabelledSection:
    """Points in thin beds among diffuse scattering and crossing events, as in a field stack."""
    rng = np.random.default_rng(seed)
    time, x = Axis(420, 0, rng.uniform(0.08, 0.12)), Axis(420, 0, rng.uniform(0.11, 0.15))
    velocity = Section(np.linspace(1, 1.15, time.n)[None], time, Axis(1))
    frequency = padded_frequencies(time.n) / time.d
    wavelet = ricker_spectrum(frequency, 1.0) ** rng.uniform(0.4, 1)

    def drift(*radii: float) -> np.ndarray:
        values = smooth(rng.standard_normal((x.n, time.n)), radii)
        return np.asarray(values / values.std())

    def beds(relief: float) -> np.ndarray:
        series = filter_traces(
            rng.standard_normal((1, time.n)) * rng.lognormal(0, 0.8, time.n), wavelet
        )
        at = np.arange(time.n) + relief * drift(120, 400) + 0.1 * drift(4, 20)
        found = resample(np.repeat(series, x.n, axis=0), at) * (1 + 0.15 * drift(15, 10))
        return np.asarray(found / found.std())

    rubble = rng.standard_normal((x.n, time.n)) * np.exp(0.7 * drift(60, 30))
    options = MigrationOptions(angle=rng.uniform(30, 70))
    scattered = filter_traces(
        TimeKirchhoff(Geometry(time, x), velocity, options).forward(rubble), wavelet
    )
    data = (
        beds(rng.uniform(2, 8))
        + 0.15 * beds(25)
        + rng.uniform(0.1, 0.3) * scattered / scattered.std()
    )
    section = Section(data + 0.05 * rng.standard_normal(data.shape), time, x)
    points = plant(section, velocity, 1.0, 12, seed)
    data = section.data + 10 ** (rng.uniform(-12, -3) / 20) * points.section.data
    return LabelledSection(
        section.like(data), velocity, np.column_stack([points.x, points.t, 1 + 0 * points.x])
    )
