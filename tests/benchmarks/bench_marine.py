"""Boulders on sparker and chirp lines, and the multiples of Pluto."""

import numpy as np
from harness import has_data, table

import edgewave
from chirp_lines import chirp_line
from edgewave.data.targets import without_multiples
from edgewave.methods.modelling.wavelets import ricker
from sea_images import fall, sea_record
from sparker_lines import boulders_found, shared_lines, sparker_line
from support import DATA, score
from thin_beds import thin_beds

#: None of these seeds was looked at while the method was made.
SEEDS = range(100, 120)
HEAD = ["boulders", "other picks", "named multiples", "worst depth, in wavelengths"]
HEAD += ["polarity 1, 0, −1", "larger than size_max"]


def boulder_cells(lines, **options):
    errors, others, named, signs, over, fewest = [], 0, 0, [], 0, np.inf
    for line in lines:
        picks = edgewave.detect(line.data, **options)
        own, more, found = boulders_found(line, picks)
        errors, others, fewest = [*errors, *own], others + more, min(fewest, len(own))
        named, signs = named + np.sum(picks.kind == "multiple"), [*signs, *found.polarity]
        over += np.sum(found.size > found.columns.get("size_max", np.inf))
    counts = f"{len(errors)} of {sum(len(one.boulders) for one in lines)}"
    worst = np.max(np.abs(errors))
    return (
        counts + f"; {fewest} on the worst line" * (len(lines) > 1),
        others,
        named,
        f"{worst:.2f}" if np.isfinite(worst) else "",
        ", ".join(str(signs.count(one)) for one in (1, 0, -1)),
        over,
    )


def sparker_rows():
    lines = [sparker_line(seed) for seed in SEEDS]
    yield f"{len(lines)} unseen lines", *boulder_cells(lines)
    yield "the same, `marine=n`", *boulder_cells(lines, marine=False)
    yield "the same, `prep=n`", *boulder_cells(lines, prep=False)
    for name, line in shared_lines().items() if DATA.is_dir() else ():
        yield name, *boulder_cells([line])
    statics = (edgewave.condition(one.data).statics for one in lines)
    periods = np.array(
        [
            [one.heave.std(), (one.heave - own.reshape(len(own), -1)[:, 0]).std()]
            for one, own in zip(lines, statics, strict=True)
        ]
    )
    periods *= [[one.frequency] for one in lines]
    rough = periods[:, 0] > 0
    print(
        f"\nHeave in periods, rms. On {rough.sum()} lines with swell it falls from "
        f"{np.median(periods[rough, 0]):.3f} to {np.median(periods[rough, 1]):.3f} at the "
        f"median, and {periods[rough, 1].max():.3f} is left at worst; calm lines are moved by at "
        f"most {periods[~rough, 1].max():.3f}."
    )


def chirp_rows():
    lines = [chirp_line(seed) for seed in SEEDS]
    for form in ("signed", "envelope"):
        errors, others = [], 0
        for line in lines:
            picks, (x, t, under) = (
                without_multiples(edgewave.detect(getattr(line, form))),
                line.points.T,
            )
            near = (abs(picks.x[:, None] - x) < 1) & (abs(picks.t[:, None] - t) < 4e-4)
            found = near.any(axis=0)
            errors += list(abs(picks.below_seabed[near.argmax(axis=0)] - under)[found])
            others += len(picks) - found.sum()
        yield form, f"{len(errors)} of {5 * len(lines)}", others, f"{max(errors):.2f} m"


def planted_error(stack, floor):
    """Of six hyperbolas between the first and the second multiple, in dB under themselves.

    It is measured within two periods of them. They come without the peg-legs that real ones have,
    so the prediction of those is an error of the planting, further down.
    """
    rng, added, near, t = np.random.default_rng(0), 0, False, stack.time.values
    for place, apex in zip(
        rng.uniform(*stack.x.bounds, 6), rng.uniform(2, 3, 6) * floor, strict=True
    ):
        arrival = np.hypot(apex, (stack.x.values - place) / 800)[:, None]
        added = added + ricker(t - arrival, 21.5) * (apex / arrival) ** 4
        near = near | (abs(t - arrival) < 2 / 21.5) & (arrival < 1.3 * apex)
    added *= 2 * stack.data[:, t > 2 * floor].std()
    change = edgewave.prepare(stack.like(stack.data + added)).data - edgewave.prepare(stack).data
    return 10 * np.log10(np.sum(added[near] ** 2) / np.sum((change - added)[near] ** 2))


def multiple_rows():
    volume = {"lines": 60, "traces": 70, "points": np.array([[24, 21, 15, 0.2]])}
    for name, shape in {
        "a section": {},
        "gathers": {"half_offsets": [1, 3, 5, 7, 9]},
        "a volume": volume,
    }.items():
        recorded = sea_record(**shape)
        yield (
            f"image sources, {name}: multiples fall by",
            fall(recorded, edgewave.prepare(recorded), sea_record(False, **shape)),
        )
    losses = []
    for seed in SEEDS:
        made = thin_beds(seed, (300, 300))
        line = edgewave.Section(made.data, made.time, made.across[0])
        never, usual, told = (
            score(edgewave.separate(line, marine=said).diffractions.data, made.diffractions)[0]
            for said in (False, None, True)
        )
        losses.append([never - usual, never - told])
    for name, worst in zip(("defaults", "`marine=y`"), np.max(losses, axis=0), strict=True):
        yield f"20 lines of thin beds with no sea, {name}: the worst loss", f"{worst:.2f}"
    if not has_data("Pluto"):
        return
    stack, twin = (edgewave.read(DATA / f"marine/pluto{one}.rsf") for one in ("", "-primaries"))
    yield "Pluto: multiples fall by", fall(stack, edgewave.prepare(stack), twin)
    yield "Pluto: planted hyperbolas are changed by", -planted_error(stack, 0.9)
    ours, theirs = (without_multiples(edgewave.detect(one)) for one in (stack, twin))
    near = (abs(ours.x[:, None] - theirs.x) < 120) & (abs(ours.t[:, None] - theirs.t) < 0.06)
    for least in (0.5, 0.7):
        own, other = near.any(axis=1)[ours.score >= least], near.any(axis=0)[theirs.score >= least]
        print(
            f"\nOf the picks that score {least} or more, the twin has {own.sum()} of Pluto's "
            f"{len(own)}, and Pluto {other.sum()} of the twin's {len(other)}."
        )


def run(sh):
    table("Multiples", ["", "dB"], multiple_rows())
    table(
        "20 unseen chirp lines", ["stored as", "points", "other picks", "worst depth"], chirp_rows()
    )
    table("Boulders", ["lines", *HEAD], sparker_rows())
