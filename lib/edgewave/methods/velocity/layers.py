"""A few level layers, where they explain clear foci as well as a smooth field does.

Under layers, V² t is a broken line in time whose slopes are the squared interval velocities (Dix,
1955, Geophysics 20, 68). Those of a smooth field swing with every error of a focus; these do not.
"""

import itertools
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.targets import Targets
from edgewave.data.velocity import Limits
from edgewave.data.waves import WAVES
from edgewave.methods.velocity.kriging import SCATTERS, support_of
from edgewave.methods.velocity.paths import base_odds
from edgewave.numerics.smoothing import local_peaks

#: The most layers. Their bases are tried at so many even times, and at so many strong reflections.
_MOST, _TRIED, _ECHOES = 3, 16, 6
#: The logarithm of the odds against each layer, besides the jump in velocity at its top.
_COST = 4.0
#: Deviations, as fractions, within which foci count in each round of the fit; then their own.
_NARROWING = 0.03, 0.015


class Layers(NamedTuple):
    """`fit` is the logarithm of the odds that the foci give them."""

    tops: np.ndarray
    speeds: np.ndarray
    fit: float

    def rms(self, t: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(_shares(self.tops, t) @ self.speeds**2))


def _shares(tops: np.ndarray, t: np.ndarray) -> np.ndarray:
    """[..., time, layer]: the part of each time that is spent in each layer."""
    t = np.maximum(t, 1e-30)[:, None]
    below = np.maximum(t - tops[..., None, :], 0)
    return np.asarray(-np.diff(below, axis=-1, append=0) / t)


def _fitted(
    foci: Targets, trust: np.ndarray, tops: np.ndarray, scatter: float
) -> tuple[np.ndarray, np.ndarray]:
    """(the speeds, the fit) of each of `tops[model, layer]`, by reweighted least squares."""
    shares = _shares(tops, foci.t) / foci.v[:, None] ** 2
    variance, counted = (foci.error / foci.v) ** 2 + scatter**2, trust + 1e-6
    for wider in (*_NARROWING, 0.0, 0.0):
        weighted = (shares * (counted / variance)[..., None]).swapaxes(-1, -2)
        squares = (
            np.linalg.pinv(weighted @ shares, hermitian=True) @ weighted.sum(axis=-1, keepdims=True)
        ).clip(1e-30)
        support = support_of(np.log(shares @ squares)[..., 0] / 2, variance + wider**2, foci.odds)
        counted = support / (1 + support)
    return np.sqrt(squares[..., 0]), np.log1p(support).sum(axis=1)


def fewest_layers(foci: Targets, trust: np.ndarray, stack: Stack, limits: Limits) -> Layers:
    """`trust` is a first guess at which foci are true. `limits` bound the interval velocities."""
    time, wave = stack.time, WAVES[stack.wave]
    times = foci.t[trust > 0.5]
    within = np.flatnonzero((time.values > times.min()) & (time.values < times.max()))
    strength = np.zeros(time.n)
    strength[within] = base_odds(stack)[within]
    peaks = local_peaks(strength, [len(within) / _TRIED])[0]
    bases = np.union1d(
        within[:: len(within) // _TRIED + 1], peaks[np.argsort(-strength[peaks])[:_ECHOES]]
    )
    found = []
    for count, scatter in itertools.product(range(min(_MOST, len(bases) + 1)), SCATTERS[:2]):
        chosen = np.array(list(itertools.combinations(bases, count)), int)
        tops = np.pad(time.values[chosen], ((0, 0), (1, 0)))
        speeds, fits = _fitted(foci, trust, tops, scatter)
        jumps = np.diff(np.log(speeds), axis=1)
        against = (
            _COST + np.maximum(jumps / wave.rise, -jumps / wave.fall) - np.log(strength[chosen])
        )
        fits -= _COST + against.sum(axis=1)
        fits[((speeds < limits.low) | (speeds > limits.high)).any(axis=1)] = -np.inf
        found.append(Layers(tops[best := fits.argmax()], speeds[best], float(fits[best])))
    return max(found, key=lambda one: one.fit)
