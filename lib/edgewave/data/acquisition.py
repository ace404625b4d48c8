"""What a recording is, apart from its samples and axes.

Everything here is a function of the data's coordinates, in the data's units. So a window of the
data keeps it unchanged, and only a change of coordinates has to change it.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from edgewave.data.errors import InputError
from edgewave.data.maps import Map, Rescaling
from edgewave.data.sea import Sea
from edgewave.data.surface import Surface
from edgewave.data.waves import WAVES

#: The fields of an acquisition that are simply true or false, and are stored under their names.
FLAGS = "migrated", "envelope", "floorless"
#: The columns of `Acquisition.apexes`: x, t, v, the shadow boundary and the period.
APEX_COLUMNS = 5


class Preparation(NamedTuple):
    """What `prepare` did to a radar recording.

    `zero` is the recorded time that became 0. `direct_wave` says whether a direct wave set it
    ("zero"), was there but did not ("seen"), or was absent ("none").
    """

    period: float
    zero: float = 0.0
    direct_wave: str = "none"


class Corrections(NamedTuple):
    """Statics and gains that were measured, and that a migration is to apply.

    `values[[y,] x]` holds each trace's delay and gain, at the rising positions `x` and `y`.
    """

    x: np.ndarray
    values: np.ndarray
    y: np.ndarray | None = None

    def at(self, x: np.ndarray, y: np.ndarray | None = None) -> np.ndarray:
        """[[y,] x, delay or gain] of the nearest traces; beyond the table, no correction."""
        rows, inside = _nearest(self.x, x)
        values = np.where(inside[:, None], self.values[..., rows, :], [0, 1])
        if self.y is not None:
            rows, inside = _nearest(self.y, self.y[:1] if y is None else y)
            values = np.where(inside[:, None, None], values[rows], [0, 1])
        shape = (len(x), 2) if y is None else (len(y), len(x), 2)
        return np.broadcast_to(values.reshape(-1, len(x), 2), (1, *shape)).astype(np.float32)[0]


def _nearest(nodes: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    step = np.ptp(nodes) / max(len(nodes) - 1, 1) or np.inf
    index = np.round((wanted - nodes[0]) / step).astype(int)
    return index.clip(0, len(nodes) - 1), (index >= 0) & (index < len(nodes))


_Table = TypeVar("_Table", Surface, Corrections)


def moved(table: _Table, x: Rescaling, y: Rescaling = Rescaling()) -> _Table:
    """A surface or corrections in new coordinates, with its positions rising again."""
    along, values, across = table
    order = slice(None, None, int(np.sign(x.scale)))
    if across is None:
        return type(table)(x(along)[order], values[order])
    lines = slice(None, None, int(np.sign(y.scale)))
    return type(table)(x(along)[order], values[lines, order], y(across)[lines])


def transposed(table: _Table) -> _Table:
    """With x and y exchanged."""
    along, values, across = table
    return table if across is None else type(table)(across, values.swapaxes(0, 1), along)


def surface_along(surface: Surface, y: float) -> Surface:
    """Of the line at `y` in a volume."""
    return Surface(surface.x, surface.at(surface.x, np.full(len(surface.x), y)))


@dataclass(frozen=True, eq=False)
class Acquisition:
    """How data were recorded, and what has been done to them. `read` fills it in.

    Parameters
    ----------
    wave : {"seismic", "radar", "ultrasonic"}, optional
        By default from the sample interval and the trace spacing.
    half_offset : float, optional
        Of a section or a volume, such as half the antenna separation. None where it is not known.
    map : Map
        Eastings and northings, and CDP, inline and crossline numbers.
    preparation : Preparation, optional
        What `prepare` did to radar data: `period`, `zero` and `direct_wave`.
    corrections : Corrections, optional
        The statics and gains that `separate` measured. Migration applies them.
    apexes : ndarray
        A row for each reflector's end that `separate` found. Migration mutes them.
    datum : float, optional
        Of an image under a surface: the elevation of time or depth zero.
    reflectors_removed : bool
        Whether a depth image holds diffractions alone.
    marine : bool, optional
        Whether there is water down to the first echo. By default the data say.
    migrated : bool
        Whether a stack is an image already.
    envelope : bool
        Whether the pulses were made from an envelope, and so have no polarity.
    floorless : bool
        Whether the sea floor went with the reflections, as it does in `separate`.
    courses : tuple of ndarray
        Of a volume made from lines in any direction: the corners of each, as x + 1j × y.
    sea : Sea, optional
        The floor that a step has picked for its own use. It is never stored.

    Examples
    --------
    >>> line = edgewave.read("radar.rsf")
    >>> line.is_radar, line.acquisition.half_offset
    (True, 0.05)
    >>> line.with_acquisition(half_offset=0.08).acquisition.half_offset
    0.08
    """

    wave: str | None = None
    half_offset: float | None = None
    map: Map = Map()
    preparation: Preparation | None = None
    corrections: Corrections | None = None
    apexes: np.ndarray = field(default_factory=lambda: np.zeros((0, APEX_COLUMNS)))
    datum: float | None = None
    reflectors_removed: bool = False
    marine: bool | None = None
    migrated: bool = False
    envelope: bool = False
    floorless: bool = False
    sea: Sea | None = None
    courses: tuple[np.ndarray, ...] = ()

    def __post_init__(self) -> None:
        if self.wave not in (None, *WAVES):
            raise InputError(
                f"wave={str(self.wave)[:30]!r} is not known; give {' or '.join(WAVES)}"
            )

    def but(self, **changes: Any) -> Acquisition:
        return replace(self, **changes)

    def applied(self) -> Acquisition:
        """Of data whose corrections and mutes are made, or no longer hold."""
        return replace(self, corrections=None, apexes=self.apexes[:0])

    def moved(self, time: Rescaling, x: Rescaling, y: Rescaling) -> Acquisition:
        """In new coordinates."""
        place, t, v, boundary, period = self.apexes.T
        speed = v * abs(x.scale) / time.scale
        apexes = np.column_stack([x(place), time(t), speed, x(boundary), period * time.scale])
        corrections, done = self.corrections, self.preparation
        if corrections:
            corrections = corrections._replace(values=corrections.values * [time.scale, 1])
        return replace(
            self,
            map=self.map.moved(x, y),
            preparation=done and done._replace(period=done.period * time.scale),
            corrections=corrections and moved(corrections, x, y),
            apexes=apexes,
            courses=tuple(x(course.real) + 1j * y(course.imag) for course in self.courses),
            sea=None,
        )

    def transposed(self) -> Acquisition:
        """Of a volume whose x and y are exchanged."""
        corrections = self.corrections and transposed(self.corrections)
        courses = tuple(1j * course.conj() for course in self.courses)
        return self.but(
            map=self.map.transposed(), corrections=corrections, sea=None, courses=courses
        )

    def line(self, y: float) -> Acquisition:
        """Of the line at `y` in a volume."""
        table = self.corrections
        if table and table.y is not None:
            table = Corrections(table.x, table.at(table.x, np.array([y]))[0])
        return replace(self, map=self.map.line(y), corrections=table, sea=None, courses=())
