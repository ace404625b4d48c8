"""A survey's place on the map, and its trace numbers, as header keys."""

import numpy as np

from edgewave.data import units
from edgewave.data.errors import InputError
from edgewave.data.maps import Map
from edgewave.io.rsf.header import Header, Value, table_keys
from edgewave.methods.survey.line import Layout

LINE_NUMBERS = "iline", "xline"
KEYS = (
    "track_*",
    "mapframe",
    "mapswath",
    "mapunit",
    "mapcrs",
    "cdpat",
    "cdpfirst",
    "cdprate",
    "ilines",
    "xlines",
)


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


def map_unit(unit: str) -> str:
    """For coordinates that were given in `unit`: SEG-Y knows metres and feet."""
    return unit and ("ft" if units.metres(unit) in (0.3048, 304.8) else "m")


def map_of(header: Header, unit: str) -> Map:
    """For data whose x is in `unit`. Distances in the header are in its `mapunit`."""
    own = header.get("mapunit") or unit
    along, size = units.factor_or_one(unit, own), units.factor_or_one(own, map_unit(own))
    track, frame, numbers = None, None, {}
    try:
        if stated := header.get("mapframe") or header.get("mapswath"):
            frame = np.array(stated.split(), float).reshape(6).view(complex)
            frame = frame * size * [1, along, along]
        if (rows := header.number("track_rows", 0)) and not header.get("mapframe"):
            track = header.table("track", 3 * max(int(rows), 2)).reshape(-1, 3)
            track = track * [1 / along if frame is None else size, size, size]
        for name in (name for name in LINE_NUMBERS if header.get(f"{name}s")):
            letter, *words = header.get(f"{name}s").split()
            origin, first, rate = map(float, words)
            numbers[name] = np.array([first - rate * origin, *np.eye(2)["xy".index(letter)] * rate])
    except ValueError:
        raise InputError(f"the map in {header.name} is damaged; import it again") from None
    if "cdprate" in header.keys:
        at, first, rate = (header.number(f"cdp{key}", 0) for key in ("at", "first", "rate"))
        numbers["cdp"] = np.array([first - rate * at, rate * along, 0])
    mapped = header.get("mapunit") or track is not None or frame is not None
    return Map(map_unit(own) if mapped else "", header.get("mapcrs"), track, frame, numbers)


def map_keys(place: Map, unit: str) -> dict[str, Value]:
    """The inverse of `map_of`."""
    along = units.factor_or_one(unit, place.unit)
    keys: dict[str, Value] = {"mapunit": place.unit, "mapcrs": place.crs}
    keys = {key: value for key, value in keys.items() if value}
    if place.track is not None:
        rows = place.track * [along if place.frame is None else 1, 1, 1]
        keys |= {"track_rows": len(rows)} | table_keys("track", rows)
    if place.frame is not None:
        parts = np.asarray(place.frame / [1, along, along], complex).view(float)
        name = "mapframe" if place.track is None else "mapswath"
        keys[name] = " ".join(f"{part:.14g}" for part in parts)
    for name, (first, *rates) in place.numbers.items():
        if name == "cdp":
            keys |= {"cdpat": 0, "cdpfirst": float(first), "cdprate": float(rates[0] / along)}
        else:
            k = int(abs(rates[1]) > abs(rates[0]))
            keys[f"{name}s"] = f"{'xy'[k]} 0 {first:.14g} {rates[k]:.14g}"
    return keys
