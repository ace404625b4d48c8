"""Slopes guided by the migrated image, where diffractions have collapsed and cannot draw them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Samples, Stack, live_traces
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import along
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.threads import by_rows, together_on
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import ReflectionRemoval, on_samples
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time_choice import time_operator

#: Reflectors steeper than this, in degrees, are rare, and steep dips cost most.
_STEEPEST = 65.0
#: In the image, what is continuous is a reflector if it has this part of the local energy; and in
#: the data, the guide may steer where it has this part. Both count fully at twice that.
IMAGE_SHARE, DATA_SHARE = 0.4, 0.15
#: A reflector is no tighter than this, in units of a diffraction's curvature at its apex. Under a
#: wrong velocity a diffraction's image is continuous too, but curls far more tightly.
TIGHTEST = 1.0
#: The wavelengths over which the data's ends fade before they are migrated.
END_FADE = 4.0
#: A gap's edges would migrate as diffractions, so it is filled with reflections if this part of the
#: traces is live. With fewer, that would dilute the diffractions that the image is to show.
_MOSTLY = 0.75
_TINY = F(1e-20)


class Structure(NamedTuple):
    """The conventional time image with its slopes. `slopes()` measures those of the data."""

    image: np.ndarray
    image_slopes: np.ndarray
    slopes: Callable[[], np.ndarray]


def removal_along(
    data: np.ndarray, slopes: np.ndarray, scales: Scales, covariate: np.ndarray | None = None
) -> ReflectionRemoval:
    """For data whose all-zero traces are dead."""
    return ReflectionRemoval(data.shape, slopes, scales.reach, live_traces(data), covariate)


def _share(part: np.ndarray, whole: np.ndarray, scales: Scales, least: float) -> np.ndarray:
    """0 where `part` has up to the fraction `least` of the local energy, and 1 at twice that."""
    own, total = (local_energy(values, scales.span(1 / 3, 1)) for values in (part, whole))
    return by_rows(lambda a, b: (a / (F(least) * b + _TINY) - 1).clip(0, 1), own, total)


def _gentle(slopes: np.ndarray, times: np.ndarray, scales: Scales) -> Samples:
    """1 where the image bends less than TIGHTEST, and 0 where it bends twice as much."""
    bend = np.zeros_like(slopes[0])
    for axis, (slope, wavelength) in enumerate(zip(slopes, scales.wavelength, strict=True)):
        if slope.shape[axis] > 1:
            change = along(axis - slope.ndim, partial(np.gradient, axis=axis), slope)
            bend = np.maximum(bend, abs(change) * (wavelength / scales.period) ** 2)
    bend = on_samples(local_mean(bend, scales.span(1 / 2, 1 / CELL)), len(times))
    return (2 - bend * np.maximum(times, 4 * scales.period) / F(TIGHTEST)).clip(0, 1)


def ends_faded(live: np.ndarray, scales: Scales) -> np.ndarray:
    """Weights that fall to 0 at the ends of the data, which would swing through the image."""
    weights = np.ones(live.shape, F)
    for axis, (count, wavelength) in enumerate(zip(live.shape, scales.wavelength, strict=True)):
        inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1
        ramp = (
            np.sin(np.pi / 2 * np.minimum(inward / min(END_FADE * wavelength, count / 6), 1)) ** 2
        )
        weights *= ramp.reshape(-1, *[1] * (live.ndim - axis - 1)).astype(F)
    return weights


def migration_options(scales: Scales) -> MigrationOptions:
    """For an image of the reflectors. Both ways need the anti-aliasing: without it, edges on coarse
    traces lose up to 3 dB, and field data come out less alike from run to run.
    """
    return MigrationOptions(angle=_STEEPEST, tolerance=scales.period / 5, blend=False)


def structure_of(
    stack: Stack, velocity: Field, scales: Scales, half_offset: float = 0.0
) -> Structure:
    """Migrate, keep what is continuous, demigrate that, and start the slopes from it."""
    live = live_traces(stack.data)
    after, before = (np.logical_or.accumulate(live[..., ::way], -1)[..., ::way] for way in (1, -1))
    if (gaps := after & before & ~live).any() and live.mean() > _MOSTLY:
        removal = removal_along(stack.data, reflection_slopes(stack.data, scales), scales)
        stack = stack.like(np.where(gaps[..., None], removal.reflections(stack.data), stack.data))
    level = F(abs(stack.data).max() or 1)
    data, options = stack.data / level, migration_options(scales)
    migration = time_operator(Geometry.of(stack, half_offset), velocity, options, scales)
    image = migration.adjoint(data * ends_faded(live_traces(data), scales)[..., None])
    image_slopes = reflection_slopes(image, scales)

    def data_slopes() -> np.ndarray:
        reflectors = removal_along(image, image_slopes, scales).reflections(image)
        reflectors *= _share(reflectors, image, scales, IMAGE_SHARE)
        reflectors *= _gentle(image_slopes, stack.time.in_samples, scales)
        guide = migration.forward(reflectors)
        slopes, share = together_on(
            data,
            partial(reflection_slopes, guide, scales, damped_by=data),
            partial(_share, guide, data, scales, DATA_SHARE),
        )
        return reflection_slopes(data * share, scales, slopes, data)

    return Structure(image * level, image_slopes, data_slopes)


def guided_slopes(stack: Stack, velocity: Field | None, scales: Scales) -> np.ndarray:
    """With no velocity, those of the data as they are."""
    if velocity is None:
        return reflection_slopes(stack.data, scales)
    return structure_of(stack, velocity, scales).slopes()
