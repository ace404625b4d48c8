"""Detection on lines that do not come from the detector's simulator, and what it costs."""

import numpy as np
from harness import has_data, table

import edgewave
from edgewave import Axis, Section
from edgewave.methods.detection.training import deep_scene, distances
from edgewave.methods.separation.planting import plant
from edgewave.numerics.spectra import measure_signal
from family import model
from radar_lines import modelled_line
from radar_truth import SLAB
from support import DATA, QuickShell, noise, noise_section
from wave_lines import layered_line

BINS = {"0.2 to 0.5": (0.2, 0.5), "0.5 to 0.7": (0.5, 0.7), "0.7 to 0.9": (0.7, 0.9)}
BINS["0.9 to 1"] = 0.9, 1


def first_at(near, scores):
    """Which picks are the best at a target of their own, for near[pick, target]."""
    right = np.zeros(len(near), bool)
    for column in near.T:
        if (free := column & ~right).any():
            right[np.argmax(scores * free)] = True
    return right


def counts(scenes, factor, **options):
    """`scenes` are (section, velocity, rows of x and t); a match is within 0.6 wavelengths."""
    found = others = 0
    for section, velocity, truth in scenes:
        picks = edgewave.detect(
            section, factor and velocity.like(factor * velocity.data), **options
        )
        near = distances(picks, *truth.T[:2], measure_signal(section).period) < 1.2
        right = first_at(near, picks.score)
        found, others = found + right.sum(), others + np.sum(~right)
    return f"{found} + {others}"


def rates(name, scenes, factor):
    total, told = sum(len(one[2]) for one in scenes), {1: "true", 1.05: "5% high", None: "none"}
    return name, told[factor], total, counts(scenes, factor), counts(scenes, factor, method="knn")


def ray_rows():
    scenes = [deep_scene(seed) for seed in range(201, 221)]
    for factor in (1.05, None):
        yield rates("20 models, points and edges at −20 dB", scenes, factor)
    for kind in ("folds", "lateral", "faults", "syncline"):
        made = [model(kind, seed, 0.2, strength=0.01) for seed in range(201, 204)]
        others = [(m.data, m.velocity, np.vstack([m.points, m.edges])) for m in made]
        yield rates(f"3 of the separation family: {kind}", others, 1)
    yield rates("10 of reflections in noise", [deep_scene(s, False) for s in range(221, 231)], None)
    hiss = [noise_section(seed=seed) for seed in range(10)]
    yield rates("10 of noise", [(s, s.like(2000 + 0 * s.data), np.zeros((0, 2))) for s in hiss], 1)


def seismic_picks(sh, seed):
    line, points, period = layered_line(sh, seed)
    picks = edgewave.detect(line, thr=0.2)
    return (
        picks.score,
        first_at(distances(picks, *points.T, period) < 1.5, picks.score),
        len(points),
    )


def radar_picks(sh, seed):
    """Each line is taken under four draws of noise, from light to about as strong as the bars."""
    line, rng = modelled_line(sh, seed), np.random.default_rng(seed)
    ready = edgewave.prepare(line.raw.with_acquisition(half_offset=line.half_offset))
    for draw in range(4):
        hiss = 10 ** rng.uniform(-1.2, -0.1) * abs(ready.data).max()
        noisy = ready.like(ready.data + hiss * noise(*ready.data.shape, seed=4 * seed + draw))
        picks, (x, z, _) = edgewave.detect(noisy, thr=0.2), line.bars.T
        near = np.hypot(picks.x[:, None] - x, picks.z[:, None] - z) < line.wavelength / 2
        yield picks.score, first_at(near, picks.score), len(x)


def calibration_rows(sh):
    families = {
        "100 seismic lines": [seismic_picks(sh, seed) for seed in range(101, 201)],
        "24 radar lines, 4 times each": [p for s in range(101, 125) for p in radar_picks(sh, s)],
    }
    for name, lines in families.items():
        scores, right = (np.concatenate([one[k] for one in lines]) for k in (0, 1))
        inside = [(scores > low) & (scores <= high) for low, high in BINS.values()]
        cells = (f"{right[k].mean():.2f} at {scores[k].mean():.2f} ({k.sum()})" for k in inside)
        shares = [one[1][one[0] > 0.5].sum() / one[2] for one in lines]
        found = f"{np.median(shares):.0%}, {np.quantile(shares, 0.1):.0%}"
        yield name, *cells, found, np.sum(~right & (scores > 0.5))


def planted_row():
    line = edgewave.read(DATA / "northsea" / "stack.rsf")
    field, period, found = edgewave.find_velocity(line).field, measure_signal(line).period, []
    for seed in range(101, 111):
        added = plant(line, field, period, 20, seed)
        picks = edgewave.detect(line.like(line.data + added.section.data / 2))
        right = first_at(distances(picks, added.x, added.t, period) < 1.2, picks.score)
        found.append((right.sum(), np.sum(~right)))
    listed, others = np.transpose(found)
    own = len(edgewave.detect(line))
    return listed.sum(), f"{np.median(listed):g}, {listed.min()}", f"{others.mean():.1f}", own


def cost_rows(sh):
    job = f"sfseisimport {DATA / SLAB.file} | sfgprprep | sfdiffdetect picks=p.csv > s.rsf"
    yield "the slab, from its file", f"{sh.cost(job).seconds:.2f} s"
    ready = sh.get(f"sfseisimport {DATA / SLAB.file} | sfgprprep")
    for times in (1, 10, 100):
        x = Axis(times * ready.x.n, 0, ready.x.d, "Distance", "m")
        data = np.pad(ready.data, [(0, x.n - ready.x.n), (0, 0)], "symmetric")
        sh.write("in.rsf", Section(data, ready.time, x, None, ready.acquisition))
        cost = sh.cost("< in.rsf sfdiffdetect picks=p.csv > s.rsf", 2)
        yield (
            f"sfdiffdetect on {times} times the slab",
            f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB",
        )


def run(sh):
    table("Detection", ["data", "vel=", "diffractors", "net", "knn"], ray_rows())
    head = ["finite differences", *BINS, "found: median, tenth percentile", "false picks"]
    table("The score as a probability", head, calibration_rows(QuickShell(sh.folder)))
    if has_data("Detection on real lines"):
        head = ["of 200 listed", "of 20: median, least", "other picks a line", "with none planted"]
        table("Planted in the North Sea stack at −6 dB", head, [planted_row()])
        table("The cost of detection", ["job", "cost"], cost_rows(sh))
