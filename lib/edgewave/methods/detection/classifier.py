"""k nearest neighbours, stored as JSON."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.data.text import decode
from edgewave.methods.detection.features import NAMES

KINDS = ("none", "point", "edge")
FORMAT = 1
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
        rows = [
            [KINDS[k], *row]
            for k, row in zip(self.labels, self.features.round(2).tolist(), strict=True)
        ]
        head = json.dumps({"edgewave_classifier": FORMAT, "k": self.neighbours, "features": NAMES})
        body = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
        return f'{head[:-1]}, "examples": [\n{body}\n]}}\n'.encode()


def load(path: str | Path = DEFAULT) -> Classifier:
    with open(path, "rb") as stream:
        raw = stream.read(_MOST_BYTES + 1)
    if len(raw) > _MOST_BYTES:
        raise InputError(f"{path} is over the limit of 64 MB for a classifier; check the path")
    try:
        stored = json.loads(decode(raw))
        later = stored["edgewave_classifier"] > FORMAT
        if not later:
            labels = np.array([KINDS.index(row[0]) for row in stored["examples"]])
            features = np.array([row[1:] for row in stored["examples"]], float)
            sound = features.shape[1] == len(NAMES) and (abs(features) < 1e6).all()
            if stored["features"] == NAMES and sound and int(stored["k"]) > 0:
                return Classifier(features, labels, int(stored["k"]))
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
        later = False
    cause = "comes from a later edgewave; upgrade" if later else "is no classifier; run sfdifftrain"
    raise InputError(f"{path} {cause}")
