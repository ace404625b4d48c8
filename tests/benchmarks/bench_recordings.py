"""Lines as they are recorded, on seeds that were not used in development."""

import numpy as np
from harness import has_data, table

import edgewave
from edgewave import Section
from family import KINDS, model
from folds import folds
from support import DATA, layers, noise, score
from thin_beds import FAULTS, delayed, drawn_sizes, recorded, straight_noise, thin_beds

SEEDS, DRAWS = (101, 102, 103), range(101, 131)


def separated(line, truth):
    return score(edgewave.separate_diffractions(line).diffractions.data, truth)[0]


def fault_rows():
    models = [thin_beds(seed) for seed in SEEDS]
    for fault in ("none", *FAULTS):
        lines = [recorded(made, fault, seed) for made, seed in zip(models, SEEDS, strict=True)]
        yield (
            fault,
            *(
                separated(Section(data, m.time, *m.across), truth)
                for m, (data, truth) in zip(models, lines, strict=True)
            ),
        )
    plain = (
        edgewave.separate_diffractions(Section(m.data, m.time, *m.across), conditioning=False)
        for m in models
    )
    yield (
        "none, with prep=n",
        *(
            score(one.diffractions.data, m.diffractions)[0]
            for one, m in zip(plain, models, strict=True)
        ),
    )


def drawn_rows():
    scores = {"every fault": [], "straight noise": []}
    for seed in DRAWS:
        made = thin_beds(seed)
        lines = (
            recorded(made, "all", seed, drawn_sizes(seed)),
            (made.data + straight_noise(made, seed), made.diffractions),
        )
        for found, (data, truth) in zip(scores.values(), lines, strict=True):
            found.append(separated(Section(data, made.time, *made.across), truth))
    return [(name, *np.quantile(found, [0.5, 0.1, 0])) for name, found in scores.items()]


def clean_models(seed):
    """(a name, a line without faults, its diffractions)"""
    for kind in KINDS:
        made = model(kind, seed)
        yield kind, made.data, made.diffractions.data
    for name, made in (("thin beds", thin_beds(seed)), ("tight folds", folds(seed))):
        yield name, Section(made.data, made.time, *made.across), made.diffractions


def cost_rows():
    costs = {}
    for seed in SEEDS:
        for name, line, truth in clean_models(seed):
            plain = score(edgewave.separate(line, prep=False).diffractions.data, truth)[0]
            costs.setdefault(name, []).append(f"{plain - separated(line, truth):.2f}")
    return [(name, *row) for name, row in costs.items()]


def with_statics(gathers, deviation):
    stations = [
        np.round((gathers.x.values[:, None] + way * gathers.half_offsets) / gathers.x.d)
        for way in (-1, 1)
    ]
    delays = sum(noise(9999, seed=101 + k)[at.astype(int)] for k, at in enumerate(stations))
    return gathers.like(delayed(gathers.data, deviation * delays, gathers.time.d))


def run(sh):
    table(
        "Thin beds with the faults of a recording, in dB", ["fault", *map(str, SEEDS)], fault_rows()
    )
    table(
        f"Thin beds with faults of random size, {len(DRAWS)} draws, in dB",
        ["fault", "median", "tenth percentile", "least"],
        drawn_rows(),
    )
    table("What conditioning costs a clean line, in dB", ["model", *map(str, SEEDS)], cost_rows())
    if has_data("Statics and planting"):
        gathers, truth = layers()
        rows = [(ms, separated(with_statics(gathers, ms / 1000), truth.data)) for ms in (0, 4)]
        table("Shot and receiver statics on layers", ["ms rms, each", "dB"], rows)
        sh(f"cp {DATA}/northsea/* .")
        found = sh("< stack.rsf sfdiffplant levels=0,-6,-12 seed=101").stdout.split()
        found += sh("< stack.rsf sfdiffplant levels=-6 seed=111").stdout.split()[1:]
        table(
            "Hyperbolas planted in the North Sea stack; the last are the worst that are known",
            found[0].split(","),
            [row.split(",") for row in found[1:]],
        )
