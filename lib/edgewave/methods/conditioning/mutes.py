"""Mutes: the zeroed tops, bottoms and corners of traces, which are missing samples and not data."""

import numpy as np

from edgewave.data.axes import Samples
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import tracewise
from edgewave.numerics.warping import advanced
from edgewave.operators.flattening import CELL

#: An interpolated sample may owe this much to missing ones, which is the interpolator's own error.
_RINGING = 0.01


@tracewise
def recorded_samples(data: np.ndarray) -> np.ndarray:
    """False before and after each of `data[..., time]` was recorded, and on dead traces.

    A recording starts where two samples running are not zero, so a spike does not end a mute.
    """
    recorded, count = np.ones(data.shape, bool), data.shape[-1]
    cut = ~data[..., [0, -1]].all(axis=-1)
    if count > 1 and cut.any():
        held = data[cut] != 0
        running = held[:, 1:] & held[:, :-1]
        first, last = running.argmax(axis=1), count - 1 - running[:, ::-1].argmax(axis=1)
        samples = np.arange(count)
        recorded[cut] = (samples >= first[:, None]) & (samples <= last[:, None])
        recorded[cut] &= held.any(axis=1, keepdims=True)
    return recorded


def still_recorded(recorded: np.ndarray, delays: np.ndarray) -> Samples:
    """The samples that do not draw on missing ones when each trace is advanced by its delay."""
    if not delays.any():
        return recorded
    return recorded & (abs(advanced(recorded.astype(F), delays) - 1) < _RINGING)


@tracewise
def recorded_cells(recorded: np.ndarray) -> np.ndarray:
    """Whether each cell of CELL samples was recorded from its first sample to its last."""
    starts = np.arange(0, count := recorded.shape[-1], CELL)
    return np.asarray(recorded[..., starts] & recorded[..., np.minimum(starts + CELL, count) - 1])
