"""IDS's DT: records of one length, each led by a code of four bytes. The traces come last, as R."""

import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.formats.companions import positive
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import Run, bytes_at, even_records, sample_type, size_of

_CODE, _FIELD, _MOST_RECORDS = 4, 16, 10_000
#: The second byte of a trace's code: the operator's two marks, and a sweep that is not valid.
_MARKS, _INVALID = (8, 9), 1
#: Each antenna has an x, a y, an angle and a frequency, in this many bytes.
_ANTENNA = 3 * _FIELD + 5


def is_dt(head: bytes) -> bool:
    return head[:1] == b"V" and head[2:4] == b"\0\0" and head[4:6] != b"\0\0"


def _number(record: bytes, start: int, index: int = 0) -> float:
    """One of the numbers in text from the byte `start`; 0 if it is none."""
    try:
        value = float(record[start + _FIELD * index :][:_FIELD].strip(b"\0 "))
    except ValueError:
        return 0.0
    return value if abs(value) < 1e12 else 0.0


def _separation(records: dict[bytes, bytes]) -> float:
    """Older files list all antennas, and AC1 says which two were used."""
    chosen = struct.unpack_from("<4xi4xi", records.get(b"AC1", b"").ljust(16, b"\0"))
    ends = [
        (records.get(code, b""), _ANTENNA * max(number - 1, 0))
        for code, number in zip((b"ATX", b"ARX"), chosen, strict=True)
    ]
    if b"ATR" in records:
        ends = [(records[b"ATR"], 0), (records[b"ATR"], _ANTENNA)]
    sender, receiver = (complex(_number(*end), _number(*end, 1)) for end in ends)
    return abs(sender - receiver)


def open_dt(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    (length,), records = struct.unpack("<H", bytes_at(stream, _CODE, 2)), dict[bytes, bytes]()
    for start in range(length, size_of(stream), max(length, 1))[:_MOST_RECORDS]:
        if (record := bytes_at(stream, start, max(length, 256)))[:1] == b"R":
            break
        code = record[:1] if record[:1] == b"H" else record[:3].rstrip(b"\0 ")
        records[code] = record[_CODE:]
    else:
        raise InputError(f"{name} has no trace after its header records; copy it again")
    if b"H" not in records:
        raise InputError(f"{name} has no H record, so it is no IDS file; check it")
    *_, claimed, samples, _, _, _, wheel, _, zero = struct.unpack_from("<11i", records[b"H"])
    if (samples := hints.ns or samples) < 1 or not (hints.ns or 2 * samples + _CODE <= length):
        raise InputError(f"{name} has {samples} samples in records of {length} bytes; give ns=")
    sample = sample_type(hints, "u2" if zero >= 2**14 else "i2")
    shape = Run(start, 0, _CODE, samples)
    traces = even_records(stream, name, sample, shape, hints, 0 if hints.ns else max(claimed, 0))
    window = _number(records[b"H"], 44, 3) or _number(records[b"H"], 44, 2)
    time = Axis(samples, 0, positive(float(f"{1e9 * window / samples:.9g}")), "Time", "ns")
    step = positive(_number(records[b"H"], 44, 8)) if wheel else 0.0
    x = Axis(len(traces.counts), _number(records.get(b"FX", b""), 0), step, "Distance", "m")
    flags = traces.column(1, "u1")

    def blocks() -> Iterator[np.ndarray]:
        first = 0
        for block in traces.finite_blocks(zero):
            yield block * (flags[first : (first := first + len(block)), None] != _INVALID)

    found = Recording(name, time, x, blocks, "its H record has no time window", by_wheel=bool(step))
    found.marks = np.flatnonzero(np.isin(flags, _MARKS))
    if separation := positive(_separation(records)):
        found.keys["halfoffset"] = separation / 2
    return found
