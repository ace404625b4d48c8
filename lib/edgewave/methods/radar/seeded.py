"""Hyperbolas fitted at given apexes: the measuring half of the pursuit, with no search."""

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.targets import Targets
from edgewave.methods.radar.depths import EXTENT
from edgewave.methods.radar.pursuit import Hyperbola, Residual, refine
from edgewave.methods.radar.scan import SAMPLES, flank_weights, vertical_time
from edgewave.methods.radar.search import analytic_signal, energy_floor, levelled, reflections_in
from edgewave.methods.radar.targets import Row, Survey, assumptions, row_of, slowness
from edgewave.numerics import laws

#: The factors on c = 4/v² that are tried around the one that an apex's width gives, and their
#: weights: a width is good to about a third.
_TRIALS = np.geomspace(0.55, 1.8, 11)
_LIKELY = np.exp(-(np.log(_TRIALS) ** 2))
#: Hyperbolas that score this much are subtracted, so that each is fitted with the others out.
SUBTRACTED = 0.3
#: A fit may move an apex by this part of its width, and by this many periods. Further off, it has
#: been drawn to another event, and is undone.
_ASIDE, _LATER = 0.3, 0.5


def _by_width(
    one: Hyperbola, width: float, residual: Residual, limits: tuple[float, float]
) -> float:
    """The c at which the flanks fall by one period over `width` traces."""
    c, grid = np.geomspace(*limits, 200), residual.grid
    tau = vertical_time(one.t + grid.lead(c), c, grid.half_offset)
    fall = laws.point(tau, c, width, grid.half_offset) - laws.nmo(tau, c, grid.half_offset)
    return float(c[abs(fall - SAMPLES).argmin()])


def _agreement(one: Hyperbola, level: Residual) -> float:
    """The strength of the stack along the flanks."""
    if len(rows := level.rows_of(one, 1.5)) < 3:
        return 0.0
    moveout = one.moveout(rows, level.grid)
    weights = flank_weights(moveout / 1.5, one.t)
    stack = weights @ level.along(rows, one.t + moveout) / (weights.sum() + 1e-9)
    return float(np.sum(abs(stack[len(stack) // 3 : -len(stack) // 3]) ** 2))


def _fit(one: Hyperbola, seed: tuple, residual: Residual, limits: tuple[float, float]) -> None:
    (x, t, width), c = seed, one.c
    refine(one, residual, (max(c / 1.5, limits[0]), min(c * 1.5, limits[1])))
    if abs(one.x - x) > _ASIDE * width or abs(one.t - t) > _LATER * SAMPLES:
        one.x, one.t, one.c = x, float(np.clip(t, residual.grid.start, residual.end)), c


def hyperbolas_at(
    section: Section,
    *,
    apexes: Targets,
    survey: Survey,
    speeds: tuple[float, float],
    keep: slice = ALL,
) -> tuple[list[Row], np.ndarray]:
    """(the rows, their numbers in `apexes`) of a block on the working grid.

    The `apexes` have x, the recorded time t, `width` and `score`, in the data's units.
    """
    time, x = section.time, section.x
    order = np.flatnonzero(abs(x.index(apexes.x) - (x.n - 1) / 2) < (x.n + 1) / 2)
    order = order[np.argsort(-apexes.score[order], kind="stable")]
    if not len(own := apexes.where(order)):
        return [], order
    limits = slowness(section, speeds[1]), slowness(section, speeds[0])
    signal, grid = analytic_signal(section), assumptions(section, survey).grid
    seeds = list(
        zip(x.index(own.x), np.maximum(own.t / time.d, 1), own.width / abs(x.d), strict=True)
    )
    residual, found = Residual(signal, grid), [Hyperbola(*seed[:2], 1.0) for seed in seeds]
    for one, seed in zip(found, seeds, strict=True):
        one.c = _by_width(one, seed[2], residual, limits)
    wavelength, sure = found[0].wavelength, own.score > SUBTRACTED
    level = Residual(levelled(signal, energy_floor(signal, wavelength)), grid)
    for one, seed, strong in zip(found, seeds, sure, strict=True):
        trials = (one.c * _TRIALS).clip(*limits)
        agreement = [_agreement(Hyperbola(one.x, one.t, c), level) for c in trials]
        one.c = float(trials[np.argmax(agreement * _LIKELY)])
        if strong:
            _fit(one, seed, residual, limits)
            residual.subtract(one)
    residual.signal -= reflections_in(residual.signal, wavelength)
    for _ in range(2):
        for one, seed, strong in zip(found, seeds, sure, strict=True):
            residual.restore(one)
            _fit(one, seed, residual, limits)
            if strong:
                residual.subtract(one)
    # Where traces are far too sparse, a curve may pass between two of them.
    seen = np.array([len(residual.rows_of(one, EXTENT)) > 0 for one in found])
    kept = np.flatnonzero(x.window(keep).holds(own.x.clip(*x.bounds)) & seen)
    return [row_of(found[k], own.score[k], residual, section, survey) for k in kept], order[kept]
