"""The trace headers that an export writes: where each trace lies, and its numbers."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Gathers, Volume
from edgewave.io.formats import words
from edgewave.io.rsf.track import map_unit


def length_unit(data: Gathers | Volume) -> str:
    """Of the coordinates that are written."""
    return data.acquisition.map.unit or map_unit(data.x.unit)


def _position_words(
    data: Gathers | Volume, source: np.ndarray, receiver: np.ndarray, y: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """With no map, x and y are written as the easting and the northing."""
    place, scale = data.acquisition.map, units.factor_or_one(data.x.unit, length_unit(data))
    along = {"s": source, "g": receiver, "cdp": (source + receiver) / 2}
    places = {
        key: place.at(x, y) if place.is_placed else scale * (x + 1j * (0 if y is None else y))
        for key, x in along.items()
    }
    found = words.coordinate_words(
        {
            f"{key}{axis}": part
            for key, at in places.items()
            for axis, part in (("x", at.real), ("y", at.imag))
        }
    )
    found["offset"] = np.round(abs(places["g"] - places["s"]) * np.sign(receiver - source))
    ground, datum, heights = data.surface, data.acquisition.datum, {}
    if ground:
        heights = {"selev": ground.at(source, y), "gelev": ground.at(receiver, y)}
    if datum is not None:
        heights |= dict.fromkeys(("sdel", "gdel"), np.array(datum))
    elif ground and getattr(data, "width", 1) == 1:  # time zero of a stack is the ground
        heights |= {"sdel": heights["selev"], "gdel": heights["gelev"]}
    if heights:
        found |= words.elevation_words({key: scale * one for key, one in heights.items()})
    return found | {"counit": np.array(1), "tracl": np.arange(1, len(source) + 1)}


def _numbers(data: Gathers | Volume, x: np.ndarray, y: np.ndarray | None) -> dict[str, np.ndarray]:
    place = data.acquisition.map
    return {name: np.round(place.number(name, x, y)) for name in place.numbers}


def volume_words(volume: Volume) -> dict[str, np.ndarray]:
    x, y = (values.ravel() for values in np.meshgrid(volume.x.values, volume.y.values))
    line, trace = np.divmod(np.arange(len(x)), volume.x.n)
    found = _position_words(volume, x, x, y)
    counted = {"iline": line + 1, "xline": trace + 1, "cdp": found["tracl"]}
    return found | counted | _numbers(volume, x, y)


def line_words(line: Gathers, shots: bool) -> dict[str, np.ndarray]:
    """Of CMP gathers, or of `shots`, whose x are the sources' positions."""
    h, (gather, trace) = (
        line.half_offsets.ravel(),
        np.divmod(np.arange(line.x.n * line.width), line.width),
    )
    source = line.x.values[gather] - (0 if shots else h)
    found = _position_words(line, source, source + 2 * h) | {"tracf": trace + 1}
    if shots:
        return found | {"fldr": gather + 1}
    numbers = {"cdp": gather + 1} | _numbers(line, line.x.values[gather], None)
    return found | {"iline": np.array(1), "xline": numbers["cdp"]} | numbers
