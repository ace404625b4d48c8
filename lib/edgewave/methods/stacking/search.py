"""The search for the DSR attributes A and C on a stack."""

import math
from collections.abc import Sequence

import numpy as np

from edgewave.data.axes import ALL, Attributes, Section
from edgewave.data.fields import Field, velocity_on
from edgewave.methods.stacking.apertures import Aperture
from edgewave.methods.stacking.direct import search_directly
from edgewave.methods.stacking.walk import walk_curves
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import balance
from edgewave.numerics.spectra import SignalStats, measure_signal


def apex_step(velocity: float, period: float) -> float:
    """Apexes this far apart leave at most about a tenth of a period of error on a flank."""
    return velocity * period / 10


def levin_factors(low: float, high: float = 1.0, count: int = 0) -> list[float]:
    """Factors on the velocity from `low` to `high`, about 2% apart unless `count` is given."""
    count = count or min(math.ceil(abs(high - low) / 0.02 - 1e-6) + 1, 64)
    return [float(factor) for factor in np.linspace(low, high, count)]


def balanced(stack: Section, stats: SignalStats) -> tuple[Section, SignalStats]:
    """Amplitudes levelled over a few periods, so that strong reflections do not rule the search."""
    data = balance(stack.data, 2 * stats.period / stack.time.d, stats.rms)
    return stack.like(data), SignalStats(stats.period, 1.0)


def search_attributes(
    stack: Section,
    velocity: Field,
    apm: Aperture,
    *,
    factors: Sequence[float] = (1.0,),
    angle: float = 70.0,
    level: bool = False,
    stats: SignalStats | None = None,
    step: float | None = None,
    keep: slice = ALL,
) -> Attributes:
    """The most coherent diffraction through each sample, with C = 4/v² − A².

    Parameters
    ----------
    stack : Section
    velocity : float or Section
        A smooth RMS guide, read at each trial diffraction's apex.
    apm : float or ndarray
        The half-aperture in midpoint: one, or one for each time.
    factors : sequence of float
        Levin's factors, each of which multiplies the guide.
    angle : float
        The largest emergence angle, in degrees.
    level : bool
        First even out the amplitudes.
    stats : SignalStats, optional
        The period and level of the whole line, where this is a block of it. By default measured.
    step : float, optional
        The spacing of trial apexes. By default from the wavelength.
    keep : slice
        The midpoints to give results for.

    Returns
    -------
    Attributes

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> attributes = edgewave.search_attributes(stack, 2000.0, 200)
    >>> bool(attributes.semblance.data.max() > 0.8)
    True
    """
    stats, guide = stats or measure_signal(stack), velocity_on(velocity, stack.time, stack.x)
    if level:
        stack, stats = balanced(stack, stats)
    step = step or apex_step(float(np.median(guide)), stats.period)
    found = walk_curves(
        stack, guide, apm, stats, apex_step=step, factors=factors, angle=angle, keep=keep
    )
    total = 4 / found.velocity**2
    a = total * found.distance / np.maximum(stack.time.values, stack.time.d / 2).astype(F)
    a = a.clip(-np.sqrt(total), np.sqrt(total))
    planes = a, np.maximum(total - a * a, 0), found.semblance
    return Attributes(*(Section(plane, stack.time, stack.x.window(keep)) for plane in planes))


def search_with_v0(
    stack: Section,
    velocity: Field,
    apm: Aperture,
    *,
    v0: float,
    factors: Sequence[float] = (1.0,),
    angle: float = 70.0,
    level: bool = False,
    stats: SignalStats | None = None,
    keep: slice = ALL,
) -> Attributes:
    """The thesis's link, C = 4 (1 − (A v0 / 2)²) / (v cos θ)², with v read at the sample.

    No two samples then share a curve, so every slope is stacked afresh, on at most 65 traces
    spread over the aperture.
    """
    stats = stats or measure_signal(stack)
    if level:
        stack, stats = balanced(stack, stats)
    steepest = 2 / v0 * math.sin(math.radians(angle))
    curvature, scales = (
        4 / velocity_on(velocity, stack.time, stack.x) ** 2,
        [f**-2 for f in factors],
    )
    return search_directly(
        stack, apm, stats, steepest, curvature, scales, lambda a: 1 - (a * v0 / 2) ** 2, keep
    )
