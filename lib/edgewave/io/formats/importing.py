"""From an instrument's file to samples on axes, with header keys."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import moved
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Rescaling
from edgewave.io.formats import words
from edgewave.io.formats.detect import open_recording
from edgewave.io.formats.placing import Placed, place_traces
from edgewave.io.formats.recording import Hints, Placement, Recording
from edgewave.io.formats.sections import section_axis
from edgewave.io.formats.volumes import volume_grid
from edgewave.io.rsf import carried
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.lines import warn_if_absurd_spacing
from edgewave.io.rsf.reader import stored
from edgewave.methods.survey.walking import evenly
from edgewave.numerics.threads import spans


@dataclass
class Imported:
    """`axes` are time, x and for a volume y."""

    recording: Recording
    axes: list[Axis]
    keys: dict[str, Value]
    distance: np.ndarray | None = None  # of each recorded trace, if they must be evened out
    nodes: np.ndarray | None = None  # the recorded trace at each node of a volume, or −1

    @property
    def count(self) -> int:
        return int(np.prod([axis.n for axis in self.axes[1:]]))

    def blocks(self) -> Iterator[np.ndarray]:
        """The traces in order; of a volume, line by line."""
        found, (time, x, *_) = self.recording, self.axes
        if self.distance is None and self.nodes is None:
            yield from found.blocks()
            return
        traces = stored(found.blocks(), (found.x.n, time.n))
        if self.distance is not None:
            yield from evenly(traces, self.distance, x)
        for line in () if self.nodes is None else self.nodes:
            block = np.zeros((1, x.n, time.n), np.float32)
            block[0, line >= 0] = traces[line[line >= 0]]
            yield block

    def header_tables(self) -> Iterator[tuple[int, np.ndarray]]:
        """(first trace, [trace, 91]). An interpolated trace gets the header of the nearest one."""
        found, rows = (
            self.recording,
            np.arange(self.count) if self.nodes is None else self.nodes.ravel(),
        )
        if self.distance is not None:
            rows = (
                np.interp(self.axes[1].values, self.distance, np.arange(found.x.n))
                .round()
                .astype(int)
            )
        for part in spans(self.count, 1 << 14):
            numbers = {"tracl": 1 + np.arange(part.start, part.stop)}
            if found.headers is not None:
                headers, absent = found.headers[rows[part]], rows[part] < 0
                numbers = {
                    name: np.where(absent, 2 * (name == "trid"), headers[name])
                    for name in words.NAMES
                }
            yield part.start, words.as_table(numbers, part.stop - part.start)


def _down(found: Recording, hints: Hints, given: Placement) -> Axis:
    axis = found.time
    if given.domain == "depth" and not units.metres(axis.unit):
        scale = 1e3 if axis.unit == "s" else 1
        axis = Axis(axis.n, axis.o * scale, axis.d * scale, "Depth", given.xunit or found.x.unit)
    elif hints.tunit:
        axis = axis.to(hints.tunit)
    if not (hints.dt or axis.d):
        cure = f"give it with dt=, in {axis.unit or 'its own unit'}"
        raise InputError(f"{found.name} has no sure sample interval: {found.doubt}; {cure}")
    return replace(axis, o=axis.o if given.t0 is None else given.t0, d=hints.dt or axis.d)


def _across(found: Recording, given: Placement) -> Placed:
    x = replace(found.x, unit=given.xunit or found.x.unit)
    if found.headers is None:
        x = replace(x, o=x.o if given.x0 is None else given.x0)
        x, distance, keys = place_traces(found, x, given.dx, given.dmark, given.usegps)
    else:
        x, distance, keys = section_axis(found, x, given)
        if keys.get("content") == "traces":
            return Placed(Axis(x.n, 0, 1, "Trace"), None, {"xunit": x.unit, **keys, **found.keys})
        if given.x0 is not None:
            distance = None if distance is None else distance + given.x0 - x.o
            keys, x = _shifted(keys, found.time, x, given.x0 - x.o), replace(x, o=given.x0)
        x = replace(x, d=given.dx or x.d)
    keys = {"xunit": x.unit, **keys, **found.keys}
    if given.separation is not None:
        keys["halfoffset"] = given.separation / 2
    if not x.d:
        if given.x0 is not None and "linetraces" not in keys:
            log.warning("x0= is ignored, as axis 2 only counts the traces")
        x = Axis(x.n, 0, 1, "Trace")
    return Placed(replace(x, label=x.label or "Midpoint"), distance, keys)


def _shifted(keys: dict[str, Value], time: Axis, x: Axis, distance: float) -> dict[str, Value]:
    """The keys of a line or a volume whose positions x all grow by `distance`."""
    surface, known = carried.carried_by(Header.of(keys), time, x)
    same, along = Rescaling(), Rescaling(distance)
    surface = surface and moved(surface, along)
    return keys | carried.keys_of(surface, known.moved(same, along, same), time, x)


def _kind(found: Imported, given: Placement) -> dict[str, Value]:
    """What the user says of the survey; or for a stack, what its text header does."""
    said = {"marine": given.marine, "migrated": given.migrated}
    word, name = found.recording.migration, found.recording.name
    if given.migrated is None and word and found.keys.get("content") != "traces":
        log.info(
            f"the text header of {name} says {word!r}, so it is taken as migrated; "
            "migrated=n stops that"
        )
        said["migrated"] = True
    return {key: bool(value) for key, value in said.items() if value is not None}


def import_file(stream: IO[bytes], name: str, hints: Hints, given: Placement) -> Imported:
    found = _placed(open_recording(stream, name, hints), hints, given)
    return replace(found, keys=found.keys | _kind(found, given))


def _placed(found: Recording, hints: Hints, given: Placement) -> Imported:
    time, (x, distance, keys) = _down(found, hints, given), _across(found, given)
    if found.headers is not None and (
        "linetraces" in keys if given.volume is None else given.volume
    ):
        grid, nodes, keys = volume_grid(found, given.xunit or found.x.unit, given.dx, given.dy)
        warn_if_absurd_spacing(time, grid.x)
        if given.separation is not None or "halfoffset" in found.keys:
            keys["halfoffset"] = (
                found.keys["halfoffset"] if given.separation is None else given.separation / 2
            )
        x = grid.x
        if given.x0 is not None:
            keys, x = _shifted(keys, time, x, given.x0 - x.o), replace(x, o=given.x0)
        return Imported(found, [time, x, grid.y], keys, nodes=nodes)
    if given.dy or given.volume:
        log.warning(f"{found.name} holds one line, so dy= and volume= are ignored; see sfgridlines")
    warn_if_absurd_spacing(time, x)
    return Imported(found, [time, x], keys, distance)
