"""The velocity from diffractions: when it is found, how far off, and whether it says so.

These seeds were not used in development.
"""

import numpy as np
from harness import has_data, table

import edgewave
from edgewave import Axis, Section
from edgewave.data.fields import on_grid, typical, values_at
from edgewave.methods.separation.planting import plant
from family import faintly_noisy, lone_point, model
from field_sets import TANK_SPEEDS, TANK_TARGETS, tank, tank_rms
from folds import folds
from support import DATA, noise, score
from thin_beds import thin_beds

#: Times and RMS velocities for the North Sea stack that owe nothing to our own analysis.
OTHER = [0.0, 0.4, 0.7, 1.0, 1.4, 2.0, 2.6], [1700, 1860, 2060, 2150, 2230, 2980, 3190]


def of_beds(made, hiss=0.0):
    data = made.data + hiss * made.diffractions.std() * noise(*made.data.shape)
    return Section(data, made.time, *made.across), Section(made.velocity[None], made.time, Axis(1))


def of_family(kind, seed, points=True):
    made = model(kind, seed, 0.3 * (seed % 2))
    return made.data if points else faintly_noisy(made.reflections, seed), made.velocity


def families():
    """(name, lines with their true RMS velocities)"""
    seeds = range(501, 531)
    yield "one point in noise", map(lone_point, range(501, 581))
    yield "thin beds", (of_beds(thin_beds(seed), seed % 3) for seed in seeds[:15])
    yield "tight folds with points", (of_beds(folds(seed)) for seed in seeds)
    for kind in ("faults", "dense", "lateral"):
        yield kind, (of_family(kind, seed) for seed in seeds[:10])
    yield "no point: reflectors in noise", (lone_point(seed, False) for seed in range(501, 581))
    yield "no point: tight folds", (of_beds(folds(seed, 0)) for seed in range(501, 601))
    kinds = "folds", "lateral", "syncline"
    yield "no point: open folds", (of_family(k, seed, False) for k in kinds for seed in seeds[:20])


def family_row(name, lines):
    """Errors are each line's worst at its foci; the last column is over every sample."""
    count, errors, inside = 0, [], []
    for line, truth in lines:
        count += 1
        if found := edgewave.find_velocity(line):
            true, foci = on_grid(truth, line.time, line.x), found.evidence
            off = line.like(abs(found.field.data / true - 1))
            errors.append(values_at(off, foci.x, foci.t).max() if len(foci) else off.data.max())
            inside.append(np.mean(abs(found.field.data - true) < found.error.data))
    if not errors:
        return name, count, 0, "", "", "", ""
    spread = (f"{one:.1%}" for one in np.quantile(errors, [0.5, 0.9, 1]))
    return name, count, len(errors), *spread, f"{np.mean(inside):.0%}"


def north_sea_rows(line):
    """The change is the greatest down to 1.5 s, of the median along the line."""
    times = [0.5, 1.0, 1.5, 2.2]

    def profile(section):
        return typical(edgewave.find_velocity(section).field, line.time, section.x)

    whole, planted = profile(line), list(plantings(line, None, range(501, 504)))
    for name, own in {
        "whole": [line],
        "mirrored": [line.like(line.data[::-1])],
        "less its first tenth": [line.window(slice(100, None))],
        "less its last tenth": [line.window(slice(900))],
        "planted, three seeds": [line.like(line.data + one) for one in planted],
    }.items():
        found = np.array([profile(section) for section in own])
        change = abs(found / whole - 1)[:, line.time.values <= 1.5].max()
        speeds = np.interp(times, line.time.values, np.median(found, axis=0))
        yield name, *(f"{v:.0f}" for v in speeds), f"{change:.1%}"


def plantings(line, velocity, seeds):
    """Twenty hyperbolas at −6 dB; by default with the line's own velocity."""
    found = edgewave.find_velocity(line)
    for seed in seeds:
        yield (
            0.5
            * plant(line, velocity or found.field, found.choices["period"], 20, seed).section.data
        )


def fold_rows():
    scores = []
    for made in map(folds, range(501, 531)):
        scores.append(
            score(edgewave.separate(of_beds(made)[0]).diffractions.data, made.diffractions)[0]
        )
    yield len(scores), *np.quantile(scores, [0.5, 0.1, 0])


def planting_rows(line):
    plain = edgewave.separate(line).diffractions.data
    other = Section(np.interp(line.time.values, *OTHER)[None], line.time, Axis(1))
    for name, velocity in {"its own": None, "another": other}.items():
        scores = [
            score(edgewave.separate(line.like(line.data + added)).diffractions.data - plain, added)[
                0
            ]
            for added in plantings(line, velocity, range(501, 511))
        ]
        yield name, min(scores), np.median(scores), max(scores)


def tank_rows():
    found, (x, t) = edgewave.find_velocity(tank()), TANK_TARGETS.T
    rms = values_at(found.field, x, t) / tank_rms(x, t) - 1
    interval = np.median(values_at(found.interval, x, t).reshape(3, 4), axis=1)
    for k, name in enumerate(["water", "acrylic", "aluminium"]):
        worst = abs(rms[4 * k : 4 * k + 4]).max()
        yield name, f"{1000 * TANK_SPEEDS[k]:.0f}", f"{1000 * interval[k]:.0f}", f"{worst:.1%}"


def run(sh):
    if has_data("The North Sea and the tank"):
        line = edgewave.read(DATA / "northsea" / "stack.rsf")
        head = ["line", "0.5 s", "1.0 s", "1.5 s", "2.2 s", "change"]
        table("The North Sea's velocity, in m/s", head, north_sea_rows(line))
        head = ["velocity of the hyperbolas", "worst", "median", "best"]
        table("Ten plantings at −6 dB, recovered in dB", head, planting_rows(line))
        table("The tank", ["layer", "true", "found", "worst error in RMS"], tank_rows())
    table(
        "Tight folds, separated with no parameters",
        ["lines", "median", "tenth percentile", "least"],
        fold_rows(),
    )
    head = ["data", "lines", "given a velocity", "median error", "90th percentile", "worst"]
    rows = (family_row(*family) for family in families())
    table("Modelled lines", [*head, "inside the uncertainty"], rows)
