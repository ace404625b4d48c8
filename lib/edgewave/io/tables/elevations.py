"""A surface from a text table of positions and heights."""

import contextlib
import os
from dataclasses import replace
from typing import TypeVar

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map
from edgewave.data.surface import Surface, surface_through
from edgewave.io.rsf import carried
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.track import map_of
from edgewave.io.tables.positions import distances, map_positions
from edgewave.io.tables.text import Table, read_table
from edgewave.methods.survey import course, walking

_Data = TypeVar("_Data", bound=Stack | Gathers)
#: What programs write for a height that they do not have.
_NO_DATA = -99999, -32768, -32767, -9999.99, -9999.9, -9999.25, -9999, -999.99, -999.25, -999
#: Stations that are on another map run along the line if their length is within this part of its.
_SAME_LENGTH = 0.05


def surface_given(
    elev: str | os.PathLike[str], x: Axis, y: Axis | None = None, place: Map = Map()
) -> Surface | None:
    """What elev= says: a table, or n for none."""
    path = os.fspath(elev)
    if path.lower() in ("n", "none") and not os.path.exists(path):
        return None
    return surface_from_table(path, x, y, place)


def grounded(data: _Data, elev: str | os.PathLike[str] | None) -> _Data:
    """With the surface that elev= gives, if it is given."""
    if not elev:
        return data
    surface = surface_given(elev, data.x, getattr(data, "y", None), data.acquisition.map)
    return replace(data, surface=surface)


def with_elevations(
    keys: dict[str, Value], elev: str, x: Axis, y: Axis | None = None
) -> dict[str, Value]:
    """The same for header keys."""
    surface = surface_given(elev, x, y, map_of(Header.of(keys), x.unit))
    others = {key: value for key, value in keys.items() if not key.startswith(carried.SURFACE)}
    return others | carried.surface_keys(surface, x.unit)


def _heights(table: Table, name: str, unit: str) -> tuple[Table, np.ndarray]:
    """(the rows that have one, their heights). Depths are positive downwards."""
    values = table.numbers(name)
    blank = np.isin(-abs(values), _NO_DATA)
    if not blank.all():  # unless the ground does come near that height
        others = values[~blank]
        blank &= abs(values - values.clip(others.min(), others.max())) > np.ptp(others) / 2 + 10
    if blank.any():
        log.warning(
            f"{table.path} has {values[blank][0]:g}, which stands for no height, on {blank.sum()} "
            f"row{'s' * int(blank.sum() > 1)} from line {table.lines[blank.argmax()]}; passed over"
        )
    if name == "depth":
        log.warning(f"{table.path} has depths, so the heights are their negatives; give elevation")
    heights = table.numbers(name, unit)[~blank] * (-1 if name == "depth" else 1)
    return table.rows(~blank), heights


def _spans(at: np.ndarray, x: Axis) -> bool:
    low, high = x.bounds
    return len(at) < 2 or not (at.max() < low or at.min() > high or np.ptp(at) < (high - low) / 100)


def _along(at: np.ndarray, heights: np.ndarray, x: Axis, path: str) -> Surface:
    (low, high), slack = x.bounds, 0.1 * abs(x.last - x.o) + abs(x.d)
    if len(at) > 1 and (at.min() > low + slack or at.max() < high - slack):
        log.warning(
            f"{path} covers x from {at.min():g} to {at.max():g}; the ground is level beyond"
        )
    return surface_through(at, heights)


def _line_on_map(
    stations: np.ndarray, heights: np.ndarray, x: Axis, place: Map, path: str
) -> Surface | None:
    """From a profile's stations, or from a cloud of them. None if they are not near the line."""
    if not place.is_placed or x.n < 2:
        return None
    at = np.linspace(*x.bounds, min(x.n, 4096))
    line, distinct = place.at(at), np.unique(stations)
    along, off = course.beside(np.column_stack([at, course.as_points(line)]), stations)
    spacing = np.median(abs(course.to_nearest(distinct))) if len(distinct) > 1 else 0.0
    length = abs(np.diff(line)).sum()
    if not ((near := off < 0.1 * length + spacing).any() and _spans(along[near], x)):
        return None
    if np.ptp(off) > 2 * spacing and abs(np.diff(stations)).sum() > 2 * length:
        return Surface(at, _between(stations, heights, line))
    return _along(along[near], heights[near], x, path)


def _by_length(
    stations: np.ndarray, heights: np.ndarray, x: Axis, unit: str, path: str
) -> Surface | None:
    """Stations in order, on a map that is not the line's, if they are as long as the line."""
    walked = walking.walked(stations)[0] if len(stations) > 1 else np.zeros(1)
    length = abs(x.last - x.o) * units.factor_or_one(x.unit, unit)
    if not abs(walked[-1] - length) < _SAME_LENGTH * length:
        return None
    log.warning(
        f"{path} is not on the line's map, but is as long as the line, so it is taken to run from "
        "its first trace to its last; if not, give distances as x"
    )
    return surface_through(x.o + (x.last - x.o) * walked / walked[-1], heights)


def _volume_on_map(
    stations: np.ndarray, heights: np.ndarray, x: Axis, y: Axis, place: Map
) -> Surface | None:
    if not place.is_placed:
        return None
    nodes = place.at(*np.meshgrid(*(_nodes(axis) for axis in (x, y))))
    extent = sum(np.ptp(one.real) + np.ptp(one.imag) for one in (nodes, stations))
    if abs(stations - nodes.mean()).min() > extent / 2:
        return None
    return Surface(_nodes(x), _between(stations, heights, nodes), _nodes(y))


def surface_from_table(path: str, x: Axis, y: Axis | None = None, place: Map = Map()) -> Surface:
    """Heights at the data's x, and for a volume y; or at eastings and northings, or in degrees."""
    table = read_table(path, ["x", "y", "elevation"], 2)
    if set(table.cells) == {"x", "y"} and not (table.units or y):  # two bare columns
        table.cells["elevation"] = table.cells.pop("y")
    name, has_y = table.first_of("elevation", "z", "depth"), "y" in table.cells
    own = table.first_of("x", "cdp") and (has_y or not y)
    if not (name and table.lines and (own or table.first_of("northing", "latitude"))):
        wanted = "x, y and elevation" if y else "x and elevation"
        raise InputError(f"{path} has no rows of {wanted}; give those columns")
    table, heights = _heights(table, name, x.unit)
    if not len(heights):
        raise InputError(f"{path} has no height; correct it")
    at = distances(table, x, place) if own else np.zeros(0)
    stations = None if own and _spans(at, x) and (y or not has_y) else map_positions(table, place)
    if stations is None and has_y and "x" in table.cells and not (y and _spans(at, x)):
        stations = table.numbers("x", place.unit) + 1j * table.numbers("y", place.unit)
    found = None
    if stations is not None and y:
        found = _volume_on_map(stations, heights, x, y, place)
    elif stations is not None:
        found = _line_on_map(stations, heights, x, place, path)
        if not (found or (own and _spans(at, x))):
            found = _by_length(stations, heights, x, place.unit, path)
    if found:
        return found
    if not own:
        why = "lies far from the data" if place.is_placed else "is on a map, and the data are not"
        raise InputError(f"{path} {why}; give distances along the line as x")
    if not _spans(at, x):
        raise InputError(
            f"{path} has x from {at.min():g} to {at.max():g}, and the data {x.bounds[0]:g} to "
            f"{x.bounds[1]:g} {x.unit}; give distances along the line, and head the column with "
            "its unit"
        )
    along = _along(at, heights, x, path)
    return surface_over(at, table.numbers("y", x.unit), heights, x, y) if y else along


def _nodes(axis: Axis) -> np.ndarray:
    return np.sort(axis.values[:: axis.n // 512 + 1])


def _between(stations: np.ndarray, heights: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linear between scattered stations, and the nearest one's outside them."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    known, asked = ((one.real, one.imag) for one in (stations - stations[0], wanted - stations[0]))
    found = griddata(known, heights, asked, "nearest")
    with contextlib.suppress(QhullError, ValueError):  # the stations lie on one line
        inside = griddata(known, heights, asked)
        found = np.where(np.isnan(inside), found, inside)
    return np.asarray(found)


def surface_over(
    at_x: np.ndarray, at_y: np.ndarray, elevation: np.ndarray, x: Axis, y: Axis
) -> Surface:
    """Scattered heights on the grid of a volume."""
    nodes = _nodes(x) + 1j * _nodes(y)[:, None]
    return Surface(_nodes(x), _between(at_x + 1j * at_y, elevation, nodes), _nodes(y))
