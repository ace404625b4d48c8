"""Where the recording stops: at the ends of a line, and at the edges of its mutes."""

import numpy as np

from edgewave.data.axes import Samples
from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import along, tracewise
from edgewave.numerics.smoothing import local_mean

#: The image of a reflector that is cut off is rough for this many wavelengths: those over which the
#: data fade before migration, and half of the fit along the image.
_ROUGH = 6.0


@tracewise
def unmuted(recorded: np.ndarray) -> np.ndarray:
    """From the `recorded` samples. A dead trace has no mute: its neighbours tell what it holds."""
    return np.asarray(recorded | ~recorded.any(axis=-1, keepdims=True))


def _mean_with_nothing_beyond(held: np.ndarray, axis: int, radius: float) -> np.ndarray:
    more, only = int(radius) + 1, np.arange(held.ndim) == axis
    means = local_mean(np.pad(held, more * only[:, None].repeat(2, 1)), (radius * only).tolist())
    return means.take(more + np.arange(held.shape[axis]), axis)


def near_ends(recorded: np.ndarray, scales: Scales) -> Samples:
    """1 at the ends of the data and at the edges of mutes, falling linearly to 0 inside.

    With no mute it has one sample a trace.
    """
    held = unmuted(recorded)
    held = (held[..., :1] if held.all() else held).astype(F)
    for axis, wavelength in enumerate(scales.wavelength):
        radius = min(_ROUGH * wavelength, held.shape[axis] / 4)
        held = along(axis - held.ndim, _mean_with_nothing_beyond, held, axis, radius)
    # A triangle of radius r, at a distance d from an end, has (1 − d / r)² / 2 beyond it.
    return np.sqrt((2 - 2 * held).clip(0, 1))
