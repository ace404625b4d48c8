"""Longitude and latitude to and from a map. Positions are complex: east + i north."""

from typing import Any

import numpy as np

from edgewave.data.errors import InputError

_WGS84 = "EPSG:4326"


def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        name = target if source == _WGS84 else source
        raise InputError(
            f"{name[:40]!r} is no known map; give its code, as crs=EPSG:32632"
        ) from None


def projected(degrees: np.ndarray) -> tuple[np.ndarray, str, float]:
    """(metres on the UTM or polar map of the first position, that map's code, its scale there)"""
    import pyproj

    longitude, latitude = (degrees[0].real + 180) % 360 - 180, degrees[0].imag
    zone = int((longitude + 180) // 6) + 1 if -80 <= latitude <= 84 else 61
    crs = f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
    east, north = _transformer(_WGS84, crs).transform(degrees.real, degrees.imag)
    if not np.isfinite([east, north]).all():
        raise InputError("the longitudes and latitudes lie all over the globe; correct them")
    return (
        east + 1j * north,
        crs,
        pyproj.Proj(crs).get_factors(longitude, latitude).meridional_scale,
    )


def in_degrees(places: np.ndarray, crs: str) -> np.ndarray:
    """WGS 84 longitude and latitude of positions in the map's own unit."""
    longitude, latitude = _transformer(crs, _WGS84).transform(places.real, places.imag)
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(f"the line's coordinates are off the map {crs[:40]}; correct crs=")
    return np.asarray(longitude) + 1j * np.asarray(latitude)
