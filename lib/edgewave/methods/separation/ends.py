"""Where the recording stops: at the ends of a line, and at the edges of its mutes."""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean

#: The image of a reflector that is cut off is rough for this many wavelengths: those over which the
#: data fade before migration, and half of the fit along the image.
_ROUGH = 6.0


def unmuted(recorded: np.ndarray) -> np.ndarray:
    """From the `recorded` samples. A dead trace has no mute: its neighbours tell what it holds."""
    return np.asarray(recorded | ~recorded.any(axis=-1, keepdims=True))


def near_ends(recorded: np.ndarray, scales: Scales) -> np.ndarray:
    """1 at the ends of the data and at the edges of mutes, falling linearly to 0 inside.

    With no mute it has one sample a trace.
    """
    radii = [
        min(_ROUGH * w, n / 4) for w, n in zip(scales.wavelength, recorded.shape, strict=False)
    ]
    more = [int(radius) + 1 for radius in radii]
    held = unmuted(recorded)
    held = np.pad(
        (held[..., :1] if held.all() else held).astype(F), [*((n, n) for n in more), (0, 0)]
    )
    held = local_mean(held, [*radii, 0])[tuple(slice(n, -n) for n in more)]
    # A triangle of radius r, at a distance d from an end, has (1 − d / r)² / 2 beyond it.
    return np.asarray(np.sqrt((2 - 2 * held).clip(0, 1)))
