"""Diffraction images from gathers, by muting what lies near the specular direction."""

import numpy as np

from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import balance, smooth
from edgewave.numerics.spectra import measure_signal, thinned
from edgewave.operators.reflection_removal import on_samples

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


def image_scales(image: Section, period: float) -> Scales:
    """Of a depth image whose dominant wavelength is `period`; fits span 8 wavelengths a side."""
    wavelength = period / abs(image.x.d)
    return Scales(period / image.time.d, (wavelength,), (int(np.clip(8 * wavelength, 12, 60)),))


def image_slopes(image: Section, *, period: float) -> Section:
    """The reflectors' depth gained for each unit of x."""
    (slopes,) = on_samples(reflection_slopes(image.data, image_scales(image, period)), image.time.n)
    return image.like(slopes * F(image.time.d / image.x.d))


def levelled_period(image: Section) -> float:
    """The dominant period or wavelength after a gain, or one bright event such as salt decides."""
    image = image.window(thinned(image, 512))
    stats = measure_signal(image)
    level = balance(image.data, 3 * stats.period / image.time.d, 100 * stats.rms)
    return measure_signal(image.like(level)).period


def image_period(gathers: Panels) -> float:
    some = gathers.window(thinned(gathers, 32))
    return levelled_period(Section(some.data.sum(axis=1), some.time, some.x))


def flat_stack(gathers: Panels, *, period: float, scale: float = 1.0, keep: slice = ALL) -> Section:
    """The stack of dip-angle gathers without each reflection's apex.

    The apex is where a concave event adds up; the rest of it cancels in the stack by itself.
    """
    down, dips = gathers.time, np.radians(gathers.bins.values).astype(F)[:, None]
    width = np.sqrt(period / max(down.last, period)) / np.radians(gathers.bins.d)
    near = smooth(gathers.data, [1.5 * width, 0]) / F(abs(gathers.data).max() or 1)
    power = smooth(near**2, [12, 0, 2 * period / down.d])
    power = (power / (power.max(axis=1, keepdims=True) + F(1e-30)))[keep] ** 6
    apex = (power * dips).sum(axis=1, keepdims=True) / (power.sum(axis=1, keepdims=True) + F(1e-30))
    kept = gathers.window(keep)
    return Section(
        (kept.data * fresnel_taper(dips - apex, down, period, scale)).sum(axis=1), down, kept.x
    )
