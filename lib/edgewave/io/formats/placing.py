"""Where the traces of a radar line lie: by its wheel, its fixes, its trace headers or its marks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map
from edgewave.data.surface import Surface
from edgewave.io.formats import swaths
from edgewave.io.formats.elevations import surface_of_gps, surveyed
from edgewave.io.formats.gps import Fixes
from edgewave.io.formats.recording import Placed, Placement, Recording
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.layout import VOLUME
from edgewave.io.rsf.track import map_keys, map_unit
from edgewave.io.tables.elevations import surface_from_table
from edgewave.methods.survey import course, maps, walking

#: A wheel slips and fixes wander, but not by more than this fraction of the line and these metres.
_DISAGREEMENT, _WANDER = 0.1, 3.0
#: A track gives each fix's place to this part of the trace spacing.
_ON_TRACK = 0.03


class _Route(NamedTuple):
    """Each trace's distance in metres; the traces of the corners, and their places on a map."""

    distance: np.ndarray
    corners: np.ndarray
    places: np.ndarray
    map: Map


def _route(fixes: Fixes, x: Axis, by_wheel: bool) -> _Route | str:
    """The route through the fixes, or why there is none."""
    inside = (fixes.traces >= -1) & (fixes.traces <= x.n)
    inside[inside] = ~course.strays(fixes.places[inside])
    inside[inside] = ~course.spikes(fixes.places[inside])
    if inside.sum() < 2:
        return f"{fixes.source} shows {'one fix on the line' if inside.any() else 'no fix'}"
    traces, places, place = fixes.traces[inside], fixes.places[inside], Map(map_unit(x.unit) or "m")
    if fixes.degrees:
        places, crs, scale = maps.projected(places)
        place, size = Map("m", crs), 1 / scale
    else:
        places = places * units.factor_or_one(x.unit, place.unit)
        size = units.factor(place.unit, "m")
    distance, corners = walking.walked(places)
    if not distance[-1] > distance[0]:
        return f"the fixes of {fixes.source} do not move"
    every = walking.at_every_trace(traces, distance, x.n)
    if (
        by_wheel and not fixes.degrees
    ):  # a wheel in feet may go with a map in metres, or the reverse
        length, other = np.ptp(x.bounds) * (units.metres(x.unit) or 1), "m" if size < 1 else "ft"
        if abs(np.ptp(every) * units.factor(other, "m") - length) < _DISAGREEMENT * length:
            place, size = Map(other), units.factor(other, "m")
    return _Route((every - every[0]) * size, traces[corners], places[corners], place)


def _by_marks(found: Recording, spacing: float) -> np.ndarray:
    if len(found.marks) < 2:
        raise InputError(f"{found.name} has {len(found.marks)} marks; drop dmark= and give dx=")
    distance = walking.at_every_trace(found.marks, spacing * np.arange(len(found.marks)), found.x.n)
    return np.asarray(distance - distance[0])


def _distances(
    found: Recording, x: Axis, route: _Route | str, given: Placement
) -> tuple[Axis, np.ndarray | None]:
    """A step or a mark spacing from the user holds; then the wheel, the fixes and the marks."""
    metre, step, mark_spacing = 1 / (units.metres(x.unit) or 1), given.dx, given.dmark
    distance, source, prefer_gps = found.distances, found.distance_source, given.usegps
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
    return x, distance


def _ground(found: Recording, along: np.ndarray, x: Axis, place: Map) -> Surface | None:
    """A survey in the trace headers or beside them holds; then the fixes."""
    if found.ground is not None:
        return surveyed(along, found.ground, "the trace headers")
    if found.topography:
        try:
            return surface_from_table(str(found.topography), x, None, place)
        except InputError as error:
            log.warning(f"{str(error).partition(';')[0]}, so it is not used; see elev=")
    if not (fixes := found.fixes) or fixes.heights is None or not place.is_placed:
        return None
    inside = (fixes.traces >= 0) & (fixes.traces < len(along))
    at, heights = along[fixes.traces[inside]], fixes.heights[inside]
    if not fixes.degrees:
        return surveyed(at, heights * units.factor_or_one(place.unit, x.unit), fixes.source)
    metre = units.metres(x.unit) or 1
    errors = np.full(len(at), np.nan) if fixes.errors is None else fixes.errors[inside]
    ground = surface_of_gps(at * metre, heights, errors, fixes.source)
    return ground and Surface(ground.x / metre, ground.elevation / metre)


def place_traces(found: Recording, x: Axis, given: Placement) -> Placed:
    """Of a line, or of the channels of an array."""
    route: _Route | str = "it has no position file"
    if found.fixes:
        route = _route(found.fixes, x, bool(x.d))
    (x, distance), place = _distances(found, x, route, given), Map()
    along = x.values if distance is None else distance
    if isinstance(route, str) and found.fixes and x.d:
        log.info(f"{route}, so there are no map coordinates")
    elif isinstance(route, _Route):
        step = abs(x.d) * units.factor_or_one(x.unit, route.map.unit)
        # An antenna far to the side of the fixes needs their heading too.
        step /= 1 + max((abs(one.right / x.d) for one in found.channels if x.d), default=0)
        beyond = route.corners - (corners := route.corners.clip(0, len(along) - 1))
        at = along[corners] + beyond * x.d
        place = replace(route.map, track=course.thinned_track(at, route.places, _ON_TRACK * step))
    ground = _ground(found, along, x, place) if x.d else None
    if not found.channels:
        return Placed(x, distance, map_keys(place, x.unit) | surface_keys(ground, x.unit))
    place = swaths.swath_map(place, found.channels[0].ahead, x.unit)
    if len(found.channels) == 1:
        place = place.line(found.channels[0].right)
        return Placed(x, distance, map_keys(place, x.unit) | surface_keys(ground, x.unit))
    if not x.d:
        raise InputError(f"{found.name} is an antenna array with no trace spacing; give dx=")
    y, lines = swaths.across(found, x.unit, given.dy)
    log.info(f"an antenna array: {y.n} lines of {x.n} traces, {y.d:g} by {x.d:g} {x.unit} apart")
    keys = VOLUME | map_keys(place, x.unit) | surface_keys(swaths.swath_surface(ground, y), x.unit)
    return Placed(replace(x, label="X"), distance, keys, y, None, lines)
