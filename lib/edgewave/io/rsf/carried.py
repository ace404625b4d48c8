"""What travels in a header beside the samples: the surface, corrections, apexes and a guide.

Each is a table in the units that its header keys name, and is looked up by coordinates, so it
survives windowing and other programs.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import on_grid
from edgewave.data.surface import Surface
from edgewave.io.rsf.header import Header, Value, table_keys

SURFACE, CORRECTIONS, APEXES, GUIDE = "surface", "corrections", "apexes", "guide"
#: The most positions that a surface keeps along one axis.
_MOST_STATIONS = 20000
#: A guide velocity is smooth, so it keeps every tenth sample and trace, or fewer.
_GUIDE_STEP, _MOST_NODES = 10, 200


def _keys(name: str, values: np.ndarray, **more: Value) -> dict[str, Value]:
    """The table's shape goes with it, and `more` under its name."""
    more["shape"] = " ".join(map(str, values.shape))
    return {f"{name}_{key}": value for key, value in more.items()} | table_keys(name, values)


def _table(header: Header, name: str, rank: Sequence[int]) -> np.ndarray | None:
    if f"{name}_shape" not in header.keys:
        return None
    try:
        shape = [int(word) for word in header.get(f"{name}_shape").split()]
    except ValueError:
        shape = []
    if len(shape) not in rank or min(shape) < 1 or np.prod(shape, dtype=float) > 1e9:
        raise InputError(f"the {name} table in {header.name} is damaged; remake the file")
    return header.table(name, int(np.prod(shape))).reshape(shape)


def surface_keys(surface: Surface | None, unit: str) -> dict[str, Value]:
    """Row 0 has the positions x, and column 0 of a volume's later rows their y."""
    if surface is None:
        return {}
    some = np.unique(
        np.linspace(0, len(surface.x) - 1, min(len(surface.x), _MOST_STATIONS)).round()
    )
    rows = np.vstack([surface.x, surface.elevation])[:, some.astype(int)]
    if surface.y is not None:
        rows = np.column_stack([np.append(0, surface.y), rows])
    return _keys(SURFACE, rows, unit=unit, axes=1 + (surface.y is not None))


def surface_of(header: Header, unit: str) -> Surface | None:
    if (rows := _table(header, SURFACE, [2])) is None:
        return None
    rows = rows * units.factor(header.get(f"{SURFACE}_unit"), unit)
    if header.get(f"{SURFACE}_axes") == "1":
        return Surface(rows[0], rows[-1])
    return Surface(rows[0, 1:], rows[1:, 1:], rows[1:, 0])


def correction_keys(
    delays: np.ndarray, gains: np.ndarray, time: Axis, across: Sequence[Axis]
) -> dict[str, Value]:
    """Each trace's static and gain, to a thousandth of a sample and of its amplitude."""
    rounded = np.round([delays / time.d * 1024, gains * 1024]).astype(float)
    grid = " ".join(f"{axis.o:.12g} {axis.d:.12g}" for axis in across)
    return _keys(
        CORRECTIONS, rounded, grid=grid, step=time.d, tunit=time.unit, unit=across[-1].unit
    )


def corrections_of(header: Header, time: Axis, across: Sequence[Axis]) -> np.ndarray | None:
    """[[y,] x, delay or gain] for the traces on `across`."""
    if (table := _table(header, CORRECTIONS, [2, 3])) is None:
        return None
    cure = f"the statics in {header.name} do not fit its axes; window it after sfdiffsep image="
    try:
        grids = np.array(header.get(f"{CORRECTIONS}_grid").split(), float).reshape(-1, 2)
    except ValueError:
        raise InputError(cure) from None
    if len(across) < len(grids):  # one line of a volume, which keeps its place as o3
        across = [header.axis(3), *across]
    rows = []
    for (first, step), count, axis in zip(grids, table.shape[1:], across, strict=False):
        at = (axis.to(header.get(f"{CORRECTIONS}_unit")).values - first) / (step or 1)
        if not (at.min() > -0.5 and at.max() < count - 0.5):
            raise InputError(cure)
        rows.append(at.round().astype(int))
    if len(rows) != table.ndim - 1 or table[1].min() <= 0:
        raise InputError(cure)
    step = header.number(f"{CORRECTIONS}_step", 0) * units.factor(
        header.get(f"{CORRECTIONS}_tunit"), time.unit
    )
    return np.asarray(
        np.moveaxis(table, 0, -1)[np.ix_(*rows)] * [step / 1024, 1 / 1024], np.float32
    )


def apex_keys(apexes: np.ndarray, time: Axis, x: Axis) -> dict[str, Value]:
    return _keys(APEXES, apexes, tunit=time.unit, unit=x.unit) if len(apexes) else {}


def apexes_in(header: Header, time: Axis, x: Axis) -> np.ndarray:
    """Rows of x, t, v, the shadow boundary and the period."""
    rows = _table(header, APEXES, [2])
    if rows is None or rows.shape[1] != 5:
        return np.zeros((0, 5))
    length = units.factor(header.get(f"{APEXES}_unit"), x.unit)
    duration = units.factor(header.get(f"{APEXES}_tunit"), time.unit)
    return np.asarray(rows * [length, duration, length / duration, length, duration])


def guide_keys(velocity: Section) -> dict[str, Value]:
    """An RMS velocity, at nodes that span its axes evenly."""
    time, x = velocity.time, velocity.x
    counts = (min(axis.n // _GUIDE_STEP + 2, _MOST_NODES) for axis in (time, x))
    down, across = (
        Axis(n, axis.o, (axis.last - axis.o) / (n - 1) or 1.0)
        for n, axis in zip(counts, (time, x), strict=True)
    )
    grid = " ".join(f"{axis.o:.12g} {axis.d:.12g}" for axis in (down, across))
    return _keys(GUIDE, on_grid(velocity, down, across), grid=grid, tunit=time.unit, unit=x.unit)


def guide_in(header: Header, time: Axis, x: Axis) -> Section | None:
    if (values := _table(header, GUIDE, [2])) is None:
        return None
    length = units.factor(header.get(f"{GUIDE}_unit"), x.unit)
    duration = units.factor(header.get(f"{GUIDE}_tunit"), time.unit)
    try:
        grid = np.array(header.get(f"{GUIDE}_grid").split(), float).reshape(2, 2)
    except ValueError:
        raise InputError(f"the guide table in {header.name} is damaged; remake the file") from None
    down, across = Axis(values.shape[1], *grid[0] * duration), Axis(len(values), *grid[1] * length)
    return Section(values * (length / duration), down, across)
