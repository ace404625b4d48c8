"""A few level layers, where they explain clear foci as well as a smooth field does.

Under layers, V² t is a broken line in time whose slopes are the squared interval velocities (Dix,
1955, Geophysics 20, 68). Those of a smooth field swing with every error of a focus; these do not.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edgewave.data.targets import Targets
from edgewave.data.velocity import Limits
from edgewave.data.waves import Wave
from edgewave.methods.velocity.kriging import SCATTERS, support_of

#: The most layers; and the times that are tried for their bases, at first and then near the best.
_MOST, _TRIED, _FINER = 3, 14, 7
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
    foci: Targets, trust: np.ndarray, tops: np.ndarray, scatter: float, wave: Wave, limits: Limits
) -> Layers:
    """The best of `tops[model, layer]`, each by iteratively reweighted least squares."""
    shares = _shares(tops, foci.t) / foci.v[:, None] ** 2
    variance, counted = (foci.error / foci.v) ** 2 + scatter**2, trust + 1e-6
    for wider in (*_NARROWING, 0.0, 0.0):
        weighted = (shares * (counted / variance)[..., None]).swapaxes(-1, -2)
        squares = (
            np.linalg.pinv(weighted @ shares, hermitian=True) @ weighted.sum(axis=-1, keepdims=True)
        ).clip(1e-30)
        support = support_of(np.log(shares @ squares)[..., 0] / 2, variance + wider**2, foci.odds)
        counted = support / (1 + support)
    speeds = np.sqrt(squares[..., 0])
    jumps = np.diff(np.log(speeds), axis=1)
    cost = _COST + np.sum(_COST + np.maximum(jumps / wave.rise, -jumps / wave.fall), axis=1)
    possible = ((speeds >= limits.low) & (speeds <= limits.high)).all(axis=1)
    fits = np.where(possible, np.log1p(support).sum(axis=1) - cost, -np.inf)
    return Layers(tops[k := fits.argmax()], speeds[k], float(fits[k]))


def fewest_layers(foci: Targets, trust: np.ndarray, wave: Wave, limits: Limits) -> Layers:
    """`trust` is a first guess at which foci are true. `limits` bound the interval velocities."""
    times = foci.t[trust > 0.5]
    bases, step = np.linspace(times.min(), times.max(), _TRIED + 2, retstep=True)

    def best(models: Iterable[tuple[float, ...]], scatter: float) -> Layers:
        return _fitted(
            foci, trust, np.array([(0.0, *one) for one in models]), scatter, wave, limits
        )

    found = []
    for count, scatter in itertools.product(range(_MOST if step else 1), SCATTERS[:2]):
        rough = best(itertools.combinations(bases[1:-1], count), scatter).tops[1:]
        finer = rough[:, None] + step * np.linspace(-0.5, 0.5, _FINER)
        found.append(best(itertools.product(*finer), scatter))
    return max(found, key=lambda one: one.fit)
