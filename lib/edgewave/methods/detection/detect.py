"""From classified candidates to a list of diffractors."""

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.targets import Targets
from edgewave.methods.detection import classifier as stored
from edgewave.methods.radar.targets import line_targets
from edgewave.methods.velocity.focusing import Foci
from edgewave.numerics import laws


def classify(
    foci: Foci, features: np.ndarray, classifier: stored.Classifier, period: float, h: float
) -> Targets:
    """The focus is good to a quarter of a period, and its velocity to no better than 2%."""
    shares = classifier.shares(features) if len(features) else np.zeros((0, 3))
    kind, z = np.where(shares[:, 2] > shares[:, 1], "edge", "point"), foci.v * foci.t / 2
    v_error = np.hypot(2 * foci.error, 0.02 * foci.v)
    z_error = z * np.hypot(v_error / foci.v, period / 4 / foci.t)
    apex = laws.nmo(foci.t, 4 / foci.v**2, h)
    return line_targets(foci.x, foci.t, z, foci.v, 1 - shares[:, 0], kind, z_error, v_error, apex)


def once_each(found: Targets, strength: np.ndarray, period: float, threshold: float) -> Targets:
    """Those that pass, less the side lobes and the ringing under a stronger one, along the line."""
    kept = np.zeros(0, int)
    for k in np.argsort(-strength):
        across, down = (
            abs(found.x[kept] - found.x[k]) / (found.v[k] * period / 2),
            (found.t[k] - found.t[kept]) / period,
        )
        if found.score[k] >= threshold and not ((across < 1.3) & (down > -2) & (down < 3.5)).any():
            kept = np.append(kept, k)
    return found.where(kept[np.lexsort((found.t[kept], found.x[kept]))])


def score_section(x: Axis, *, time: Axis, found: Targets, period: float) -> Section:
    """Each candidate's score, spread over about a wavelength."""
    out = np.zeros((x.n, time.n), np.float32)
    for place, t, v, score in zip(found.x, found.apex, found.v, found.score, strict=True):
        across, down = (x.values - place) / (v * period / 4), (time.values - t) / (period / 2)
        at = np.ix_(abs(across) < 3, abs(down) < 3)
        out[at] = np.maximum(out[at], score * np.exp(-(across[at[0]] ** 2) - down[at[1]] ** 2))
    return Section(out, time, x)
