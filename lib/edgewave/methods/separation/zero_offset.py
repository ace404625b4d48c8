"""Gathers folded into one zero-offset section that keeps the flanks of its diffractions.

A stack at the reflections' velocity loses steep flanks, whose moveout is that of a faster medium.
So each offset first loses its reflections, and the rest is taken to zero offset by migration and
demigration, which is dip moveout (Hale, 1984, Geophysics 49, 741) done the long way round.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section
from edgewave.data.fields import Field, typical
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.reflections.gathers import (
    OffsetPlane,
    curvature,
    moved_out,
    nearest_traces,
    offset_planes,
)
from edgewave.methods.reflections.structure import guided_slopes, removal_along
from edgewave.methods.separation.working_grid import working_axes
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.threads import each
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: NMO alone lines up flanks of any dip out to this half-offset, in Fresnel radii.
_NMO_LIMIT = 0.6
#: Migration stretches the wavelet by under 8% out to this half-offset, as a part of v t.
_STRETCH_LIMIT = 0.2
#: A change with up to this many times its median energy is cancelled noise; more is distortion.
_NOISE_SPREAD = 2
_OPTIONS = MigrationOptions(angle=70, antialias=0, phase="none", blend=False)
_TINY = F(1e-30)


def _noise_only(change: np.ndarray, scales: Scales) -> np.ndarray:
    energy = local_energy(change, scales.window(2, 1))
    floor = local_mean(np.median(energy[::4], axis=0), [4 * scales.period])
    return np.asarray(change * np.minimum(_NOISE_SPREAD * floor / (energy + _TINY), 1))


def _within(h: float, limit: np.ndarray) -> np.ndarray:
    """A weight at each time that is level up to the half-offset `limit`, and then falls fast."""
    return np.asarray(1 / (1 + (abs(h) / limit).clip(0, 1e3) ** 6), F)


def zero_offset_section(gathers: Gathers, velocity: Field, *, scales: Scales) -> Section:
    """The reflections come from the nearest traces, and the rest from as many as are of use.

    The NMO stack of near offsets, and then the image of all, are each taken only as far as they
    differ from the step before by noise. So clean data keep their nearest traces as they are.
    """
    time, x, times = gathers.time, gathers.x, gathers.time.in_samples
    nearest, c = nearest_traces(gathers, velocity), curvature(gathers, velocity)
    slopes, speed = guided_slopes(nearest, velocity, scales), typical(velocity, time, x)
    period, (coarse,) = scales.period * time.d, working_axes(gathers.across, scales)
    near = _NMO_LIMIT * laws.fresnel_radius(speed, time.values, period)
    far = np.maximum(_STRETCH_LIMIT * speed * time.values, near)
    closest = np.where(gathers.live, abs(gathers.half_offsets), np.inf).argmin(axis=1)
    best, options = np.zeros_like(nearest.data), replace(_OPTIONS, tolerance=scales.period / 8)

    def migration(h: float) -> TimeKirchhoff:
        geometry = Geometry(time, coarse, half_offsets=h, surface=gathers.surface)
        return TimeKirchhoff(geometry, velocity, options)

    def regrid(values: np.ndarray, old: Axis, new: Axis) -> np.ndarray:
        return values if old == new else resampled(values, 0, old, new)

    def fold(make: Callable[[], OffsetPlane]) -> list[np.ndarray | float]:
        """[the NMO stack's share, its weight, the image's share, its weight]"""
        plane = make()
        residual, (rows, columns) = plane.residual(scales, slopes), plane.members
        live, own = residual.any(axis=1, keepdims=True), rows[closest[rows] == columns]
        weight = _within(plane.h, far)
        shares = [0.0, 0.0, migration(plane.h).adjoint(regrid(residual, x, coarse)) * weight]
        if len(own) or abs(plane.h) < 3 * near.max():
            flat = moved_out(residual, times, c, np.full(x.n, plane.h))
            best[own] = flat[own]
            shares[:2] = flat * _within(plane.h, near), live * _within(plane.h, near)
        coverage = local_mean(live.astype(F), [scales.reach[0], 0])
        return [*shares, weight * (coverage if x == coarse else regrid(coverage > 0, x, coarse))]

    sums: list = [0.0] * 4
    planes = list(offset_planes(gathers, velocity))
    for first in range(0, len(planes), 4):  # few at a time, to bound the memory
        for shares in each(fold, planes[first : first + 4]):
            sums = [total + share for total, share in zip(sums, shares, strict=True)]
    if not planes:
        return nearest
    if abs(gathers.half_offsets).min() < near.max():
        best += _noise_only(sums[0] / (sums[1] + _TINY) - best, scales)
    zero = migration(0.0)
    change = sums[2] / (sums[3] + _TINY) - zero.adjoint(regrid(best, x, coarse))
    change = _noise_only(change, scales_of(time, [coarse], period, float(np.median(speed))))
    best += regrid(zero.forward(change), coarse, x)
    best += removal_along(nearest.data, slopes, scales).reflections(nearest.data)
    # Near time zero NMO draws one sample out over many; that is no record of anything.
    h = abs(gathers.half_offsets).min(axis=1, keepdims=True)
    best *= (2.5 * abs(time.values) * speed / (h + 1e-30) - 0.5).clip(0, 1).astype(F) ** (h > 0)
    return nearest.like(best * nearest.data.any(axis=1)[:, None])
