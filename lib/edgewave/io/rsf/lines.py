"""RSF files as sections, gathers and attributes, by Madagascar's prestack conventions."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Attributes, Axis, Gathers, Panels, Section, Volume, check_same_grid
from edgewave.data.errors import InputError, log
from edgewave.data.surface import Surface
from edgewave.io.rsf.carried import surface_of
from edgewave.io.rsf.header import Header, Value, table_keys
from edgewave.io.rsf.reader import RsfFile, Stored

_MAP_AXIS = re.compile(
    r"(cdp|cmp|midpoint|distance)?[ _-]?((in|i|x|cross|sub)[ _-]?line.*|[xy])"
    r"|[xy][ _-].*|east(ing)?|north(ing)?|line|trace|il|xl"
)
_COUNTER = re.compile(r"(trace|scan|cdp|cmp|channel|(in|i|x|cross)-?line)s?( ?(number|no\.?|#))?")
OFFSETS = "halfoffsets"
#: Keys of a volume. `layout` stays when a filter changes `content`.
VOLUME: dict[str, Value] = {"content": "volume", "layout": "volume"}
ATTRIBUTES = {"content": "attributes", "label": "", "unit": "", "planes": "A:C:Semblance"}


def sampled_axis(header: Header, k: int) -> Axis:
    """An axis whose step matters: it must be given, and time must run forwards."""
    axis = header.axis(k)
    if axis.n == 1:
        return replace(axis, d=abs(axis.d) or 1.0)
    if f"d{k}" not in header.keys or abs(axis.d) < 1e-20 or (k == 1 and axis.d < 0):
        found = f"d{k}={axis.d:g}" if f"d{k}" in header.keys else f"no d{k}"
        raise InputError(f"{header.name} has {found}; put the sampling of axis {k} in its header")
    if abs(axis.o / axis.d) > (1e6 if k == 1 else 1e12):
        raise InputError(f"{header.name} has o{k} far too large for d{k}; correct its header")
    return axis


def _check_rank(file: RsfFile, rank: int, wanted: str) -> None:
    if len(file.samples.shape) > rank:
        shape = " x ".join(map(str, reversed(file.samples.shape)))
        raise InputError(f"{file.header.name} is {shape}; give {wanted}")


def is_volume(header: Header, volume: bool | None) -> bool:
    """A stacked volume is known by `volume`, by its content, or by the labels of axes 2 and 3."""
    across, along = header.axis(2), header.axis(3)
    if volume is None:
        labelled = all(_MAP_AXIS.fullmatch(axis.label.lower().strip()) for axis in (across, along))
        volume = "volume" in (header.get("content"), header.get("layout")) or labelled
    return volume and min(across.n, along.n) > 1


def refuse_volume(header: Header, volume: bool | None) -> None:
    if is_volume(header, volume):
        raise InputError(
            f"{header.name} is a 3-D volume, and this filter takes 2-D lines; take one line with "
            "sfwindow n3=1 f3=, or give volume=n if these are CMP gathers"
        )
    if header.axis(2).n > header.number("linetraces", header.axis(2).n):
        raise InputError(
            f"{header.name} holds the traces of a 3-D survey in a row; import it again as a "
            "volume, or take one line with sfwindow n2= f2="
        )


def as_volume(file: RsfFile) -> Volume:
    """A (time, x, y) file, with y in the unit of x."""
    _check_rank(file, 3, "a stacked volume (time, x, y); prestack 3-D data are not supported")
    time, x, y = (sampled_axis(file.header, k) for k in (1, 2, 3))
    data = file.samples.reshape(y.n, x.n, time.n)
    return Volume(data, time, x, y.to(x.unit), surface_of(file.header, x.unit))


def counts_traces(x: Axis) -> bool:
    return (
        x.n > 1
        and x.d == 1
        and not units.metres(x.unit)
        and bool(_COUNTER.fullmatch(x.label.lower()))
    )


def warn_if_absurd_spacing(time: Axis, x: Axis) -> None:
    if min(time.n, x.n) > 1 and not units.plausible_spacing(x.d, x.unit, time.d, time.unit):
        log.warning(
            f"traces {abs(x.d):g} {x.unit} apart with samples {time.d:g} {time.unit} apart suit "
            "neither seismic nor radar; check both units"
        )


def is_prestack(header: Header) -> bool:
    """Three axes, or one gather: axis 2 is labelled as offset."""
    return len(header.axes) > 2 or "offset" in header.get("label2").lower()


def is_shots(header: Header) -> bool:
    return header.get("label3").lower().startswith(("shot", "source"))


def is_gathers(header: Header) -> bool:
    """Prestack, and not a stacked volume, which also has three axes."""
    return is_prestack(header) and not is_volume(header, None)


def as_section(file: RsfFile) -> Section:
    """A (time, midpoint) file. The midpoint may be axis 3 if axis 2 has one sample."""
    header = file.header
    if header.get("content") == "traces":
        raise InputError(f"{header.name} holds unsorted traces; sort them with sfcmpsort")
    along = 3 if header.count("n2") == 1 and header.count("n3") > 1 else 2
    _check_rank(file, along, "a section (time, midpoint): stack or window it first")
    time, x = sampled_axis(header, 1), sampled_axis(header, along)
    return Section(file.samples.reshape(x.n, time.n), time, x, _line_surface(header, x))


def _line_surface(header: Header, x: Axis) -> Surface | None:
    """A line that was cut from a volume keeps its place as o3."""
    surface = surface_of(header, x.unit)
    if surface is None or surface.y is None:
        return surface
    if header.count("n2") == 1:
        return Surface(surface.y, surface.at(header.axis(2).o + 0 * surface.y, surface.y))
    return Surface(surface.x, surface.at(surface.x, header.axis(3).o + 0 * surface.x))


def as_panels(file: RsfFile) -> Panels:
    _check_rank(file, 3, "gathers with three axes")
    time, bins, x = file.header.axis(1), file.header.axis(2), file.header.axis(3)
    return Panels(file.samples.reshape(x.n, bins.n, time.n), time, bins, x)


def is_half(header: Header, given: bool | None) -> bool:
    return header.get("half", "y")[:1] in "yYtT1" if given is None else given


@dataclass
class _Masked:
    samples: Stored
    live: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.samples.shape

    def __getitem__(self, rows: slice) -> np.ndarray:
        return np.asarray(self.samples[rows] * self.live[rows][..., None])


def as_cmp_gathers(
    file: RsfFile,
    half: bool | None = None,
    offset: RsfFile | None = None,
    mask: RsfFile | None = None,
    cdptype: int | None = None,
) -> Gathers:
    """A (time, offset, midpoint) file, with half-offsets in the midpoints' unit."""
    header = file.header
    _check_rank(file, 3, "CMP gathers (time, offset, midpoint) of one line")
    if is_shots(header):
        raise InputError(f"{header.name} holds shot gathers (see label3); sort them with sfcmpsort")
    time, across, x = sampled_axis(header, 1), header.axis(2), sampled_axis(header, 3)
    x = replace(x, unit=x.unit or across.unit, label=x.label or "Midpoint")
    to_half = 1.0 if is_half(header, half) else 0.5
    if offset:
        scale = units.factor(offset.header.get("unit") or across.unit, x.unit)
        offsets = per_trace(offset, x, across) * (scale * to_half)
    elif f"{OFFSETS}_lines" in header.keys:
        offsets = _carried_offsets(header, across, x)
    else:
        across = sampled_axis(header, 2).to(x.unit)
        guess = round(abs(across.d * to_half / x.d)) if min(x.n, across.n) > 1 else 1
        stagger = cdptype or header.count("CDPtype", min(max(guess, 1), 1 << 30))
        if stagger > 1 and not cdptype and "CDPtype" not in header.keys:
            log.warning(f"offsets taken as staggered, CDPtype={stagger}; if not, give CDPtype=1")
        shift = np.arange(x.n)[:, None] % stagger * (across.d / stagger)
        offsets = (across.values + shift) * to_half
    samples = file.samples.reshape(x.n, across.n, time.n)
    data = _Masked(samples, per_trace(mask, x, across) != 0) if mask else samples
    return Gathers(data, time, x, offsets, surface_of(header, x.unit))


def as_shots(file: RsfFile, half: bool, offset: RsfFile | None, mask: RsfFile | None) -> Gathers:
    """A (time, offset, shot) file as gathers whose x are the sources' positions."""
    time, across, x = (sampled_axis(file.header, k) for k in (1, 2, 3))
    offsets = np.tile(across.to(x.unit).values, (x.n, 1))
    if offset:
        scale = units.factor(offset.header.get("unit") or across.unit, x.unit)
        offsets = per_trace(offset, x, across) * scale
    samples = as_panels(file).data
    data = _Masked(samples, per_trace(mask, x, across) != 0) if mask else samples  # type: ignore[arg-type]
    return Gathers(data, time, x, offsets * (1 if half else 0.5), surface_of(file.header, x.unit))


def per_trace(file: RsfFile, x: Axis, across: Axis) -> np.ndarray:
    size = int(np.prod(file.samples.shape))
    if size not in (across.n, across.n * x.n):
        raise InputError(
            f"{file.header.name} has {size} values; give one a trace ({across.n} x {x.n}) "
            f"or one row of {across.n}"
        )
    return np.broadcast_to(file.samples.reshape(size // across.n, across.n)[:], (x.n, across.n))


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
    for stagger in range(1, 33):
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
    grid = " ".join(f"{axis.n} {axis.o:.12g} {axis.d:.12g}" for axis in (nominal, x))
    keys |= {f"{OFFSETS}_grid": grid, f"{OFFSETS}_unit": x.unit}
    return nominal, keys | table_keys(OFFSETS, half_offsets.astype(np.float32))


def _carried_offsets(header: Header, across: Axis, x: Axis) -> np.ndarray:
    """The header's table, looked up by coordinates so that it survives windowing."""
    cure = f"the offset table in {header.name} does not fit its axes; sort again, or give offset="
    unit = header.get(f"{OFFSETS}_unit")
    try:
        n2, o2, d2, n3, o3, d3 = map(float, header.get(f"{OFFSETS}_grid").split())
        grids = Axis(int(n3), o3, d3 or 1, unit=unit), Axis(int(n2), o2, d2 or 1, unit=unit)
    except (ValueError, OverflowError):
        raise InputError(cure) from None
    rows = []
    for grid, axis in zip(grids, (x, across), strict=True):
        at = np.round(grid.index(axis.to(unit).values))
        if not (at.min() >= 0 and at.max() < grid.n):
            raise InputError(cure)
        rows.append(at.astype(int))
    table = header.table(OFFSETS, grids[0].n * grids[1].n).reshape(grids[0].n, -1)
    return np.asarray(table[np.ix_(*rows)] * units.factor(unit, x.unit))


def attribute_axes(time: Axis, x: Axis) -> list[Axis]:
    return [time, x, Axis(3, 1, 1, "Attribute")]


def as_attributes(file: RsfFile, line: Section | Gathers, offset: int | None = None) -> Attributes:
    """A (time, midpoint, 3) file on the grid of `line`, in its units; or one `offset` of axis 4."""
    header = file.header
    if offset is not None and len(header.axes) == 4:
        file = replace(file, samples=file.samples.plane(offset))
    if len(file.samples.shape) != 3 or header.count("n3") != 3:
        shape = " x ".join(str(axis.n) for axis in header.axes)
        raise InputError(
            f"{header.name} is {shape}, not {line.time.n} x {line.x.n} x 3; give the attributes "
            "that a search made from these data"
        )
    time, x = header.axis(1), header.axis(2)
    check_same_grid(header.name, Section(file.samples.plane(0), time, x), line)
    slope = units.factor(time.unit, line.time.unit) / units.factor(x.unit, line.x.unit)
    planes = (replace(file.samples.plane(k), scale=s) for k, s in enumerate((slope, slope**2, 1)))
    return Attributes(*(Section(plane, line.time, line.x) for plane in planes))


def last_plane(file: RsfFile) -> Section:
    """A section, or the last plane of an attribute file."""
    if file.header.count("n3") == 1 or (
        file.header.count("n2") == 1 and file.header.count("n3") != 3
    ):
        return as_section(file)
    _check_rank(file, 3, "a section or an attribute file")
    return Section(
        file.samples.plane(file.header.count("n3") - 1), file.header.axis(1), file.header.axis(2)
    )
