"""The axis of a SEG-Y file that is a section: a stack, or a profile of one channel."""

from dataclasses import replace

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import on_track
from edgewave.io.formats import survey
from edgewave.io.formats.elevations import surface_of_traces
from edgewave.io.formats.placing import Placed
from edgewave.io.formats.recording import Placement, Recording
from edgewave.io.formats.words import Words, legal_scalars, scaled
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey import walking
from edgewave.methods.survey.binning import bin_size, rounded
from edgewave.methods.survey.line import THREE_D, Layout

_UNSORTED: dict[str, Value] = {"content": "traces"}


def _is_prestack(words: Words, positions: survey.Positions) -> bool:
    """Whether the offsets vary by more than the coordinates' rounding or a fix's scatter."""
    offsets, middle = abs(positions.half), positions.middle
    grain = 2 * positions.grain
    step = float(np.median(abs(np.diff(middle)))) if len(middle) > 1 else 0.0
    repeats = len(np.unique(words["cdp"])) < 0.9 * len(middle) or not words["cdp"].any()
    return bool(
        np.ptp(offsets) > min(grain, 0.4 * step or grain) or (np.ptp(words["offset"]) and repeats)
    )


def _profile(index: np.ndarray, positions: survey.Positions, x: Axis) -> Placed | None:
    """A line shot by time, whose fixes come less often than its traces: as many traces, evenly."""
    middle = positions.middle
    moves = np.flatnonzero(np.diff(middle)) + 1
    if len(moves) < 2:
        return None
    # A position that is held, or rounded, is truest in the middle of its stretch.
    edges = np.array([0, *moves, len(middle)])
    traces, places = (index[edges[:-1]] + index[edges[1:] - 1]) / 2, middle[edges[:-1]]
    along, corners = walking.walked(places, positions.grain)
    if not along[-1] > max(0.3 * abs(np.diff(places)).sum(), along[0]):
        return None
    distance = walking.at_every_trace(traces, along, x.n)
    along, distance = along - distance[0], distance - distance[0]
    world = positions.on_map(places[corners])
    track = np.column_stack([along[corners], world.real, world.imag])
    x = replace(x, o=0.0, d=float(f"{distance[-1] / (x.n - 1):.6g}"), label="Distance")
    log.info(f"the traces are put evenly along their route, {x.d:g} {x.unit} apart; dx= stops that")
    return Placed(x, distance, track_keys(Layout(along, along, track, positions.crs), x.unit))


def _agrees(claimed: Axis, layout: Layout, index: np.ndarray, unit: str) -> bool:
    """Whether the coordinates are still those that an export wrote for the axis `claimed`."""
    along = claimed.values[index] * units.factor(claimed.unit, unit)
    slack = 0.02 * abs(along[-1] - along[0]) / max(len(along) - 1, 1) + 1e-4 * np.ptp(along) + 2e-4
    if layout.track is not None and not layout.track[:, 2].any():  # it was on no map
        return bool(abs(layout.midpoint - along).max() < slack)
    return bool(
        abs(abs(layout.midpoint - layout.midpoint[0]) - abs(along - along[0])).max() < 10 * slack
    )


def _half_offset(layout: Layout, words: Words, positions: survey.Positions, radar: bool) -> float:
    """Antennas are under a length unit apart, so radar's offset takes the coordinates' scalar."""
    if radar and not positions.half.any() and (words["scalco"] < 0).all():
        return float(np.median(abs(scaled(words["offset"], legal_scalars(words["scalco"]))))) / 2
    return float(np.median(abs(layout.half_offset))) * bool(radar or words["gx"].any())


def section_axis(found: Recording, x: Axis, given: Placement) -> Placed:
    """The axis of the traces in the file's order, with header keys; its step is 0 if unknown."""
    assert found.headers is not None
    every = survey.needed_words(found.headers, "su" in found.keys)
    index = np.flatnonzero(survey.is_placed(every))
    index = index if len(index) else np.arange(x.n)
    words = {key: values[index] for key, values in every.items()}
    positions = survey.Positions(words)
    x = replace(x, unit="m") if positions.crs else x
    if _is_prestack(words, positions):
        return Placed(x, None, _UNSORTED)
    dx = given.dx
    repeated = len(np.unique(positions.middle)) < 0.7 * len(index)
    by_time = positions.known and (repeated or not np.ptp(words["cdp"])) and not (dx or x.d)
    try:
        layout = survey.layout_of(words, dx or abs(x.d), positions=positions)
    except InputError as error:
        volume = survey.lines_of_grid(words) or (str(error) == THREE_D and not by_time) * (x.n - 1)
        if not volume and by_time and (profile := _profile(index, positions, x)):
            return profile
        if not (volume or dx or x.d or found.claimed or x.n == 1):
            log.warning("axis 2 counts traces: it has no coordinates; give dx=")
        return Placed(found.claimed or x, None, {"linetraces": volume} if volume else {})
    radar, along, unit = units.is_radar(found.time.d, found.time.unit), layout.midpoint, x.unit
    half = _half_offset(layout, words, positions, radar)
    if found.claimed and positions.known and not _agrees(found.claimed, layout, index, unit):
        log.warning(
            "the trace headers were changed after the export, and they hold over its text header"
        )
        found.keys.pop("halfoffset")
    elif found.claimed:
        x, exact = found.claimed, float(found.keys["halfoffset"])
        if abs(half * units.factor(unit, x.unit) - exact) > 0.02 * abs(x.d) and positions.known:
            found.keys["halfoffset"] = half * units.factor(unit, x.unit)
    if not (x.d or dx):
        step = np.sign(along[-1] - along[0]) * bin_size(layout._replace(half_offset=0 * along))
        even = along - step * index
        if np.ptp(even) > 0.9 * abs(step):
            if by_time and (profile := _profile(index, positions, x)):
                return profile._replace(keys=profile.keys | {"halfoffset": half})
            log.warning(
                "axis 2 counts traces: they are unevenly placed; run sfcmpsort, or give dx="
            )
            return Placed(x, None, _UNSORTED)
        x = replace(x, o=rounded(float(even.mean()), step) + 0.0, d=float(step))
    else:
        along = (x.o + (dx or x.d) * index) * units.factor(x.unit, unit)
        if layout.track is not None:
            world = on_track(layout.track, layout.midpoint)
            knots = np.linspace(0, len(index) - 1, min(len(index), 257)).astype(int)
            track = np.column_stack([along, world.real, world.imag])[knots[:: -1 if x.d < 0 else 1]]
            layout = layout._replace(track=track if len(track) > 1 else None)
    keys = track_keys(layout._replace(midpoint=along), unit or x.unit, words["cdp"])
    ground = surface_of_traces(words, layout._replace(midpoint=along), x.d or dx or 0.0)
    keys |= surface_keys(ground, unit or x.unit)
    return Placed(x, None, keys | ({"halfoffset": half} if half or not radar else {}))
