"""Sigsbee's point diffractors in the depth images that `scons sigsbee` leaves."""

import numpy as np
from harness import table

import edgewave
from edgewave.numerics.spectra import envelope
from support import ROOT

WORK = ROOT / "Work" / "sigsbee"
POINTS = [(x, 17000) for x in range(15000, 55001, 5000)]
POINTS += [(x, 25000) for x in range(15000, 85001, 5000)]


def standing(image, x, z):
    """(feet to the envelope's top within 500 ft; dB of it over the RMS from 500 to 2000 ft)"""
    size = envelope(image.data)
    distance = np.hypot(image.x.values[:, None] - x, image.time.values - z)
    around = np.sqrt(np.mean(size[(distance > 500) & (distance < 2000)] ** 2))
    top = np.argmax(size * (distance <= 500))
    return distance.flat[top], 20 * np.log10(size[distance <= 200].max() / around)


def rows():
    model, plain, sparse = (
        edgewave.read(WORK / f"{name}.rsf") for name in ("model", "image", "diffractions")
    )
    for x, z in POINTS:
        above = model.data[round(model.x.index(x)), : round(model.time.index(z))]
        (miss, after), before = standing(sparse, x, z), standing(plain, x, z)[1]
        passed = "yes" if miss <= 200 and after - before >= 10 else "no"
        yield above.max() > 14000, x, z, round(miss), before, after, passed


def run(sh):
    if not (WORK / "diffractions.rsf").exists():
        print("\nSigsbee: skipped; run scons sigsbee first")
        return
    found = list(rows())
    head = ["x", "z", "ft off", "conventional, dB", "diffraction image, dB", "passes"]
    table("Sigsbee's points beside the salt", head, [row[1:] for row in found if not row[0]])
    under = [row for row in found if row[0]]
    counts = len(under), sum(row[3] <= 200 for row in under), sum(r[-1] == "yes" for r in under)
    table("Sigsbee's points under the salt", ["under the salt", "within 200 ft", "pass"], [counts])
