"""What each rule of sfdiffsep earns: the score that is lost when it alone is switched off."""

from unittest import mock

import numpy as np
from harness import table

import edgewave
from edgewave import Section
from edgewave.methods.reflections import structure
from edgewave.methods.separation import (
    beam,
    bow_ties,
    diffuse,
    inversion,
    matching,
    shrinkage,
    spectra,
    weak_foci,
)
from faint_lines import dense_scattering, narrow_beam
from family import model
from folds import folds
from support import score
from thin_beds import thin_beds


def unskewed(*options, **more):
    return edgewave.MigrationOptions(*options, **more | {"skew": False})


#: Each rule, and the change that switches it off.
RULES = {
    "edges are fitted first": (inversion, "find_edges", lambda *_: inversion.Edges()),
    "and checked against the data": (inversion, "SHARE_ERROR", np.inf),
    "slopes and weights are renewed": (inversion, "RESTART", 0),
    "residual weights": (inversion, "residual_weights", lambda left, *_: np.ones_like(left)),
    "a focus is rough along the reflectors": (shrinkage, "OVER_ROUGH", 1e9),
    "and in the conventional image": (shrinkage, "OVER_IMAGE", 1e9),
    "the threshold cools": (shrinkage, "START", shrinkage.COLDEST),
    "the wavelet is in the operator": (spectra, "WAVELET_POWER", 0.0),
    "the flanks are matched": (matching, "EXPECTED_ERROR", 1e-6),
    "the diffuse part": (diffuse, "OVER_EXPECTED", 0.0),
    "its limit": (diffuse, "OVER_EXPECTED", 1e9),
    "the image guides the slopes": (structure, "_gentle", lambda *_: np.float32(0)),
    "bow ties are fitted in the image": (bow_ties, "CHANCE", 1e9),
    "and give back the foci that they took": (bow_ties, "NEGLIGIBLE", 2.0),
    "the flanks are skewed": (inversion, "MigrationOptions", unskewed),
    "the beam is measured": (beam, "CLEAR", (np.inf, np.inf)),
    "a reflector that is cut off is no focus": (shrinkage, "CUT_OFF", 0.0),
    "weak foci": (weak_foci, "GAIN", 0.0),
}
KINDS = [("folds", 0.3), ("faults", 0), ("syncline", 0), ("syncline", 0.3), ("dense", 0)]
KINDS.append(("lateral", 0))


def run(sh):
    """The velocity is given, so that a rule cannot earn or lose by the way it is found."""
    models = [model(kind, 101, level) for kind, level in KINDS]
    cases = [(m.data, m.diffractions.data, m.velocity) for m in models]
    for beds in (thin_beds(101), folds(102)):  # the folds of seed 101 leave no bow ties
        line = Section(beds.data, beds.time, *beds.across)
        cases.append((line, beds.diffractions, line.like(np.tile(beds.velocity, (line.x.n, 1)))))
    cases += [(*narrow_beam(101), 1500.0), dense_scattering(101)]

    def scores():
        parts = (edgewave.separate(line, v, focus=False, prep=False) for line, _, v in cases)
        pairs = zip(parts, cases, strict=True)
        return np.array([score(one.diffractions.data, case[1])[0] for one, case in pairs])

    def earned(change):
        with mock.patch.object(*change):
            return whole - scores()

    whole, head = scores(), [f"{kind}{', noisy' * bool(level)}" for kind, level in KINDS]
    table(
        "What each rule earns, in dB",
        ["rule", *head, "thin beds", "tight folds", "narrow beam", "under noise"],
        [
            ("the score with all rules", *whole),
            *((name, *earned(change)) for name, change in RULES.items()),
        ],
    )
