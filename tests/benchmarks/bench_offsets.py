"""Separation at one offset: on the model of Asgedom et al., and on the family at an unseen seed."""

import numpy as np
from harness import table

from family import KINDS, model
from methods.stacking.test_common_offset import (
    PAPER,
    SORTED,
    against_truth,
    fitted_gain,
    separated,
)

SEARCHES = "ray=zo apm=400", "law=hyperbola apm=400", "law=hyperbola apm=400 mini=100", ""
DEFAULTS = "< cmp.rsf sfcosearch h={} vel=2000 > ab.rsf; < cmp.rsf sfcostack ab=ab.rsf"
FITS = DEFAULTS, f"{DEFAULTS} mini=50", "< cmp.rsf sfdiffsep h={} vel=2000"


def paper_rows(sh):
    sh(f"{PAPER} noise=0.1 {SORTED}")
    for search in SEARCHES:
        scores = (against_truth(sh, h, separated(sh, h, search)) for h in (100, 650))
        yield f"stack, `{search or 'law=dsr'}`", *scores
    for name, job in zip(("sfcostack", "sfcostack mini=50", "sfdiffsep h="), FITS, strict=True):
        yield f"`{name}`", *(against_truth(sh, h, sh.get(job.format(h))) for h in (100, 650))


def fault_rows(sh):
    """At 650 m with no noise: each law on the diffractions alone, then on the reflection alone."""
    sh(f"{PAPER} x0=0 nx=240 dx=25 diff=weak.rsf > shots.rsf")
    sh("< weak.rsf sfcmpsort aph=1000 > alone.rsf; < shots.rsf sfcmpsort aph=1000 > both.rsf")
    weak, both = sh.read("alone.rsf"), sh.read("both.rsf")
    strong = type(both)(both.data - weak.data, both.time, both.x, both.half_offsets)
    for law in ("ray=zo", "law=hyperbola", "law=dsr"):
        for apm in (400, 1000):
            sh.write("cmp.rsf", weak)
            kept = against_truth(sh, 650, separated(sh, 650, f"{law} apm={apm}"))
            sh.write("cmp.rsf", strong)
            passed = np.sum(separated(sh, 650, f"{law} apm={apm}").data ** 2)
            over = 10 * np.log10(passed / np.sum(sh.read("truth.rsf").data ** 2) + 1e-6)
            yield f"`{law}`", apm, kept, over


def family_rows(sh):
    cases = (100, 0, 0.004), (500, 0.3, 0.004), (300, 0.3, 0.1)
    for kind in KINDS:
        made = ((h, model(kind, 101, noise, strength=s, nearest=h)) for h, noise, s in cases)
        yield kind, *(fitted_gain(sh, one, h) for h, one in made)


def run(sh):
    table("Common offset on the paper's model, in dB", ["method", "100 m", "650 m"], paper_rows(sh))
    head = ["law", "apm", "score on the diffractions alone", "reflection passed, over their energy"]
    table("Why the paper's form fails at 650 m, in dB", head, fault_rows(sh))
    head = ["model", "100 m, clean", "500 m, noisy", "300 m, noisy, strong"]
    table("What sfcostack gains over its input, in dB", head, family_rows(sh))
