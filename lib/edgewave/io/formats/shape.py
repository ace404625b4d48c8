"""The one place that decides whether SEG-Y's traces are unsorted, a line or a volume."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.formats import survey
from edgewave.io.formats.kinds import is_dead
from edgewave.io.formats.recording import Placed, Placement, Recording
from edgewave.io.formats.sections import NO_GRID, UNSORTED, section_axis
from edgewave.io.formats.volumes import volume_axes
from edgewave.io.formats.words import Words
from edgewave.methods.survey import course
from edgewave.methods.survey.grids import grid_of


def _is_prestack(words: Words, positions: survey.Positions) -> bool:
    """Whether the offsets vary by more than the coordinates' rounding or a fix's scatter."""
    offsets, middle = abs(positions.half), positions.middle
    grain = 2 * positions.grain
    step = float(np.median(abs(np.diff(middle)))) if len(middle) > 1 else 0.0
    repeats = len(np.unique(words["cdp"])) < 0.9 * len(middle) or not words["cdp"].any()
    return bool(
        np.ptp(offsets) > min(grain, 0.4 * step or grain) or (np.ptp(words["offset"]) and repeats)
    )


def laid_out(found: Recording, x: Axis, given: Placement) -> Placed:
    """Traces at one offset are a volume if they cover an area on a regular grid, else a line."""
    assert found.headers is not None
    every = survey.needed_words(found.headers, "su" in found.keys)
    live = ~is_dead(every["trid"])
    live = live if live.any() else ~live
    index = np.flatnonzero(survey.is_placed(every, live, dead_too=True))
    positions = survey.Positions(survey.rows_of(every, index))
    sound = ~course.strays(positions.middle)
    index, positions = index[sound], positions.only(sound)
    places = np.full(x.n, np.nan, complex)
    places[index] = positions.middle if positions.known else np.nan
    index, positions = index[live[index]], positions.only(live[index])
    x = replace(x, unit="m") if positions.crs else x
    if _is_prestack(survey.rows_of(every, index), positions) and not given.volume:
        return Placed(x, None, UNSORTED)

    grid = grid_of(survey.line_numbers(every, live), places, live)
    if grid and given.volume is False:
        lines = np.unique(grid.nodes.imag[np.isfinite(grid.nodes)], return_counts=True)[1]
        return Placed(found.claimed or x, None, {"linetraces": int(lines.max())})
    if grid:
        return volume_axes(found, grid, every, places, positions, x.unit, given)
    if given.volume:
        raise InputError(f"{found.name} is no volume, as {NO_GRID}")
    sound = ~course.spikes(positions.middle)
    index, positions = index[sound], positions.only(sound)
    placed = section_axis(found, x, given, survey.rows_of(every, index), index, positions)
    survey.say_unplaced(live & ~np.isin(np.arange(x.n), index), found.name)
    return placed
