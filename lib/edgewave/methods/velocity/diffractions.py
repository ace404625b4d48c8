"""The velocity under which a section's diffractions focus."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.data.fields import Field, lazily_on, on_grid, typical
from edgewave.methods.separation.reflections import (
    ARRAYS,
    Scales,
    coherent,
    scales_of,
    section_slopes,
)
from edgewave.methods.velocity.fitting import Picks, fit_field
from edgewave.methods.velocity.focusing import Foci, factors, join_foci, scan_focus
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import filter_traces, padded_frequencies
from edgewave.numerics.threads import spans
from edgewave.workflows.running import WHOLE, Pass, Runner

_SAMPLE = 1024  # traces that a first look takes
_ENOUGH = 0.5  # of evidence; one clear diffraction gives 1 or more
NOTHING = "no diffraction focuses at any velocity"


class Focused(NamedTuple):
    """A smooth RMS velocity on a coarse grid, and the foci that it rests on."""

    velocity: Section
    foci: Foci


def busiest(section: Section, count: int = _SAMPLE) -> slice:
    """The `count` traces in a row that differ most from their neighbours."""
    if section.x.n <= count:
        return slice(0, section.x.n)
    rough = [
        np.sum(np.diff(section.data[part].astype(float), 2, 0) ** 2)
        for part in spans(section.x.n, 64)
    ]
    first = min(
        64 * int(np.convolve(rough, np.ones(count // 64), "valid").argmax()), section.x.n - count
    )
    return slice(first, first + count)


def levelled_rest(section: Section, slope: np.ndarray, scales: Scales) -> Section:
    """The section less its reflections, in its own band, with bursts evened out."""
    data, frequency = (
        section.data / F(abs(section.data).max() or 1),
        padded_frequencies(section.time.n) * scales.period,
    )
    band = frequency * np.exp(0.5 - frequency**2 / 2)
    rest, window = (
        filter_traces(data - coherent(data, slope, scales), band),
        [4 * scales.wave, 3 * scales.period],
    )
    energy = abs(smooth(rest * rest, window))
    if energy.mean() < 2e-5 * np.mean(data * data):  # no more than the fits' own error
        return section.like(0 * rest)
    return section.like(rest / np.sqrt(energy + F(0.3) * energy.mean() + F(1e-30)))


def evidence(foci: Foci) -> np.ndarray:
    """Noise reaches a contrast of about 13, and what is left of a reflection is not flat."""
    return np.asarray(
        np.maximum(1 - 14 / foci.contrast, 0) * (np.maximum(foci.flatness - 0.35, 0) / 0.3) ** 2
    )


def _consensus(
    t: np.ndarray, logs: np.ndarray, weight: np.ndarray, time: Axis
) -> tuple[np.ndarray, float]:
    """The straight line in time, level past its picks, that most evidence lies on; and how much."""
    order = np.argsort(-weight)[:300]
    t, logs, weight = t[order], logs[order], weight[order]
    if not weight.any():
        return np.zeros(time.n), 0.0
    best = (0.0, 0.0, 0.0)
    for rise in np.linspace(-0.5, 1.2, 35):
        level = logs - rise * t / time.last
        support = np.exp(-0.5 * ((level[:, None] - level) / 0.04) ** 2) @ weight
        best = max(best, (support.max() * (1 - 0.15 * abs(rise)), level[support.argmax()], rise))
    total, level, rise = best
    on_line = t[(abs(logs - level - rise * t / time.last) < 0.08) & (weight > 0)]
    return level + rise * time.values.clip(on_line.min(), on_line.max()) / time.last, float(total)


def _widest_range(section: Section, period: float) -> tuple[float, float]:
    """From a wavelength of two traces up to a fifth of the line; less where units rule it out."""
    x, time = section.x, section.time
    speeds = factors(1, max(min(x.n / 10, 48), 2), 0.05) * 2 * abs(x.d) / period
    plausible = [v for v in speeds if units.plausible_speed(v, x.unit, time.unit)] or speeds
    return 0.9 * plausible[0], 1.1 * plausible[-1]


def rough_velocity(
    section: Section, period: float, limits: tuple[float, float] | None = None
) -> Section | None:
    """A function of time from a wide scan, or None if nothing focuses.

    With no velocity to tell them apart, slopes may follow strong diffractions. So the scan is run
    with level slopes too, and the one with more evidence wins.
    """
    part = section.window(busiest(section))
    time, scales = part.time, scales_of(part.time, part.x, period, None)
    trials = np.outer(factors(*(limits or _widest_range(part, period)), 0.045), np.ones(time.n))
    lines = []
    for level in (False, True):
        slope = np.zeros_like(part.data) if level else section_slopes(part, scales, None)
        foci = scan_focus(levelled_rest(part, slope, scales), trials=trials, period=period)[0]
        if level:  # folds are left in, and an anticline is much like a wide, fast diffraction
            narrow = foci.v * foci.t < 0.4 * part.x.n * abs(part.x.d)
            unmistakable = (foci.flatness > 0.65) & (foci.contrast > 160)
            foci = foci.where((foci.flatness > 0.6) & (narrow | unmistakable))
        lines.append(_consensus(foci.t, np.log(foci.v), evidence(foci), time))
    logs, total = max(lines, key=lambda line: line[1])
    return Section(np.exp(logs)[None], time, Axis(1)) if total > _ENOUGH / 2 else None


def scan_block(
    section: Section,
    guide: Section,
    *,
    trials: np.ndarray,
    scales: Scales,
    panels: bool = False,
    keep: slice = ALL,
) -> tuple[Foci, Panels | None]:
    rest = levelled_rest(section, section_slopes(section, scales, guide), scales)
    period = scales.period * section.time.d
    return scan_focus(rest, trials=trials, period=period, panels=panels, keep=keep)


def scan_pass(
    section: Section, guide: Field, trials: np.ndarray, period: float, panels: bool = False
) -> Pass:
    time, x = section.time, section.x
    scales = scales_of(time, x, period, float(np.median(typical(guide, time, x))))
    work = partial(scan_block, trials=trials, scales=scales, panels=panels)
    cost = 4 * time.n * (ARRAYS + len(trials) * panels)
    return Pass(work, [section, lazily_on(guide, time, x)], cost, overlap(scales), True)


def overlap(scales: Scales) -> int:
    return min(max(4 * scales.reach, 128), 256)


def fit_foci(foci: Foci, guide: Field, time: Axis, x: Axis, period: float) -> Focused | None:
    """The guide times a smooth factor through the foci that agree with one another."""
    foci = foci.where(evidence(foci) > 0)
    coarse = x.window(slice(0, None, 8 if x.n > 16 else 1))
    base = on_grid(guide, time, coarse)
    k = np.round(time.index(foci.t)).astype(int)
    ratio = foci.v / base[np.round(coarse.index(foci.x)).astype(int).clip(0, coarse.n - 1), k]
    line, total = _consensus(foci.t, np.log(ratio), evidence(foci), time)
    if total < _ENOUGH:
        return None
    near, middle = abs(np.log(ratio) - line[k]) < 0.15, float(np.median(base))
    foci = foci.where(near)
    field = fit_field(Picks(foci.x, foci.t, middle * ratio[near], evidence(foci)), time, x, period)
    return Focused(Section(base * on_grid(field, time, coarse) / middle, time, coarse), foci)


def focus_velocity(
    section: Section,
    period: float,
    guide: Field | None = None,
    spread: float = 0.25,
    runner: Runner = WHOLE,
) -> Focused | None:
    """Scan `spread` each way around a guide, or a rough velocity. None if nothing focuses."""
    guide = rough_velocity(section, period) if guide is None else guide
    if guide is None:
        return None
    time, x = section.time, section.x
    trials = np.outer(factors(1 / (1 + spread), 1 + spread, 0.015), typical(guide, time, x))
    foci = join_foci(
        [found for found, _ in runner.pieces(scan_pass(section, guide, trials, period))]
    )
    return fit_foci(foci, guide, time, x, period)
