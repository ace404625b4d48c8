"""What each rule of sfdiffsep earns: the score that is lost when it alone is switched off."""

from unittest import mock

import numpy as np
from harness import table

import edgewave
from edgewave import Section
from edgewave.methods.reflections import structure
from edgewave.methods.separation import diffuse, inversion, matching, shrinkage, spectra
from family import model
from support import score
from thin_beds import thin_beds

#: Each rule, and the change that switches it off.
RULES = {
    "edges are fitted first": (inversion, "find_edges", lambda *_: inversion.Edges()),
    "slopes and weights are renewed": (inversion, "RESTART", 0),
    "residual weights": (inversion, "residual_weights", lambda left, *_: np.ones_like(left)),
    "a focus is rough along the reflectors": (shrinkage, "OVER_ROUGH", 1e9),
    "and in the conventional image": (shrinkage, "OVER_IMAGE", 1e9),
    "the threshold cools": (shrinkage, "START", 0.0),
    "the wavelet is in the operator": (spectra, "WAVELET_POWER", 0.0),
    "the flanks are matched": (matching, "EXPECTED_ERROR", 1e-6),
    "the diffuse part": (diffuse, "OVER_EXPECTED", 0.0),
    "its limit": (diffuse, "OVER_EXPECTED", 1e9),
    "the image guides the slopes": (structure, "_gentle", lambda *_: np.float32(0)),
}
KINDS = [("folds", 0.3), ("faults", 0), ("syncline", 0), ("syncline", 0.3), ("dense", 0)]
KINDS.append(("lateral", 0))


def run(sh):
    models, beds = [model(kind, 101, level) for kind, level in KINDS], thin_beds(101)
    cases = [(m.data, m.diffractions.data) for m in models]
    cases.append((Section(beds.data, beds.time, *beds.across), beds.diffractions))

    def scores():
        return np.array(
            [
                score(edgewave.separate_diffractions(line).diffractions.data, truth)[0]
                for line, truth in cases
            ]
        )

    def earned(change):
        with mock.patch.object(*change):
            return whole - scores()

    whole, head = scores(), [f"{kind}{', noisy' * bool(level)}" for kind, level in KINDS]
    table(
        "What each rule earns, in dB",
        ["rule", *head, "thin beds"],
        ((name, *earned(change)) for name, change in RULES.items()),
    )
