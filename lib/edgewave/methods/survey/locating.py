"""Targets put on the map, and under the ground."""

from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Stack
from edgewave.data.errors import log
from edgewave.data.maps import Map
from edgewave.data.options import Options
from edgewave.data.targets import Targets
from edgewave.methods.survey.maps import converted, unit_of


class Locating(Options):
    crs: str | None = None


def on_map(place: Map, x: Any, y: Any, crs: str | None) -> tuple[np.ndarray, str, str]:
    """(easting + i northing, their map, their unit), on the map `crs` if one is asked for.

    Data that are on no map keep their x and y, with no unit of the map's.
    """
    if not place.is_placed:
        return x + 1j * (0 if y is None else y), "", ""
    own = place.crs or crs or ""
    # A survey's feet are those of its map, whichever kind they are.
    at = place.at(x, y) * (units.factor(place.unit, unit_of(own)) if own else 1.0)
    if crs and crs != own:
        at, own = converted(at, own, crs), crs
    return at, own, (own and unit_of(own)) or place.unit


def on_globe(place: Map, x: Any, y: Any, crs: str | None) -> np.ndarray:
    """Longitude + i latitude. `crs` is the map of data that name none."""
    return converted(*on_map(place, x, y, None if place.crs else crs)[:2])


def located(
    targets: Targets, data: Stack, options: Locating, datum: float | None = None
) -> Targets:
    """With the columns that the surface and the map of the data allow.

    Depths count from the ground above each target, unless they count from a `datum`.
    """
    place, x, y = data.acquisition.map, targets.x, targets.columns.get("y")
    more: dict[str, np.ndarray] = {}
    if data.surface:
        more["elevation"] = (data.surface.at(x, y) if datum is None else datum) - targets.z
    if not place.is_placed:
        return targets.with_columns(**more)
    crs = place.crs or options.crs
    if place.crs and options.crs not in (None, place.crs):
        log.info(
            f"the line is on {place.crs}; eastings and northings are turned into those of crs="
        )
    middle = on_map(place, x, y, options.crs)[0]
    more |= {"easting": middle.real, "northing": middle.imag}
    for end in ("", "1", "2")[: 3 if "x1" in targets.columns else 1] if crs else ():
        globe = on_globe(place, targets.columns[f"x{end}"], targets.columns.get(f"y{end}"), crs)
        more |= {f"longitude{end}": globe.real, f"latitude{end}": globe.imag}
    return targets.with_columns(**more)
