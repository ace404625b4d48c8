"""What sfdifftrain stores, as JSON: examples for k nearest neighbours, and for the network.

Format 1 has only the first. Format 2 adds `taught`, with the weights whose features its examples
are, so that it keeps its meaning when the built-in network is trained again.
"""

import base64
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.data.text import decode
from edgewave.methods.detection.apexes import DESCRIBED
from edgewave.methods.detection.features import NAMES
from edgewave.methods.detection.network import Network
from edgewave.methods.detection.teaching import MOST, Detector

KINDS = ("none", "point", "edge")
FORMAT = 2
DEFAULT = Path(__file__).with_name("default.json")
_MOST_BYTES = 64 << 20


class Classifier(NamedTuple):
    """Examples `features[example, feature]`, their indices into KINDS, and k."""

    features: np.ndarray
    labels: np.ndarray
    neighbours: int = 11

    def shares(self, features: np.ndarray) -> np.ndarray:
        """[candidate, kind]: the neighbours' votes, weighted by nearness."""
        scale, count = (
            np.maximum(self.features.std(axis=0), 0.05),
            min(self.neighbours, len(self.labels)),
        )
        known, nearest = self.features / scale, []
        for asked in np.array_split(features / scale, len(features) * len(known) // 4_000_000 + 1):
            nearest.append(
                np.argpartition(np.sum(known**2, axis=1) - 2 * asked @ known.T, count - 1)[
                    :, :count
                ]
            )
        which = np.concatenate(nearest)
        distance = np.linalg.norm(known[which] - (features / scale)[:, None], axis=2)
        weight = 1 / (distance + 0.3) ** 2
        votes = [np.sum(weight * (self.labels[which] == k), axis=1) for k in range(len(KINDS))]
        return np.asarray(np.column_stack(votes) / weight.sum(axis=1, keepdims=True))

    def to_bytes(self) -> bytes:
        return Stored(self).to_bytes()


def _rows(kinds: np.ndarray, features: np.ndarray) -> str:
    rows = ([KINDS[k], *row] for k, row in zip(kinds, features.tolist(), strict=True))
    return "[\n" + ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows) + "\n]"


def _examples(rows: Any, width: int) -> tuple[np.ndarray, np.ndarray]:
    features = np.array([row[1:] for row in rows], float)
    if features.shape[1] != width or not (abs(features) < 1e6).all():
        raise ValueError
    return features, np.array([KINDS.index(row[0]) for row in rows])


class Stored(NamedTuple):
    """What a classifier file holds for `method=knn`, and for `method=net`."""

    neighbours: Classifier | None = None
    detector: Detector | None = None

    def to_bytes(self) -> bytes:
        parts = [f'"edgewave_classifier": {FORMAT if self.detector else 1}']
        if near := self.neighbours:
            parts += [f'"k": {near.neighbours}', f'"features": {json.dumps(NAMES)}']
            parts += [f'"examples": {_rows(near.labels, near.features.round(2))}']
        if own := self.detector:
            parts += [f'"taught": {_rows(own.kinds, own.features)}']
            parts += [f'"network": "{base64.b64encode(own.network.to_bytes()).decode()}"']
        return f"{{{', '.join(parts)}}}\n".encode()


def _stored(fields: Any) -> Stored:
    neighbours = detector = None
    if "examples" in fields or "taught" not in fields:
        if fields["features"] != NAMES or int(fields["k"]) < 1:
            raise ValueError
        neighbours = Classifier(*_examples(fields["examples"], len(NAMES)), int(fields["k"]))
    if "taught" in fields:
        if len(fields["taught"]) > MOST:
            raise ValueError
        network = Network.from_bytes(base64.b64decode(fields["network"]))
        detector = Detector(network, *_examples(fields["taught"], DESCRIBED))
    return Stored(neighbours, detector)


def load(path: str | Path) -> Stored:
    with open(path, "rb") as stream:
        raw = stream.read(_MOST_BYTES + 1)
    if len(raw) > _MOST_BYTES:
        raise InputError(f"{path} is over the limit of 64 MB for a classifier; check the path")
    try:
        fields = json.loads(decode(raw))
        if not (later := fields["edgewave_classifier"] > FORMAT):
            return _stored(fields)
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
        later = False
    cause = "comes from a later edgewave; upgrade" if later else "is no classifier; run sfdifftrain"
    raise InputError(f"{path} {cause}")


def usual() -> Classifier:
    """The built-in examples of `method=knn`."""
    neighbours = load(DEFAULT).neighbours
    assert neighbours is not None
    return neighbours
