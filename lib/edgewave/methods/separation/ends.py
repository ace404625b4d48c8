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


def _share_missing(missing: np.ndarray, axis: int, radius: float) -> np.ndarray:
    """Nearby, and beyond the ends. Far from any it is exactly 0, where 1 less the share that is
    held would be a rounding error, which a square root makes large.
    """
    more, only = int(radius) + 1, np.arange(missing.ndim) == axis
    padded = np.pad(missing, more * only[:, None].repeat(2, 1), constant_values=1)
    means = local_mean(padded, (radius * only).tolist())
    return means.take(more + np.arange(missing.shape[axis]), axis)


def near_ends(recorded: np.ndarray, scales: Scales) -> Samples:
    """1 at the ends of the data and at the edges of mutes, falling linearly to 0 inside.

    With no mute it has one sample a trace.
    """
    missing = ~unmuted(recorded)
    missing = (missing if missing.any() else missing[..., :1]).astype(F)
    for axis, wavelength in enumerate(scales.wavelength):
        radius = min(_ROUGH * wavelength, missing.shape[axis] / 4)
        missing = along(axis - missing.ndim, _share_missing, missing, axis, radius)
    # A triangle of radius r, at a distance d from an end, has (1 − d / r)² / 2 beyond it.
    return np.sqrt((2 * missing).clip(0, 1))
