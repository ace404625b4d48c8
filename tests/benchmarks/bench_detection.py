"""Detection on models that training has not seen."""

import numpy as np
from harness import table

from edgewave import detect_diffractors
from edgewave.methods.detection.training import deep_scene, distances
from edgewave.numerics.spectra import measure_signal
from family import model
from support import noise_section


def rates(name, scenes, factor):
    """`scenes` are (section, velocity, rows of x and t); a match is within 0.6 wavelengths."""
    right = picked = found = total = 0
    for section, velocity, truth in scenes:
        picks = detect_diffractors(section, factor and velocity.like(factor * velocity.data))
        match = distances(picks, *truth.T[:2], measure_signal(section).period) < 1.2
        right, picked = right + match.any(axis=1).sum(), picked + len(match)
        found, total = found + match.any(axis=0).sum(), total + len(truth)
    cells = [f"{right / picked:.3f}", f"{found / total:.3f}"] if total else [f"{picked} picks", ""]
    return name, {1: "true", 1.05: "5% high", None: "none"}[factor], total, *cells


def rows():
    scenes = [deep_scene(seed) for seed in range(201, 221)]
    for factor in (1, 1.05, None):
        yield rates("20 models, points and edges at −20 dB", scenes, factor)
    for kind in ("folds", "lateral", "faults", "syncline"):
        made = [model(kind, seed, 0.2, strength=0.01) for seed in range(201, 204)]
        others = [(m.data, m.velocity, np.vstack([m.points, m.edges])) for m in made]
        yield rates(f"3 of the separation family: {kind}", others, 1)
    yield rates("10 of reflections in noise", [deep_scene(s, False) for s in range(221, 231)], 1)
    hiss = [noise_section(seed=seed) for seed in range(10)]
    yield rates("10 of noise", [(s, s.like(2000 + 0 * s.data), np.zeros((0, 2))) for s in hiss], 1)


def run(sh):
    table("Detection", ["data", "vel=", "diffractors", "precision", "recall"], rows())
