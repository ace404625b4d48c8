"""Apertures as functions of time."""

import numpy as np

from edgewave.data.axes import Axis
from edgewave.numerics.laws import fresnel_radius

FRESNEL_RADII = 4.0
#: A window that slides by groups of traces takes at least this many to go its half-width.
SLIDES = 24
#: A half-width: one number, or one for each time sample.
Aperture = float | np.ndarray


def fresnel_aperture(
    velocity: np.ndarray, time: Axis, period: float, radii: float = FRESNEL_RADII
) -> np.ndarray:
    """A few Fresnel radii: wide enough that a reflection fills only a small part of it."""
    return np.maximum.accumulate(radii * fresnel_radius(velocity, time.values, period))


def offset_aperture(velocity: np.ndarray, time: Axis, half_offsets: np.ndarray) -> np.ndarray:
    """Half-offsets up to the depth, where stretch is still small; always the nearest ones."""
    nearest, farthest = np.median(abs(half_offsets).min(axis=1)), abs(half_offsets).max()
    depth = np.maximum.accumulate(velocity * time.values / 2)
    return np.asarray(depth.clip(min(1.5 * nearest, farthest), farthest))


def per_sample(aperture: Aperture, time: Axis, step: float) -> np.ndarray:
    """An aperture in steps at every time, never shrinking, and safe against rounding."""
    widths = np.broadcast_to(aperture, time.n) / abs(step)
    return np.maximum.accumulate(np.minimum(widths * (1 + 1e-5), 1e8)).astype(np.float32)


def halo(aperture: Aperture, x: Axis) -> int:
    """The most traces that an aperture reaches on one side."""
    return min(int((1 + 2 / SLIDES) * np.max(aperture) / abs(x.d)) + 1, x.n)
