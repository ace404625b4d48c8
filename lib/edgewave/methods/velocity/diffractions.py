"""The RMS velocity under which a section's diffractions focus."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.fields import Field, on_grid
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import guided_slopes, removal_along
from edgewave.methods.velocity.closer_look import with_a_closer_look
from edgewave.methods.velocity.fitting import Picks, fit_field
from edgewave.methods.velocity.focusing import Foci, factors, join_foci, scan_focus
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled, stepped
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.operators.wavelet import band_pass

NOTHING = "no diffraction focuses at any velocity"
#: The evidence that a velocity needs, that a clear diffraction gives, and that ends the search.
ENOUGH, _CLEAR, _AMPLE = 0.5, 1.0, 3.0
#: The steps of the wide scan and of the fine one, as fractions. A shallow focus is about 5% wide.
WIDE_STEP, FINE_STEP = 0.045, 0.02
#: The contrast that noise reaches, and the flatness that what is left of a reflection reaches.
_NOISE_CONTRAST, _LEAK_FLATNESS = 14, 0.35
#: A faint focus has more than this contrast and flatness, and is worth up to this much evidence.
_FAINT_CONTRAST, _FAINT_FLATNESS, _FAINT = 9, 0.27, 0.06
#: Foci agree if their velocities are this near, as a fraction; farther ones are left out of a fit.
_AGREEING, _OUTLYING = 0.04, 0.15
#: A scan needs flanks and no apexes, so its fits are this much shorter, and leave less of the
#: reflections. Its band is centred this much higher, where foci are sharper.
_SHORTER, _BRIGHTER = 0.6, 1.3
#: The fits' own error, as a part of the data's energy.
_FIT_ERROR = 2e-5
#: The wide scan halves the traces each time that a wavelength spans this many.
_FINEST = 5.0


class Focused(NamedTuple):
    """A smooth RMS velocity on a coarse grid, and the foci that it rests on."""

    velocity: Section
    foci: Foci


def balanced_residual(section: Section, slopes: np.ndarray, scales: Scales) -> Section:
    """The section less its reflections, in its own band, with strong patches evened out."""
    data = section.data / F(abs(section.data).max() or 1)
    band = band_pass(data.shape, scales.period / _BRIGHTER, lambda f: f * np.exp(0.5 - f**2 / 2))
    short = scales._replace(reach=(max(int(_SHORTER * scales.reach[0]), min(scales.reach[0], 8)),))
    residual = band.forward(removal_along(data, slopes, short).forward(data))
    energy = local_energy(residual, scales.window(3, 1.5))
    if energy.mean() <= _FIT_ERROR * np.mean(data * data):
        return section.like(0 * residual)
    floor = F(0.3) * local_mean(energy, scales.window(30, 15)) + F(0.005) * energy.mean()
    return section.like(residual / np.sqrt(energy + floor))


def clarity(foci: Foci) -> np.ndarray:
    """0 for what noise or a leaked reflection could give, and about 1 for a clear diffraction."""
    flat = np.maximum(foci.flatness - _LEAK_FLATNESS, 0) / 0.3
    return np.asarray(np.maximum(1 - _NOISE_CONTRAST / foci.contrast, 0) * flat**2)


def evidence(foci: Foci) -> np.ndarray:
    """In field data no focus may be clear, and yet hundreds of faint ones agree."""
    contrast, flatness = (
        (foci.contrast / _FAINT_CONTRAST - 1).clip(0, 1),
        (foci.flatness / _FAINT_FLATNESS - 1) * 2,
    )
    return np.asarray(clarity(foci) + _FAINT * contrast * flatness.clip(0, 1))


def _resolved(foci: Foci, residual: Section, period: float, step: float) -> Foci:
    """A scan with a peak over the noise and yet no clear focus may have stepped over one."""
    if clarity(foci).sum() >= _CLEAR or foci.contrast.max(initial=0) <= _NOISE_CONTRAST:
        return foci
    return with_a_closer_look(foci, residual, period, step)


def _consensus(
    t: np.ndarray, logs: np.ndarray, weight: np.ndarray, time: Axis
) -> tuple[np.ndarray, float]:
    """The straight line in time, level past its picks, that most evidence lies on; and how much."""
    order = np.argsort(-weight)[: min(np.count_nonzero(weight), 200)]
    t, logs, weight = t[order], logs[order], weight[order]
    if not len(order):
        return np.zeros(time.n), 0.0
    best = (0.0, 0.0, 0.0)
    for rise in np.linspace(
        -0.5, 1.2, 35
    ):  # of the logarithm over the record; gentle ones win ties
        level = logs - rise * t / time.last
        support = np.exp(-0.5 * ((level[:, None] - level) / _AGREEING) ** 2) @ weight
        best = max(best, (support.max() * (1 - 0.15 * abs(rise)), level[support.argmax()], rise))
    total, level, rise = best
    on_line = t[abs(logs - level - rise * t / time.last) < 2 * _AGREEING]
    return level + rise * time.values.clip(on_line.min(), on_line.max()) / time.last, float(total)


def _support(foci: Foci, weight: np.ndarray, time: Axis) -> float:
    """The weight of the foci that agree on one velocity function."""
    return _consensus(foci.t, np.log(foci.v), weight, time)[1]


def _widest_range(section: Section, period: float) -> tuple[float, float]:
    """From a wavelength of one trace up to a tenth of the line; less where units rule it out."""
    x, time = section.x, section.time
    speeds = factors(1, max(min(x.n / 10, 48), 2), 0.05) * 2 * abs(x.d) / period
    plausible = [v for v in speeds if units.plausible_speed(v, x.unit, time.unit)] or speeds
    return 0.9 * plausible[0], 1.1 * plausible[-1]


def _likely_range(section: Section, period: float) -> tuple[float, float]:
    """From water to hard rock, or for radar to ice; with no units, the usual samplings."""
    x, time = section.x, section.time
    length, duration = units.metres(x.unit), units.seconds(time.unit)
    if not (length and duration):
        return 3 * abs(x.d) / period, 20 * abs(x.d) / period
    low, high = (3e7, 1.8e8) if section.is_radar else (1350, 5500)
    return low * duration / length, high * duration / length


def _wide_scan(residual: Section, speeds: np.ndarray, period: float) -> Foci:
    """Octave by octave, each on no more traces than its wavelengths need."""
    x, found = residual.x, []
    octaves = np.log2(speeds * period / 2 / abs(x.d) / _FINEST + 1e-9).clip(-1, None) // 1 + 1
    for octave in np.unique(octaves) if len(speeds) > 2 else ():
        own, coarse = np.flatnonzero(octaves == octave), stepped(x, abs(x.d) * 2**octave)
        data = resampled(residual.data, 0, x, coarse) if octave else residual.data
        trials = np.outer(speeds[max(own[0] - 1, 0) : own[-1] + 2], np.ones(residual.time.n))
        thinned = replace(residual, data=data, x=coarse)
        found.append(scan_focus(thinned, trials=trials, period=period)[0])
    return _resolved(join_foci(found), residual, period, WIDE_STEP)


def rough_foci(
    section: Section, period: float, limits: tuple[float, float] | None = None
) -> list[Foci]:
    """The foci of a wide scan, under each guess at the reflections' slopes that is worth a try.

    With no velocity to tell them apart, measured slopes may follow strong diffractions. So unless
    they give ample evidence, the scan is run with level slopes too.
    """
    time, x = section.time, section.x
    scales = scales_of(time, [x], period, None)
    speeds = factors(*(limits or _widest_range(section, period)), WIDE_STEP)
    slopes = reflection_slopes(section.data, scales)
    residual, (low, high) = (
        balanced_residual(section, slopes, scales),
        _likely_range(section, period),
    )
    first, stop = np.searchsorted(speeds, [low, high])
    # The likely velocities first. Neighbouring ranges share two trials, as an end is no peak.
    foci = _wide_scan(residual, speeds[first:stop], period)
    if _support(foci, clarity(foci), time) > _AMPLE:
        return [foci]
    slow = _wide_scan(residual, speeds[: first + 2], period)
    fast = _wide_scan(residual, speeds[max(stop - 2, first) :], period)
    # An anticline is much like a wide, fast diffraction, so an unlikely speed needs clear evidence.
    believed = limits or _support(fast, evidence(fast), time) > _CLEAR
    foci = join_foci([foci, slow, fast] if believed else [foci, slow])
    if _support(foci, evidence(foci), time) > _AMPLE:
        return [foci]
    level = _wide_scan(balanced_residual(section, 0 * slopes, scales), speeds, period)
    # Level slopes leave every anticline in, so a wide focus must be unmistakable.
    narrow = level.v * level.t < 0.4 * x.n * abs(x.d)
    unmistakable = (level.flatness > 0.65) & (level.contrast > 160)
    return [foci, level.where((level.flatness > 0.6) & (narrow | unmistakable))]


def rough_velocity(guesses: list[Foci], time: Axis) -> Section | None:
    """A function of time through the best of `rough_foci`, or None if nothing focuses."""
    lines = [_consensus(foci.t, np.log(foci.v), evidence(foci), time) for foci in guesses]
    logs, total = max(lines, key=lambda line: line[1])
    return Section(np.exp(logs)[None], time, Axis(1)) if total > ENOUGH / 2 else None


def scan_section(
    section: Section, guide: Section, *, trials: np.ndarray, scales: Scales, panels: bool = False
) -> tuple[Foci, Panels | None]:
    """Remove the reflections, with slopes that `guide` steers, and scan `trials[trial, time]`."""
    residual = balanced_residual(section, guided_slopes(section, guide, scales), scales)
    period, step = scales.period * section.time.d, abs(np.diff(np.log(trials), axis=0)).max()
    foci, flatness = scan_focus(residual, trials=trials, period=period, panels=panels)
    return _resolved(foci, residual, period, float(step)), flatness


def fit_foci(foci: Foci, guide: Field, time: Axis, x: Axis, period: float) -> Focused | None:
    """The guide times a smooth factor through the foci that agree with one another."""
    foci = foci.where(evidence(foci) > 0)
    coarse = x.window(slice(0, None, 8 if x.n > 16 else 1))
    base = on_grid(guide, time, coarse)
    k = np.round(time.index(foci.t)).astype(int).clip(0, time.n - 1)
    ratio = foci.v / base[np.round(coarse.index(foci.x)).astype(int).clip(0, coarse.n - 1), k]
    line, total = _consensus(foci.t, np.log(ratio), evidence(foci), time)
    if total < ENOUGH:
        return None
    near, middle = abs(np.log(ratio) - line[k]) < _OUTLYING, float(np.median(base))
    foci = foci.where(near)
    clear = foci.where(clarity(foci) > 0) if clarity(foci).any() else foci
    # Faint foci scatter widely, and must not bend the field as clear ones may.
    weight = evidence(foci)
    stiffness = max(float(weight.sum() / np.sum(weight**2)), 1) ** 2
    field = fit_field(
        Picks(foci.x, foci.t, middle * ratio[near], weight), time, x, period, 0.5, stiffness
    )
    return Focused(Section(base * on_grid(field, time, coarse) / middle, time, coarse), clear)
