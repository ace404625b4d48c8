"""To and from xarray and pandas."""

import os
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Volume
from edgewave.data.errors import InputError
from edgewave.data.labelled import optional
from edgewave.data.surface import Surface

_DOWN = ("time", "t", "twt", "depth", "z")


def _axis(array: Any, name: str) -> Axis:
    if name not in array.coords:
        raise InputError(
            f"the dimension {name!r} has no coordinate; give it one with assign_coords"
        )
    values, notes = np.asarray(array[name], float), array[name].attrs
    step = (
        (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else notes.get("step", 1.0)
    )
    if not step or not np.allclose(np.diff(values), step, rtol=1e-3, atol=0):
        raise InputError(f"the coordinate {name!r} is not evenly spaced; interpolate it first")
    return Axis(
        len(values),
        float(values[0]),
        float(f"{step:.12g}"),
        notes.get("long_name", ""),
        notes.get("units", ""),
    )


def from_xarray(array: Any) -> Section | Gathers | Volume:
    """The inverse of the `to_xarray` method of sections, gathers and volumes.

    Parameters
    ----------
    array : xarray.DataArray
        With evenly spaced coordinates, whose `units` attributes are read. The vertical dimension is
        named time or depth, or else is the last. Gathers have a `half_offset` coordinate. NaN is
        taken for zero.
    """
    if array.ndim not in (2, 3):
        raise InputError(
            f"the array has {array.ndim} dimensions; give a section, gathers or a volume"
        )
    down = next((name for name in array.dims if str(name).lower() in _DOWN), array.dims[-1])
    others = [name for name in array.dims if name != down]
    prestack = "half_offset" in array.coords and array.ndim == 3
    if prestack:
        others.sort(key=lambda name: name in ("trace", "half_offset"))
    else:
        others.sort(key=lambda name: name == "x")
    array = array.transpose(*others, down)
    data, time = np.nan_to_num(array.values), _axis(array, down)
    across, surface = [_axis(array, name) for name in others[: 1 if prestack else 2]], None
    if "elevation" in array.coords:
        rising = array["elevation"].sortby(others[: len(across)])
        places = [np.sort(axis.values) for axis in across[::-1]]
        surface = Surface(places[0], rising.values, *places[1:])
    if prestack:
        return Gathers(data, time, across[0], array["half_offset"].values, surface)
    return (
        Volume(data, time, across[1], across[0], surface)
        if len(across) > 1
        else Section(data, time, across[0], surface)
    )


def to_pandas(picks: Any) -> Any:
    """A DataFrame with a row for each target.

    Parameters
    ----------
    picks : the result of `detect_diffractors`, or the path of a CSV file from sfdiffdetect
    """
    pandas = optional("pandas")
    return (
        pandas.read_csv(picks)
        if isinstance(picks, str | os.PathLike)
        else pandas.DataFrame(picks._asdict())
    )
