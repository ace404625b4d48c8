"""A list of targets as CSV, or in the form that its file's name asks for."""

from pathlib import Path

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.errors import InputError, log
from edgewave.data.paths import outline_of, path_text, stretches_in
from edgewave.data.targets import Targets
from edgewave.io.maps import vectors
from edgewave.io.maps.extra import library
from edgewave.io.maps.vectors import Shape
from edgewave.io.tables.text import format_table
from edgewave.methods.survey.locating import Locating, on_globe, on_map
from edgewave.methods.survey.maps import WGS84

#: The significant digits that each column deserves.
_DIGITS = {"t": 5, "z": 4, "v": 4, "score": 3, "z_error": 2, "v_error": 2, "apex": 5}
_DIGITS |= {"length": 4, "azimuth": 4, "z1": 4, "z2": 4}
_DIGITS |= {"amplitude": 3, "amplitude_error": 2, "x_error": 2, "t_error": 2}
_DIGITS |= {"below_seabed": 3, "to_seabed": 2, "size_max": 2, "aside_max": 3}
_DIGITS |= {"t1": 5, "t2": 5, "dip": 3, "dip_azimuth": 4}
#: A millimetre on the map, and on the globe.
_DECIMALS = {"easting": 3, "northing": 3, "longitude": 8, "latitude": 8}
#: The forms besides CSV, and what each needs of the extra `maps`.
_LIBRARIES: dict[str, tuple[str, ...]] = {".geojson": (), ".json": (), ".dxf": ("ezdxf",)}
_LIBRARIES |= dict.fromkeys((".kml", ".gpkg"), ("pyogrio", "shapely"))


def rounded_columns(targets: Targets, x: Axis) -> dict[str, list]:
    """Each to the digits that it deserves, with None for what is not known."""
    places = 2 - int(np.floor(np.log10(abs(x.d))))
    decimals = dict.fromkeys(("x", "y", "elevation", "along"), places) | _DECIMALS
    columns: dict[str, list] = {}
    for name, values in targets.columns.items():
        if name in _DIGITS:
            digits = _DIGITS[name]
            columns[name] = [float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in values]
        elif (kind := name.rstrip("12")) in decimals:
            columns[name] = [
                v if np.isfinite(v) else None for v in values.round(decimals[kind]).tolist()
            ]
        elif name == "path":
            paths = ([one.round(places) for one in stretches_in(text)] for text in values)
            columns[name] = list(map(path_text, paths))
        else:
            columns[name] = values.tolist()
    return columns


def check_form(name: str, data: Stack | Gathers, crs: str | None) -> None:
    """Refuse, before any work, a form that cannot be written."""
    suffix, place = Path(name).suffix.lower(), data.acquisition.map
    for needed in _LIBRARIES.get(suffix, ()):
        library(needed)
    if suffix == ".kml" and not (place.is_placed and (place.crs or crs)):
        cure = "give crs=" if place.is_placed else "place them on a map, or write .dxf or .gpkg"
        raise InputError(f"KML is in longitude and latitude, which the data lack; {cure}")


def _shapes(targets: Targets, data: Stack | Gathers, crs: str | None, globe: bool) -> list[Shape]:
    """Up is the elevation where that is known, and else minus the depth."""
    place, shapes = data.acquisition.map, list[Shape]()
    ground = np.nan_to_num(targets.columns.get("elevation", -targets.z) + targets.z)
    for row, top in enumerate(ground):
        shape = []
        for x, y, z in (stretch.T for stretch in outline_of(targets, row)):
            at, _, unit = on_map(place, x, y, crs)
            at = on_globe(place, x, y, crs) if globe else at
            up = np.nan_to_num(top - z) * units.factor_or_one(data.x.unit, unit)
            shape.append(np.column_stack([at.real, at.imag, up]))
        shapes.append(shape)
    return shapes


def format_targets(
    targets: Targets, name: str, data: Stack | Gathers, options: Locating | None = None
) -> bytes:
    """By the suffix of the file's `name`, and CSV for any that is not known."""
    columns, suffix, x = rounded_columns(targets, data.x), Path(name).suffix.lower(), data.x
    if suffix not in _LIBRARIES:
        return format_table(columns, digits=12)
    crs = options.crs if options and data.acquisition.map.is_placed else None
    _, own, unit = on_map(data.acquisition.map, np.array([x.o]), np.zeros(1), crs)
    if suffix == ".dxf":
        return vectors.dxf(columns, _shapes(targets, data, crs, False), x.unit, unit or x.unit, own)
    if suffix in (".kml", ".gpkg"):
        shapes = _shapes(targets, data, crs, globe := suffix == ".kml")
        return vectors.through_gdal(columns, shapes, x.unit, WGS84 if globe else own, suffix)
    if not own:
        cure = "give crs=" if "easting" in columns else "import the line with its GPS file"
        log.warning(f"the targets have no longitude and latitude, so no geometry; {cure}")
    measures = {"length": x.unit, "time": data.time.unit, "velocity": data.speed_unit}
    return vectors.geojson(columns, _shapes(targets, data, crs, True) if own else None, measures)
