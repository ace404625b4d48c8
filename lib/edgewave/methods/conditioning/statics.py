"""Residual statics and gains: each trace against the reflections that its neighbours predict.

At −22 dB, a time error of a hundredth of a period leaves as much of the reflections behind as there
are diffractions. With r the fitted reflections, a trace u = g r(t − δ) has

    g cos ωδ = ⟨u, r⟩ / ⟨r, r⟩,    g sin ωδ = −ω ⟨u, ∂r/∂t⟩ / ⟨∂r/∂t, ∂r/∂t⟩.

A static is the same at all times and geology is not. So each trace is measured in several gates of
time, and a correction is made only where what the other gates say predicts each gate left out.
Parallel folds and hills are also the same at all times, but they are smooth. So the test is made on
the short wavelengths along the line, and the long ones are corrected only in proportion.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.polynomials import local_trend
from edgewave.numerics.slabs import in_memory, tracewise
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.validation import significance

_GATES = 6
#: A fit keeps up to this part of the energy of noise. Times with no more than that are in no gate.
_FITTED_NOISE = 0.1
#: Traces each way over which a correction is tested.
_NEIGHBOURHOOD = 150
#: The part of the error of prediction that it must remove: 0.4 dB.
_WORTHWHILE = 0.05
#: Corrections under this size, in radians or as a fraction, leave under −42 dB, and are not made.
NEGLIGIBLE = 0.008
#: The most that a gain is changed in one step, as a factor.
_MOST_GAIN = 3.0
_TINY = 1e-30


class Misfits(NamedTuple):
    """[gate, ...] for each trace: its delay in radians, and the logarithm of its gain.

    `weight[phase or gain, gate, ...]` is the energy on which each rests, over the residual's.
    """

    phase: np.ndarray
    gain: np.ndarray
    weight: np.ndarray
    frequency: float  # radians a sample


def _gates(power: np.ndarray, period: float) -> np.ndarray:
    """[time, gate]: equal shares of the reflections' amplitude, where they stand over the residual.

    Shares of their energy would give nearly all gates to the sea floor.
    """
    profile = local_mean(power.mean(axis=tuple(range(power.ndim - 1))), [period / 4])
    profile = profile * (profile > _FITTED_NOISE * min(profile.max(), 1))
    elapsed = np.cumsum(profile**1.5 / (1 + profile))
    gate = np.minimum(elapsed * _GATES // (elapsed[-1] or 1), _GATES - 1)
    return np.asarray((gate[:, None] == np.arange(_GATES)) & (profile[:, None] > 0), F)


@tracewise
def _rate(traces: np.ndarray) -> np.ndarray:
    """∂/∂t to the fourth order. One of the second is 7% short at the peak of the spectrum."""
    rate = np.zeros_like(traces)
    rate[..., 2:-2] = (traces[..., 3:-1] - traces[..., 1:-3]) * F(2 / 3)
    rate[..., 2:-2] -= (traces[..., 4:] - traces[..., :-4]) * F(1 / 12)
    return rate


def misfits(residual: np.ndarray, reflections: np.ndarray, scales: Scales) -> Misfits:
    """Weighted by the inverse of the residual's energy, so that strong diffractions
    count little.
    """
    scatter = local_energy(residual, scales.span(0.5, 2))
    floor = F(0.3) * scatter.mean() + F(1e-12) * abs(reflections).max() ** 2 + F(_TINY)
    weights = 1 / (scatter + floor)
    rate = _rate(reflections)
    weighted, weighted_rate = weights * reflections, weights * rate
    gates = _gates(power := weighted * reflections, scales.period)
    own, along, steep, across = (
        np.moveaxis(in_memory(product @ gates), -1, 0).astype(float)
        for product in (power, weighted * residual, weighted_rate * rate, weighted_rate * residual)
    )
    frequency = float(np.sqrt(steep.sum() / (own.sum() + _TINY))) or 1.0
    cosine = 1 + along / (own + 0.01 * own.mean() + _TINY)
    sine = -frequency * across / (steep + 0.01 * steep.mean() + _TINY)
    size = np.hypot(cosine, sine).clip(1 / _MOST_GAIN, _MOST_GAIN)
    evidence = np.array([one / (one.mean() + _TINY) for one in (steep, own)])
    return Misfits(np.arctan2(sine, cosine), np.log(size), evidence, frequency)


def _around(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Means over the live traces of the neighbourhood."""
    radii = [_NEIGHBOURHOOD ** (1 / live.ndim)] * live.ndim
    total = local_mean((values * live).astype(F), radii)
    return total if live.all() else total / (local_mean(live.astype(F), radii) + F(_TINY))


def _precisions(gates: np.ndarray, weight: np.ndarray, spans: Sequence[int]) -> np.ndarray:
    """1 / variance of each measurement, from how far its gate strays from the others nearby.

    One that strays far by itself, as in a burst, counts less again.
    """
    strays = (weight * (gates - np.median(gates, axis=0)) ** 2).astype(F)
    variance = local_mean(strays, spans) + strays / 4 + (NEGLIGIBLE / 10) ** 2
    return np.asarray(weight / variance + 1e-9)


def earned(
    gates: np.ndarray, weight: np.ndarray, live: np.ndarray, spans: Sequence[int]
) -> np.ndarray:
    """From 0 to 1 at each trace: whether the gates around it predict one another.

    Only what is left by fits over `spans` traces each way counts. The error is taken as an absolute
    value, so that a few bow ties do not decide.
    """
    short = gates - local_trend(gates, live, spans)
    precision = _precisions(short, weight, spans)
    total, whole = (precision * short).sum(axis=0), precision.sum(axis=0)
    predicted = (total - precision * short) / (whole - precision + _TINY)
    errors = weight * abs(np.array([short, short - predicted]))
    before, after = _around(errors, live)
    sure = (significance((before - after) / (before + F(1e-12)) - _WORTHWHILE) - 1).clip(0, 1)
    if not sure.any():
        return np.asarray(sure)
    size = np.sqrt(_around((total / whole) ** 2, live))
    return np.asarray(sure * (size / NEGLIGIBLE - 1).clip(0, 1))


def correction(
    gates: np.ndarray, weight: np.ndarray, live: np.ndarray, spans: Sequence[int], longer: float
) -> np.ndarray:
    """The gates' weighted mean, shrunk where they disagree by Wiener's factor S / (S + N).

    What fits over `spans` traces can follow is held to `longer` times the size of the rest.
    """
    precision = _precisions(gates, weight, spans)
    whole = precision.sum(axis=0)
    mean = (precision * gates).sum(axis=0) / whole
    short = mean - (long := local_trend(mean, live, spans))
    signal = _around(short**2, live)
    long *= np.minimum(longer * np.sqrt(signal / (_around(long**2, live) + _TINY)), 1)
    return np.asarray(live * (short + long) * signal / (signal + 1 / whole))
