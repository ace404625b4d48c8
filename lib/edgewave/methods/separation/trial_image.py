"""A first image of what the reflections leave, on which the modelling's choices are measured."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.fields import Field, velocity_on
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.reflections.structure import migration_options
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.operators.time import TimeKirchhoff

#: Of the mean energy, added to that around a focus, so that silence gives no contrast.
_FLOOR = 1e-3
#: In degrees. The skew shows most on the steepest flanks.
_STEEPEST = 85.0
#: The reflections are gone, so the rounding of times need not be far under what is summed.
_OVERSAMPLING = 2


class TrialImage(NamedTuple):
    """`contrast` is the energy of a focus over the mean around it."""

    image: Section
    contrast: np.ndarray
    skew: bool


def trial_image(
    residual: Section, velocity: Field, scales: Scales, half_offset: float
) -> TrialImage:
    """With skewed flanks only if they focus better, by the contrast summed over their energy.

    A velocity from focusing is right at the foci, but its gradient between and beyond them may not
    be, and the skew depends on that.
    """
    geometry = Geometry.of(residual, half_offset)
    data = residual.data / F(abs(residual.data).max() or 1)
    options = replace(
        migration_options(scales), angle=_STEEPEST, antialias=0, oversampling=_OVERSAMPLING
    )

    def migrated(skew: bool) -> TrialImage:
        image = TimeKirchhoff(geometry, velocity, replace(options, skew=skew)).adjoint(data)
        energy = local_energy(image, scales.window(1, 0.5))
        around = local_mean(energy, scales.span(1, 4)) + _FLOOR * energy.mean() + F(1e-30)
        return TrialImage(residual.like(image), energy / around, skew)

    speeds = velocity_on(velocity, residual.time, residual.x)
    trials = map(migrated, [False] if (speeds == speeds[0]).all() else [False, True])
    return max(
        trials, key=lambda trial: float(np.sum(trial.contrast * np.square(trial.image.data)))
    )
