"""Where a radargram holds a hyperbola: the agreement of its two flanks, at every apex and velocity.

With u the analytic signal, levelled to unit energy, and L and R its means along the left and the
right flank of a trial curve, the coherence is √Re(L R*). It is near 0 for a level or dipping event
and for noise, about 1 for a hyperbola among equals, and up to 2 for one that stands alone.
"""

from typing import NamedTuple

import numpy as np

from edgewave.numerics import laws
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.threads import each

#: Samples to a period on the working grid. The nearest is then within 11° of phase.
SAMPLES = 16
#: Apex times are tried at every this many samples.
_STRIDE = 2
#: The flanks are followed down this many periods, where a shallow target's fade into the clutter,
#: and further by this share of the apex time, since the antennas' beam widens with depth.
_FLANK_PERIODS, _FLANK_SHARE = 0.8, 0.1
#: The best of many trial curves through N pieces of noise has about this coherence times 1/√N.
_CHANCE = 1.0
#: An apex nearer the surface than half the half-offset has a top too flat to tell from a layer.
_SHALLOWEST = 0.5
#: Where the direct wave peaks between the air wave and the ground wave. Finite differences give
#: 0.6 for antennas on the surface, and it is 1 for buried ones.
_GROUND_SHARE = 0.72


class Grid(NamedTuple):
    """The working grid. Times are in its samples and lengths in its traces."""

    start: float  # the time of the first sample
    half_offset: float
    in_air: float | None = None  # the direct wave's time, where time zero was set by that wave
    ground_share: float = _GROUND_SHARE

    def lead(self, c: np.ndarray | float) -> np.ndarray | float:
        """How long before the grid's time zero the pulse left, in ground of this c = 4/v².

        Time zero supposes that the direct wave came through the air. Unless the antennas are far
        apart it is one pulse with the slower wave through the ground, and so peaks later.
        """
        if self.in_air is None:
            return 0.0
        gap = np.maximum(self.half_offset * np.sqrt(c) - self.in_air, 0)
        return self.ground_share * gap * np.minimum(np.maximum(3 - 2 * gap / SAMPLES, 0), 1)


class Apexes(NamedTuple):
    """Trial hyperbolas: the trace and recorded time of the apex, and c = 4/v²."""

    x: np.ndarray
    t: np.ndarray
    c: np.ndarray
    coherence: np.ndarray


def vertical_time(t: np.ndarray | float, c: np.ndarray | float, h: float) -> np.ndarray:
    """The zero-offset time of an apex recorded at `t`; at least a fifth of `t`."""
    return np.asarray(np.sqrt(np.maximum(t * t - c * h * h, 0.04 * t * t)))


def flank_moveout(t: np.ndarray | float) -> np.ndarray | float:
    """How far down its flanks a hyperbola whose apex is at `t` is followed."""
    return _FLANK_PERIODS * SAMPLES + _FLANK_SHARE * t


def flank_weights(moveout: np.ndarray, t: np.ndarray | float) -> np.ndarray:
    """Weights that count each part of a flank by the time that it spans, and fade its end.

    The apex is wide and level, so by its traces alone any level event would pass.
    """
    share = moveout / flank_moveout(t)
    return np.asarray(np.sqrt(np.minimum(share + 0.02, 0.5)) * np.clip(3 - 3 * share, 0, 1))


def by_chance(weights: np.ndarray, wavelength: float) -> np.ndarray:
    """The coherence that noise adds to a curve with these `weights[..., trace]`, at best.

    Traces closer than an eighth of a wavelength hold the same noise, and count as one.
    """
    traces = weights.sum(axis=-1) ** 2 / (np.sum(weights**2, axis=-1) + 1e-30)
    return np.asarray(_CHANCE / np.sqrt(traces / max(wavelength / 8, 1) + 1e-30))


@kernel
def _sum_flanks(
    signal: np.ndarray, rows: np.ndarray, weights: np.ndarray, count: int, sums: np.ndarray
) -> None:
    """sums[apex time, flank, part, trace] of signal[time, part, padded trace] along each curve."""
    pad = (signal.shape[2] - count) // 2
    for k in range(len(rows)):
        for lag in range(rows.shape[1]):
            weight = weights[k, lag]
            for part in range(3 if weight > 0 else 0):
                values = signal[rows[k, lag], part]
                left, right = values[pad - lag :], values[pad + lag :]
                one, other = sums[k, 0, part], sums[k, 1, part]
                for i in range(count):
                    one[i] += weight * left[i]
                for i in range(count):
                    other[i] += weight * right[i]


def _coherence(signal: np.ndarray, pad: int, c: float, grid: Grid) -> np.ndarray:
    """[apex time, trace] for one trial velocity."""
    samples, count = len(signal), signal.shape[2] - 2 * pad
    t = np.maximum(grid.start + np.arange(0, samples, _STRIDE), 1e-3)[:, None]
    lags, tau = np.arange(pad + 1), vertical_time(t + grid.lead(c), c, grid.half_offset)
    moveout = laws.point(tau, c, lags, grid.half_offset)
    moveout -= moveout[:, :1]
    rows = np.round(t + moveout - grid.start).astype(np.int32)
    weights = flank_weights(moveout, t)
    whole = weights.sum(axis=1)[:, None, None].astype(F)
    sums = np.zeros((len(t), 2, 3, count), F)
    _sum_flanks(
        signal, rows.clip(0, samples - 1), (weights * (rows < samples)).astype(F), count, sums
    )
    # A flank that runs off the line counts by what there is of it, down to a quarter.
    scale = 1 / np.maximum(sums[:, :, 2], whole / 4)
    product = sums[:, 0, 0] * sums[:, 1, 0] + sums[:, 0, 1] * sums[:, 1, 1]
    product = smooth(product * scale[:, 0] * scale[:, 1], [SAMPLES / _STRIDE / 4, 0])
    # An apex must come after time zero, and leave room on the record for its flanks.
    possible = (tau > _SHALLOWEST * np.sqrt(c) * grid.half_offset) & (t > SAMPLES / 4)
    possible &= t + SAMPLES < grid.start + samples
    chance = by_chance(np.hstack([weights, weights[:, 1:]]), 2 * SAMPLES / np.sqrt(c))
    return np.asarray((np.sqrt(np.maximum(product, 0)) - chance[:, None]) * possible, F)


def scan_apexes(levelled: np.ndarray, trials: np.ndarray, grid: Grid, least: float) -> Apexes:
    """The local peaks of coherence over `least`, among the `trials` of c."""
    count, last = len(levelled), grid.start + levelled.shape[1]
    widest = np.sqrt(((last + flank_moveout(last)) ** 2 - last**2) / trials) + grid.half_offset
    pads = np.minimum(widest.astype(int) + 1, count)
    live = np.asarray(levelled.any(axis=1))[:, None] + np.zeros(levelled.shape, F)
    parts = np.stack([levelled.real, levelled.imag, live]).astype(F).transpose(2, 0, 1)

    def trial(k: int) -> np.ndarray:
        signal = np.ascontiguousarray(np.pad(parts, [(0, 0), (0, 0), (pads[k], pads[k])]))
        return _coherence(signal, int(pads[k]), trials[k], grid)

    cube = np.array(each(trial, range(len(trials))))
    best, which = cube.max(axis=0), cube.argmax(axis=0)
    around = np.pad(best, 1)
    rows, columns = best.shape
    top = np.max(
        [around[i : i + rows, j : j + columns] for i in range(3) for j in range(3)], axis=0
    )
    k, i = np.nonzero((best >= top) & (best > least))
    return Apexes(i.astype(float), grid.start + _STRIDE * k, trials[which[k, i]], best[k, i])
