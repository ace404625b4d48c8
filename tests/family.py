"""A seeded family of models with their true diffractions."""

from typing import NamedTuple

import numpy as np

from edgewave import Axis, Gathers, Section
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import model_rays
from support import noise as white

KINDS = ("folds", "faults", "syncline", "dense", "lateral")
TIME, X = Axis(450, 0, 0.004, "Time", "s"), Axis(321, 0, 12.5, "Midpoint", "m")


class Model(NamedTuple):
    data: Section | Gathers
    reflections: Section
    diffractions: Section
    velocity: Section  # RMS
    points: np.ndarray  # rows of x and apex time
    edges: np.ndarray


def earth_of(kind, rng, strength):
    """Five reflectors over a gradient, and 8 points (60 if dense) between them."""
    knots = np.linspace(-2500, 6500, 61)
    length, phase, tilt = rng.uniform([2500, 0, -0.04], [4500, 6.3, 0.04])
    reflectors, coefficients, faults = [], [], rng.uniform([1000, 2500], [1500, 3000])
    for z in np.linspace(350, 1550, 5) + rng.uniform(-60, 60, 5):
        depth = (
            z + tilt * (knots - 2000) + rng.uniform(15, 45) * np.sin(6.3 * knots / length + phase)
        )
        if kind == "syncline":
            depth += 0.16 * z * np.exp(-(((knots - faults[0] - 700) / 450) ** 2))
        cuts = [knots[0], *(faults + 0.3 * (z - 900) if kind == "faults" else []), knots[-1]]
        coefficient = rng.choice([-1, 1]) * rng.uniform(0.06, 0.14)
        for block, (low, high) in enumerate(zip(cuts, cuts[1:], strict=False)):
            at = np.linspace(low, high, max(int((high - low) / 150), 2) + 1)
            throw = 55 * (block % 2)
            shape = np.polynomial.Chebyshev.fit(knots, depth, 40)(at)
            reflectors.append(list(zip(at, shape + throw, strict=True)))
            coefficients.append(coefficient)
    count = 60 if kind == "dense" else 8
    points = rng.uniform([400, 300], [3600, 1500], (count, 2))
    strengths = strength * rng.choice([-1, 1], count) * rng.uniform(0.7, 1.3, count)
    gradient = (0.08 if kind == "lateral" else 0.0), rng.uniform(0.2, 0.5)
    speed = [rng.uniform(1900, 2400)]
    return Earth(speed, (), gradient, reflectors, coefficients, points.tolist(), list(strengths))


def model(kind, seed, noise=0.0, offsets=1, strength=0.004, nearest=0.0):
    """`noise` is a deviation over the 99.9th percentile of the diffractions' amplitude.

    The sections are those of the `nearest` half-offset.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    earth, h = earth_of(kind, rng, strength), nearest + 50.0 * np.arange(offsets)
    ends = X.values[:, None] - h, X.values[:, None] + h
    strong, weak = model_rays(earth, TIME, *ends, rng.uniform(20, 30))
    sigma = noise * np.percentile(abs(weak[:, 0]), 99.9)
    data = Gathers(strong + weak + sigma * rng.standard_normal(weak.shape), TIME, X, h)
    growth = earth.gradient[1] * np.maximum(TIME.values, 1e-6)
    rms = np.outer(earth.velocity(X.values, 0 * X.values), np.sqrt(np.expm1(growth) / growth))

    def apexes(places):
        x, z = np.reshape(places, (-1, 2)).T
        return np.column_stack(
            [x, 2 / earth.gradient[1] * np.log(earth.velocity(x, z) / earth.velocity(x, 0 * z))]
        )

    corners = [
        end for curve in earth.reflectors for end in (curve[0], curve[-1]) if 0 < end[0] < X.last
    ]
    sections = (Section(part, TIME, X) for part in (strong[:, 0], weak[:, 0], rms))
    return Model(
        data if offsets > 1 else data.plane(0), *sections, apexes(earth.points), apexes(corners)
    )


def faintly_noisy(section, seed):
    """With white noise of 3% of its deviation."""
    return section.like(
        section.data + 0.03 * section.data.std() * white(*section.data.shape, seed=seed)
    )


def lone_point(seed, present=True):
    """(a noisy section with up to five reflectors and one point 10 to 45 periods down, the
    velocity). A wavelength spans 4 to 10 traces; the point lies anywhere between two of them.
    """
    rng = np.random.default_rng([seed, 99])
    speed, frequency, apex = rng.uniform([1600, 20, 0.5], [3500, 40, 1.15])
    x = Axis(321, 0, speed / frequency / rng.uniform(4, 10), "Midpoint", "m")
    knots, reflectors = np.linspace(-x.last, 2 * x.last, 61), []
    length, phase, tilt = rng.uniform([0.6, 0, -0.04], [1.2, 6.3, 0.04])
    for t in rng.uniform(0.25, 1.6, rng.integers(1, 6)):
        fold = rng.uniform(0, 0.008) * x.last * np.sin(6.3 * knots / x.last / length + phase)
        depth = speed * t / 2 + tilt * (knots - x.last / 2) + fold
        reflectors.append(list(zip(knots, np.maximum(depth, 1), strict=True)))
    point = [rng.uniform(0.35, 0.65) * x.last, speed * apex / 2]
    strengths = [10 ** rng.uniform(-2.2, -1.2)]
    earth = Earth([speed], (), (0, 0), reflectors, [0.1] * len(reflectors), [point], strengths)
    strong, weak = model_rays(earth, TIME, x.values[:, None], x.values[:, None], frequency)
    hiss = rng.uniform(0.05, 0.3) * abs(weak).max() * rng.standard_normal(weak.shape)
    return Section((strong + present * weak + hiss)[:, 0], TIME, x), speed
