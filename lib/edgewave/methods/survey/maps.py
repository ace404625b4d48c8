"""Longitude and latitude to and from a map. Positions are complex: east + i north."""

from typing import Any

import numpy as np

from edgewave.data.errors import InputError

WGS84 = "EPSG:4326"


def _known(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{crs[:40]!r} is no known map; give its code, as crs=EPSG:32632"
        ) from None


def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_known(source), _known(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{source[:40]!r} cannot be put on {target[:40]!r}; correct crs="
        ) from None


def unit_of(crs: str) -> str:
    """ "m", or "ft" for any kind of foot; nothing for a map in other units."""
    size = axes[0].unit_conversion_factor if (axes := _known(crs).axis_info) else 0.0
    return "m" if size == 1 else "ft" if abs(size - 0.3048) < 1e-4 else ""


def is_plane_map(crs: str) -> bool:
    try:
        return bool(_known(crs).is_projected)
    except InputError:
        return False


def projected(degrees: np.ndarray) -> tuple[np.ndarray, str, float]:
    """(metres on the UTM or polar map of the first position, that map's code, its scale there)"""
    import pyproj

    longitude, latitude = (degrees[0].real + 180) % 360 - 180, degrees[0].imag
    zone = int((longitude + 180) // 6) + 1 if -80 <= latitude <= 84 else 61
    crs = f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
    east, north = _transformer(WGS84, crs).transform(degrees.real, degrees.imag)
    if not np.isfinite([east, north]).all():
        raise InputError("the longitudes and latitudes lie all over the globe; correct them")
    return (
        east + 1j * north,
        crs,
        pyproj.Proj(crs).get_factors(longitude, latitude).meridional_scale,
    )


def converted(places: np.ndarray, source: str = WGS84, target: str = WGS84) -> np.ndarray:
    """From one map to another, each in its own unit; by default, longitude and latitude."""
    east, north = _transformer(source, target).transform(places.real, places.imag)
    if not np.isfinite([east, north]).all():
        name = target if source == WGS84 else source
        raise InputError(f"the line's coordinates are off the map {name[:40]}; correct crs=")
    return np.asarray(east) + 1j * np.asarray(north)
