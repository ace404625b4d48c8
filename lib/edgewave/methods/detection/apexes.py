"""From the network's map to a list of apexes, each with its probability."""

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.targets import Targets
from edgewave.methods.detection.network import APEX, CELL, EDGE, FEATURES, WIDTH, Network
from edgewave.methods.detection.planes import CLOCK
from edgewave.numerics.semblance import vertex
from edgewave.numerics.smoothing import local_peaks

#: The columns of apexes. `logit` is the log odds of a target and `edge` those of its being an edge;
#: `width` is the distance at which the flanks have fallen by a period, and `features` are the
#: network's last layer there and then the CLOCK: DESCRIBED numbers in all.
COLUMNS = "x", "t", "logit", "edge", "width", "features"
DESCRIBED = FEATURES + 1
#: Peaks under these log odds are dropped. Those above may still add up across a grid, or be raised
#: by what a user has taught.
FAINTEST = -6.0
#: Two peaks are more than this many cells apart, along the line or in time: a wavelength, or a
#: period. A lower peak that close is the same target.
_APART = 2, 3
#: A simulated stack has one target in this many wavelengths by periods. A line's own number moves
#: the log odds only within these bounds, so that a plain target is listed however long the line is.
_SIMULATED_AREA, _DENSITIES = 225.0, (-1.0, 0.5)


def probability(logit: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * np.tanh(np.asarray(logit, float) / 2))


def cell_axis(axis: Axis) -> Axis:
    return axis.sampled((CELL - 1) / 2, CELL, -(-axis.n // CELL))


def apexes_in(planes: np.ndarray, time: Axis, x: Axis, network: Network) -> Targets:
    """The peaks of the map, placed between its cells, on the axes of the `planes`."""
    features = network.features(planes)
    answers = network.answers(features)
    logits = answers[..., APEX]
    i, k = at = local_peaks(logits - FAINTEST, _APART)
    padded = np.pad(logits, 1, "edge")
    across = vertex(padded[i, k + 1], logits[at], padded[i + 2, k + 1]).clip(-0.5, 0.5)
    down = vertex(padded[i + 1, k], logits[at], padded[i + 1, k + 2]).clip(-0.5, 0.5)
    columns, rows = cell_axis(x), cell_axis(time)
    return Targets(
        x=(columns.o + columns.d * (i + across)).clip(*x.bounds),
        t=(rows.o + rows.d * (k + down)).clip(*time.bounds),
        logit=logits[at].astype(float),
        edge=answers[i, k, EDGE].astype(float),
        width=np.exp(answers[i, k, WIDTH].astype(float)) * abs(x.d),
        features=np.column_stack([features[at], planes[0, CELL * k, CLOCK]]),
    )


def by_density(apexes: Targets, area: float) -> Targets:
    """With the odds of a stack that is as rich in targets as this one seems.

    The network's odds suppose the simulator's number of targets in this `area`, in wavelengths by
    periods. By Bayes' rule they scale with that number, and the sum of the probabilities estimates
    it. So a lone faint focus in an empty line is likelier noise than one among many plain ones.
    """
    ratio = (probability(apexes.logit).sum() + 1) / (area / _SIMULATED_AREA + 1)
    return apexes.with_columns(logit=apexes.logit + np.clip(np.log(ratio), *_DENSITIES))


def no_apexes() -> Targets:
    return Targets(**dict.fromkeys(COLUMNS, np.zeros(0)) | {"features": np.zeros((0, DESCRIBED))})


def apparent_speeds(apexes: Targets, period: float) -> np.ndarray:
    """Of points at zero offset with those widths w: (t + T)² = t² + (2 w / v)²."""
    return np.asarray(2 * apexes.width / np.sqrt(period * (2 * np.maximum(apexes.t, 0) + period)))


def joined_apexes(parts: list[Targets]) -> Targets:
    return Targets(
        **{n: np.concatenate([one.columns[n] for one in parts]) for n in parts[0].columns}
    )


def likelier_of(first: Targets, second: Targets, across: float, down: float) -> Targets:
    """Both lists, with only the likelier of two apexes that lie within these distances."""

    def unbeaten(own: Targets, other: Targets) -> Targets:
        kept = np.ones(len(own), bool)
        for x, t, logit in zip(other.x, other.t, other.logit, strict=True):
            kept &= (abs(own.x - x) > across) | (abs(own.t - t) > down) | (own.logit > logit)
        return own.where(kept)

    return joined_apexes([unbeaten(first, second), unbeaten(second, first)])
