"""A raw radargram made ready for the other filters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.basics.axes import ALL, Axis, Section
from edgewave.basics.jit import F
from edgewave.basics.smoothing import smooth
from edgewave.basics.spectra import envelope, filter_traces, padded_frequencies, profile


class Recipe(NamedTuple):
    """Times are in the data's unit. `background` is a trace, or a half-width in traces, or None."""

    period: float
    zero: float
    dewow: bool
    background: np.ndarray | float | None
    power: float


def radar_period(sample: Section) -> float:
    """Measured without the slow drift, which would otherwise be the spectrum's peak."""
    return profile(sample.like(sample.data - smooth(sample.data, [sample.time.n / 12]))).period


def dewowed(section: Section, period: float) -> np.ndarray:
    """Without what is far under or over the antenna's band."""
    samples = period / section.time.d
    response = np.exp(-((padded_frequencies(section.time.n) * samples / 3.5) ** 4))
    return filter_traces(section.data - smooth(section.data, [1.5 * samples]), response)


def first_arrival(sample: Section, period: float) -> float:
    """The first strong peak of the median trace's envelope: the direct wave."""
    size = envelope(np.median(dewowed(sample, period), axis=0))
    start = int(np.argmax(size >= 0.5 * size.max()))
    return float(
        sample.time.values[start + size[start : start + round(period / sample.time.d) + 1].argmax()]
    )


def shifted_axis(time: Axis, zero: float) -> tuple[Axis, int]:
    """The axis from the sample nearest to time zero, and that sample."""
    first = max(round(time.index(zero)), 0)
    return replace(time, n=time.n - first, o=max(time.o - zero, 0)), first


def prepare(section: Section, *, recipe: Recipe, keep: slice = ALL) -> Section:
    data = dewowed(section, recipe.period) if recipe.dewow else section.data
    live = section.data.any(axis=1)[:, None].astype(F)
    if isinstance(recipe.background, np.ndarray):
        data = data - recipe.background
    elif recipe.background:
        data = data - smooth(data, [recipe.background, 0]) / np.maximum(
            smooth(live, [recipe.background, 0]), 1e-6
        )
    time, first = shifted_axis(section.time, recipe.zero)
    gain = np.maximum(time.values / recipe.period, 1) ** recipe.power
    return Section(data[:, first:] * gain * live, time, section.x).window(keep)
