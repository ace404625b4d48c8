"""Diffraction images from gathers, by muting what lies near the specular direction."""

import numpy as np

from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.methods.separation.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth

#: Where the default taper starts to open and is open, in Fresnel angles from the specular one.
FRESNEL = (1.0, 3.5)


def _rise(u: np.ndarray) -> np.ndarray:
    return np.asarray(np.sin(np.pi / 2 * u.clip(0, 1)) ** 2, F)


def fresnel_taper(angle: np.ndarray, down: Axis, period: float, scale: float = 1.0) -> np.ndarray:
    """Weights [..., depth] for radians off the specular direction; `period` is the image's."""
    zone = scale * np.sqrt(period / np.maximum(down.values, 8 * period)).astype(F)
    return _rise((abs(angle) / zone - F(FRESNEL[0])) / F(FRESNEL[1] - FRESNEL[0]))


def specular_angle(specularity: np.ndarray, form: int) -> np.ndarray:
    specularity = specularity.clip(0, 1)
    return np.asarray(np.arccos(specularity) if form == 1 else np.arcsin(1 - specularity))


def fixed_taper(specularity: np.ndarray, start: float, end: float) -> np.ndarray:
    """1 up to the specularity `start`, and 0 from `end`."""
    return _rise((end - specularity) / max(end - start, 1e-6))


def weighted_stack(gathers: Panels, weights: np.ndarray) -> Section:
    return Section(np.einsum("xbz,bz->xz", gathers.data, weights), gathers.time, gathers.x)


def image_slopes(image: Section, *, period: float, keep: slice = ALL) -> Section:
    """The reflectors' depth gained for each unit of x."""
    reach = int(np.clip(8 * period / abs(image.x.d), 12, 60))
    slopes = reflection_slopes(image.data, period / image.time.d, reach)
    return image.like(slopes * F(image.time.d / image.x.d)).window(keep)


def flat_stack(gathers: Panels, *, period: float, scale: float = 1.0, keep: slice = ALL) -> Section:
    """The stack of dip-angle gathers without each reflection's apex.

    The apex is where a concave event adds up; the rest of it cancels in the stack by itself.
    """
    down, dips = gathers.time, np.radians(gathers.bins.values).astype(F)[:, None]
    width = np.sqrt(period / max(down.last, period)) / np.radians(gathers.bins.d)
    power = smooth(
        smooth(gathers.data, [1.5 * width, 0]) ** 2 / F(np.square(abs(gathers.data).max()) or 1),
        [12, 0, 2 * period / down.d],
    )
    power = (power / (power.max(axis=1, keepdims=True) + F(1e-30)))[keep] ** 6
    apex = (power * dips).sum(axis=1, keepdims=True) / (power.sum(axis=1, keepdims=True) + F(1e-30))
    kept = gathers.window(keep)
    return Section(
        (kept.data * fresnel_taper(dips - apex, down, period, scale)).sum(axis=1), down, kept.x
    )
