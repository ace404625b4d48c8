"""Two things besides a diffraction bring both flanks to one place: a crossing, and a fold."""

import numpy as np

from edgewave.methods.velocity.focusing import SECTORS
from edgewave.numerics.smoothing import local_maximum, local_mean

#: The fullness of a diffraction among reflections, which hide some of its dips.
_FULL = 0.52
#: A column is measured over this many periods, so many away from the focus, and against so many
#: cells on either side of it.
_TALL, _AWAY, _BESIDE = 10, 2, 40
#: Down a column, the velocity that focuses is followed by this fraction each way; and by this
#: much more near the surface, where it changes fastest.
_FOLLOWED, _AT_TOP = 0.18, 0.35
#: A contrast is at most this many times the focus's energy over its column's.
_OVER_COLUMN = 1.05


def fullness(sectors: np.ndarray) -> np.ndarray:
    """From 0 to 1: how well a focus fills the dips from level to its own steepest.

    The smiles of two diffractions that cross have one dip each. A diffraction has all that the
    recording holds, be that 10 degrees or 50. So on each side the range is measured, as twice the
    mean dip of the energy, and the semblance of `sectors[..., sector]` is taken over it.
    """
    half = SECTORS // 2
    sides = np.stack([sectors[..., half - 1 :: -1], sectors[..., half:]])
    energy = np.square(abs(sides))
    total = energy.sum(axis=-1) + 1e-30
    reach = (energy @ (2 * np.arange(half) + 1) / total).clip(1, half)
    semblance = np.mean(abs(sides.sum(axis=-1)) ** 2 / total / reach, axis=0)
    return np.asarray(np.minimum(semblance / _FULL, 1) ** 2)


def loneliness(
    energy: np.ndarray, at: tuple[np.ndarray, ...], step: float, start: float
) -> np.ndarray:
    """The highest contrast that the peaks `at` in `energy[trial, cell, period]` may have.

    A fold of radius R at the depth z focuses at v √(1 + R/z), once for each of its beds. So its
    foci stand in a column, at velocities that fall with depth, where a point's focus is alone.
    Trials are the fraction `step` apart, and the first period is number `start`.
    """
    best, margin = local_maximum(energy, [_FOLLOWED / step, 1, 0]), _TALL + _AWAY
    top = slice(max(round(margin - start), 0))
    best[..., top] = local_maximum(best[..., top], [_AT_TOP / step, 0, 0])
    excess = np.pad(best - local_mean(best, [_BESIDE, _AWAY]), ((0, 0), (0, 0), (margin, margin)))
    trial, cell, row = (index[:, None] for index in at)
    sides = excess[trial, cell, row + np.arange(_TALL) + [[[0]], [[margin + _AWAY + 1]]]]
    # One more point in the column raises its mean, and a few strong beds do not raise its median.
    above, below = (sides.mean(axis=-1) + np.median(sides, axis=-1)) / 2
    return np.asarray(_OVER_COLUMN * energy[at] / np.maximum(np.maximum(above, below), 1e-9))
