"""Residual statics and gains: each trace against the reflections that its neighbours predict.

At −22 dB, a time error of a hundredth of a period leaves as much of the reflections behind as there
are diffractions. With r the fitted reflections, a trace u = g r(t − δ) has

    g cos ωδ = ⟨u, r⟩ / ⟨r, r⟩,    g sin ωδ = −ω ⟨u, ∂r/∂t⟩ / ⟨∂r/∂t, ∂r/∂t⟩.

A static is the same at all times and geology is not. So the early and the late half of each trace
are measured apart, and a correction is made only as far as the two agree.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean

#: The halves' correlation along the line at which a correction starts, and at which it is whole.
_DOUBTFUL, _SURE = 0.45, 0.7
#: Traces each way over which that correlation is taken.
_NEIGHBOURHOOD = 150
#: Corrections under this rms, in radians or as a fraction, leave under −42 dB, and are not made.
_NEGLIGIBLE = 0.008
#: Agreement over less than this part of a block is chance.
_RAREST = 0.05
#: The most that a gain is changed in one step, as a factor.
_MOST_GAIN = 3.0
_TINY = 1e-30


class Misfits(NamedTuple):
    """[early or late, ...] for each trace: its delay in radians, and the logarithm of its gain."""

    phase: np.ndarray
    gain: np.ndarray
    frequency: float  # radians a sample


def misfits(residual: np.ndarray, reflections: np.ndarray, scales: Scales) -> Misfits:
    """Weighted by the inverse of the residual's energy, so that strong diffractions
    count little.
    """
    scatter = local_energy(residual, scales.span(0.5, 2))
    weights = 1 / (scatter + F(0.3) * scatter.mean() + F(_TINY))
    rate = np.zeros_like(reflections)  # fourth order: a second-order one is 7% short at the peak
    rate[..., 2:-2] = (reflections[..., 3:-1] - reflections[..., 1:-3]) * F(2 / 3)
    rate[..., 2:-2] -= (reflections[..., 4:] - reflections[..., :-4]) * F(1 / 12)
    weighted, weighted_rate = weights * reflections, weights * rate
    power = weighted * reflections
    profile = np.cumsum(power.reshape(-1, power.shape[-1]).sum(axis=0))
    early = profile < profile[-1] / 2
    halves = np.array([early, ~early], F).T
    own, along, steep, across = (
        np.moveaxis(product @ halves, -1, 0).astype(float)
        for product in (power, weighted * residual, weighted_rate * rate, weighted_rate * residual)
    )
    frequency = float(np.sqrt(steep.sum() / (own.sum() + _TINY))) or 1.0
    cosine = 1 + along / (own + 0.01 * own.mean() + _TINY)
    sine = -frequency * across / (steep + 0.01 * steep.mean() + _TINY)
    size = np.hypot(cosine, sine).clip(1 / _MOST_GAIN, _MOST_GAIN)
    return Misfits(np.arctan2(sine, cosine), np.log(size), frequency)


def agreement(halves: np.ndarray, live: np.ndarray) -> np.ndarray:
    """From 0 to 1 at each trace: how far the halves' measurements around it are the same thing."""
    radii = [_NEIGHBOURHOOD ** (1 / live.ndim)] * live.ndim
    typical = float(np.quantile(abs(halves[:, live]), 0.75)) if live.any() else 0.0
    early, late = (halves.clip(-1.5 * typical, 1.5 * typical) * live).astype(F)  # blind to bow ties
    shared, power = local_mean(early * late, radii), local_mean(early**2 + late**2, radii) / 2
    sure = ((shared / (power + F(_TINY)) - _DOUBTFUL) / (_SURE - _DOUBTFUL)).clip(0, 1)
    sure *= (np.sqrt(np.maximum(shared, 0)) / _NEGLIGIBLE - 1).clip(0, 1)
    return np.asarray(sure * min(max(float(sure.mean()) / _RAREST - 1, 0), 1))


def consensus(halves: np.ndarray, live: np.ndarray, size: float) -> np.ndarray:
    """The halves' mean, less far where they differ by more than a correction's typical `size`."""
    return np.asarray(
        live * halves.mean(axis=0) / (1 + ((halves[0] - halves[1]) / (3 * size + _TINY)) ** 4)
    )
