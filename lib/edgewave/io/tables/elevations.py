"""A surface from a text table of positions and heights."""

import contextlib
import os
from dataclasses import replace
from typing import TypeVar

import numpy as np

from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.errors import InputError, log
from edgewave.data.surface import Surface, surface_through
from edgewave.io.tables.text import read_table

_Data = TypeVar("_Data", bound=Stack | Gathers)


def surface_given(elev: str | os.PathLike[str], x: Axis, y: Axis | None = None) -> Surface | None:
    """What elev= says: a table, or n for none."""
    path = os.fspath(elev)
    if path.lower() in ("n", "none") and not os.path.exists(path):
        return None
    return surface_from_table(path, x, y)


def grounded(data: _Data, elev: str | os.PathLike[str] | None) -> _Data:
    """With the surface that elev= gives, if it is given."""
    return replace(data, surface=surface_given(elev, *data.across[::-1])) if elev else data


def surface_from_table(path: str, x: Axis, y: Axis | None = None) -> Surface:
    """Columns x and elevation, and for a volume y; a column z is taken for the elevation."""
    table = read_table(path, ["x", "y", "elevation"] if y else ["x", "elevation"], 2)
    height = next((name for name in ("elevation", "z") if name in table.cells), None)
    if not (height and table.lines and "x" in table.cells and (not y or "y" in table.cells)):
        wanted = "x, y and elevation" if y else "x and elevation"
        raise InputError(f"{path} has no rows of {wanted}; give those columns")
    at, elevation = table.numbers("x", x.unit), table.numbers(height, x.unit)
    (low, high), slack = x.bounds, 0.1 * abs(x.last - x.o) + abs(x.d)
    if len(at) > 1 and (at.max() < low or at.min() > high or np.ptp(at) < 0.01 * (high - low)):
        raise InputError(
            f"{path} has x from {at.min():g} to {at.max():g}, and the data {low:g} to {high:g} "
            f"{x.unit}; give distances along the line, and head the column with its unit"
        )
    if len(at) > 1 and (at.min() > low + slack or at.max() < high - slack):
        log.warning(
            f"{path} covers x from {at.min():g} to {at.max():g}; the ground is level beyond"
        )
    return (
        surface_over(at, table.numbers("y", x.unit), elevation, x, y)
        if y
        else surface_through(at, elevation)
    )


def surface_over(
    at_x: np.ndarray, at_y: np.ndarray, elevation: np.ndarray, x: Axis, y: Axis
) -> Surface:
    """Scattered heights on the grid of a volume: linear between them, and the nearest outside."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    nodes = [np.sort(axis.values[:: axis.n // 512 + 1]) for axis in (y, x)]
    grid, known = tuple(np.meshgrid(*nodes, indexing="ij")), (at_y, at_x)
    heights = griddata(known, elevation, grid, "nearest")
    with contextlib.suppress(QhullError, ValueError):  # the stations lie on one line
        between = griddata(known, elevation, grid)
        heights = np.where(np.isnan(between), heights, between)
    return Surface(nodes[1], heights, nodes[0])
