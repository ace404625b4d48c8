"""The paths through a focusing spectrum that layers could give, and how likely each is.

The RMS velocity V and the interval velocity u obey d(V² t) = u² dt (Dix, 1955, Geophysics 20, 68).
So (V, u) is a Markov chain in time: V follows from u, and u holds until the next layer. The
forward-backward recursion (Rabiner, 1989, Proc. IEEE 77, 257) sums the spectrum's odds over every
such path. That gives the probability of each V at each time, and the odds that there is a path at
all.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.axis import Axis
from edgewave.data.targets import Targets
from edgewave.data.waves import WAVES
from edgewave.numerics.jit import F
from edgewave.numerics.levels import level_of
from edgewave.numerics.smoothing import local_mean, running_median
from edgewave.numerics.spectra import envelope, sample_traces

#: Along the line, most foci are within a trial of the path. This part of them are further off, by
#: about this fraction.
_STRAYING, _STRAY = 0.02, 0.1
#: The level of chance is a mean over these periods, and a median over this fraction of the
#: velocity, each way.
_GATE, _LEVEL = 4, 0.7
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


class Spectrum(NamedTuple):
    """`logs[time, trial]` is the logarithm of the odds; `variance` is what chance gives it."""

    logs: np.ndarray
    variance: np.ndarray
    speeds: np.ndarray
    time: Axis


class Path(NamedTuple):
    """At each time, the RMS velocity and the deviation of its logarithm.

    `evidence` is the logarithm of the odds for any path against none, and `cost` that of the odds
    against such a path before the data were seen.
    """

    velocity: np.ndarray
    deviation: np.ndarray
    evidence: float
    cost: float


def spectrum_of(peaks: Targets, speeds: np.ndarray, time: Axis, width: float) -> Spectrum:
    """Peaks within `width` along the line share one place, and count as one.

    Most velocities at any time are wrong, so their median is what chance gives in this very line.
    Its mean and half its variance are taken off: then chance leaves the odds at 1 on average.
    """
    step = np.log(speeds[1] / speeds[0])
    trial = np.round(np.log(peaks.v / speeds[0]) / step).astype(int)
    row = np.round(time.index(peaks.t)).astype(int).clip(0, time.n - 1)
    inside = (trial >= 0) & (trial < len(speeds))
    place = np.unique(peaks.x // width + 1j * (peaks.y // width), return_inverse=True)[1]
    cells, cell = np.unique((place * time.n + row)[inside], return_inverse=True)
    odds = np.bincount(
        cell * len(speeds) + trial[inside], peaks.odds[inside], len(cells) * len(speeds)
    )
    apart = abs(np.arange(len(speeds))[:, None] - np.arange(len(speeds)))
    spread = np.exp(-(apart**2.0)) + _STRAYING * step / _STRAY * np.exp(-apart * step / _STRAY)
    logs = np.log1p(odds.reshape(-1, len(speeds)) @ (spread / (1 + _STRAYING)))
    rows, radius = cells % time.n, min(round(_LEVEL / step), len(speeds) // 2)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.stack(
            [np.bincount(rows, one, time.n) for one in values.T], dtype=F, casting="unsafe"
        )

    def usual(values: np.ndarray) -> np.ndarray:
        padded = np.pad(local_mean(summed(values), [0, _GATE]), ((radius, radius), (0, 0)), "edge")
        return running_median(padded, radius)[radius:-radius].T

    faint = np.minimum(logs, 1)  # a stronger peak is no chance
    level, variance = usual(faint + faint**2 / 2), usual(faint**2)
    return Spectrum((summed(logs).T - level).astype(float), variance, speeds, time)


def base_odds(stack: Stack) -> np.ndarray:
    """At each time, how much likelier than usual the base of a layer is. A base reflects, so this
    follows the traces' power over its own trend.
    """
    power = np.square(envelope(sample_traces(stack, 64) / level_of(stack))).sum(axis=0)
    trend = local_mean(power, [_TREND * len(power)]) + F(1e-3) * power.mean() + F(1e-30)
    return np.asarray(_UNSEEN + (1 - _UNSEEN) * power / trend)


def best_path(spectrum: Spectrum, stack: Stack, fastest: float) -> Path:
    """The mean of V² over all paths. That is a path too, and moves little when the data do.

    No interval velocity is over both `fastest` and the last trial. The evidence is what would be
    left if chance scattered twice as widely as it seems to: real noise is not Gaussian.
    """
    (own, variance, speeds, time), wave = spectrum, WAVES[stack.wave]
    bases = local_mean(base_odds(stack).astype(F), [time.d / stack.time.d])
    bases = np.interp(time.values - time.d / 2, stack.time.values, bases)
    step, count = np.log(speeds[1] / speeds[0]), len(speeds)
    logs = np.arange(np.log(speeds[0]), np.log(max(fastest, speeds[-1])) + _STEP, _STEP)
    rise = logs - logs[:, None]
    jumps = np.exp(-np.maximum(rise / wave.rise, -rise / wave.fall))
    jumps *= 1.01 - np.exp(logs - logs[-1]) ** 2  # no rock is faster than its grains
    jumps /= jumps.sum(axis=1, keepdims=True)
    ratios = np.exp(logs) / speeds[:, None]
    state = np.exp(-((np.log(ratios) / _STEP) ** 2))
    state /= state.sum()
    odds = np.exp(np.maximum(own - own.max(axis=1, keepdims=True), -_SUREST))[..., None]
    columns, states, moves = np.arange(len(logs)), [], []
    evidence = float(own.max(axis=1).sum())
    for t, row, base in zip(time.values, odds, bases, strict=True):
        part = time.d / max(t, time.d)
        mixing = jumps + np.exp(-base * _LAYERS * time.d / (max(t, 0) + _THINNEST * time.last)) * (
            np.eye(len(logs)) - jumps
        )
        at = np.arange(count)[:, None] + np.log1p((ratios**2 - 1) * min(part, 0.5)) / 2 / step
        # Paths that leave the trials stay at their ends, where no focus can be.
        low = at.clip(0, count - 1.001).astype(int)
        upper, low = at.clip(0, count - 1) - low, low * len(logs) + columns
        mixed = state @ mixing
        targets, shares = np.stack([low, low + len(logs)]), np.stack([1 - upper, upper])
        state = np.bincount(targets.ravel(), (shares * mixed).ravel(), state.size)
        state = state.reshape(mixed.shape) * row
        evidence += float(np.log(state.sum()))
        states.append(state := state / state.sum())
        moves.append((targets, shares, mixing))
    later, chances = np.ones_like(state), np.empty(own.shape)
    for k in reversed(range(time.n)):
        chances[k], (targets, shares, mixing) = np.sum(states[k] * later, axis=1), moves[k]
        later = np.sum((later * odds[k]).ravel()[targets] * shares, axis=0) @ mixing.T
        later /= later.max()
    chances /= chances.sum(axis=1, keepdims=True)
    velocity = np.sqrt(chances @ speeds**2)
    deviation = np.sqrt(np.sum(chances * np.log(speeds / velocity[:, None]) ** 2, axis=1))
    scatter, score = (float(np.sum(chances * one)) for one in (variance, own))
    return Path(velocity, deviation, evidence - scatter / 2, score - evidence)
