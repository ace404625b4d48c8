"""The half-offsets of gathers in a header: an axis, staggered by CDPtype, or else a table."""

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.rsf.header import Header, Value, table_keys

OFFSETS = "halfoffsets"
#: The longest period of staggered offsets that is looked for.
_MOST_STAGGER = 32


def has_table(header: Header) -> bool:
    return f"{OFFSETS}_lines" in header.keys


def staggered(across: Axis, midpoints: np.ndarray, period: int) -> np.ndarray:
    """[midpoint, trace] for the midpoints of these numbers, by Madagascar's rule for CDPtype."""
    return np.asarray(across.values + midpoints[:, None] % period * (across.d / period))


def offset_keys(half_offsets: np.ndarray, across: Axis, x: Axis) -> dict[str, Value]:
    """The table for gathers on these axes, in the unit of `x`."""
    grid = " ".join(f"{axis.n} {axis.o:.12g} {axis.d:.12g}" for axis in (across, x))
    keys: dict[str, Value] = {f"{OFFSETS}_grid": grid, f"{OFFSETS}_unit": x.unit}
    return keys | table_keys(OFFSETS, half_offsets.astype(np.float32))


def describe_offsets(
    half_offsets: np.ndarray, x: Axis, live: np.ndarray | None = None
) -> tuple[Axis, dict[str, Value]]:
    """The offset axis and header keys that give every live trace its true half-offset.

    The axis, staggered by CDPtype if need be, says it all where it can; else a table goes along.
    """
    width = half_offsets.shape[1]
    live = np.ones(half_offsets.shape, bool) if live is None else live
    i, j = np.nonzero(live)
    found = half_offsets[i, j]
    keys: dict[str, Value] = {"half": True, "CDPtype": 1}
    for stagger in range(1, _MOST_STAGGER + 1):
        place = j + i % stagger / stagger
        step = np.cov(place, found, bias=True)[0, 1] / place.var() if place.var() else abs(x.d)
        origin = float(np.mean(found - step * place))
        across = Axis(
            width, round(origin, 9), float(f"{step:.9g}") or abs(x.d), "Half-offset", x.unit
        )
        if abs(across.o + across.d * place - found).max() < 1e-3 * abs(x.d):
            return across, keys | {"CDPtype": stagger}
        if stagger == 1:
            nominal = across
    return nominal, keys | offset_keys(half_offsets, nominal, x)


def looked_up(header: Header, across: Axis, x: Axis) -> tuple[np.ndarray, bool]:
    """(the table at these coordinates, whether it covers them); both axes are in one unit.

    A trace beyond it, as from sfpad, gets the half-offset of the nearest one in it.
    """
    unit = header.get(f"{OFFSETS}_unit")
    try:
        n2, o2, d2, n3, o3, d3 = map(float, header.get(f"{OFFSETS}_grid").split())
        grids = Axis(int(n3), o3, d3 or 1, unit=unit), Axis(int(n2), o2, d2 or 1, unit=unit)
        if min(n2, n3) < 1 or n2 * n3 > 1e9 or not np.isfinite([o2, d2, o3, d3]).all():
            raise ValueError
    except (ValueError, OverflowError):
        raise InputError(f"the offset table in {header.name} is damaged; sort again") from None
    table = header.table(OFFSETS, grids[0].n * grids[1].n).reshape(grids[0].n, -1)
    rows, covered = [], True
    for grid, axis in zip(grids, (x, across), strict=True):
        at = np.round(grid.index(axis.to(unit).values))
        rows.append(at.clip(0, grid.n - 1).astype(int))
        covered &= bool((rows[-1] == at).all())
    return table[np.ix_(*rows)] * units.factor(unit, x.unit), covered
