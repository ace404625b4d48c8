"""Targets put on the map, and under the ground."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Stack
from edgewave.data.errors import log
from edgewave.data.options import Options
from edgewave.data.targets import Targets
from edgewave.methods.survey.maps import converted, unit_of


class Locating(Options):
    crs: str | None = None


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
    # A survey's feet are those of its map, whichever kind they are.
    size = units.factor(place.unit, unit_of(crs)) if crs else 1.0
    middle = size * place.at(x, y)
    if place.crs and options.crs not in (None, place.crs):
        log.info(
            f"the line is on {place.crs}; eastings and northings are turned into those of crs="
        )
        middle = converted(middle, place.crs, options.crs or "")
    more |= {"easting": middle.real, "northing": middle.imag}
    for end in ("", "1", "2")[: 3 if "x1" in targets.columns else 1] if crs else ():
        at = place.at(targets.columns[f"x{end}"], targets.columns.get(f"y{end}"))
        globe = converted(size * at, crs or "")
        more |= {f"longitude{end}": globe.real, f"latitude{end}": globe.imag}
    return targets.with_columns(**more)
