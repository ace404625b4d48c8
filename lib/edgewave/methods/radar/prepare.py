"""A raw radargram made ready for the other filters: estimate a `Recipe`, then `prepare` with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Section, Stack, Volume, live_traces
from edgewave.methods.radar import background, repair
from edgewave.methods.radar.direct_wave import DirectWave, delays, find_direct_wave
from edgewave.numerics.smoothing import local_energy, local_maximum, running_median, smooth
from edgewave.numerics.spectra import (
    filter_traces,
    measure_signal,
    padded_frequencies,
    sample_traces,
)
from edgewave.numerics.threads import each
from edgewave.numerics.warping import resample

#: An antenna's band ends below this many times its dominant frequency.
_TOP_OF_BAND = 3.5
#: Traces to a wavelength, where the units do not tell.
_USUAL_WAVELENGTH = 10.0
#: The most samples each way in the default background, so that a block fits the default memory.
_MOST_SAMPLES = 1.5e6
#: Across a grid: the fewest lines that can show a pipe, the lines each way that it is set against,
#: and the factor by which its energy exceeds theirs.
_FEWEST_LINES, _GRID_REACH, _OVER_RINGING = 7, 8, 20


class Recipe(NamedTuple):
    """What `prepare` does. Times are in the data's unit, and lengths in traces."""

    period: float
    rails: tuple[float, float]
    direct: DirectWave | None  # traces are aligned on it
    zero: float
    wavelength: float
    reach: float  # of the background; 0 leaves it in
    dewow: bool = True
    power: float = 0.5  # of time, in the gain


class Repairs(NamedTuple):
    """What `prepare` found: counts of traces, and each sound trace's delay in the time unit."""

    blank: int
    spoilt: int
    clipped: int
    delays: np.ndarray


def dewowed(traces: np.ndarray, period: float) -> np.ndarray:
    """Without what is far under or over the antenna's band; `period` is in samples."""
    response = np.exp(-((padded_frequencies(traces.shape[1]) * period / _TOP_OF_BAND) ** 4))
    return filter_traces(traces - smooth(traces, [1.5 * period]), response)


def estimate_recipe(section: Stack, half_offset: float, period: float | None = None) -> Recipe:
    """Time zero is the direct wave's peak, less its time through the air between the antennas."""
    time, x = section.time, section.x
    traces = sample_traces(section, 400).astype(np.float32)
    traces = repair.without_words(traces[repair.is_live(traces)])
    if not len(traces):
        return Recipe(period or 8 * time.d, (-np.inf, np.inf), None, 0.0, _USUAL_WAVELENGTH, 0.0)
    rails = repair.rails(traces)
    traces = repair.unclipped(traces, rails)
    traces = traces[~repair.bursts(traces - traces.mean(axis=1, keepdims=True))]
    # The slow drift would otherwise be the spectrum's peak.
    steady = Section(traces - smooth(traces, [time.n / 12]), time, Axis(len(traces)))
    period = measure_signal(steady, period).period
    direct = find_direct_wave(dewowed(traces, period / time.d), period / time.d)
    light = section.light_speed
    in_air = 2 * abs(half_offset) / light if light else 0.0
    zero = time.o + time.d * direct.peak - in_air if direct else 0.0
    wavelength = light * period / background.GROUND_INDEX / abs(x.d) if light else _USUAL_WAVELENGTH
    return Recipe(
        period,
        rails,
        direct,
        zero,
        wavelength,
        min(background.WAVELENGTHS * wavelength, _MOST_SAMPLES / time.n),
    )


def shifted_axis(time: Axis, zero: float) -> Axis:
    """The axis from time zero on, or from the record's start if that is later."""
    first = max(time.index(zero), 0)
    return replace(time, n=time.n - round(first), o=max(time.o - zero, 0))


def overlap(recipe: Recipe) -> int:
    """The traces each way that `prepare` looks at: the background's twice, and the repairs'."""
    return int(2 * recipe.reach + recipe.wavelength) + 32


def prepare(section: Section, *, recipe: Recipe, keep: slice = ALL) -> tuple[Section, Repairs]:
    """Repair, dewow, align on the direct wave, remove the background and apply the gain."""
    period, live = recipe.period / section.time.d, np.flatnonzero(repair.is_live(section.data))
    time = shifted_axis(section.time, recipe.zero)
    data, late = np.zeros((section.x.n, time.n), np.float32), np.full(section.x.n, np.nan)
    clipped = np.zeros(section.x.n, bool)
    if len(live):
        recorded = repair.without_words(section.data[live])
        traces = repair.unclipped(recorded, recipe.rails)
        clipped[live] = (traces != recorded).any(axis=1)
        band = dewowed(traces, period)
        delay, sound = np.zeros(len(live)), np.ones(len(live), bool)
        if recipe.direct:
            delay, sound = delays(band, recipe.direct)
        at = section.time.index(recipe.zero + time.values) + delay[:, None]
        # Past the record's ends its last sample holds: a step there would pass for an event.
        at = at.clip(0, section.time.n - 1)
        aligned = resample(band if recipe.dewow else traces, at)
        # A restored peak is a guess, and no reason to blank a trace.
        judged = resample(dewowed(recorded, period), at) if clipped.any() else aligned
        sound &= ~repair.bursts(judged - judged.mean(axis=1, keepdims=True))
        data[live[sound]], late[live[sound]] = aligned[sound], delay[sound] * time.d
    if recipe.reach and section.x.n > 2:
        data -= background.background(data, period, recipe.wavelength, recipe.reach)
    data *= np.maximum(time.values / recipe.period, 1) ** recipe.power
    blank, late = ~repair.is_live(section.data[keep]), late[keep]
    blanks, spoilt, cut = (
        int(flags.sum()) for flags in (blank, np.isnan(late) & ~blank, clipped[keep])
    )
    return replace(section, data=data, time=time).window(keep), Repairs(
        blanks, spoilt, cut, late[~np.isnan(late)]
    )


def prepare_grid(
    volume: Volume, *, recipe: Recipe, keep: tuple[slice, slice] = (ALL, ALL)
) -> tuple[Volume, Repairs]:
    """Each line as by `prepare`; but a pipe that runs along the lines is no background.

    It is told from ringing by being far stronger than what is level on most lines at its time.
    """
    period, bare = recipe.period / volume.time.d, recipe._replace(reach=0.0)
    lines, repairs = zip(
        *each(lambda k: prepare(volume.line(k), recipe=bare), range(volume.y.n)), strict=True
    )
    data, time = np.array([line.data for line in lines]), lines[0].time
    if recipe.reach and volume.x.n > 2:
        level = np.array(
            each(
                lambda line: background.background(line, period, recipe.wavelength, recipe.reach),
                list(data),
            )
        )
        live = live_traces(data)
        if volume.y.n >= _FEWEST_LINES:
            filled = np.where(
                live[..., None], level, level[np.argmax(live, axis=0), np.arange(volume.x.n)]
            )
            own = filled - running_median(filled, min(volume.y.n // 2, _GRID_REACH))
            energy = local_energy(own, [0, recipe.wavelength, period / 2])
            usual = local_maximum(
                np.quantile(energy[:, :: volume.x.n // 32 + 1], 0.5, axis=(0, 1)), [2 * period]
            )
            level -= (
                own
                * (energy / (_OVER_RINGING * usual + 1e-30) - 1).clip(0, 1)
                * (time.values > recipe.period)
            )
        data -= level * live[..., None]
    counts = (sum(one[k] for one in repairs[keep[0]]) for k in range(3))
    found = Repairs(*counts, np.concatenate([one.delays for one in repairs[keep[0]]]))  # type: ignore[call-arg, arg-type]
    return replace(volume, data=data, time=time).window(keep), found
