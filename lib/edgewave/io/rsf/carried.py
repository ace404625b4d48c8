"""What travels in a header beside the samples: the surface, the acquisition and a guide velocity.

Each table is in the units that its own keys name, and is a function of the data's coordinates.
`following` keeps it so when another program changes them.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import (
    APEX_COLUMNS,
    FLAGS,
    WAVES,
    Acquisition,
    Corrections,
    Preparation,
    moved,
)
from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import on_grid
from edgewave.data.maps import Rescaling
from edgewave.data.surface import Surface
from edgewave.io.rsf import track
from edgewave.io.rsf.header import Header, Value, table_keys

SURFACE, CORRECTIONS, APEXES, GUIDE = "surface", "corrections", "apexes", "guide"
COURSES = "courses"
#: The keys that a migration uses up.
APPLIED = {f"{CORRECTIONS}_*", f"{APEXES}_*"}
#: All the keys of the surface and the acquisition.
KEYS = (
    *(f"{table}_*" for table in (SURFACE, CORRECTIONS, APEXES, COURSES)),
    *track.KEYS,
    *("wave", "halfoffset", "radarperiod", "zero", "directwave", "datum", "marine", *FLAGS),
)
#: The `content` of a depth image whose reflectors are gone.
DIFFRACTIONS = "diffraction image"
#: The most positions that a surface keeps along one axis.
_MOST_STATIONS = 20000
#: Statics and gains are kept in whole parts of a sample and of 1, so that they compress.
_PARTS = 1024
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
    rows = rows * units.factor_or_one(header.get(f"{SURFACE}_unit"), unit)
    if header.get(f"{SURFACE}_axes") == "1" or min(rows.shape) < 2:
        return Surface(rows[0], rows[-1])
    return Surface(rows[0, 1:], rows[1:, 1:], rows[1:, 0])


def _correction_keys(table: Corrections | None, time: Axis, unit: str) -> dict[str, Value]:
    """Each trace's static and gain, to a thousandth of a sample and of its amplitude."""
    if table is None:
        return {}
    rounded = np.round(np.moveaxis(table.values / [time.d, 1], -1, 0) * _PARTS)
    across = [table.x] if table.y is None else [table.y, table.x]
    grid = " ".join(f"{at[0]:.12g} {np.ptp(at) / max(len(at) - 1, 1):.12g}" for at in across)
    return _keys(CORRECTIONS, rounded, grid=grid, step=time.d, tunit=time.unit, unit=unit)


def _corrections_of(header: Header, time: Axis, unit: str) -> Corrections | None:
    if (table := _table(header, CORRECTIONS, [2, 3])) is None:
        return None
    try:
        grids = np.array(header.get(f"{CORRECTIONS}_grid").split(), float).reshape(
            table.ndim - 1, 2
        )
        if len(table) != 2 or not table[1].min() > 0 or not np.isfinite(grids).all():
            raise ValueError
    except ValueError:
        raise InputError(f"the statics in {header.name} are damaged; remake the file") from None
    step = header.number(f"{CORRECTIONS}_step", 0)
    step *= units.factor_or_one(header.get(f"{CORRECTIONS}_tunit"), time.unit)
    grids *= units.factor_or_one(header.get(f"{CORRECTIONS}_unit"), unit)
    x, *y = (np.arange(count, dtype=float) for count in table.shape[:0:-1])
    by_number = Corrections(x, np.moveaxis(table, 0, -1) * [step, 1] / _PARTS, *y)
    return moved(by_number, *(Rescaling(first, size or 1.0) for first, size in grids[::-1]))


def _apex_keys(apexes: np.ndarray, time: Axis, x: Axis) -> dict[str, Value]:
    return _keys(APEXES, apexes, tunit=time.unit, unit=x.unit) if len(apexes) else {}


def _apexes_in(header: Header, time: Axis, x: Axis) -> np.ndarray:
    """Rows of x, t, v, the shadow boundary and the period."""
    rows = _table(header, APEXES, [2])
    if rows is None or rows.shape[1] != APEX_COLUMNS:
        return np.zeros((0, APEX_COLUMNS))
    length = units.factor_or_one(header.get(f"{APEXES}_unit"), x.unit)
    duration = units.factor_or_one(header.get(f"{APEXES}_tunit"), time.unit)
    return np.asarray(rows * [length, duration, length / duration, length, duration])


def _course_keys(courses: Sequence[np.ndarray], unit: str) -> dict[str, Value]:
    """A row for each corner: the number of its line, x and y."""
    rows = [(k, at.real, at.imag) for k, course in enumerate(courses) for at in course]
    return _keys(COURSES, np.array(rows), unit=unit) if rows else {}


def _courses_in(header: Header, unit: str) -> tuple[np.ndarray, ...]:
    if (rows := _table(header, COURSES, [2])) is None or rows.shape[1] != 3:
        return ()
    corners = rows[:, 1:] @ [1, 1j] * units.factor_or_one(header.get(f"{COURSES}_unit"), unit)
    return tuple(np.split(corners, np.flatnonzero(np.diff(rows[:, 0])) + 1))


def acquisition_of(header: Header, time: Axis, x: Axis) -> Acquisition:
    """In the units of these axes."""
    done = None
    if "radarperiod" in header.keys:
        period, zero = header.number("radarperiod", 0), header.number("zero", 0)
        done = Preparation(period, zero, header.get("directwave", "none"))
    return Acquisition(
        header.get("wave") if header.get("wave") in WAVES else None,
        header.number("halfoffset", 0) if "halfoffset" in header.keys else None,
        track.map_of(header, x.unit),
        done,
        _corrections_of(header, time, x.unit),
        _apexes_in(header, time, x),
        header.number("datum", 0) if "datum" in header.keys else None,
        header.get("content") == DIFFRACTIONS,
        header.flag("marine"),
        courses=_courses_in(header, x.unit),
        **{name: bool(header.flag(name)) for name in FLAGS},  # type: ignore[arg-type]
    )


def carried_by(
    header: Header, time: Axis, x: Axis, gathers: bool = False
) -> tuple[Surface | None, Acquisition]:
    """The last two fields of a section, a volume or `gathers`, whose offsets are their own."""
    known = acquisition_of(header, time, x)
    return surface_of(header, x.unit), known.but(half_offset=None) if gathers else known


def keys_of(surface: Surface | None, known: Acquisition, time: Axis, x: Axis) -> dict[str, Value]:
    """The inverse of `carried_by`."""
    keys = surface_keys(surface, x.unit) | track.map_keys(known.map, x.unit)
    keys |= _correction_keys(known.corrections, time, x.unit) | _apex_keys(known.apexes, time, x)
    keys |= _course_keys(known.courses, x.unit)
    if known.preparation:
        keys |= dict(zip(("radarperiod", "zero", "directwave"), known.preparation, strict=True))
    stated = {"wave": known.wave, "halfoffset": known.half_offset, "datum": known.datum}
    stated |= {"marine": known.marine} | {name: getattr(known, name) or None for name in FLAGS}
    keys |= {"content": DIFFRACTIONS} if known.reflectors_removed else {}
    return keys | {key: value for key, value in stated.items() if value is not None}


def is_of_volume(header: Header) -> bool:
    """Whether what the header carries is a function of two coordinates."""
    rank = len(header.get(f"{CORRECTIONS}_shape").split())
    numbered = any(header.get(f"{name}s").startswith("y") for name in track.LINE_NUMBERS)
    framed = any(key in header.keys for key in ("mapframe", "mapswath", f"{COURSES}_shape"))
    return framed or header.get(f"{SURFACE}_axes") == "2" or rank > 2 or numbered


def guide_keys(velocity: Section, thin: bool = True) -> dict[str, Value]:
    """An RMS velocity, at nodes that span its axes evenly: fewer than its own, if `thin`."""
    time, x = velocity.time, velocity.x
    counts = (min(axis.n // _GUIDE_STEP + 2, _MOST_NODES) if thin else axis.n for axis in (time, x))
    down, across = (
        Axis(n, axis.o, (axis.last - axis.o) / max(n - 1, 1) or 1.0)
        for n, axis in zip(counts, (time, x), strict=True)
    )
    grid = " ".join(f"{axis.o:.12g} {axis.d:.12g}" for axis in (down, across))
    return _keys(GUIDE, on_grid(velocity, down, across), grid=grid, tunit=time.unit, unit=x.unit)


def guide_in(header: Header, time: Axis, x: Axis) -> Section | None:
    if (values := _table(header, GUIDE, [2])) is None:
        return None
    length = units.factor_or_one(header.get(f"{GUIDE}_unit"), x.unit)
    duration = units.factor_or_one(header.get(f"{GUIDE}_tunit"), time.unit)
    try:
        grid = np.array(header.get(f"{GUIDE}_grid").split(), float).reshape(2, 2)
    except ValueError:
        raise InputError(f"the guide table in {header.name} is damaged; remake the file") from None
    down, across = Axis(values.shape[1], *grid[0] * duration), Axis(len(values), *grid[1] * length)
    return Section(values * (length / duration), down, across)
