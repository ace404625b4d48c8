"""Noisy traces, bursts and spikes: energy that the traces on both sides do not share."""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean, running_median
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells, on_samples

#: A burst has this many times the median energy of its neighbours. Over two periods, noise and
#: the steepest flanks stay under that.
OVER_NEIGHBOURS = 10.0
#: The neighbours on each side: up to that many noisy traces in a row are caught.
_NEIGHBOURS = 4


def burst_weights(values: np.ndarray, scales: Scales, least: float) -> np.ndarray | None:
    """1 where `values[..., x, time]` are ordinary, and near 0 in a burst; None if there is none.

    Energy under `least` is no burst.
    """
    live, period = values.any(axis=-1), scales.period / CELL
    if values.shape[-2] <= 2 * _NEIGHBOURS or not live.any():
        return None
    cells = on_cells(values * values)
    own, wider = local_mean(cells, [period]), local_mean(cells, [3 * period])
    # Dead traces would lower the median, so each takes the place of the live one before it.
    nearest = np.maximum.accumulate(np.where(live, np.arange(live.shape[-1]), 0), axis=-1)
    nearest = np.maximum(nearest, live.argmax(axis=-1, keepdims=True))
    wider = np.moveaxis(np.take_along_axis(wider, nearest[..., None], -2), -2, 0)
    limit = F(OVER_NEIGHBOURS) * np.moveaxis(running_median(wider, _NEIGHBOURS), 0, -2) + F(least)
    if not (own > limit).any():
        return None
    return on_samples((limit / np.maximum(own, limit)) ** 3, values.shape[-1])
