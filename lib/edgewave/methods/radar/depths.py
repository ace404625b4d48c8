"""A radar target's velocity and depth from its flanks, and how sure they are.

A cylinder of radius R whose top lies z down, under antennas 2h apart, echoes at

    t(d) = [√((d − h)² + (z + R)²) + √((d + h)² + (z + R)²) − 2R] / v.

Beyond the critical angle, a ray from an antenna on the surface also turns its phase by
ψ = atan(√(sin²θ − v²/c²) / cos θ), the phase of Fresnel's transmission coefficient. Left out, the
radius and ψ make a shallow bar's velocity about 10% too high. The flanks are too short to tell
them from v, so they are assumed, and what other assumptions would change is the uncertainty.
Times are in samples and lengths in traces of the working grid.
"""

from typing import Any, NamedTuple

import numpy as np

from edgewave.methods.radar.pursuit import LAGS, Hyperbola, Residual
from edgewave.methods.radar.scan import SAMPLES, Grid, flank_weights, vertical_time
from edgewave.numerics import laws

#: Frequencies across the band, in radians a sample, and the window that measures their phase.
_BAND = 2 * np.pi / SAMPLES * np.array([0.7, 1.05, 1.4, 1.75])
_TRANSFORM = np.exp(-1j * np.outer(LAGS, _BAND) - (LAGS[:, None] / (0.7 * SAMPLES)) ** 2)
#: The velocity rests on flanks this many times as long as detection's: their slope is 2/v.
EXTENT = 2.1
#: A flank holds about this many independent phases, each uncertain by at least this many radians.
_PHASES, _PHASE_ERROR = 8, 0.1
#: How far ln c may move from the detector's value. The assumptions raise it.
_LEEWAY = np.array([-0.2, 0.7])
#: The scatter of the velocity between the bars of one slab, which the flanks' misfit does not show.
_SCATTER = 0.035
#: Ground is taken to be the same over this many wavelengths, within a factor of 2 in time, and
#: where velocities agree to this fraction. So many targets on each side are looked at.
_SAME_WAVELENGTHS, _SAME_VELOCITY, _NEIGHBOURS = 40, 0.15, 50
#: The radius of an ordinary bar or pipe, in wavelengths of the antenna that suits it.
USUAL_RADIUS = 0.1
#: The share of ψ that is assumed. Finite differences give 1 on a bare surface; the dispersion of
#: real flanks gives 0.3 to 0.5, as antennas ride a little above it.
SURFACE = 0.72
#: A pipe's velocity is the median of several lines, and this many times as sure as one point's.
SURER_LINES = 2.0
#: Uncertainties are this many standard deviations: 19 in 20 of a normal distribution.
DEVIATIONS = 2.0


class Assumptions(NamedTuple):
    """What the flanks cannot tell."""

    grid: Grid
    radius: float  # in wavelengths
    surface: float  # the share of ψ: 1 on the surface, 0 for antennas in the ground
    air: float  # c = 4/v² in air
    late: float = 0.0  # an error of the apex time


class Measure(NamedTuple):
    """ln c of one hyperbola, its standard deviation, and its change under each alternative."""

    x: Any
    log: Any
    deviation: Any
    changes: np.ndarray


def top_time(t: np.ndarray, c: np.ndarray, assumed: Assumptions) -> np.ndarray:
    """The vertical two-way time to the top of a target whose apex is recorded at `t`."""
    across = 2 * assumed.radius * SAMPLES
    centre = t + assumed.late + assumed.grid.lead(c) + across
    return np.maximum(vertical_time(centre, c, assumed.grid.half_offset) - across, 0.1 * t)


def _phases(rows: np.ndarray, x: float, t: float, log: float, assumed: Assumptions) -> np.ndarray:
    """[row, frequency]: the phase of the echo, over that at its apex."""
    c, h = np.exp(log), assumed.grid.half_offset
    tau = top_time(np.array(t), c, assumed) + 2 * assumed.radius * SAMPLES
    moveout = laws.point(tau, c, rows - x, h) - laws.nmo(tau, c, h)
    along = c * (rows - x + np.array([[-h], [h]])) ** 2
    beyond = np.maximum(along - (along + tau**2) * assumed.air / c, 0)
    turn = assumed.surface * np.arctan2(np.sqrt(beyond), tau).sum(axis=0)
    return np.asarray(turn[:, None] - np.outer(moveout, _BAND))


def measure(
    one: Hyperbola, residual: Residual, assumed: Assumptions, others: list[Assumptions]
) -> Measure:
    """Fit x and ln c to the phase of the flanks, by reweighted Gauss-Newton steps."""
    rows = residual.rows_of(one, EXTENT)
    moveout = one.moveout(rows, residual.grid)
    with residual.restored(one):
        spectra = residual.along(rows, one.t + moveout) @ _TRANSFORM
    spectra *= np.exp(-1j * np.outer(moveout, _BAND))
    size = abs(spectra) + 1e-30
    weights = flank_weights(moveout / EXTENT, one.t)[:, None] * size**0.4 + 1e-30
    # The steps start from the detector's curve and bring in the assumptions by degrees.
    x, log = one.x, float(np.log(one.c))
    for share in (0.0, 0.5, 1.0, 1.0, 1.0):
        now = assumed._replace(radius=share * assumed.radius, surface=share * assumed.surface)
        phases = _phases(rows, x, one.t, log, now)
        turned = spectra / size * np.exp(-1j * phases)
        misfit = np.angle(turned * np.sum(weights * turned, axis=0).conj())
        trust = weights * np.cos(misfit / 2) ** 2
        moved = [_phases(rows, x + 0.01, one.t, log, now), _phases(rows, x, one.t, log + 0.01, now)]
        design = 100 * (np.array(moved) - phases)
        design -= (trust * design).sum(axis=1, keepdims=True) / trust.sum(axis=0)  # the wavelet's
        design, trust = design.reshape(2, -1), trust.ravel() / trust.sum()
        covariance = np.linalg.inv((design * trust) @ design.T + np.diag([1e-4, 1e-2]))
        solver = covariance @ (design * trust)
        step = (solver @ misfit.ravel()).clip(-0.3, 0.3)
        x, log = x + step[0], float(np.clip(log + step[1], *(np.log(one.c) + _LEEWAY)))
    variance = (trust @ misfit.ravel() ** 2 + _PHASE_ERROR**2) / _PHASES * covariance[1, 1]
    phases = _phases(rows, x, one.t, log, assumed)
    changes = [solver[1] @ (phases - _phases(rows, x, one.t, log, o)).ravel() for o in others]
    return Measure(x, log, float(np.sqrt(variance + (2 * _SCATTER) ** 2)), np.array(changes))


def pooled(own: Measure, t: np.ndarray, sure: np.ndarray) -> Measure:
    """Each target's measure averaged with those of the `sure` targets in the same ground.

    The fields of `own` are arrays here. A target that disagrees with the rest keeps the doubt.
    """
    x, logs, deviations = (np.asarray(column) for column in own[:3])
    wavelength, order = 2 * SAMPLES * np.exp(-np.median(logs) / 2), np.argsort(x)
    ranks = np.argsort(order)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    near = order[ranks.clip(0, len(x) - 1)]
    lends = (ranks >= 0) & (ranks < len(x)) & (sure[near] | (near == np.arange(len(x))[:, None]))
    apart = ((x[near] - x[:, None]) / (_SAME_WAVELENGTHS * wavelength)) ** 2
    apart += np.log2((t[near] + SAMPLES) / (t[:, None] + SAMPLES)) ** 2
    base = lends * np.exp(-apart / 2) / deviations[near] ** 2
    mean = np.sum(base * logs[near], axis=1) / base.sum(axis=1)
    for _ in range(3):
        alike = np.exp(-0.5 * ((logs[near] - mean[:, None]) / (2 * _SAME_VELOCITY)) ** 2)
        weights = base * alike / np.sum(base * alike, axis=1, keepdims=True)
        mean = np.sum(weights * logs[near], axis=1)
    variance = np.sum((weights * deviations[near]) ** 2, axis=1)
    variance += np.maximum((logs - mean) ** 2 - deviations**2, 0)
    changes = np.einsum("ij,ijk->ik", weights, own.changes[near])
    return Measure(x, mean, np.sqrt(variance), changes)


def alternatives(assumed: Assumptions, radius_known: bool, offset_known: bool) -> list[Assumptions]:
    """Each assumption changed by one standard deviation."""
    grid = assumed.grid
    others = [
        assumed._replace(late=SAMPLES / 20),  # the envelope's peak shifts as the pulse broadens
        assumed._replace(
            surface=assumed.surface + 0.3, grid=grid._replace(ground_share=grid.ground_share - 0.1)
        ),
        assumed._replace(grid=grid._replace(ground_share=grid.ground_share + 0.12)),
        assumed._replace(radius=assumed.radius + (0 if radius_known else 0.07)),
    ]
    if not offset_known and assumed.air:
        # Shielded antennas lie about a quarter of a wavelength in air apart: two deviations.
        h = SAMPLES / np.sqrt(assumed.air) / 4 / np.sqrt(2)
        in_air = h * np.sqrt(assumed.air)
        apart = grid._replace(half_offset=h, in_air=None if grid.in_air is None else in_air)
        others.append(assumed._replace(grid=apart, late=0 if grid.in_air is None else in_air))
    return others
