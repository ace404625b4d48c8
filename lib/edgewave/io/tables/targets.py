"""A list of targets as CSV or GeoJSON."""

import json
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.errors import log
from edgewave.data.targets import Targets
from edgewave.io.tables.text import format_table

#: The significant digits that each column deserves.
_DIGITS = {"t": 5, "z": 4, "v": 4, "score": 3, "z_error": 2, "v_error": 2, "apex": 5}
_DIGITS |= {"length": 4, "azimuth": 4, "z1": 4, "z2": 4}
_DIGITS |= {"amplitude": 3, "amplitude_error": 2, "x_error": 2, "t_error": 2}
_DIGITS |= {"below_seabed": 3, "to_seabed": 2, "size_max": 2, "aside_max": 3}
_DIGITS |= {"t1": 5, "t2": 5, "dip": 3, "dip_azimuth": 4}
#: A millimetre on the map, and on the globe.
_DECIMALS = {"easting": 3, "northing": 3, "longitude": 8, "latitude": 8}


def rounded_columns(targets: Targets, x: Axis) -> dict[str, list]:
    """Each to the digits that it deserves, with None for what is not known."""
    places = 2 - int(np.floor(np.log10(abs(x.d))))
    decimals = dict.fromkeys(("x", "y", "elevation"), places) | _DECIMALS
    columns = {}
    for name, values in targets.columns.items():
        if name in _DIGITS:
            digits = _DIGITS[name]
            columns[name] = [float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in values]
        elif (kind := name.rstrip("12")) in decimals:
            columns[name] = [
                v if np.isfinite(v) else None for v in values.round(decimals[kind]).tolist()
            ]
        else:
            columns[name] = values.tolist()
    return columns


def _geojson(columns: dict[str, list], time: Axis, x: Axis) -> bytes:
    """RFC 7946, whose coordinates are always WGS 84 degrees."""
    if "longitude" not in columns:
        cure = "give crs=" if "easting" in columns else "import the line with its GPS file"
        log.warning(f"the targets have no longitude and latitude, so no geometry; {cure}")
    features = []
    for row in zip(*columns.values(), strict=True):
        named = dict(zip(columns, row, strict=True))
        point: dict[str, Any] = {
            "type": "Point",
            "coordinates": [named.get("longitude"), named.get("latitude")],
        }
        if named["kind"] in ("line", "fault") and "longitude" in named:
            ends = [[named[f"longitude{end}"], named[f"latitude{end}"]] for end in "12"]
            point = {"type": "LineString", "coordinates": ends}
        geometry = point if "longitude" in named else None
        features.append({"type": "Feature", "geometry": geometry, "properties": named})
    measures = {
        "length": x.unit,
        "time": time.unit,
        "velocity": units.speed_unit(x.unit, time.unit),
    }
    whole = {"type": "FeatureCollection", "units": measures, "features": features}
    return (json.dumps(whole, indent=1) + "\n").encode()


def format_targets(targets: Targets, name: str, data: Stack | Gathers) -> bytes:
    """GeoJSON if the file's `name` ends in .geojson or .json, else CSV."""
    columns = rounded_columns(targets, data.x)
    if name.lower().endswith((".geojson", ".json")):
        return _geojson(columns, data.time, data.x)
    return format_table(columns, digits=12)
