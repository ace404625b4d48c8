"""The reflections as fitted in the time image, where bow ties are untied.

Under a syncline of radius R less than its depth, the data hold two or three reflections at once,
and no one slope describes them. In the image each reflector has one slope. With M migration and S
the fit along the image's slopes, the reflections are

    r = Mᵀ sec θ S M d.

Mᵀ M returns a plane of dip θ at cos θ of its amplitude, the Jacobian dω/dk of Stolt's mapping
(Stolt, 1978, Geophysics 43, 23), so sec θ makes the adjoint an inverse. A velocity that is a few
percent off only bends the image a little, and Mᵀ bends it back.
"""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Stack, live_traces
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import ends_faded, migration_options, removal_along
from edgewave.numerics.jit import F
from edgewave.operators.reflection_removal import on_samples
from edgewave.operators.time_choice import speeds_for, time_operator
from edgewave.operators.wavelet import band_pass

#: In the image, reflectors are smooth over this many wavelengths a side, even in a tight syncline.
IMAGE_REACH = 4.0
#: The sum's rounding of times must be well under diffractions that are 20 to 30 dB under the
#: reflections. At ten samples a period, each term errs by 1% with this many fine samples to one.
OVERSAMPLING = 16
#: The sum is not anti-aliased, and where the velocity rises fast it makes noise above the data's
#: band. That ends at this many times the dominant frequency.
_TOP_OF_BAND = 3.2


def short_fits(scales: Scales) -> Scales:
    return scales.reaching(IMAGE_REACH, 5)


def fold_slopes(image: np.ndarray, scales: Scales, start: np.ndarray | None = None) -> np.ndarray:
    """Slopes from ever shorter fits, which follow the tightest folds."""
    slopes = reflection_slopes(image, scales) if start is None else start
    for own in (scales.reaching(2 * IMAGE_REACH, 10), short_fits(scales)):
        slopes = reflection_slopes(image, own, slopes)
    return slopes


def imaged_reflections(
    stack: Stack,
    velocity: Field,
    scales: Scales,
    half_offset: float = 0.0,
    slopes: np.ndarray | None = None,
) -> Stack:
    """They fade towards the ends of the data, as `ends_faded` does.

    `slopes` are the `fold_slopes` of the stack's image, if they are known.
    """
    level, live = F(abs(stack.data).max() or 1), live_traces(stack.data)
    options = replace(migration_options(scales), antialias=0, oversampling=OVERSAMPLING)
    migration = time_operator(Geometry.of(stack, half_offset), velocity, options, scales)
    image = migration.adjoint(stack.data * (ends_faded(live, scales)[..., None] / level))
    slopes = fold_slopes(image, scales) if slopes is None else slopes
    reflectors = removal_along(image, slopes, short_fits(scales)).reflections(image)
    # tan θ = (v / 2) dτ/dx, along each axis.
    half_speed = speeds_for(stack, velocity) * F(stack.time.d / 2)
    dips = zip(on_samples(slopes, stack.time.n), stack.across, strict=True)
    secant = np.sqrt(1 + sum(np.square(slope * half_speed / F(axis.d)) for slope, axis in dips))
    band = band_pass(stack.data.shape, scales.period, lambda f: np.exp(-((f / _TOP_OF_BAND) ** 8)))
    return stack.like(band.forward(migration.forward(secant * reflectors)) * level)
