"""The search for the DSR attributes A and C on a stack."""

import math
from collections.abc import Sequence

import numpy as np

from edgewave.basics import semblance
from edgewave.basics.axes import ALL, Attributes, Section, as_gathers
from edgewave.basics.fields import Field, velocity_on
from edgewave.basics.jit import F
from edgewave.basics.smoothing import balance, smooth
from edgewave.basics.spectra import Profile, profile
from edgewave.basics.threads import each, spans
from edgewave.stacking.apertures import Aperture
from edgewave.stacking.surface import spread_of, surface_sums
from edgewave.stacking.walk import walk_curves


def apex_step(velocity: float, period: float) -> float:
    """Apexes this far apart leave at most about a tenth of a period of error on a flank."""
    return velocity * period / 10


def levin_factors(low: float, high: float = 1.0, count: int = 0) -> list[float]:
    """Factors on the velocity from `low` to `high`, about 2% apart unless `count` is given."""
    count = count or min(math.ceil(abs(high - low) / 0.02 - 1e-6) + 1, 64)
    return [float(factor) for factor in np.linspace(low, high, count)]


def balanced(stack: Section, known: Profile) -> tuple[Section, Profile]:
    """Amplitudes levelled over a few periods, so that strong reflections do not rule the search."""
    data = balance(stack.data, 2 * known.period / stack.time.d, known.rms)
    return stack.like(data), Profile(known.period, 1.0)


def search_attributes(
    stack: Section,
    velocity: Field,
    apm: Aperture,
    *,
    factors: Sequence[float] = (1.0,),
    angle: float = 70.0,
    level: bool = False,
    known: Profile | None = None,
    step: float | None = None,
    keep: slice = ALL,
) -> Attributes:
    """The most coherent diffraction through each sample, with C = 4/v² − A².

    `velocity` is a smooth RMS guide, read at each trial diffraction's apex and multiplied by
    each Levin factor. `step` is the spacing of trial apexes.
    """
    known, guide = known or profile(stack), velocity_on(velocity, stack.time, stack.x)
    if level:
        stack, known = balanced(stack, known)
    step = step or apex_step(float(np.median(guide)), known.period)
    found = walk_curves(
        stack, guide, apm, known, apex_step=step, factors=factors, angle=angle, keep=keep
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
    known: Profile | None = None,
    step: float | None = None,
    keep: slice = ALL,
) -> Attributes:
    """The thesis's link, C = 4 (1 − (A v0 / 2)²) / (v cos θ)², with v read at the sample.

    No two samples then share a curve, so every slope is stacked afresh, on at most 65 traces
    spread over the aperture.
    """
    time, x, known = stack.time, stack.x, known or profile(stack)
    if level:
        stack, known = balanced(stack, known)
    stride, scale = max(math.ceil(np.max(apm) / abs(x.d) / 32), 1), x.d / time.d
    line = spread_of(as_gathers(stack), apm, None, known)
    curvature = (2 * scale / velocity_on(velocity, time, x)) ** 2
    widest = min(float(np.max(apm)), abs(x.d) * x.n)
    count = min(math.ceil(widest / (step or apex_step(v0, known.period)) / 2), 100)
    sines = np.linspace(-1, 1, 2 * count + 1) * math.sin(math.radians(angle))
    radius, planes = semblance.window_radius(known.period / time.d), np.zeros((3, x.n, time.n), F)
    planes[1] = curvature

    def work(task: tuple[int, slice]) -> None:
        phase, part = task
        sparse = line._replace(
            fine=combs[phase], h=line.h[phase::stride].copy(), apm=line.apm / F(stride)
        )
        rows = np.arange(x.n)[phase::stride][part]
        best = planes[:, rows]
        for sine in sorted(sines, key=abs):
            for factor in factors:
                a = np.full((len(rows), time.n), 2 * sine / v0 * scale, F)
                c = curvature[rows] * F((1 - sine**2) / factor**2)
                total, fold, energy = surface_sums(
                    sparse, rows // stride, a * F(stride), c * F(stride**2), False, True
                )
                power, energy = smooth(np.stack([total**2, energy * fold]), [radius], passes=1)
                value = np.minimum(power / (abs(energy) + semblance.FLOOR * (fold**2 + 1)), 1)
                np.copyto(best, (a, c, value), where=value > best[2])
        planes[:, rows] = best

    combs = [line.fine[phase::stride].copy() for phase in range(min(stride, x.n))]
    each(work, [(k, s) for k, comb in enumerate(combs) for s in spans(len(comb), 32)], "searching")
    scaled = planes[0] / scale, planes[1] / scale**2, planes[2]
    return Attributes(*(Section(plane, time, x) for plane in scaled)).window(keep)
