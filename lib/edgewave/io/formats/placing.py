"""Where the traces of a radar line lie: by its wheel, its fixes, its trace headers or its marks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.elevations import surface_of_fixes
from edgewave.io.formats.gps import Fixes
from edgewave.io.formats.recording import Recording
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey import maps, walking
from edgewave.methods.survey.line import Layout

#: A wheel slips and fixes wander, but not by more than this fraction of the line and these metres.
_DISAGREEMENT, _WANDER = 0.1, 3.0


class Placed(NamedTuple):
    """The axis, whose step is 0 if unknown; each trace's distance if they must be evened; keys."""

    x: Axis
    distance: np.ndarray | None
    keys: dict[str, Value]


class _Route(NamedTuple):
    """In metres: the distance of each trace, and the traces and map positions of the corners."""

    distance: np.ndarray
    corners: np.ndarray
    places: np.ndarray
    crs: str


def _route(fixes: Fixes, x: Axis) -> _Route | str:
    """The route through the fixes, or why there is none."""
    inside = (fixes.traces >= 0) & (fixes.traces <= x.n)
    if inside.sum() < 2:
        return f"{fixes.source} shows {'one fix on the line' if inside.any() else 'no fix'}"
    traces, places, crs, scale = fixes.traces[inside], fixes.places[inside], "", 1.0
    if fixes.degrees:
        places, crs, scale = maps.projected(places)
    else:
        places = places * (units.metres(x.unit) or 1)
    distance, corners = walking.walked(places)
    if not distance[-1] > distance[0]:
        return f"the fixes of {fixes.source} do not move"
    every = walking.at_every_trace(traces, distance / scale, x.n)
    return _Route(every - every[0], traces[corners], places[corners], crs)


def _by_marks(found: Recording, spacing: float) -> np.ndarray:
    if len(found.marks) < 2:
        raise InputError(f"{found.name} has {len(found.marks)} marks; drop dmark= and give dx=")
    distance = walking.at_every_trace(found.marks, spacing * np.arange(len(found.marks)), found.x.n)
    return np.asarray(distance - distance[0])


def place_traces(
    found: Recording, x: Axis, step: float | None, mark_spacing: float | None, prefer_gps: bool
) -> Placed:
    """A `step` or `mark_spacing` from the user holds; then the wheel, the fixes and the marks."""
    metre = 1 / (units.metres(x.unit) or 1)
    route = _route(found.fixes, x) if found.fixes else "it has no position file"
    distance, source = found.distances, "the trace headers"
    if prefer_gps and isinstance(route, str):
        raise InputError(f"{route}; drop usegps=, or give dx=")
    if step:
        x, distance = replace(x, d=step), None
    elif mark_spacing:
        distance, source = x.o + _by_marks(found, mark_spacing), "the marks"
    elif isinstance(route, _Route) and found.fixes:
        length = abs(x.last - x.o if distance is None else np.ptp(distance)) / metre
        differs = abs(route.distance[-1] - length) > _DISAGREEMENT * length + _WANDER
        if prefer_gps or not length or (differs and not found.by_wheel):
            distance, source = x.o + route.distance * metre, found.fixes.source
        elif differs:
            log.warning(
                f"the wheel makes the line {length:.4g} m and {found.fixes.source} "
                f"{route.distance[-1]:.4g} m; the wheel is used, unless you give usegps=y"
            )
    elif not x.d and distance is None and found.mark_spacing and len(found.marks) > 1:
        distance = x.o + _by_marks(found, found.mark_spacing)
        source = f"the marks, {found.mark_spacing:g} m apart by the header"
    if distance is not None:
        x = walking.even_axis(distance, x.unit or "m")
        log.info(
            f"distances from {source}: {found.x.n} traces become {x.n}, {x.d:g} {x.unit} apart"
        )
    elif not x.d and x.n > 1:
        marks = f", or dmark= for its {len(found.marks)} marks" if len(found.marks) > 1 else ""
        log.warning(
            f"the file has no trace spacing and {route}, so axis 2 counts traces; give dx={marks}"
        )
    if isinstance(route, str):
        if found.fixes and x.d:
            log.info(f"{route}, so there are no map coordinates")
        return Placed(x, distance, {})
    along = x.o + x.d * route.corners
    if distance is not None:
        along = distance[route.corners.clip(0, len(distance) - 1)]
    track = np.column_stack([along / metre, route.places.real, route.places.imag])
    keys = track_keys(Layout(along, 0 * along, track[np.argsort(along)], route.crs), "m")
    if found.fixes and found.fixes.heights is not None:
        every = x.values if distance is None else distance
        at, scale = (
            every[found.fixes.traces.clip(0, len(every) - 1)],
            metre if found.fixes.degrees else 1,
        )
        keys |= surface_keys(
            surface_of_fixes(at, found.fixes.heights * scale, found.fixes.source), x.unit
        )
    return Placed(x, distance, keys)
