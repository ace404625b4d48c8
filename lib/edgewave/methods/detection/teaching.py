"""The network's answers, corrected by the picks that a user has accepted and rejected.

Each labelled apex asks for a shift δ of its log odds: to a clear yes or no, or none if it has that
already. A Gaussian process through those shifts, over the network's own features and the time φ,
gives every other apex the shift k(φ)ᵀ K⁻¹ δ. That is exact at the labels, so none of them comes out
worse; it passes to what looks like them, and fades for what does not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import DESCRIBED, apexes_in
from edgewave.methods.detection.network import FEATURES, Network, trained
from edgewave.numerics.polylines import arc_lengths, nearest_on
from edgewave.numerics.threads import spans

#: The log odds of a clear answer, which is 92%.
_CLEAR = 2.5
#: The kernel's two bells: their reach, as distances between `_places`, and their
#: weights. The wide one carries a lesson over, and the narrow one fits a label that contradicts it.
_REACHES, _WEIGHTS = (0.4, 0.03), (1.0, 0.15)
#: Only for labels with the very same features, which would make K singular.
_NUGGET = 1e-6
#: The most examples. Their kernel matrix then takes 128 MB.
MOST = 4000
#: A label is at an apex within this part of the apex's width, and this many periods.
_ASIDE, _LATER = 0.35, 1.3
#: In a volume, a target gives examples from at most this many lines. What lies within this many
#: widths of it may be its flank, and is no example of anything.
_LINES, _FLANKS, SPARED = 12, 2.0, -2


def _places(features: np.ndarray) -> np.ndarray:
    """The network's features at unit length, which leaves their pattern; and the clock."""
    own = features[:, :FEATURES]
    return np.hstack(
        [own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-9), features[:, FEATURES:]]
    )


def _kernel(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    a, b = _places(some), _places(others)
    apart = np.maximum(np.sum(a**2, axis=1)[:, None] + np.sum(b**2, axis=1) - 2 * a @ b.T, 0)
    return np.asarray(
        sum(w * np.exp(-apart / 2 / r**2) for r, w in zip(_REACHES, _WEIGHTS, strict=True))
    )


class Detector(NamedTuple):
    """A network, and the `features` and `kinds` of examples; kinds are 0 none, 1 point, 2 edge."""

    network: Network
    features: np.ndarray = np.zeros((0, DESCRIBED))
    kinds: np.ndarray = np.zeros(0, int)

    def apexes(self, planes: np.ndarray, time: Axis, x: Axis) -> Targets:
        """As the network alone gives them; `corrected` then brings in the examples."""
        return apexes_in(planes, time, x, self.network)

    def corrected(self, apexes: Targets) -> Targets:
        if not len(self.kinds) or not len(apexes):
            return apexes
        now = self.network.answers(self.features[:, :FEATURES])[:, :2]
        sides = np.column_stack([np.where(self.kinds, 1, -1), np.array([0, -1, 1])[self.kinds]])
        asked = sides * np.maximum(_CLEAR - sides * now, 0)
        own = _kernel(self.features, self.features) + _NUGGET * np.eye(len(now))
        weights, features = np.linalg.solve(own, asked), apexes.features.astype(float)
        shifts = np.vstack(
            [_kernel(features[part], self.features) @ weights for part in spans(len(apexes), 1024)]
        )
        return apexes.with_columns(
            logit=apexes.logit + shifts[:, 0], edge=apexes.edge + shifts[:, 1]
        )

    def with_examples(self, features: np.ndarray, kinds: np.ndarray) -> "Detector":
        """A new label for an old example takes the place of the old one."""
        old = _kernel(self.features, features).max(axis=1, initial=0) < sum(_WEIGHTS) - 1e-5
        return Detector(
            self.network,
            np.vstack([self.features[old], features]),
            np.append(self.kinds[old], kinds),
        )


def untaught() -> Detector:
    return Detector(trained())


def kinds_on_line(apexes: Targets, truth: np.ndarray, period: float) -> np.ndarray:
    """The kind of each apex, or −1, for rows of x, apex time and kind.

    A label goes to the likeliest apex at its place.
    """
    reach = np.maximum(_ASIDE * apexes.width, 1e-30)[:, None]
    apart = np.hypot(
        (apexes.x[:, None] - truth[:, 0]) / reach,
        (apexes.t[:, None] - truth[:, 1]) / period / _LATER,
    )
    kinds = np.full(len(apexes), -1)
    for column, kind in zip(apart.T, truth[:, 2], strict=True):
        if (free := (column < 1) & (kinds < 0)).any():
            kinds[np.argmax(np.where(free, apexes.logit - 3 * column**2, -np.inf))] = kind
    return kinds


def kinds_in_volume(
    apexes: Targets,
    outlines: Sequence[Sequence[np.ndarray]],
    kinds: np.ndarray,
    period: float,
    spacing: float,
) -> np.ndarray:
    """The same for apexes with a `y` and a `line`, and targets' stretches of x, y and time."""
    found, places = np.full(len(apexes), -1), apexes.x + 1j * apexes.y
    reach = np.maximum(_ASIDE * apexes.width, spacing / 2)
    for stretches, kind in zip(outlines, kinds, strict=True):
        for stretch in stretches:
            apart, along = nearest_on(corners := stretch[:, :2] @ [1, 1j], places)
            later = (apexes.t - np.interp(along, arc_lengths(corners), stretch[:, 2])) / period
            if kind:
                found[(found == -1) & (apart < _FLANKS * apexes.width) & (later > -_LATER)] = SPARED
            off = np.hypot(apart / reach, later / _LATER)
            on = np.flatnonzero((off < 1) & (found < 0))
            on = on[np.argsort(3 * off[on] ** 2 - apexes.logit[on], kind="stable")]
            on = on[np.unique(apexes.line[on], return_index=True)[1]]
            found[on[:: len(on) // _LINES + 1]] = kind
    return found


def taught(
    base: Detector, apexes: Targets, kinds: np.ndarray, complete: bool
) -> tuple[Detector, int]:
    """(the detector, how many apexes are diffractors) for the `kinds` of the apexes.

    If they are `complete`, any other apex that would come near being listed is an example of none.
    """
    kinds, features = kinds.copy(), apexes.features.astype(float).round(5)
    while True:
        detector = base.with_examples(features[kinds >= 0], kinds[kinds >= 0])
        if not complete or len(detector.kinds) > MOST:
            return detector, int(np.sum(kinds > 0))
        wrong = (kinds == -1) & (detector.corrected(apexes).logit > -_CLEAR / 2)
        kinds[wrong], complete = 0, bool(wrong.any())
