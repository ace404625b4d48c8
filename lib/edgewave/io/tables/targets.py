"""A list of targets as CSV or GeoJSON, on the map where the header has the line's course."""

import json
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Stack
from edgewave.data.errors import log
from edgewave.io.rsf import track
from edgewave.io.rsf.header import Header
from edgewave.io.tables.text import format_table
from edgewave.methods.survey.maps import in_degrees

#: The significant digits that each column deserves.
_DIGITS = {"t": 5, "z": 4, "v": 4, "score": 3, "z_error": 2, "v_error": 2, "apex": 5}
_DIGITS |= {"length": 4, "azimuth": 4, "z1": 4, "z2": 4}


def _columns(targets: Any, header: Header, data: Stack, crs: str) -> dict[str, list]:
    columns, x = {name: values.tolist() for name, values in targets._asdict().items()}, data.x
    for name, digits in _DIGITS.items():
        if name in columns:
            columns[name] = [
                None if np.isnan(value) else float(f"{value:.{digits}g}") for value in columns[name]
            ]
    decimals = 2 - int(np.floor(np.log10(abs(x.d))))
    for name in {"x", "y", "x1", "y1", "x2", "y2"} & set(columns):
        columns[name] = np.round(columns[name], decimals).tolist()
    if data.surface:
        ground = data.surface.at(targets.x, getattr(targets, "y", None))
        columns["elevation"] = (ground - targets.z).round(decimals).tolist()
    if track.is_mapped(header):
        places = track.positions(header, x, targets.x, getattr(targets, "y", None))
        columns |= {
            "easting": places.real.round(3).tolist(),
            "northing": places.imag.round(3).tolist(),
        }
        if crs:
            globe = in_degrees(places, crs)
            columns["longitude"], columns["latitude"] = np.round(
                [globe.real, globe.imag], 8
            ).tolist()
    for end in "12" if "x1" in columns and "longitude" in columns else "":
        ends = track.positions(header, x, getattr(targets, f"x{end}"), getattr(targets, f"y{end}"))
        globe = in_degrees(ends, crs)
        columns[f"longitude{end}"], columns[f"latitude{end}"] = np.round(
            [globe.real, globe.imag], 8
        ).tolist()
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
        if named["kind"] == "line" and "longitude" in named:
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


def format_targets(targets: Any, name: str, header: Header, data: Stack, crs: str | None) -> bytes:
    """GeoJSON if the file's `name` ends in .geojson or .json, else CSV."""
    columns = _columns(targets, header, data, crs or header.get("mapcrs"))
    if name.lower().endswith((".geojson", ".json")):
        return _geojson(columns, data.time, data.x)
    return format_table(columns, digits=12)
