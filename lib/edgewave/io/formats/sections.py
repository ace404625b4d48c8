"""The axis of a SEG-Y file that is a section: a stack, or a profile of one channel."""

from dataclasses import replace

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import on_track
from edgewave.io.formats import survey
from edgewave.io.formats.elevations import surface_of_traces
from edgewave.io.formats.recording import Placed, Placement, Recording
from edgewave.io.formats.words import Words, legal_scalars, scaled
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey import course, walking
from edgewave.methods.survey.binning import bin_size, rounded
from edgewave.methods.survey.line import THREE_D, Layout

UNSORTED: dict[str, Value] = {"content": "traces"}
NO_GRID = (
    "its traces are on no regular grid; say where the line numbers are with "
    "bytes=iline:189,xline:193, or take them as one line with sfseisimport volume=n"
)
#: Traces are even if their spacing, as a mean over so many, stays within this part of the usual.
_STRETCH, _EVEN = 16, 0.05
#: A track gives each trace's place to this part of their spacing.
_ON_TRACK = 0.02


def _route(index: np.ndarray, positions: survey.Positions) -> tuple[np.ndarray, ...] | None:
    """(the fixes' traces, places and distances, the corners), if they get anywhere"""
    middle = positions.middle
    moves = np.flatnonzero(np.diff(middle)) + 1
    if len(moves) < 2:
        return None
    # A position that is held, or rounded, is truest in the middle of its stretch.
    edges = np.array([0, *moves, len(middle)])
    traces, places = (index[edges[:-1]] + index[edges[1:] - 1]) / 2, middle[edges[:-1]]
    along, corners = walking.walked(places, positions.grain)
    onwards = along[-1] > max(0.3 * abs(np.diff(places)).sum(), along[0])
    return (traces, places, along, corners) if onwards else None


def _profile(index: np.ndarray, positions: survey.Positions, x: Axis) -> Placed | None:
    """A line shot by time, whose fixes come less often than its traces: as many traces, evenly."""
    if not (route := _route(index, positions)):
        return None
    traces, places, along, corners = route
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


def _even_axis(layout: Layout, index: np.ndarray, x: Axis) -> Axis | None:
    """With each trace at its own sample, if they are that evenly spaced."""
    along = layout.midpoint
    step = np.sign(along[-1] - along[0]) * bin_size(layout._replace(half_offset=0 * along))
    origins = along - step * index
    even = np.ptp(origins) <= 0.9 * abs(step)
    if np.ptp(origins) > 0.2 * abs(step) and len(index) > _STRETCH:
        own, usual = ((along[k:] - along[:-k]) / (index[k:] - index[:-k]) for k in (1, _STRETCH))
        mean = float(f"{np.mean(usual):.4g}") or np.inf
        # A corner between two traces shortens their step, and only a gap lengthens it.
        if abs(own / mean - 0.75).max() < 0.75 and np.quantile(abs(usual / mean - 1), 0.8) < _EVEN:
            step, even, origins = mean, True, (along - mean * index)[[along.argmin()]]
    origin = float(origins.mean())
    end = step * (x.n - 1) * (step < 0)
    origin = -end if abs(origin + end) < _EVEN * abs(step) else origin
    return replace(x, o=rounded(origin, step) + 0.0, d=float(step)) if even else None


def _in_a_row(index: np.ndarray, positions: survey.Positions) -> Layout:
    """In the file's order, at the usual distance between them, wherever they lie."""
    steps = abs(np.diff(positions.middle))
    along = index * float(f"{np.median(steps[steps > 0]) if steps.any() else 0:.4g}")
    world = positions.on_map(positions.middle)
    track = np.column_stack([along, world.real, world.imag]) if positions.known else None
    return Layout(along, abs(positions.half), track, positions.crs)


def _through_traces(
    layout: Layout, along: np.ndarray, positions: survey.Positions, step: float
) -> Layout:
    """With the traces at the distances `along`, and a track that takes each to its own place."""
    if layout.track is None or len(along) < 2:
        return layout._replace(midpoint=along, track=None)
    world = positions.on_map(positions.middle)
    if len(layout.track) < 3 or (positions.from_source and layout.half_offset.any()):
        world = on_track(layout.track, layout.midpoint)
    slack = max(_ON_TRACK * abs(step), positions.grain)
    return layout._replace(midpoint=along, track=course.thinned_track(along, world, slack))


def section_axis(
    found: Recording,
    x: Axis,
    given: Placement,
    words: Words,
    index: np.ndarray,
    positions: survey.Positions,
) -> Placed:
    """The axis of the traces in the file's order, with header keys; its step is 0 if unknown.

    `words` and `positions` are those of the traces `index`, whose places are known.
    """
    dx = given.dx
    repeated = len(np.unique(positions.middle)) < 0.7 * len(index)
    by_time = positions.known and (repeated or not np.ptp(words["cdp"])) and not (dx or x.d)
    try:
        layout = survey.layout_of(words, dx or abs(x.d), positions=positions)
    except InputError as error:
        # Fixes that wander about one spot give no profile, and are no survey of an area.
        areal = positions.known and str(error) == THREE_D
        if areal and given.volume is False:
            layout = _in_a_row(index, positions)
        elif areal and not (by_time and not _route(index, positions)):
            raise InputError(f"{found.name} covers an area, but {NO_GRID}") from None
        else:
            if not (dx or x.d or found.claimed or x.n == 1):
                why = "its coordinates follow no line" if areal else "it has no coordinates"
                log.warning(f"axis 2 counts traces: {why}; give dx=")
            return Placed(found.claimed or x, None, {})
    radar, unit = units.is_radar(found.time.d, found.time.unit), x.unit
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
        if not (even := _even_axis(layout, index, x)):
            if by_time and (profile := _profile(index, positions, x)):
                return profile._replace(keys=profile.keys | {"halfoffset": half})
            log.warning(
                "axis 2 counts traces: they are unevenly placed; run sfcmpsort, or give dx="
            )
            return Placed(x, None, UNSORTED)
        x = even
    scale, crooked = units.factor(x.unit, unit), layout.track is not None and len(layout.track) > 2
    step = (dx or x.d) * scale
    layout = _through_traces(layout, x.o * scale + step * index, positions, step)
    if positions.known:
        log.info(
            f"a {'crooked' if crooked else 'straight'} line of {x.n} traces, by its coordinates; "
            f"they are {abs(dx or x.d):g} {x.unit} apart".replace("  ", " ")
        )
    keys = track_keys(layout, unit or x.unit, words["cdp"])
    ground = surface_of_traces(words, layout, step, True, found.on_datum)
    keys |= surface_keys(ground, unit or x.unit)
    return Placed(x, None, keys | ({"halfoffset": half} if half or not radar else {}))
