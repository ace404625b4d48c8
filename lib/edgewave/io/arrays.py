"""To and from xarray and pandas."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import APEX_COLUMNS, FLAGS, Acquisition, Corrections, Preparation
from edgewave.data.axes import Axis, Gathers, Section, Volume
from edgewave.data.errors import InputError
from edgewave.data.labelled import optional
from edgewave.data.maps import Map, swath_through
from edgewave.data.surface import Surface
from edgewave.data.targets import Targets

_DOWN = ("time", "t", "twt", "depth", "z")


def _axis(array: Any, name: str) -> Axis:
    if name not in array.coords:
        raise InputError(
            f"the dimension {name!r} has no coordinate; give it one with assign_coords"
        )
    values, notes = array[name].values, array[name].attrs
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
        unit = "ns" if len(values) > 1 and units.is_radar(abs(values[1] - values[0]), "s") else "s"
        values, notes = values * units.factor("s", unit), notes | {"units": unit}
    elif values.dtype.kind not in "iuf":
        raise InputError(f"the coordinate {name!r} holds no numbers; give times since the shot")
    values = values.astype(float)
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
        named time or depth, or else is the last; it may fall, or be a timedelta. Gathers have a
        `half_offset` coordinate. NaN is taken for zero.

    Returns
    -------
    Section, Gathers or Volume

    Examples
    --------
    >>> array = edgewave.read("radar.rsf").to_xarray().sel(x=slice(0.5, 2.5))
    >>> edgewave.from_xarray(array).acquisition.half_offset
    0.05
    """
    if array.ndim not in (2, 3):
        raise InputError(
            f"the array has {array.ndim} dimensions; give a section, gathers or a volume"
        )
    down = next((name for name in array.dims if str(name).lower() in _DOWN), array.dims[-1])
    others = [name for name in array.dims if name != down]
    prestack = "half_offset" in array.coords and array["half_offset"].ndim > 0 and array.ndim == 3
    if prestack:
        others.sort(key=lambda name: name in ("trace", "half_offset"))
    else:
        others.sort(key=lambda name: name == "x")
    array = array.transpose(*others, down)
    if _axis(array, down).d < 0:
        array = array.isel({down: slice(None, None, -1)})
    data, time = np.nan_to_num(array.values), _axis(array, down)
    names = others[: 1 if prestack else 2]
    across, ordered = [_axis(array, name) for name in names], array.sortby(names)
    places, surface = [np.sort(axis.values) for axis in across[::-1]], None
    if "elevation" in array.coords:
        surface = Surface(places[0], _per_trace(ordered, "elevation", names), *places[1:])
    known = _acquisition(ordered, names, places)
    if prestack:
        return Gathers(data, time, across[0], array["half_offset"].values, surface, known)
    if "half_offset" in array.coords:
        known = known.but(half_offset=float(np.median(array["half_offset"])))
    if len(across) > 1:
        return Volume(data, time, across[1], across[0], surface, known)
    return Section(data, time, across[0], surface, known)


def _per_trace(array: Any, name: str, dims: list[str]) -> np.ndarray:
    return np.asarray(array[name].variable.set_dims({dim: array.sizes[dim] for dim in dims}), float)


def _acquisition(array: Any, dims: list[str], places: list[np.ndarray]) -> Acquisition:
    """`array` is in the order of the rising positions `places`, x first."""
    notes = array["acquisition"].attrs if "acquisition" in array.coords else {}
    x, *y = (values.ravel() for values in np.meshgrid(*places))
    columns = np.column_stack([x, y[0] if y else 0 * x])

    def plane(values: np.ndarray) -> np.ndarray:
        middle, mean = columns.mean(axis=0), values.mean()
        rates = np.linalg.lstsq(columns - middle, values.ravel() - mean)[0]
        return np.append(mean - rates @ middle, rates)

    def has(*names: str) -> list[np.ndarray]:
        return [_per_trace(array, name, dims) for name in names if set(names) <= set(array.coords)]

    numbers = {name: plane(values) for name in ("cdp", "iline", "xline") for values in has(name)}
    place = Map(notes.get("mapunit", ""), notes.get("crs", ""), numbers=numbers)
    if (ends := has("easting", "northing")) and y:
        place = replace(place, frame=plane(at := (ends[0] + 1j * ends[1]).ravel()))
        flat = abs(place.at(x, y[0]) - at).max() < 1e-3 * np.median(abs(np.diff(at)))
        if not flat and (bent := swath_through(x, y[0], at)):
            place = replace(place, frame=bent.frame, track=bent.track)
    elif ends and len(x) > 1:
        place = replace(place, track=np.column_stack([x, *ends]))
    table = has("static", "gain")
    return Acquisition(
        notes.get("wave"),
        map=place,
        preparation=Preparation(*(notes[key] for key in Preparation._fields))
        if "period" in notes
        else None,
        corrections=Corrections(places[0], np.stack(table, -1), *places[1:]) if table else None,
        apexes=np.reshape(notes.get("apexes", []), (-1, APEX_COLUMNS)),
        datum=notes.get("datum"),
        reflectors_removed=bool(notes.get("reflectors_removed")),
        marine=bool(notes["marine"]) if "marine" in notes else None,
        **{name: bool(notes.get(name)) for name in FLAGS},  # type: ignore[arg-type]
    )


def to_pandas(picks: Any) -> Any:
    """A DataFrame with a row for each target.

    Parameters
    ----------
    picks : Targets, or the path of a CSV file from sfdiffdetect

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> edgewave.to_pandas(edgewave.Targets(x=[1.0, 2.0], z=[0.4, 0.6])).shape
    (2, 2)
    """
    pandas = optional("pandas")
    return (
        pandas.read_csv(picks)
        if isinstance(picks, str | os.PathLike)
        else pandas.DataFrame(picks.columns if isinstance(picks, Targets) else picks._asdict())
    )
