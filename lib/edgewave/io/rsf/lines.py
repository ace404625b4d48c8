"""RSF files as sections, gathers and attributes, by Madagascar's prestack conventions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Attributes, Axis, Gathers, Panels, Section, Volume, check_same_grid
from edgewave.data.errors import InputError, log
from edgewave.io.rsf import offsets as stored_offsets
from edgewave.io.rsf.carried import carried_by
from edgewave.io.rsf.header import Header
from edgewave.io.rsf.layout import is_half, is_offset, is_prestack, is_shots, is_volume
from edgewave.io.rsf.reader import RsfFile, Stored
from edgewave.methods.survey.course import sharpest_bend

ATTRIBUTES = {"content": "attributes", "label": "", "unit": "", "planes": "A:C:Semblance"}
#: In degrees. Across such a bend the arc is up to 1.5% longer than the chord that the waves take.
_BEND = 20.0


def sampled_axis(header: Header, k: int) -> Axis:
    """An axis whose step matters: it must be given, and time must run forwards."""
    axis = header.axis(k)
    for other in (2, 3) if k == 1 and not units.seconds(axis.unit) else ():
        if header.count(f"n{other}") > 1 and units.seconds(header.get(f"unit{other}")):
            cure = f"turn it with sftransp plane=1{other}"
            raise InputError(f"{header.name} has time on axis {other}; {cure}")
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


def refuse_volume(header: Header, volume: bool | None, takes_gathers: bool = True) -> None:
    if is_volume(header, volume):
        raise InputError(
            f"{header.name} is a 3-D volume, and this filter takes 2-D lines; take one line with "
            f"sfwindow n3=1 f3={', or give volume=n if these are CMP gathers' * takes_gathers}"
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
    return Volume(data, time, x, y.to(x.unit), *carried_by(file.header, time, x))


def warn_if_absurd_spacing(time: Axis, x: Axis) -> None:
    if min(time.n, x.n) > 1 and not units.plausible_spacing(x.d, x.unit, time.d, time.unit):
        log.warning(
            f"traces {abs(x.d):g} {x.unit} apart with samples {time.d:g} {time.unit} apart suit "
            "neither seismic nor radar; check both units"
        )


def warn_of_bends(track: np.ndarray | None, time: Axis, unit: str) -> None:
    """The aperture is taken as the depth of the record's middle, at a usual velocity."""
    if track is None or len(track) < 3:
        return
    second, middle = units.seconds(time.unit), abs(time.o + time.last) / 2
    speed = units.usual_speed(time.d, time.unit) / (units.metres(unit) or 1)
    reach = middle * (speed * second / 2 if second else units.factor_or_one(time.unit, unit))
    at, turn = sharpest_bend(track, reach)
    if turn > _BEND:
        at = round(at, 1 - int(np.floor(np.log10(reach))))
        log.warning(
            f"the line bends by {turn:.0f}° at x = {at:.9g}, within an aperture of about "
            f"{float(f'{reach:.2g}'):g} {unit or 'm'}: velocities near it may come out high, and "
            "targets lie to the side; cut it there with sfwindow"
        )


def as_section(file: RsfFile) -> Section:
    """A (time, midpoint) file. The midpoint may be axis 3 if axis 2 has one sample."""
    header = file.header
    if header.get("content") == "traces":
        raise InputError(f"{header.name} holds unsorted traces; sort them with sfcmpsort")
    along = 3 if header.count("n2") == 1 and header.count("n3") > 1 else 2
    _check_rank(file, along, "a section (time, midpoint): stack or window it first")
    time, x = sampled_axis(header, 1), sampled_axis(header, along)
    line = Section(file.samples.reshape(x.n, time.n), time, x, *carried_by(header, time, x))
    if along == 3 and is_offset(header, 2) and not is_shots(header):
        offset = header.axis(2).o * units.factor_or_one(header.get("unit2"), x.unit)
        return line.with_acquisition(half_offset=offset * (1 if is_half(header) else 0.5))
    return line


def as_panels(file: RsfFile) -> Panels:
    _check_rank(file, 3, "gathers with three axes")
    time, bins, x = file.header.axis(1), file.header.axis(2), file.header.axis(3)
    return Panels(file.samples.reshape(x.n, bins.n, time.n), time, bins, x)


@dataclass
class _Masked:
    samples: Stored
    live: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.samples.shape

    def reshape(self, *shape: int) -> _Masked:
        return _Masked(self.samples.reshape(*shape), self.live.reshape(shape[:-1]))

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
    if is_offset(header, 3) and not is_offset(header, 2):
        raise InputError(f"{header.name} has offsets on axis 3; turn it with sftransp plane=23")
    time, across, x = sampled_axis(header, 1), header.axis(2), sampled_axis(header, 3)
    x = replace(x, unit=x.unit or across.unit, label=x.label or "Midpoint")
    to_half = 1.0 if is_half(header, half) else 0.5
    if offset:
        scale = units.factor(offset.header.get("unit") or across.unit, x.unit)
        offsets = per_trace(offset, x, across) * (scale * to_half)
    elif stored_offsets.OFFSETS in file.lost and not cdptype:
        raise InputError(
            f"the offsets of {header.name} are not known, as {file.lost[stored_offsets.OFFSETS]}; "
            "do that step before sorting, or give offset="
        )
    elif stored_offsets.has_table(header) and not cdptype:
        offsets = stored_offsets.looked_up(header, across.to(x.unit), x)[0]
        offsets = offsets * to_half / (1.0 if is_half(header) else 0.5)
    else:
        across = sampled_axis(header, 2).to(x.unit)
        guess = round(abs(across.d * to_half / x.d)) if min(x.n, across.n) > 1 else 1
        stagger = cdptype or header.count("CDPtype", min(max(guess, 1), 1 << 30))
        if stagger > 1 and not cdptype and "CDPtype" not in header.keys:
            log.warning(f"offsets taken as staggered, CDPtype={stagger}; if not, give CDPtype=1")
        offsets = stored_offsets.staggered(across, np.arange(x.n), stagger) * to_half
    samples = file.samples.reshape(x.n, across.n, time.n)
    data = _Masked(samples, per_trace(mask, x, across) != 0) if mask else samples
    return Gathers(data, time, x, offsets, *carried_by(header, time, x, True))


def as_data(file: RsfFile, options: Any) -> Section | Gathers | Volume:
    """Whichever the file holds. `options` has `volume` and `half`, as given by the user."""
    volume = options.volume if len(file.header.axes) > 2 else None
    if is_volume(file.header, volume):
        return as_volume(file)
    refuse_volume(file.header, volume)
    return as_cmp_gathers(file, options.half) if is_prestack(file.header) else as_section(file)


def as_shots(file: RsfFile, half: bool, offset: RsfFile | None, mask: RsfFile | None) -> Gathers:
    """A (time, offset, shot) file as gathers whose x are the sources' positions."""
    time, across, x = (sampled_axis(file.header, k) for k in (1, 2, 3))
    offsets = np.tile(across.to(x.unit).values, (x.n, 1))
    if offset:
        scale = units.factor(offset.header.get("unit") or across.unit, x.unit)
        offsets = per_trace(offset, x, across) * scale
    samples = as_panels(file).data
    data = _Masked(samples, per_trace(mask, x, across) != 0) if mask else samples  # type: ignore[arg-type]
    offsets = offsets * (1 if half else 0.5)
    return Gathers(data, time, x, offsets, *carried_by(file.header, time, x, True))


def per_trace(file: RsfFile, x: Axis, across: Axis) -> np.ndarray:
    size = int(np.prod(file.samples.shape))
    if size not in (across.n, across.n * x.n):
        raise InputError(
            f"{file.header.name} has {size} values; give one a trace ({across.n} x {x.n}) "
            f"or one row of {across.n}"
        )
    return np.broadcast_to(file.samples.reshape(size // across.n, across.n)[:], (x.n, across.n))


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
