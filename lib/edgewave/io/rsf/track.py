"""A line's course on the map, and its CDP numbers, carried in the header of every result."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.rsf.carried import surface_keys, surface_of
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


def frame_keys(frame: np.ndarray, unit: str, crs: str) -> dict[str, Value]:
    """Of a volume: the map position of x = y = 0, and the steps for a unit of x and of y."""
    numbers = " ".join(f"{part:.14g}" for value in frame for part in (value.real, value.imag))
    return {"mapframe": numbers, "mapunit": unit, **({"mapcrs": crs} if crs else {})}


def is_mapped(header: Header) -> bool:
    return bool(header.number("track_rows", 0) or header.get("mapframe"))


def moved(keys: dict[str, Value], distance: float, unit: str) -> dict[str, Value]:
    """The `track_keys` of a line whose distances all grow by `distance`."""
    header, keys = Header(), dict(keys)
    header.keys = {key: str(value) for key, value in keys.items()}
    distance *= units.factor(unit, header.get("mapunit"))
    if rows := int(header.number("track_rows", 0)):
        keys |= table_keys(
            "track", header.table("track", 3 * rows).reshape(-1, 3) + [distance, 0, 0]
        )
    if surface := surface_of(header, header.get("mapunit")):
        keys |= surface_keys(surface._replace(x=surface.x + distance), header.get("mapunit"))
    if "cdpat" in keys:
        keys["cdpat"] = header.number("cdpat", 0) + distance
    return keys


def map_unit(header: Header, x: Axis) -> str:
    """SEG-Y knows metres and feet."""
    unit = header.get("mapunit") or x.unit
    return unit and ("ft" if units.metres(unit) in (0.3048, 304.8) else "m")


def positions(
    header: Header, x: Axis, distance: np.ndarray, y: np.ndarray | None = None
) -> np.ndarray:
    """Complex map positions in `map_unit`; with no track, the line runs along the map's x."""
    own = header.get("mapunit") or x.unit
    along = distance * units.factor(x.unit, own)
    if y is not None or header.get("mapframe"):
        across = (header.axis(3).o if y is None else y) * units.factor(x.unit, own)
        try:
            corner, ahead, aside = np.array(
                header.get("mapframe", "0 0 1 0 0 1").split(), float
            ).view(complex)
        except ValueError:
            raise InputError(f"{header.name} has a damaged mapframe=; import it again") from None
        along = corner + ahead * along + aside * across
    elif rows := header.number("track_rows", 0):
        along = on_map(header.table("track", 3 * max(int(rows), 2)).reshape(-1, 3), along)
    return np.asarray(along * units.factor(own, map_unit(header, x)) + 0j)


def cdp_numbers(header: Header, x: Axis) -> np.ndarray:
    if "cdprate" not in header.keys:
        return np.arange(1, x.n + 1)
    along = x.to(header.get("mapunit")).values - header.number("cdpat", 0)
    return np.asarray(np.round(header.number("cdpfirst", 0) + header.number("cdprate", 0) * along))
