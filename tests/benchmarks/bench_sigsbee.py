"""Sigsbee's point diffractors in the depth images that `scons sigsbee` leaves."""

import numpy as np
from harness import table

import edgewave
from salt import standing
from support import ROOT

WORK = ROOT / "Work" / "sigsbee"
POINTS = [(x, 17000) for x in range(15000, 55001, 5000)]
POINTS += [(x, 25000) for x in range(15000, 85001, 5000)]


def passing(image, aside):
    """A point passes if it lies within 200 ft and stands 15 dB over its surroundings."""
    miss, decibels = np.transpose([standing(image, x + aside, z, 200) for x, z in POINTS])
    return (miss <= 200) & (decibels >= 15)


def rows():
    model = edgewave.read(WORK / "model.rsf")
    salt = [model.data[round(model.x.index(x)), : round(model.time.index(z))] for x, z in POINTS]
    under = np.array([above.max() > 14000 for above in salt])
    for name in ("image", "diffractions", "wave-image", "wave-diffractions"):
        image = edgewave.read(WORK / f"{name}.rsf")
        passed, chance = passing(image, 0), passing(image, 2500)
        yield name, passed[~under].sum(), passed[under].sum(), chance.sum()


def run(sh):
    if not (WORK / "wave-diffractions.rsf").exists():
        print("\nSigsbee: skipped; run scons sigsbee first")
        return
    head = ["image", "of 8 beside the salt", "of 16 under it", "of 24 empty places between"]
    table("Sigsbee's points that pass", head, rows())
