"""What a file of any format comes down to, and what the user may say over it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.options import Options
from edgewave.io.formats.gps import Fixes
from edgewave.io.rsf.header import Value


class Hints(Options):
    """What the user says about a file, over what it says itself. The names are sfseisimport's."""

    format: str | None = None
    endian: Literal["big", "little"] | None = None
    sample: int | None = None
    ns: int | None = None
    bytes: str | None = None
    channel: int | None = None
    header: str | None = None
    component: str | None = None
    interval: Literal["us", "ns", "ps"] | None = None
    delays: bool | None = None
    whole: bool | None = None
    dt: float | None = None
    tunit: str | None = None

    @property
    def order(self) -> str | None:
        return {"big": ">", "little": "<"}.get(self.endian or "")


class Placement(Options):
    """What the user says about the axes. The names are sfseisimport's."""

    t0: float | None = None
    domain: Literal["time", "depth"] | None = None
    x0: float | None = None
    dx: float | None = None
    dy: float | None = None
    xunit: str | None = None
    dmark: float | None = None
    usegps: bool = False
    separation: float | None = None
    volume: bool | None = None
    crs: str | None = None
    marine: bool | None = None
    migrated: bool | None = None


class Channel(NamedTuple):
    """One of an antenna array, and how far it lies to the right and ahead of the fixes."""

    blocks: Callable[[], Iterator[np.ndarray]]
    right: float
    ahead: float


@dataclass
class Recording:
    """`time.d` and `x.d` are 0 where the file does not say; `doubt` is then why."""

    name: str
    time: Axis
    x: Axis
    blocks: Callable[[], Iterator[np.ndarray]]  # the traces in order, float32 on `time`
    doubt: str = ""
    keys: dict[str, Value] = field(default_factory=dict)
    companions: list[Path] = field(default_factory=list)  # the other files that were read
    # Seismic formats:
    headers: np.ndarray | None = None  # SEG-Y's words, by name, for each trace
    claimed: Axis | None = None  # the axis that our own export wrote into the text header
    migration: str = ""  # the words by which the text header says that it is migrated
    domain: str = "time"  # or "depth", or what suggests that
    depth: Axis | None = None  # the vertical axis in depth, where it is not that of the interval
    depth_unit: str = ""
    crs: str = ""  # the map that the text header names
    on_datum: bool = False  # the datum words count though they are zero
    by_words: bool = True  # the standard's words in `headers` place the traces
    # What a radar file knows of its traces' places, besides the step of `x`:
    by_wheel: bool = False  # that step was measured
    distances: np.ndarray | None = None  # of every trace, where they are uneven
    distance_source: str = "the trace headers"
    fixes: Fixes | None = None
    marks: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the marked traces
    mark_spacing: float = 0.0
    ground: np.ndarray | None = None  # the surveyed elevation of every trace
    topography: Path | None = None  # a table of those
    channels: list[Channel] = field(default_factory=list)  # of an array; else the one that is read
    siblings: list[str] = field(default_factory=list)  # the files of an array's other channels

    @property
    def has_fixes(self) -> bool:
        return self.fixes is not None and len(self.fixes.traces) > 1


class Placed(NamedTuple):
    """The axis, whose step is 0 if unknown; each trace's distance if they must be evened; keys.

    A volume has `y`, and either the recorded trace at each of its `nodes` or −1, or the channel of
    each of its `lines`.
    """

    x: Axis
    distance: np.ndarray | None
    keys: dict[str, Value]
    y: Axis | None = None
    nodes: np.ndarray | None = None
    lines: list[Channel | None] | None = None
