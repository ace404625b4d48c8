"""Gathers folded into one zero-offset section that keeps the flanks of its diffractions."""

from functools import partial

import numpy as np

from edgewave.data.axes import ALL, Gathers, Section
from edgewave.data.fields import Field, lazily_on, typical
from edgewave.methods.separation import reflections
from edgewave.methods.separation.reflections import Scales
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resample
from edgewave.numerics.smoothing import smooth
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import migrate_time, model_time
from edgewave.workflows.running import Pass, Runner

_OPERATOR = MigrationOptions(angle=70, antialias=0, phase="none")


def _nearest(
    gathers: Gathers, velocity: Field | None = None, *, period: float, keep: slice = ALL
) -> Section:
    return reflections.nearest_traces(gathers, velocity, period / gathers.time.d).window(keep)


def nearest_section(
    gathers: Gathers, velocity: Field | None, period: float, runner: Runner
) -> Section:
    """`nearest_traces` of a whole line, in blocks; `period` is in its time unit."""
    time, x = gathers.time, gathers.x
    inputs = [gathers] if velocity is None else [gathers, lazily_on(velocity, time, x)]
    cost = 4 * time.n * (gathers.width + 12)
    return runner.sections(Pass(partial(_nearest, period=period), inputs, cost, 0))[0]


def _noise_only(change: np.ndarray, scales: Scales) -> np.ndarray:
    """The share of a change that is cancelled noise. What stands out of it is distortion."""
    energy = abs(smooth(change * change, [2 * scales.wave, scales.period]))
    floor = smooth(np.median(energy, axis=0), [4 * scales.period])
    return np.asarray(change * np.minimum(2 * floor / (energy + F(1e-30)), 1))


def _weights(gathers: Gathers, limit: np.ndarray, part: slice | int = ALL) -> np.ndarray:
    """[..., trace, time]: level up to `limit[time]` in half-offset, summing to 1 in a gather."""
    h = abs(gathers.half_offsets[part])[..., None].astype(F)
    weight = gathers.data[part].any(axis=-1)[..., None] / (
        1 + (h / limit.astype(F)).clip(0, 1e3) ** 6
    )
    return np.asarray(weight / (weight.sum(axis=-2, keepdims=True) + F(1e-30)))


def zero_offset_section(
    gathers: Gathers, velocity: Field, *, scales: Scales, keep: slice = ALL
) -> Section:
    """The reflections come from the nearest traces, and the rest from as many as are of use.

    Without its reflections, a gather stacks by NMO only out to where dip moveout sets in, and by
    migration out to where stretch does. Each wider stack is taken as far as it removes noise.
    """
    time, period = gathers.time, scales.period
    nearest = reflections.nearest_traces(gathers, velocity, period)
    slope = reflections.section_slopes(nearest, scales, velocity)
    rest = reflections.gather_residual(gathers, velocity, scales, slope)
    best = reflections.nearest_traces(rest, velocity, period).data
    speed = typical(velocity, time, gathers.x)
    near = 0.6 * laws.fresnel_radius(speed, time.values, period * time.d)
    far = np.maximum(0.2 * speed * time.values, near)
    stack = np.zeros_like(best)
    narrow = rest.like(np.stack([rest.data[i] * _weights(rest, near, i) for i in range(rest.x.n)]))
    for j in np.flatnonzero(abs(rest.half_offsets).min(axis=0) < 3 * near.max()):
        at = reflections.moveout(rest, velocity, rest.half_offsets[:, j])
        stack += resample(narrow.data[:, j], at, period)
    del narrow
    if abs(rest.half_offsets).min() < near.max():
        best = best + _noise_only(stack - best, scales)
    for i, fold in enumerate(rest.live.sum(axis=1)):
        rest.data[i] *= _weights(rest, far, i) * F(fold)
    images = (migrate_time(line, velocity, _OPERATOR).data for line in (rest, nearest.like(best)))
    change = nearest.like(_noise_only(np.subtract(*images), scales))
    best = best + model_time(change, velocity, _OPERATOR).plane(0).data
    whole = best + reflections.coherent(nearest.data, slope, scales)
    # Near time zero NMO draws one sample out over many; that is no record of anything.
    h = abs(gathers.half_offsets).min(axis=1, keepdims=True)
    whole *= (5 * abs(time.values) * speed / (2 * h + 1e-30) - 0.5).clip(0, 1).astype(F) ** (h > 0)
    return nearest.like(whole * nearest.data.any(axis=1)[:, None]).window(keep)
