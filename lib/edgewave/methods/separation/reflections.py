"""Reflections estimated by fits along their slopes, and taken from a section or from gathers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Section
from edgewave.data.fields import Field, velocity_on
from edgewave.methods.separation.following import fit_weights, follow, steps_of
from edgewave.methods.separation.slopes import reflection_slopes
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import oversampled, resample
from edgewave.numerics.smoothing import smooth
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import migrate_time, model_time

#: Sections' worth of memory that the fits need.
ARRAYS = 26
_GUIDE = MigrationOptions(angle=70, phase="none")


class Scales(NamedTuple):
    """A period in samples; half a wavelength, and the half-length of the fits, in traces."""

    period: float
    wave: float
    reach: int


def scales_of(
    time: Axis, x: Axis, period: float, velocity: float | None, length: float | None = None
) -> Scales:
    """The fits span two Fresnel radii a side at mid-record, unless `length` is given."""
    wave = float(np.clip(velocity * period / 2 / abs(x.d), 0.5, x.n + 1)) if velocity else 4.0
    radius = laws.fresnel_radius(2 * wave / period, (max(time.o, 0) + time.last) / 2, period)
    reach = length / abs(x.d) if length else max(2 * radius, 8)
    return Scales(period / time.d, wave, max(min(int(reach + 0.01), x.n, 400), 2))


def coherent(
    data: np.ndarray, slope: np.ndarray, scales: Scales, stray: np.ndarray | None = None
) -> np.ndarray:
    """The part of `data` that is a smooth function of distance along the slopes."""
    weights = fit_weights(data.any(axis=1), scales.reach, 2, stray)
    return np.asarray(follow(oversampled(data, scales.period), steps_of(slope), weights)[0])


def section_slopes(section: Section, scales: Scales, velocity: Field | None) -> np.ndarray:
    """With a velocity, the slopes are those of what stays continuous in the image.

    A diffraction collapses there, so its flanks cannot draw the slopes however strong they are.
    """
    if velocity is None:
        return reflection_slopes(section.data, scales.period, scales.reach)
    period, reach, data = scales.period, scales.reach, section.data
    image = migrate_time(section, velocity, _GUIDE)
    slope = reflection_slopes(image.data, period, reach)
    kept = coherent(image.data, slope, scales)
    kept *= _share(kept, image.data, scales, 0.4)
    if len(slope) > 1:  # under a wrong velocity a diffraction curls far tighter than reflectors do
        bend = smooth(abs(np.gradient(slope, axis=0)), [reach / 2, period])
        bend *= np.maximum(section.time.in_samples, 4 * period) * (scales.wave / period) ** 2
        kept *= (2 - bend).clip(0, 1)
    guide = model_time(image.like(kept), velocity, _GUIDE).plane(0).data
    slope = reflection_slopes(guide, period, reach, rival=data)
    return reflection_slopes(data * _share(guide, data, scales, 0.15), period, reach, slope, data)


class Imaged(NamedTuple):
    """A conventional image, its slopes, and the part that is smooth over two wavelengths.

    Bow ties are untied here, so even a tight syncline is all in that part.
    """

    image: np.ndarray
    slope: np.ndarray
    reflectors: np.ndarray


def imaged(section: Section, scales: Scales, velocity: Field) -> Imaged:
    image, short = (
        migrate_time(section, velocity, MigrationOptions(angle=70)).data,
        max(int(4 * scales.wave), 5),
    )
    slope = tight = reflection_slopes(image, scales.period, scales.reach)
    for reach in (2 * short, short):
        tight = reflection_slopes(image, scales.period, reach, tight)
    return Imaged(image, slope, coherent(image, tight, scales._replace(reach=short)))


def _share(part: np.ndarray, whole: np.ndarray, scales: Scales, least: float) -> np.ndarray:
    """0 where `part` has up to the fraction `least` of the local energy, and 1 at twice that."""
    level, window = F(abs(whole).max() or 1), [scales.reach / 3, scales.period]
    own, total = (smooth((values / level) ** 2, window) for values in (part, whole))
    return np.asarray((own / (F(least) * abs(total) + F(1e-20)) - 1).clip(0, 1))


def nearest_traces(gathers: Gathers, velocity: Field | None, period: float) -> Section:
    """The nearest live trace of each gather, moved to zero offset if there is a velocity."""
    rows = np.arange(gathers.x.n)
    nearest = np.where(gathers.live, abs(gathers.half_offsets), np.inf).argmin(axis=1)
    data, h = gathers.data[rows, nearest], gathers.half_offsets[rows, nearest]
    if velocity is not None and h.any():
        data = resample(data, moveout(gathers, velocity, h), period)
    return Section(data, gathers.time, gathers.x)


def _curvature(gathers: Gathers, velocity: Field) -> np.ndarray:
    return np.asarray((F(2 / gathers.time.d) / velocity_on(velocity, gathers.time, gathers.x)) ** 2)


def moveout(gathers: Gathers, velocity: Field, h: np.ndarray) -> np.ndarray:
    """The fractional sample of each zero-offset time, at one half-offset a midpoint."""
    times = gathers.time.in_samples
    late = laws.nmo(times, _curvature(gathers, velocity), h[:, None].astype(F))
    return np.asarray(np.copysign(late, times) - times[0])


def offset_planes(gathers: Gathers) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """(midpoints, their traces) of each set of live traces that share an offset, near enough."""
    live, h = gathers.live, gathers.half_offsets
    i, j = np.nonzero(live)
    ordered = np.sort(np.where(live, h, np.nan), axis=1)
    gaps = np.diff(ordered, axis=1)
    step = np.median(gaps[gaps > 0]) if (gaps > 0).any() else np.inf
    spread = np.where(live, h, -np.inf).max(axis=0) - np.where(live, h, np.inf).min(axis=0)
    if (spread <= 1.5 * step).all():
        plane = j
    else:
        turns = h[i, j] / step
        centre = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
        plane = np.round(turns - centre).astype(int)
        order = np.lexsort((plane, i))
        i, j, plane = i[order], j[order], plane[order]
        fresh = np.append(True, (np.diff(i) != 0) | (np.diff(plane) != 0))
        repeat = np.arange(len(i)) - np.maximum.accumulate(np.arange(len(i)) * fresh)
        plane = plane * gathers.width + repeat
    for one in np.unique(plane):
        yield i[plane == one], j[plane == one]


def _plane_residual(
    gathers: Gathers, members: tuple, c: np.ndarray | None, slope: np.ndarray, scales: Scales
) -> np.ndarray:
    """Traces are first moved to one offset, so that staggered ones line up."""
    data, h = np.zeros(slope.shape, F), gathers.half_offsets[members]
    data[members[0]], stray = gathers.data[members], np.zeros(len(slope), F)
    middle, times = F((h.min() + h.max()) / 2), gathers.time.in_samples
    stray[members[0]] = h - middle
    start, shift = None, None
    if c is not None:
        source = c
        for _ in range(2):
            t0 = np.sqrt(np.maximum(times**2 - source * middle**2, 0))
            at = (t0 - times[0] + F(0.5)).astype(int).clip(0, len(times) - 1)
            source = np.take_along_axis(c, at, 1)
        start = np.take_along_axis(slope, at, 1) * t0 / np.maximum(abs(times), 1)
        if abs(stray).max() > 1e-3 * abs(gathers.x.d):
            shift = source * (stray * (2 * middle + stray))[:, None]

    def moved(traces: np.ndarray, way: int) -> np.ndarray:
        if shift is None:
            return traces
        late = np.copysign(np.sqrt(np.maximum(times**2 + way * shift, 0)), times)
        return resample(traces, (late - times[0]).clip(0, len(times) - 1), scales.period)

    data = moved(data, 1)
    fitted = reflection_slopes(data, scales.period, scales.reach, start)
    return moved(data - coherent(data, fitted, scales, stray), -1)[members[0]]


def gather_residual(
    gathers: Gathers, velocity: Field | None, scales: Scales, slope: np.ndarray
) -> Gathers:
    """Each offset less its reflections, whose slopes start from the zero-offset `slope`."""
    out = np.zeros_like(gathers.data)
    c = None if velocity is None else _curvature(gathers, velocity)
    for members in offset_planes(gathers):
        out[members] = _plane_residual(gathers, members, c, slope, scales)
    return gathers.like(out)


def split_reflections(
    line: Section | Gathers, velocity: Field | None = None, *, scales: Scales, keep: slice = ALL
) -> tuple[Section | Gathers, Section | Gathers]:
    """(the line less its reflections, the reflections)"""
    rest: Section | Gathers
    if isinstance(line, Gathers):
        slope = section_slopes(nearest_traces(line, velocity, scales.period), scales, velocity)
        rest = gather_residual(line, velocity, scales, slope)
    else:
        slope = section_slopes(line, scales, velocity)
        rest = line.like(line.data - coherent(line.data, slope, scales))
    return rest.window(keep), line.like(line.data - rest.data).window(keep)
