"""A smooth surface through foci, of which some are false; and its deviation at every place.

The logarithm of each focus's velocity over a prior profile is taken to be a Gaussian process
(kriging), with a part that depends on time alone and a part that varies along the ground too. Each
focus counts by the probability that it is true: its own odds, times how well the others predict
it. The roughness is that under which they predict one another best (leave-one-out cross-validation:
Rasmussen and Williams, 2006, Gaussian Processes for Machine Learning, section 5.4.2).
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.numerics.threads import each

#: The deviations of the lateral part that are tried, with its lengths in depths of the record.
_LATERAL = (0.0, 1.0), (0.015, 2.0), (0.04, 0.6), (0.04, 2.0), (0.15, 2.0)
#: The lengths in time that are tried, in parts of the record.
_DURATIONS = 0.15, 0.8
#: The scatters that are tried, beyond each focus's own error: diffractors lie out of the plane,
#: and have a size.
SCATTERS = 0.001, 0.01, 0.035
#: A lateral part, and each step in scatter, must predict the foci better by these logarithms.
_LEVELLER, _CLOSER = 4.5, 1.5
#: In a volume, about this many lines see each diffractor, and its foci on them err alike.
_IN_VOLUME = 4
#: A point to the side of a line seems later, and so slower, by up to about this fraction. A field
#: that changes less across a volume is taken as level, and then migrates ten times as fast.
_BY_SIDE_POINTS = 0.03
#: The odds of a focus hold over this fraction of its velocity. None is surer than the second.
_SPAN, _SUREST = 0.02, 1e4
#: The roughness is chosen on this many foci, and the surface rests on at most this many.
FOR_CHOICE, _MOST = 100, 600
#: A focus that is trusted less than this cannot narrow the uncertainty, as it may be false.
_SURE = 0.9
_ROUNDS = 4


class Points(NamedTuple):
    """Places as x + i y in depths of the record, and times in parts of it.

    `doubt` is the deviation of the prior profile there.
    """

    place: np.ndarray
    t: np.ndarray
    doubt: np.ndarray


class Readings(NamedTuple):
    """Of foci: their logarithm over the prior, its deviation, and the odds that they are true."""

    value: np.ndarray
    error: np.ndarray
    odds: np.ndarray


class Roughness(NamedTuple):
    """`profile` is the most doubt that is allowed for."""

    profile: float
    duration: float
    lateral: float
    length: float
    scatter: float

    def of_profile(self, points: Points) -> np.ndarray:
        return np.asarray(np.minimum(points.doubt, self.profile))

    def covariance(self, one: Points, other: Points) -> np.ndarray:
        later = abs(one.t[:, None] - other.t)
        apart = 3**0.5 * later / self.duration  # Matérn's 3/2, which allows for kinks
        shared = (
            np.outer(self.of_profile(one), self.of_profile(other)) * (1 + apart) * np.exp(-apart)
        )
        if self.lateral:
            aside = abs(one.place[:, None] - other.place) / self.length
            shared += self.lateral**2 * np.exp(-0.5 * (aside**2 + later**2))
        return np.asarray(shared)


class Kriging(NamedTuple):
    """`noise` is each focus's variance, raised as far as its `trust` is under 1."""

    points: Points
    value: np.ndarray
    noise: np.ndarray
    trust: np.ndarray
    roughness: Roughness
    fit: float

    def at(self, wanted: Points) -> np.ndarray:
        among = self.roughness.covariance(self.points, self.points) + np.diag(self.noise)
        return np.asarray(
            self.roughness.covariance(wanted, self.points) @ np.linalg.solve(among, self.value)
        )

    def deviation(self, wanted: Points, roughness: Roughness) -> np.ndarray:
        """What the sure foci leave of the prior's, were the ground so rough."""
        sure = self.trust > _SURE
        points = Points(*(column[sure] for column in self.points))
        among = roughness.covariance(points, points) + np.diag(self.noise[sure])
        known = roughness.covariance(wanted, points) @ np.linalg.inv(np.linalg.cholesky(among)).T
        prior = roughness.of_profile(wanted) ** 2 + roughness.lateral**2
        return np.asarray(np.sqrt(np.maximum(prior - np.sum(known**2, axis=1), 0)))


def support_of(misfit: np.ndarray, variance: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """The odds that each focus is true, given how far it lies from a surface."""
    density = np.exp(-0.5 * misfit**2 / variance) / np.sqrt(2 * np.pi * variance)
    return np.asarray(np.minimum(odds, _SUREST) * _SPAN * density + 1e-9)


def _weighed(
    points: Points, readings: Readings, roughness: Roughness, start: np.ndarray
) -> Kriging:
    """`start` is a first guess at each value."""
    prior, (value, error, odds) = roughness.covariance(points, points), readings
    own, guess, unknown = error**2 + roughness.scatter**2, start, np.diag(prior)
    for _ in range(_ROUNDS):
        spread = own + unknown
        support = support_of(value - guess, spread, odds)
        noise = own + spread / support  # so that a focus draws the surface by its trust
        inverse = np.linalg.inv(prior + np.diag(noise))
        guess = value - inverse @ value / np.diag(inverse)
        unknown = np.maximum(1 / np.diag(inverse) - noise, 0)
    repeats = _IN_VOLUME if points.place.imag.any() else 1
    fit = float(np.log1p(support).sum()) - repeats * _LEVELLER * (roughness.lateral > 0)
    fit -= _CLOSER * SCATTERS.index(roughness.scatter)
    return Kriging(points, value, noise, support / (1 + support), roughness, fit)


def _lateral_change(surface: Kriging) -> float:
    """Its range over the places of the trusted foci, at their middle time."""
    place, t, doubt = (one[surface.trust > 0.5] for one in surface.points)
    if not len(t):
        return 0.0
    middle = Points(place, np.full_like(t, np.median(t)), np.full_like(t, np.median(doubt)))
    return float(np.ptp(surface.at(middle)))


def krige(
    points: Points, readings: Readings, start: np.ndarray, profiles: Sequence[float]
) -> Kriging:
    """The foci are in order of falling odds. `profiles` are those to try in `Roughness`."""

    def weighed(roughness: Roughness, count: int) -> Kriging:
        some = (
            Points(*(one[:count] for one in points)),
            Readings(*(one[:count] for one in readings)),
        )
        return _weighed(*some, roughness, start[:count])

    tried = itertools.product(profiles, _DURATIONS, _LATERAL, SCATTERS)
    kinds = [
        Roughness(profile, duration, *lateral, scatter)
        for profile, duration, lateral, scatter in tried
    ]
    surfaces = each(lambda kind: weighed(kind, FOR_CHOICE), kinds)
    best = max(surfaces, key=lambda one: one.fit)
    if points.place.imag.any() and _lateral_change(best) < _BY_SIDE_POINTS:
        best = max((one for one in surfaces if not one.roughness.lateral), key=lambda one: one.fit)
    return (
        best
        if len(start) <= FOR_CHOICE
        else weighed(best.roughness, len(start))._replace(fit=best.fit)
    )


def most_likely(odds: np.ndarray) -> np.ndarray:
    """The foci that are worth kriging, in order."""
    return np.argsort(-odds, kind="stable")[:_MOST]
