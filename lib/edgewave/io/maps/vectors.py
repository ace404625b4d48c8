"""Targets as GeoJSON, DXF, KML or GeoPackage.

Each takes the table's rounded `columns`, and for each row its `shape`: stretches of vertices, whose
columns are east, north and up. A point has one vertex.
"""

import io
import json
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.targets import TEXT
from edgewave.io.maps.extra import library

Columns = Mapping[str, list]
Shape = Sequence[np.ndarray]
#: DXF's codes for the units of a drawing, and its colours for each kind's layer.
_DRAWING_UNITS = {0.0254: 1, 0.3048: 2, 0.001: 4, 0.01: 5, 1.0: 6, 1000.0: 7}
_COLOURS = {"point": 1, "line": 5, "edge": 3, "fault": 6, "multiple": 8}
#: A label's height, as a part of the drawing's size.
_LETTERING = 0.01
_APPLICATION = "EDGEWAVE"


def _rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _geometry(shape: Shape, dimensions: int) -> dict[str, Any]:
    stretches = [stretch[:, :dimensions].round(8).tolist() for stretch in shape]
    if len(stretches) > 1:
        return {"type": "MultiLineString", "coordinates": stretches}
    if len(stretches[0]) > 1:
        return {"type": "LineString", "coordinates": stretches[0]}
    return {"type": "Point", "coordinates": stretches[0][0]}


def _label(number: int, row: dict[str, Any], unit: str) -> str:
    """Of numbers and a known unit alone, since viewers read markup in labels."""
    unit = unit if units.metres(unit) else ""
    return f"{number}: {row['z']:.3g} {unit}".strip() if row.get("z") is not None else str(number)


def geojson(columns: Columns, shapes: Sequence[Shape] | None, measures: dict[str, str]) -> bytes:
    """RFC 7946, whose coordinates are always WGS 84 degrees. With no `shapes`, no geometry."""
    features = [
        {"type": "Feature", "geometry": shapes and _geometry(shapes[k], 2), "properties": row}
        for k, row in enumerate(_rows(columns))
    ]
    whole = {"type": "FeatureCollection", "units": measures, "features": features}
    return (json.dumps(whole, indent=1) + "\n").encode()


def dxf(columns: Columns, shapes: Sequence[Shape], unit: str, drawn_in: str, crs: str) -> bytes:
    """A layer for each kind and one for the labels. The table's cells go with each entity as
    extended data, and the name of the map is a property of the drawing.
    """
    drawing = library("ezdxf").new("R2010")
    drawing.units = _DRAWING_UNITS.get(units.metres(drawn_in) or 0.0, 0)
    drawing.appids.add(_APPLICATION)
    if crs:
        drawing.header.custom_vars.append("CRS", crs)
    space, every = drawing.modelspace(), [stretch for shape in shapes for stretch in shape]
    size = _LETTERING * (np.ptp(np.vstack(every), axis=0).max() or 1 if every else 1)
    for name, colour in (*_COLOURS.items(), ("labels", 7)):
        drawing.layers.add(name, color=colour)
    for number, (row, shape) in enumerate(zip(_rows(columns), shapes, strict=True), 1):
        cells = (f"{key}={cell}" for key, cell in row.items() if cell is not None and key != "path")
        tags = [(1000, "".join(filter(str.isprintable, cell))[:255]) for cell in cells]
        for stretch in shape:
            style = {"layer": row["kind"]}
            if len(stretch) > 1:
                entity = space.add_polyline3d(stretch.tolist(), dxfattribs=style)
            else:
                entity = space.add_point(stretch[0].tolist(), dxfattribs=style)
            entity.set_xdata(_APPLICATION, tags)
        style = {"layer": "labels", "insert": (shape[0][0] + [size / 2, size / 2, 0]).tolist()}
        space.add_text(_label(number, row, unit), height=size, dxfattribs=style)
    drawing.write(text := io.StringIO())
    return text.getvalue().encode()


def through_gdal(
    columns: Columns, shapes: Sequence[Shape], unit: str, crs: str, suffix: str
) -> bytes:
    """KML, whose targets lie on the ground; or a GeoPackage, in which they have their heights."""
    raw, shapely = library("pyogrio.raw"), library("shapely.geometry")
    is_kml, rows = suffix == ".kml", _rows(columns)
    fields = {"Name": np.array([_label(k, row, unit) for k, row in enumerate(rows, 1)], object)}
    for name, cells in columns.items():
        if name != "path":
            fields[name] = np.array(cells, object if name in TEXT else float)
    geometry = [shapely.shape(_geometry(shape, 2 if is_kml else 3)).wkb for shape in shapes]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a survey's own frame, which is on no map
        raw.write(
            path := Path(folder) / f"targets{suffix}",
            np.array(geometry, object),
            list(fields.values()),
            list(fields),
            layer="targets",
            driver="KML" if is_kml else "GPKG",
            geometry_type="Unknown",
            crs=crs or None,
            dataset_options={} if is_kml else {"VERSION": "1.2"},  # which older readers know
        )
        return path.read_bytes()
