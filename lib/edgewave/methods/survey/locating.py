"""Targets put on the map, and under the ground."""

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.options import Options
from edgewave.data.targets import Targets
from edgewave.methods.survey.maps import in_degrees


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
    middle = place.at(x, y)
    more |= {"easting": middle.real, "northing": middle.imag}
    if crs := options.crs or place.crs:
        for end in ("", "1", "2") if "x1" in targets.columns else ("",):
            at = place.at(targets.columns[f"x{end}"], targets.columns.get(f"y{end}"))
            globe = in_degrees(at, crs)
            more |= {f"longitude{end}": globe.real, f"latitude{end}": globe.imag}
    return targets.with_columns(**more)
