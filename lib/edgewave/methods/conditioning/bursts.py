"""Noisy traces, bursts and spikes: energy that the traces on both sides do not share."""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.methods.conditioning.mutes import recorded_cells
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean, running_median
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells, on_samples

#: A burst has this many times the median energy of its neighbours. Over two periods, noise and
#: the steepest flanks stay under that.
OVER_NEIGHBOURS = 10.0
#: The neighbours on each side: up to that many noisy traces in a row are caught.
_NEIGHBOURS = 4


def _filled(cells: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Missing cells would lower a median, so each takes the value of the last trace that has it."""
    if held.all():
        return cells
    nearest = np.maximum.accumulate(held * np.arange(held.shape[-2])[:, None], axis=-2)
    nearest = np.maximum(nearest, held.argmax(axis=-2, keepdims=True))
    return np.take_along_axis(cells, nearest, -2)


def burst_weights(
    values: np.ndarray, recorded: np.ndarray, scales: Scales, least: float
) -> np.ndarray | None:
    """1 where `values[..., x, time]` are ordinary, and near 0 in a burst; None if there is none.

    Energy under `least` is no burst.
    """
    period = scales.period / CELL
    if values.shape[-2] <= 2 * _NEIGHBOURS or not recorded.any():
        return None
    cells = on_cells(values * values)
    own = local_mean(cells, [period])
    wider = np.moveaxis(local_mean(_filled(cells, recorded_cells(recorded)), [3 * period]), -2, 0)
    limit = F(OVER_NEIGHBOURS) * np.moveaxis(running_median(wider, _NEIGHBOURS), 0, -2) + F(least)
    if not (own > limit).any():
        return None
    return on_samples((limit / np.maximum(own, limit)) ** 3, values.shape[-1])
