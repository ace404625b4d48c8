"""A velocity field from a text table of picks."""

from pathlib import Path

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError, log
from edgewave.data.fields import check_positive, regrid
from edgewave.data.maps import Map
from edgewave.data.text import decode
from edgewave.io.rsf.header import Header
from edgewave.io.tables.positions import distances
from edgewave.io.tables.text import Table, read_table
from edgewave.methods.velocity.fitting import Picks, fit_field


def is_table(path: str) -> bool:
    """Whether a file is text with none of an RSF header's keys."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        text = decode(stream.read(1 << 16))
    return bool(text) and not {"n1", "in", "data_format"} & set(Header(text).keys)


def _velocity_column(table: Table, key: str) -> str:
    """In time that of RMS velocities, else of interval ones; in depth only the latter."""
    name = table.first_of(*(("vrms", "v", "vint") if key == "t" else ("vint", "v")))
    if not name and (other := table.first_of("vrms", "vavg")):
        wanted = "RMS or interval velocities" if key == "t" else "interval velocities in depth"
        kind = "RMS" if other == "vrms" else "average"
        raise InputError(f"{table.path} has {kind} velocities; give {wanted}")
    return name


def _rms(interval: np.ndarray, fine: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """At the times `wanted`, of interval velocities at the `fine` times, which run from 0."""
    squares = np.cumsum(interval**2) - (interval**2 + interval[0] ** 2) / 2
    squares[0] = interval[0] ** 2
    return np.asarray(np.interp(wanted, fine, np.sqrt(squares / np.arange(len(fine)).clip(1))))


def velocity_from_table(
    path: str, down: Axis, x: Axis, speed_unit: str, key: str = "t", place: Map = Map()
) -> Section:
    """Linear between picks, down each location and then between locations; level beyond them.

    `key` is "t" or "z". Scattered picks, one to a location, get a smooth fit instead.
    """
    table = read_table(path, ["x", key, "v"], 2)
    if set(table.cells) == {"x", key} and not table.units:  # two bare columns
        table.cells = {key: table.cells["x"], "v": table.cells[key]}
    vertical = table.first_of(*(["t"] if key == "t" else ["depth", "z"]))
    if not (vertical and (speed := _velocity_column(table, key)) and table.lines):
        name = "time" if key == "t" else "depth"
        raise InputError(
            f"{path} has no {name} and velocity; give columns midpoint, {name}, velocity"
        )
    t, v = table.numbers(vertical, down.unit), table.numbers(speed, speed_unit)
    at = distances(table, x, place) if table.first_of("x", "cdp") else np.full(len(t), x.o)
    if interval := key == "t" and speed == "vint":
        log.info(f"the interval velocities of {path} are linear between its times, and made RMS")
    check_positive(v, f"the velocity in {path}")
    for name, values, axis in ((key, t, down), ("x", at, x)):
        (low, high), inner = axis.bounds, values[values != 0] if name == key else values
        slack = high - low + abs(axis.d)
        if np.ptp(values) and (inner.min() > high + slack or inner.max() < low - slack):
            raise InputError(
                f"{path} has {name} from {values.min():g} to {values.max():g}, far from the data's "
                f"{low:g} to {high:g} {axis.unit}; head the column with its unit, as time (ms)"
            )
    rows = np.unique(np.column_stack([at, t, v]), axis=0)
    if len(clash := np.flatnonzero((np.diff(rows[:, :2], axis=0) == 0).all(axis=1))):
        spot = f"x {rows[clash[0], 0]:g}, {key} {rows[clash[0], 1]:g}"
        raise InputError(f"{path} has two velocities at {spot}; keep one")
    places, starts = np.unique(rows[:, 0], return_index=True)
    if len(places) > max(0.7 * len(rows), 3) and np.ptp(t) and key == "t" and not interval:
        return fit_field(Picks(at, t, v, np.ones(len(v))), down, x, down.n * down.d / 50)
    times = np.linspace(0, max(down.last, down.d), 4 * down.n) if interval else down.values
    profiles = [np.interp(times, *part[:, 1:].T) for part in np.split(rows, starts[1:])]
    profiles = [_rms(one, times, down.values) if interval else one for one in profiles]
    grid = x.window(slice(0, None, x.n // 4096 + 1))
    between = np.interp(grid.values, places, np.arange(len(places)))
    return Section(regrid(np.array(profiles, np.float32), between, 0), down, grid)
