"""The paths through a focusing spectrum that layers could give, and how likely each is.

The RMS velocity V and the interval velocity u obey d(V² t) = u² dt (Dix, 1955, Geophysics 20, 68).
So (V, u) is a Markov chain in time: V follows from u, and u holds until the next layer. The
forward-backward recursion (Rabiner, 1989, Proc. IEEE 77, 257) sums the spectrum's odds over every
such path. That gives the probability of each V at each time, and the odds that there is a path at
all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.waves import WAVES
from edgewave.methods.velocity.spectrum import Spectrum
from edgewave.numerics.jit import F
from edgewave.numerics.levels import level_of
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import envelope, sample_traces

#: The trend of the power is a mean over this part of the record each way. This part of all bases
#: give no reflection that stands out.
_TREND, _UNSEEN = 0.4, 0.2
#: No one time can rule a path out by more than this logarithm of the odds.
_SUREST = 60.0
#: The step between interval velocities, as a fraction.
_STEP = 0.08
#: A new layer begins this often each time that the time grows by the factor e. Layers thicken with
#: depth, but stop thinning at this part of the record.
_LAYERS, _THINNEST = 6.0, 0.3


class Path(NamedTuple):
    """At each time, the RMS velocity and the deviation of its logarithm.

    `evidence` is the logarithm of the odds for any path against none, and `cost` that of the odds
    against such a path before the data were seen.
    """

    velocity: np.ndarray
    deviation: np.ndarray
    evidence: float
    cost: float


def base_odds(stack: Stack) -> np.ndarray:
    """At each time, how much likelier than usual the base of a layer is. A base reflects, so this
    follows the traces' power over its own trend.
    """
    power = np.square(envelope(sample_traces(stack, 64) / level_of(stack))).sum(axis=0)
    trend = local_mean(power, [_TREND * len(power)]) + F(1e-3) * power.mean() + F(1e-30)
    return np.asarray(_UNSEEN + (1 - _UNSEEN) * power / trend)


class _Step(NamedTuple):
    """From one time to the next: u changes by `mixing`, and then each state [V, u] is shared out
    between the two trials around its new V.
    """

    mixing: np.ndarray
    targets: np.ndarray
    shares: np.ndarray

    def forward(self, state: np.ndarray) -> np.ndarray:
        moved = self.shares * (state @ self.mixing)
        return np.bincount(self.targets.ravel(), moved.ravel(), state.size).reshape(state.shape)

    def backward(self, later: np.ndarray) -> np.ndarray:
        return np.asarray(np.sum(later.ravel()[self.targets] * self.shares, axis=0) @ self.mixing.T)


def _steps(spectrum: Spectrum, intervals: np.ndarray, stack: Stack) -> Iterator[_Step]:
    time, speeds, wave = spectrum.time, spectrum.speeds, WAVES[stack.wave]
    bases = local_mean(base_odds(stack).astype(F), [time.d / stack.time.d])
    bases = np.interp(time.values - time.d / 2, stack.time.values, bases)
    rise, last = np.log(intervals / intervals[:, None]), len(speeds) - 1
    jumps = np.exp(-np.maximum(rise / wave.rise, -rise / wave.fall))
    jumps *= 1.01 - (intervals / intervals[-1]) ** 2  # no rock is faster than its grains
    jumps /= jumps.sum(axis=1, keepdims=True)
    for t, base in zip(time.values.clip(2 * time.d), bases, strict=True):
        holding = np.exp(-base * _LAYERS * time.d / (t + _THINNEST * abs(time.last)))
        change = np.log1p(((intervals / speeds[:, None]) ** 2 - 1) * time.d / t) / 2
        # Paths that leave the trials stay at their ends, where no focus can be.
        at = (np.arange(last + 1)[:, None] + change / np.log(speeds[1] / speeds[0])).clip(0, last)
        low = at.astype(int).clip(0, last - 1)
        targets = np.stack([low, low + 1]) * len(intervals) + np.arange(len(intervals))
        mixing = holding * np.eye(len(intervals)) + (1 - holding) * jumps
        yield _Step(mixing, targets, np.stack([1 - (at - low), at - low]))


def best_path(spectrum: Spectrum, stack: Stack, fastest: float) -> Path:
    """The mean of V² over all paths. That is a path too, and moves little when the data do.

    No interval velocity is over `fastest`. The evidence is what would be left if chance scattered
    twice as widely as it seems to: real noise is not Gaussian.
    """
    logs, variance, speeds, _ = spectrum
    intervals = np.exp(np.arange(np.log(speeds[0]), np.log(fastest) + _STEP, _STEP))
    steps, tops = list(_steps(spectrum, intervals, stack)), logs.max(axis=1, keepdims=True)
    odds, evidence = np.exp(np.maximum(logs - tops, -_SUREST))[..., None], float(tops.sum())
    state = np.exp(-((np.log(intervals / speeds[:, None]) / _STEP) ** 2))  # at first, V is u
    states = [state / state.sum()]
    for step, own in zip(steps, odds, strict=True):
        state = step.forward(states[-1]) * own
        evidence += float(np.log(state.sum()))
        states.append(state / state.sum())
    later, chances = np.ones_like(state), np.empty(logs.shape)
    for k in reversed(range(len(steps))):
        chances[k] = np.sum(states[k + 1] * later, axis=1)
        later = steps[k].backward(later * odds[k])
        later /= later.max()
    chances /= chances.sum(axis=1, keepdims=True)
    velocity = np.sqrt(chances @ speeds**2)
    deviation = np.sqrt(np.sum(chances * np.log(speeds / velocity[:, None]) ** 2, axis=1))
    scatter, score = (float(np.sum(chances * one)) for one in (variance, logs))
    return Path(velocity, deviation, evidence - scatter / 2, score - evidence)
