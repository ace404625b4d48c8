"""Scores made into probabilities, on examples that the network was not trained on."""

from collections.abc import Iterable

import numpy as np

from edgewave.data.axes import Axis
from edgewave.methods.detection.apexes import apexes_in, probability
from edgewave.methods.detection.examples import Example
from edgewave.methods.detection.network import APEX, Network
from edgewave.methods.detection.planes import SAMPLES, TRACES

#: A pick is right within a wavelength or this part of its target's width, and within this many
#: periods.
_OF_WIDTH, _PERIODS = 0.3, 1.2
#: Only peaks over these log odds are fitted: the countless lower ones would set the line.
_LOWEST = -2.5


def judged(one: Example, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """(the log odds of each apex that counts, whether it is the best one at a true target)"""
    count, samples = one.planes.shape[:2]
    found, truth = apexes_in(one.planes, Axis(samples), Axis(count), network), one.truth
    found = found.where(np.argsort(-found.logit))
    near = abs(found.x[:, None] - truth.x) < np.maximum(TRACES, _OF_WIDTH * truth.width)
    near &= abs(found.t[:, None] - truth.t) < _PERIODS * SAMPLES
    right = np.zeros(len(found), bool)
    for column in near.T[truth.plain]:
        right[np.flatnonzero(column & ~right)[:1]] = True
    unsure = near[:, ~truth.plain].any(axis=1) | one.doubtful[np.int64(found.x), np.int64(found.t)]
    return found.logit[right | ~unsure], right[right | ~unsure]


def logistic_fit(inputs: np.ndarray, right: np.ndarray, stiffness: np.ndarray) -> np.ndarray:
    """The w that best explains `right` by the log odds inputs · w, by Newton's method.

    `stiffness` is the inverse variance of each weight's prior, around zero.
    """
    weights = np.zeros(inputs.shape[1])

    def cost(w: np.ndarray) -> float:
        logits = inputs @ w
        return float(np.logaddexp(0, np.where(right, -logits, logits)).sum() + stiffness @ w**2 / 2)

    for _ in range(50):
        p = probability(inputs @ weights)
        curvature = (inputs.T * p * (1 - p)) @ inputs + np.diag(stiffness)
        step = np.linalg.solve(curvature, inputs.T @ (right - p) - stiffness * weights)
        weights = min((weights + step / 4**k for k in range(5)), key=cost)
        if abs(step).max() < 1e-6:
            break
    return weights


def calibrated(
    weights: dict[str, np.ndarray], examples: Iterable[Example]
) -> dict[str, np.ndarray]:
    """With the log odds of an apex scaled and shifted so that they hold (Platt, 1999)."""
    network = Network(weights)
    logits, right = map(
        np.concatenate, zip(*(judged(one, network) for one in examples), strict=True)
    )
    inputs = np.column_stack([logits, np.ones(len(logits))])[logits > _LOWEST]
    scale, shift = logistic_fit(inputs, right[logits > _LOWEST], np.full(2, 0.01))
    sums, bias = weights["answers"].copy(), weights["answers.bias"].copy()
    sums[:, APEX], bias[APEX] = scale * sums[:, APEX], scale * bias[APEX] + shift
    return weights | {"answers": sums, "answers.bias": bias}
