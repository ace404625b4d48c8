"""A line's course on the map, and its CDP numbers, carried in the header of every result."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.io.rsf.header import Header, Value, table_keys
from edgewave.methods.survey.line import Layout, on_map


def track_keys(layout: Layout, unit: str, cdp: np.ndarray | None = None) -> dict[str, Value]:
    keys: dict[str, Value] = {"mapunit": unit, **({"mapcrs": layout.crs} if layout.crs else {})}
    if layout.track is not None:
        keys |= {"track_rows": len(layout.track)} | table_keys("track", layout.track)
    if cdp is not None and np.ptp(cdp) and np.ptp(layout.midpoint):
        start = float(layout.midpoint.min())
        rate, first = np.polyfit(layout.midpoint - start, cdp, 1)
        if abs(first + rate * (layout.midpoint - start) - cdp).max() < 0.75:
            keys |= {"cdpat": start, "cdpfirst": float(first), "cdprate": float(rate)}
    return keys


def moved(keys: dict[str, Value], distance: float, unit: str) -> dict[str, Value]:
    """The `track_keys` of a line whose distances all grow by `distance`."""
    header, keys = Header(), dict(keys)
    header.keys = {key: str(value) for key, value in keys.items()}
    distance *= units.factor(unit, header.get("mapunit"))
    if rows := int(header.number("track_rows", 0)):
        keys |= table_keys(
            "track", header.table("track", 3 * rows).reshape(-1, 3) + [distance, 0, 0]
        )
    if "cdpat" in keys:
        keys["cdpat"] = header.number("cdpat", 0) + distance
    return keys


def map_unit(header: Header, x: Axis) -> str:
    """SEG-Y knows metres and feet."""
    unit = header.get("mapunit") or x.unit
    return unit and ("ft" if units.metres(unit) in (0.3048, 304.8) else "m")


def positions(header: Header, x: Axis, distance: np.ndarray) -> np.ndarray:
    """Complex map positions in `map_unit`; with no track, the line runs along the map's x."""
    own = header.get("mapunit") or x.unit
    along = distance * units.factor(x.unit, own)
    if rows := header.number("track_rows", 0):
        along = on_map(header.table("track", 3 * max(int(rows), 2)).reshape(-1, 3), along)
    return np.asarray(along * units.factor(own, map_unit(header, x)) + 0j)


def cdp_numbers(header: Header, x: Axis) -> np.ndarray:
    if "cdprate" not in header.keys:
        return np.arange(1, x.n + 1)
    along = x.to(header.get("mapunit")).values - header.number("cdpat", 0)
    return np.asarray(np.round(header.number("cdpfirst", 0) + header.number("cdprate", 0) * along))
