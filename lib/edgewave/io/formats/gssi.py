"""GSSI's DZT: a header of 1024 bytes for each channel, then one scan of each channel in turn."""

import re
import struct
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.companions import note_fixes, positive
from edgewave.io.formats.marks import note_dzx, note_mrk
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import Run, bytes_at, even_records, sample_type, size_of, width

#: Metres from transmitter to receiver, by the antenna's name: the header does not hold them.
#: They are those of the 1.5 GHz and 400 MHz antennas' models in gprMax.
_SEPARATIONS = {r"1\.[56] ?GHz|^5100|^51600|^SS MINI #": 0.06, r"^400 ?MHz|^5103|^50400": 0.16}
_TYPES = {8: "u1", 16: "u2", 32: "i4"}
_HEADER, _MOST_CHANNELS = 1024, 16


class _Channel(NamedTuple):
    tag: int
    offset: int  # of the data: in bytes, or under 1024 in kilobytes
    samples: int
    bits: int
    zero: int
    per_second: float
    per_metre: float
    mark_spacing: float
    position: float  # ns
    span: float  # ns
    channels: int
    antenna: bytes


def _channel(head: bytes) -> _Channel:
    return _Channel(*struct.unpack_from("<5H5f22xH44x14s", head.ljust(128, b"\0")))


def is_dzt(head: bytes) -> bool:
    own = _channel(head)
    return own.tag & 255 in (0, 255) and min(own[:3]) > 0 and own.bits in _TYPES


def _counts_scans(top: np.ndarray, zero: float) -> bool:
    """Whether the first two samples are the scan's counter and its mark word, as in raw files."""
    steps = np.diff(top, axis=0)
    if len(top) > 2 and np.mean(steps[:, 0] == 1) > 0.9 and np.median(steps[:, 2]) != 1:
        return True
    jump = abs(top[:, :2] - top[:, 2:3]).max(axis=1)
    return bool(np.median(jump) > 8 * np.median(abs(np.diff(top[:, 2:]))) + zero / 2 + 1)


def open_dzt(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    first, chosen = _channel(bytes_at(stream, 0, _HEADER)), (hints.channel or 1) - 1
    count = max(first.channels, 1)
    if not (first.bits in _TYPES or hints.sample) or not (first.samples or hints.ns):
        raise InputError(
            f"{name} has {first.samples} samples of {first.bits} bits, so it is no DZT; check it"
        )
    if count > _MOST_CHANNELS or size_of(stream) <= _HEADER * count:
        raise InputError(f"{name} has no scan after the headers of its {count} channels; check it")
    if chosen >= count:
        raise InputError(f"{name} has {count} channels; lower channel=")
    # Some programs leave the later channels' headers blank.
    heads = (bytes_at(stream, _HEADER * k, _HEADER) for k in range(count))
    every = [_channel(head) if is_dzt(head) else first for head in heads]
    if count > 1 and not hints.channel:
        spans = ", ".join(f"{one.span:g}" for one in every)
        log.warning(f"{name} has {count} channels, of {spans} ns; the first is read, see channel=")
    own, types = every[chosen], [sample_type(hints, _TYPES.get(one.bits, "")) for one in every]
    sizes = [
        (hints.ns or one.samples) * width(kind) for one, kind in zip(every, types, strict=True)
    ]
    start = _HEADER * (first.offset if first.offset < _HEADER else count)
    samples, sample = hints.ns or own.samples, types[chosen]
    shape = Run(start, 0, sum(sizes[:chosen]), samples, sum(sizes[chosen + 1 :]))
    records = even_records(stream, name, sample, shape, hints)
    zero, span = 2 ** (8 * width(sample) - 1) if sample[1] == "u" else 0, positive(own.span)
    time = Axis(
        samples, own.position if -span < own.position < 0 else 0, span / samples, "Time", "ns"
    )
    density = positive(own.per_metre) or positive(first.per_metre)
    x = Axis(len(records.counts), 0, density and float(f"{1 / density:.7g}"), "Distance", "m")
    found = Recording(name, time, x, partial(records.finite_blocks, zero), by_wheel=bool(density))
    found.doubt = "its header has no time range"
    found.mark_spacing = positive(own.mark_spacing)
    note_fixes(found, ".dzg")
    for pattern, separation in _SEPARATIONS.items():
        if re.search(pattern, own.antenna.decode("latin-1")):
            found.keys["halfoffset"] = separation / 2
    if samples > 8 and sample[1:] in _TYPES.values():
        top = records.column(shape.head, f"(6,){sample}").astype(float)
        if _counts_scans(top, zero):
            marked = top[:, 1] != np.median(top[:, 1])
            found.marks = np.flatnonzero(marked & ~np.append(False, marked[:-1]))
            found.blocks = partial(records.finite_blocks, zero, 2)
    note_dzx(found)
    note_mrk(found)
    return found
