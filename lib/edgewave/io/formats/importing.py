"""From an instrument's file to samples on axes, with header keys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import moved
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log, remarks_withheld
from edgewave.data.maps import Rescaling
from edgewave.io.formats import swaths, words
from edgewave.io.formats.detect import open_recording
from edgewave.io.formats.placing import place_traces
from edgewave.io.formats.recording import Channel, Hints, Placed, Placement, Recording
from edgewave.io.formats.shape import laid_out
from edgewave.io.rsf import carried, track
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.lines import warn_if_absurd_spacing, warn_of_bends
from edgewave.io.rsf.reader import stored
from edgewave.methods.survey.maps import unit_of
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
    lines: list[Channel | None] | None = None  # of an antenna array

    @property
    def count(self) -> int:
        return int(np.prod([axis.n for axis in self.axes[1:]]))

    def blocks(self) -> Iterator[np.ndarray]:
        """The traces in order; of a volume, line by line."""
        found, (time, x, *_) = self.recording, self.axes
        if self.lines:
            yield from swaths.swath_lines(found, self.lines, x, self.distance)
            return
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
        if self.distance is not None and not self.lines:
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
    axis, domain = found.time, given.domain or found.domain
    if domain not in ("time", "depth") and not units.metres(axis.unit):
        log.warning(f"{found.name} {domain}, and is read in time; if it is not, give domain=depth")
    if domain == "depth" and not units.metres(axis.unit):
        scale, unit = (
            1e3 if axis.unit == "s" else 1,
            found.depth_unit or given.xunit or found.x.unit,
        )
        axis = found.depth or Axis(axis.n, axis.o * scale, axis.d * scale, "Depth")
        axis = replace(axis, unit=unit)
        if not given.domain:
            log.info(f"{found.name} says that it is in depth, as {axis}; domain=time stops that")
    elif hints.tunit:
        axis = axis.to(hints.tunit)
    if not (hints.dt or axis.d):
        cure = f"give it with dt=, in {axis.unit or 'its own unit'}"
        raise InputError(f"{found.name} has no sure sample interval: {found.doubt}; {cure}")
    return replace(axis, o=axis.o if given.t0 is None else given.t0, d=hints.dt or axis.d)


def _across(found: Recording, time: Axis, given: Placement) -> Placed:
    x = replace(found.x, unit=given.xunit or found.x.unit)
    if found.headers is None or not found.by_words:
        placed = place_traces(found, replace(x, o=x.o if given.x0 is None else given.x0), given)
        x, distance, keys = placed[:3]
    else:
        placed = laid_out(found, x, given)
        x, distance, keys = placed[:3]
        if keys.get("content") == "traces":
            return Placed(Axis(x.n, 0, 1, "Trace"), None, {"xunit": x.unit, **keys, **found.keys})
        if given.x0 is not None:
            distance = None if distance is None else distance + given.x0 - x.o
            keys, x = _shifted(keys, time, x, given.x0 - x.o), replace(x, o=given.x0)
        x = replace(x, d=given.dx or x.d)
    keys = {"xunit": x.unit or given.xunit or found.x.unit, **keys, **found.keys}
    if given.separation is not None:
        keys["halfoffset"] = given.separation / 2
    if not x.d:
        if given.x0 is not None and "linetraces" not in keys:
            log.warning("x0= is ignored, as axis 2 only counts the traces")
        x = Axis(x.n, 0, 1, "Trace")
    return placed._replace(x=replace(x, label=x.label or "Midpoint"), distance=distance, keys=keys)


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


def _crs(found: Imported, given: Placement) -> dict[str, Value]:
    """What the user or the text header calls the map, unless it was projected here."""
    keys, unsorted = found.keys, found.keys.get("content") == "traces"
    if not (unsorted or any(key in keys for key in ("track_rows", "mapframe"))):
        return {}
    if "mapcrs" in keys and given.crs:
        log.warning(
            f"crs= is ignored, as the positions are degrees and were put on {keys['mapcrs']}; "
            "give it to sfdiffdetect to have the targets on that map"
        )
    if "mapcrs" in keys or not (crs := given.crs or found.recording.crs):
        return {}
    unit_of(crs)
    return {"mapcrs": crs}


def _opened(stream: IO[bytes], names: Sequence[str], hints: Hints, given: Placement) -> Recording:
    """With the other channels of an array that are named; or with volume=y, all that there are."""
    found = open_recording(stream, names[0], hints)
    if others := names[1:] or (found.siblings if found.siblings and given.volume else []):
        with remarks_withheld():
            more = [open_recording(open(name, "rb"), name, hints) for name in others]  # noqa: SIM115
        found = swaths.joined(found, more)
        found.companions += map(Path, others)
    elif found.siblings:
        log.info(f"this is one of {len(found.siblings) + 1} channels of an array; see volume=y")
    if len(found.channels) > 1 and given.volume is False:
        log.info(f"the first of {len(found.channels)} channels is read")
        found.channels, found.blocks = found.channels[:1], found.channels[0].blocks
    return found


def import_file(
    stream: IO[bytes], name: str, hints: Hints, given: Placement, others: Sequence[str] = ()
) -> Imported:
    """`others` are the files of an antenna array's other channels."""
    recording = _opened(stream, [name, *others], hints, given)
    time = _down(recording, hints, given)
    x, distance, keys, y, nodes, lines = _across(recording, time, given)
    if not y and (given.dy or given.volume):
        log.warning(f"{name} holds one line, so dy= and volume= are ignored; see sfgridlines")
    warn_if_absurd_spacing(time, x)
    if not (recording.fixes and recording.fixes.wander):
        warn_of_bends(track.map_of(Header.of(keys), x.unit).track, time, x.unit)
    found = Imported(recording, [time, x, *filter(None, [y])], keys, distance, nodes, lines)
    return replace(found, keys=keys | _kind(found, given) | _crs(found, given))
