"""Where the rows of a table lie: by distance along the line, by CDP number, or on the map."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map
from edgewave.data.paths import stretches_in
from edgewave.io.tables.text import Table
from edgewave.methods.survey.maps import converted, unit_of


def distances(table: Table, x: Axis, place: Map = Map()) -> np.ndarray:
    """The column x; else the column of CDP numbers, as distances."""
    if "x" in table.cells:
        return table.numbers("x", x.unit)
    values = table.numbers("cdp", x.unit)
    first, rate, _ = place.numbers.get("cdp", (0, 0, 0))
    along = (values - first) / (rate or np.inf)
    (low, high), slack = x.bounds, 0.1 * abs(x.last - x.o) + abs(x.d)

    def cover(at: np.ndarray) -> float:
        """How well these span the line, and stay on it."""
        return float(np.ptp(at.clip(low, high)) + abs(x.d)) * np.mean(
            abs(at - at.clip(low, high)) < slack
        )

    if rate and (values == values.round()).all() and cover(along) >= cover(values):
        return np.asarray(along)
    why = "do not fit those of the data" if rate else "are not in the data's header"
    log.warning(
        f"the CDP numbers of {table.path} {why}, so they are taken as distances; give a column x"
    )
    return values


def map_positions(table: Table, place: Map) -> np.ndarray | None:
    """Easting + 1j × northing, if the table has those, or longitude and latitude."""
    if {"easting", "northing"} <= set(table.cells):
        return table.numbers("easting", place.unit) + 1j * table.numbers("northing", place.unit)
    if not {"longitude", "latitude"} <= set(table.cells):
        return None
    if not place.crs:
        raise InputError(
            f"{table.path} is in degrees, and the data's map is unknown; import with crs="
        )
    degrees = table.numbers("longitude") + 1j * table.numbers("latitude")
    return converted(degrees, target=place.crs) * units.factor(unit_of(place.crs), place.unit)


def outlines_in(table: Table, xs: np.ndarray, ts: np.ndarray, unit: str) -> list[list[np.ndarray]]:
    """Stretches of x, y and time for the rows at `xs` and `ts`: paths, or ends, or places."""
    if "y" not in table.cells:
        raise InputError(f"{table.path} has no y, and the data are a volume; add the column")
    y, found = table.numbers("y", unit), []
    for k, (x, t) in enumerate(zip(xs, ts, strict=True)):
        row, own = table.rows(np.arange(len(y)) == k), [np.array([[x, y[k], t]])]
        if text := row.cells.get("path", [""])[0]:
            try:
                own = [one * [1, 1, t / row.numbers("z")[0]] for one in stretches_in(text)]
            except (ValueError, KeyError):
                raise InputError(
                    f"{table.path} line {row.lines[0]} has a path that is not x:y:z, or no z; "
                    "correct it"
                ) from None
        elif all(row.cells.get(name, [""])[0] for name in ("x1", "y1", "x2", "y2")):
            own = [np.array([[*(row.numbers(k + end, unit)[0] for k in "xy"), t] for end in "12"])]
        found.append(own)
    return found
