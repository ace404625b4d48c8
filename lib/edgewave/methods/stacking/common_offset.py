"""Diffraction search and stack within one common-offset section (Asgedom, Gelius and Tygel)."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Attributes, Axis, Gathers, Section, as_gathers, section_of
from edgewave.data.fields import Field, velocity_on
from edgewave.methods.stacking.apertures import Aperture
from edgewave.methods.stacking.direct import best_trials, search_directly, slopes_to
from edgewave.methods.stacking.search import apex_step
from edgewave.methods.stacking.surface import dsr_stack, spread_of
from edgewave.methods.stacking.walk import walk_curves
from edgewave.numerics.jit import F
from edgewave.numerics.spectra import SignalStats
from edgewave.numerics.threads import each, spans


class Method(NamedTuple):
    """`law` is "dsr", "co" (the paper's eq. 22) or "zo" (its eq. 15).

    `mini` is the half-width in half-offset of a mini-stack, `freedom` the fraction by which b may
    change, and `slack` how far from the wanted half-offset a trace may lie.
    """

    law: str
    stats: SignalStats
    slowest: float
    slack: float
    mini: float = 0.0
    freedom: float = 0.2


def offset_slack(line: Gathers, offsets: np.ndarray) -> float:
    """Half a trace spacing, or what lets in a third of the gathers if the offsets are irregular."""
    misses = [np.quantile(abs(abs(line.half_offsets) - abs(h)).min(axis=1), 0.3) for h in offsets]
    return max(0.49 * abs(line.x.d), 1.001 * float(np.median(misses)))


def _centres(line: Gathers, h: float, slack: float) -> tuple[np.ndarray, np.ndarray]:
    """The trace of each gather at this offset, and whether there is one."""
    miss = abs(abs(line.half_offsets) - abs(h)) + 1e-6 * abs(line.half_offsets - h)
    miss = np.where(line.live, miss, np.inf)
    return miss.argmin(axis=1), miss.min(axis=1) <= slack


def along_offsets(line: Gathers, h: float, width: float, method: Method) -> np.ndarray:
    """[a, b, semblance, mini-stack][x, time] by eq. 18, over half-offsets within `width` of `h`."""
    time, (centre, found) = line.time, _centres(line, h, method.slack)
    step = float(np.median(abs(np.diff(line.half_offsets, axis=1)))) if line.width > 1 else width
    side, out = (
        max(min(int(width / (step or width) + 0.01), line.width - 1), 1),
        np.zeros((4, line.x.n, time.n), F),
    )
    steepest, scale = 2 / method.slowest, step / time.d
    slopes = [a for a in slopes_to(steepest, side * step, method.stats.period) if a >= 0]
    trials = [
        (a * scale, part * (steepest**2 - a * a) * scale**2)
        for a in slopes
        for part in (0.6, 0.2, 1)
    ]

    def work(rows: np.ndarray) -> None:
        # The gathers lie end to end as one line, with offsets growing away from the source.
        here = line.half_offsets[rows, centre[rows]]
        way = np.where(here * (line.half_offsets[rows, -1] - line.half_offsets[rows, 0]) < 0, -1, 1)
        at = centre[rows, None] + way[:, None] * np.arange(-side, side + 1)
        traces = (
            line.data[rows[:, None], at.clip(0, line.width - 1)]
            * ((at >= 0) & (at < line.width))[..., None]
        )
        joined = Section(traces.reshape(-1, time.n), time, Axis(at.size))
        spread = spread_of(as_gathers(joined), side, None, method.stats)
        out[:, rows] = best_trials(
            spread, np.arange(side, at.size, 2 * side + 1), trials, method.stats.period / time.d
        )

    rows = np.flatnonzero(found)
    each(work, [rows[part] for part in spans(len(rows), 16)], "searching offsets")
    return out * np.array([1 / scale, scale**-2, 1, method.stats.rms], F)[:, None, None]


def offset_section(line: Gathers, h: float, method: Method) -> tuple[Section, Section]:
    """The section, dead where a gather lacks this offset; and the semblance of its mini-stack."""
    if method.mini and line.width > 1:
        coherence, data = along_offsets(line, h, method.mini, method)[2:]
    else:
        centre, found = _centres(line, h, method.slack)
        data = line.data[np.arange(line.x.n), centre] * found[:, None]
        coherence = np.ones_like(data)
    return section_of(line, data, h), Section(coherence, line.time, line.x)


def _search_dsr(
    section: Section,
    h: float,
    speeds: np.ndarray,
    apm: Aperture,
    method: Method,
    step: float,
    keep: slice,
) -> Attributes:
    """The A and C of the zero-offset ray from the same midpoint to the same diffractor."""
    time, count = section.time, round(method.freedom / 0.05)
    factors = (1 + method.freedom * np.linspace(-1, 1, 2 * count + 1) * (count > 0)) ** -0.5
    found = walk_curves(
        section,
        speeds,
        apm,
        method.stats,
        apex_step=step,
        factors=list(factors),
        angle=85,
        half_offset=h,
        keep=keep,
    )
    total, times = 4 / found.velocity**2, np.maximum(time.values, time.d / 2).astype(F)
    zero = times**2 - total * F(h * h) * (1 - total * found.distance**2 / times**2)
    a = (total * found.distance / np.sqrt(np.maximum(zero, F(time.d**2)))).clip(
        -np.sqrt(total), np.sqrt(total)
    )
    planes = a, np.maximum(total - a * a, 0), found.semblance
    return Attributes(*(Section(plane, time, section.x.window(keep)) for plane in planes))


def search_offset(
    line: Gathers, velocity: Field, h: float, apm: Aperture, method: Method, keep: slice = ALL
) -> Attributes:
    section, speeds = offset_section(line, h, method)[0], velocity_on(velocity, line.time, line.x)
    if method.law == "dsr":
        step = apex_step(method.slowest, method.stats.period)
        return _search_dsr(section, abs(h), speeds, apm, method, step, keep)
    curvature, factors = 4 / speeds**2, [1, 1 - method.freedom, 1 + method.freedom]
    if method.law == "co" and line.width > 2:
        curvature = along_offsets(line, h, float(np.max(apm)), method)[1]
        rows = np.flatnonzero(_centres(line, h, method.slack)[1])
        if len(rows):
            curvature = curvature[
                rows[np.searchsorted(rows, np.arange(line.x.n)).clip(0, len(rows) - 1)]
            ]
    elif method.law == "co":  # one section: b is searched outright
        factors = list(np.linspace(1.1, 0.1, 7))
    steepest = 2 / method.slowest
    if method.law == "zo":  # the NMO velocity of a flank is v / cos(emergence angle)
        return search_directly(
            section,
            apm,
            method.stats,
            steepest,
            curvature,
            factors,
            lambda a: 1 - (a / steepest) ** 2,
            keep,
        )
    return search_directly(section, apm, method.stats, steepest, curvature, factors, keep=keep)


def stack_offset(
    section: Section,
    attributes: Attributes,
    h: float,
    apm: Aperture,
    method: Method,
    keep: slice = ALL,
) -> Section:
    stats = method.stats
    if method.law != "dsr":
        # These curves hold the offset's moveout already, and run along the section as it is.
        stack = dsr_stack(as_gathers(section, 0.0), attributes, apm, stats=stats, keep=keep)
        return stack.with_acquisition(half_offset=abs(h))
    return dsr_stack(
        as_gathers(section, abs(h)), attributes, apm, stats=stats, keep=keep, at=abs(h)
    )
