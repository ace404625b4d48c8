"""A velocity field from a text table of picks."""

from pathlib import Path

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import check_positive, regrid
from edgewave.data.text import decode
from edgewave.io.rsf.header import Header
from edgewave.io.tables.text import read_table
from edgewave.methods.velocity.fitting import Picks, fit_field


def is_table(path: str) -> bool:
    """Whether a file is text with none of an RSF header's keys."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        text = decode(stream.read(1 << 16))
    return bool(text) and not {"n1", "in", "data_format"} & set(Header(text).keys)


def velocity_from_table(path: str, down: Axis, x: Axis, speed_unit: str, key: str = "t") -> Section:
    """Linear between picks, down each location and then between locations; level beyond them.

    `key` is "t" or "z". Scattered picks, one to a location, get a smooth fit instead.
    """
    table = read_table(path, ["x", key, "v"], 2)
    if set(table.cells) == {"x", key} and not table.units:  # two bare columns
        table.cells = {key: table.cells["x"], "v": table.cells[key]}
    if not ({key, "v"} <= set(table.cells) and table.lines):
        name = "time" if key == "t" else "depth"
        raise InputError(
            f"{path} has no {name} and velocity; give columns midpoint, {name}, velocity"
        )
    t, v = table.numbers(key, down.unit), table.numbers("v", speed_unit)
    at = table.numbers("x", x.unit) if "x" in table.cells else np.full(len(t), x.o)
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
        place = f"x {rows[clash[0], 0]:g}, {key} {rows[clash[0], 1]:g}"
        raise InputError(f"{path} has two velocities at {place}; keep one")
    places, starts = np.unique(rows[:, 0], return_index=True)
    if len(places) > max(0.7 * len(rows), 3) and np.ptp(t) and not units.metres(down.unit):
        return fit_field(Picks(at, t, v, np.ones(len(v))), down, x, down.n * down.d / 50)
    profiles = [np.interp(down.values, *part[:, 1:].T) for part in np.split(rows, starts[1:])]
    grid = x.window(slice(0, None, x.n // 4096 + 1))
    between = np.interp(grid.values, places, np.arange(len(places)))
    return Section(regrid(np.array(profiles, np.float32), between, 0), down, grid)
