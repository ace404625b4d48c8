"""Searches in which no two samples share a curve, so that every trial is stacked afresh."""

import math
from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from edgewave.data.axes import ALL, Attributes, Section, as_gathers
from edgewave.methods.stacking.apertures import Aperture
from edgewave.methods.stacking.surface import Spread, spread_of, surface_sums
from edgewave.numerics import semblance
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import each, spans

_SIDE = 32  # traces that a trial reads on each side


def best_trials(
    line: Spread,
    centres: np.ndarray,
    trials: Iterable[tuple],
    period: float,
    least: np.ndarray | float = 0.0,
) -> np.ndarray:
    """[a, c, semblance, mean][centre, time] of the best t² = (t0 + a d)² + c d², in samples.

    The semblance counts a fold of at least `least[time]`: a short aperture passes reflections.
    """
    best = np.zeros((4, len(centres), len(line.times)), F)
    for number, trial in enumerate(trials):
        a, c = (np.ascontiguousarray(np.broadcast_to(v, best.shape[1:]), F) for v in trial)
        total, fold, energy = surface_sums(line, centres, a, c, False, True)
        power, energy = smooth(
            np.stack([total**2, energy * np.maximum(fold, least)]),
            [semblance.window_radius(period)],
            passes=1,
        )
        value = np.minimum(power / (abs(energy) + semblance.FLOOR * (fold**2 + 1)), 1)
        better = value > (best[2] if number else -1)
        for plane, found in zip(best, (a, c, value, total / np.maximum(fold, 1)), strict=True):
            np.copyto(plane, found, where=better)
    return best


def slopes_to(steepest: float, width: float, period: float) -> list[float]:
    """From 0 outwards, so close that the best errs by a sixth of a period at `width`."""
    count = min(math.ceil(3 * steepest * width / period - 1e-3), 100)
    return sorted(np.linspace(-steepest, steepest, 2 * count + 1), key=abs)


def search_directly(
    section: Section,
    apm: Aperture,
    stats: SignalStats,
    steepest: float,
    curvature: np.ndarray,
    factors: Iterable[float],
    link: Callable[[float], float] = lambda slope: 1.0,
    keep: slice = ALL,
) -> Attributes:
    """Every slope A up to `steepest`, with C = curvature[x, time] · link(A) · each factor."""
    time, x = section.time, section.x
    stride = math.ceil(min(np.max(apm) / abs(x.d), x.n) / _SIDE) | 1
    line, scale = spread_of(as_gathers(section, 0.0), apm, None, stats), stride * x.d / time.d
    slopes = slopes_to(steepest, min(float(np.max(apm)), abs(x.d) * x.n), stats.period)
    pairs, planes = list(product(slopes, factors)), np.zeros((3, x.n, time.n), F)
    live = np.flatnonzero(section.data.any(axis=1))
    density = len(live) / (np.ptp(live) + 1) if len(live) else 0.0
    least = (F(0.9 * density) * np.minimum(2 * line.apm, x.n) / F(stride)).astype(F)
    combs = [
        line._replace(
            fine=line.fine[k::stride].copy(), h=line.h[k::stride].copy(), apm=line.apm / F(stride)
        )
        for k in range(min(stride, x.n))
    ]

    def work(rows: np.ndarray) -> None:
        base = curvature[rows] * F(scale**2)
        trials = ((slope * scale, base * F(link(slope) * factor)) for slope, factor in pairs)
        found = best_trials(
            combs[rows[0] % stride], rows // stride, trials, stats.period / time.d, least
        )
        planes[:, rows] = found[:3]

    wanted = np.arange(x.n)[keep]
    groups = [wanted[k::stride] for k in range(stride)]
    each(work, [rows[part] for rows in groups for part in spans(len(rows), 32)], "searching")
    scaled = planes[0] / scale, planes[1] / scale**2, planes[2]
    return Attributes(*(Section(plane, time, x) for plane in scaled)).window(keep)
