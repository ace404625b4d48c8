"""`python -m edgewave.workflows.training` makes the default classifier again."""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.velocity import Search
from edgewave.methods.detection.classifier import DEFAULT, Classifier
from edgewave.methods.detection.training import cluttered_scene, deep_scene, label, shallow_scene
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows.detection import examine

SEEDS, CLUTTERED_SEEDS = range(1000, 1120), range(2000, 2030)


#: Sections of noise alone. Among clutter a faint focus may be real, and these show that it may not.
NOISE_SEEDS = range(400, 500)


def _noise_examples(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    time, x = Axis(250, 0, 0.004), Axis(160, 0, rng.uniform(6, 14))
    section = Section(smooth(rng.standard_normal((x.n, time.n), "f4"), [seed % 2]), time, x)
    return examine(
        section, Search(guide=2000.0), measure_signal(section).period, conditioning=False
    )[1]


def default_classifier() -> Classifier:
    rows, labels = [], []
    for seed in [*SEEDS, *CLUTTERED_SEEDS]:
        if seed in CLUTTERED_SEEDS:
            scene = cluttered_scene(seed)
        else:
            scene = shallow_scene(seed // 3) if seed % 3 == 0 else deep_scene(seed, seed % 10 > 0)
        period, error = (
            measure_signal(scene.section).period,
            np.random.default_rng(seed).uniform(0.96, 1.04),
        )
        guide = scene.velocity.like(scene.velocity.data * error)
        foci, features, _ = examine(scene.section, Search(guide=guide), period, conditioning=False)
        found = label(foci, scene.truth, period)
        rows.append(features[found >= 0])
        labels.append(found[found >= 0])
    for features in map(_noise_examples, NOISE_SEEDS):
        rows.append(features)
        labels.append(np.zeros(len(features), int))
    return Classifier(np.concatenate(rows), np.concatenate(labels))


if __name__ == "__main__":
    DEFAULT.write_bytes(default_classifier().to_bytes())
