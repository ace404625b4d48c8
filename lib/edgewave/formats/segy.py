"""SEG-Y and SU: byte order, sample type and sampling from the content."""

import os
import re
import struct
from dataclasses import replace
from typing import IO

import numpy as np

from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError
from edgewave.files.header import Header
from edgewave.formats import words
from edgewave.formats.recording import Recording

SAMPLES = {1: "ibm", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4"}
SAMPLES |= {11: "u2", 12: "u8", 16: "u1"}
#: Starts each text-header line that holds the exact axes, which SEG-Y's integers cannot.
MARK = "EDGEWAVE"


def _start(stream: IO[bytes], count: int, at: int = 0) -> bytes:
    stream.seek(at)
    return stream.read(count).ljust(count, b"\0")


def segy_order(stream: IO[bytes]) -> str | None:
    """The byte order in which the binary header has a sample format and the file could be SEG-Y."""
    code = _start(stream, 2, 3224)
    return next((order for order in "><" if struct.unpack(f"{order}H", code)[0] in SAMPLES), None)


def su_order(stream: IO[bytes]) -> str | None:
    """The byte order in which the first traces agree on a length that suits the file."""
    size, fits = stream.seek(0, os.SEEK_END), []
    for order in "<>":
        word = _start(stream, 2, 114)
        length = 240 + 4 * struct.unpack(f"{order}H", word)[0]
        repeats = (_start(stream, 2, at + 114) == word for at in range(0, size - 240, length)[:4])
        if 240 < length <= size and all(repeats) and (size == length or size > length + 240):
            values = np.frombuffer(_start(stream, length - 240, 240), f"{order}u4") >> 23 & 255
            wild = np.count_nonzero((values != 0) & (abs(values.astype(int) - 127) > 60))
            interval = struct.unpack(f"{order}H", _start(stream, 2, 116))[0]
            fits.append((size % length != 0, wild, interval, order))
    return min(fits)[-1] if fits else None


def _text(raw: bytes) -> str:
    return raw.decode("cp037" if raw.count(b"\x40") > raw.count(b" ") else "latin-1")


def _interval(binary: int, trace: int) -> tuple[float, str]:
    """Microseconds, or 0 and the reason."""
    good = {value for value in (binary, trace) if value > 0}
    if len(good) == 1 or binary == trace != 0:
        return (max(good, default=binary) % 65536), ""
    return 0, f"its binary header has an interval of {binary} and its first trace {trace}"


def _timed(recording: Recording, binary: int, delay_scalar: bool) -> Recording:
    first = np.frombuffer(_start(recording.stream, 240, recording.start), recording.words)[0]
    interval, doubt = _interval(binary, int(first["dt"]))
    scalar = (
        first["tscalar"]
        if delay_scalar and abs(int(first["tscalar"])) in (10, 100, 1000, 10000)
        else 0
    )
    delay = float(words.scaled(np.array(first["delrt"], float), np.array(scalar)))
    time = Axis(recording.time.n, delay / 1e3, interval / 1e6, "Time", "s")
    return replace(recording, time=time, x=replace(recording.x, n=recording.count()), doubt=doubt)


def open_segy(
    stream: IO[bytes],
    name: str,
    order: str,
    moved: str | None,
    samples: int | None,
    code: int | None,
) -> Recording:
    head, start = _start(stream, 3600), 3600
    interval, _, count, _, stated = struct.unpack_from(f"{order}hhHHH", head, 3216)
    if (code := code or stated) not in SAMPLES:
        raise InputError(f"{name} has sample format {code}; give sample=1 (IBM), 5 (IEEE), ...")
    extended = struct.unpack_from(f"{order}h", head, 3504)[0]
    if extended < 0:  # as many as come before the closing stanza
        pages = (_text(_start(stream, 3200, 3600 + 3200 * k)).lower() for k in range(1000))
        extended = next((k + 1 for k, page in enumerate(pages) if "endtext" in page), 0)
    if 3600 + 3200 * extended < stream.seek(0, os.SEEK_END):
        start += 3200 * extended
    own = struct.unpack(f"{order}H", _start(stream, 2, start + 114))[0]
    unit = {1: "m", 2: "ft"}.get(struct.unpack_from(f"{order}h", head, 3254)[0], "")
    lengths = [samples] if samples else [n for n in (count, own) if n]
    if not lengths:
        raise InputError(f"{name} gives no trace length; give ns=")
    options = [
        Recording(
            stream, name, start, 240, order + SAMPLES[code], Axis(n), Axis(1, 0, 0, unit=unit)
        )
        for n in lengths
    ]
    size = stream.seek(0, os.SEEK_END) - start
    best = next((one for one in options if size % one.length == 0), options[0])
    best = _timed(replace(best, words=words.layout(order, moved)), interval, True)
    exact = struct.unpack_from(f"{order}d", head, 3272)[0]
    if head[3500] == 2 and 1e-9 < exact < 1e9:
        best.time = replace(best.time, d=exact / 1e6)
    return _with_exact_axes(best, _text(head[:3200]))


def _with_exact_axes(recording: Recording, text: str) -> Recording:
    lines = re.findall(rf"{MARK} (.*)", "\n".join(text[k : k + 80] for k in range(0, 3200, 80)))
    header = Header("\n".join(lines), f"the text header of {recording.name}")
    if header.number("n1", 0) == recording.time.n and header.number("d1", 0) > 0:
        recording.time = header.axis(1)
        if header.number("n2", 0) == recording.x.n:
            recording.x = header.axis(2)
            recording.keys["halfoffset"] = header.number("halfoffset", 0)
    return recording


def open_su(
    stream: IO[bytes], name: str, order: str, moved: str | None, samples: int | None
) -> Recording:
    count = samples or struct.unpack(f"{order}H", _start(stream, 2, 114))[0]
    if not count:
        raise InputError(f"{name} gives no trace length; give ns=")
    plain = Recording(stream, name, 0, 240, f"{order}f4", Axis(count), Axis(1, 0, 0))
    found = _timed(replace(plain, words=words.layout(order, moved)), 0, False)
    # Where SEG-Y has CDP coordinates, SU has the axes of data that are no time series.
    d1, f1, d2, f2 = struct.unpack(f"{order}4f", _start(stream, 16, 180))
    if not found.time.d and 1e-12 < d1 < 1e9 and abs(f1) < 1e9:
        found.time = Axis(count, float(f"{f1:.7g}"), float(f"{d1:.7g}"))
    if 1e-6 < abs(d2) < 1e6 and abs(f2) < 1e9:
        found.x = Axis(found.x.n, float(f"{f2:.7g}"), float(f"{d2:.7g}"), "Midpoint")
    found.doubt = "its first trace has no sample interval"
    found.keys["su"] = True
    return found
