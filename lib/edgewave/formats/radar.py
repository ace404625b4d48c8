"""GSSI DZT, Sensors & Software DT1 with its HD, and MALÅ RD3 with its RAD."""

import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from edgewave.basics import units
from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError
from edgewave.basics.text import decode
from edgewave.files.header import Header
from edgewave.formats.gps import Fixes, read_fixes
from edgewave.formats.recording import Recording

#: Metres from transmitter to receiver, by the name in a DZT header, which does not hold them.
#: They are those of the 1.5 GHz and 400 MHz antennas' published models (Warren et al., gprMax).
_GSSI_SEPARATIONS = {r"1\.[56] ?GHz|^5100|^51600|^SS MINI #": 0.06, r"^400 ?MHz|^5103|^50400": 0.16}
#: The words of a DT1 trace header that tell where the trace lies.
_DT1_PLACE = np.dtype(
    {
        "names": ["position", "x", "y", "marked"],
        "formats": ["<f4", "<f8", "<f8", "<f4"],
        "offsets": [4, 32, 40, 96],
    }
)


def is_dzt(head: bytes) -> bool:
    tag, offset, samples, bits = struct.unpack_from("<4H", head.ljust(8))
    return tag & 255 in (0, 255) and tag > 0 and offset > 0 and samples > 0 and bits in (8, 16, 32)


def is_dt1(head: bytes) -> bool:
    number, _, samples, _, _, size = struct.unpack_from("<6f", head.ljust(24))
    return size in (2, 4) and 1 <= samples < 1e6 and samples % 1 == 0 and number % 1 == 0


def _positive(value: float) -> float:
    return value if 1e-9 < value < 1e9 else 0.0


def open_dzt(stream: IO[bytes], name: str, channel: int) -> Recording:
    stream.seek(0)
    head = stream.read(128).ljust(128, b"\0")
    offset, samples, bits, _, _, density, apart, position, span = struct.unpack_from(
        "<4H5f", head, 2
    )
    channels = max(struct.unpack_from("<H", head, 52)[0], 1)
    if bits not in (8, 16, 32) or not samples:
        raise InputError(f"{name} has {samples} samples of {bits} bits, so it is no DZT; check it")
    if channel > channels:
        raise InputError(f"{name} has {channels} channels; lower channel=")
    span, size = _positive(span), samples * bits // 8
    time = Axis(samples, position if -span < position < 0 else 0, span / samples, "Time", "ns")
    x = Axis(1, 0, _positive(density) and float(f"{1 / density:.7g}"), "Distance", "m")
    start, kind = (
        1024 * (offset if offset < 1024 else channels),
        {8: "<u1", 16: "<u2", 32: "<i4"}[bits],
    )
    found = Recording(
        stream, name, start, size * (channel - 1), kind, time, x, size * (channels - channel)
    )
    found.zero, found.doubt = (0 if bits == 32 else 2 ** (bits - 1)), "its header has no time range"
    found.x = replace(x, n=found.count())
    found.by_wheel, found.fixes = bool(x.d), _fixes(name, ".dzg")
    antenna = head[98:112].decode("latin-1")
    for pattern, separation in _GSSI_SEPARATIONS.items():
        if re.search(pattern, antenna):
            found.keys["halfoffset"] = separation / 2
    if samples > 8:
        top = found.column(found.head, f"(6,){kind}").astype(float)
        if _counts_scans(top, found.zero):
            marked = top[:, 1] != np.median(top[:, 1])
            found.junk, found.mark_spacing = 2, _positive(apart)
            found.marks = np.flatnonzero(marked & ~np.append(False, marked[:-1]))
    return found


def _counts_scans(top: np.ndarray, zero: float) -> bool:
    """Whether the first two samples are the scan's counter and its mark word, as in raw files."""
    if (
        len(top) > 2
        and np.mean(np.diff(top[:, 0]) == 1) > 0.9
        and np.median(np.diff(top[:, 2])) != 1
    ):
        return True
    step = abs(top[:, :2] - top[:, 2:3]).max(axis=1)
    return bool(np.median(step) > 8 * np.median(abs(np.diff(top[:, 2:]))) + zero / 2 + 1)


def _fixes(path: str, suffix: str) -> Fixes | None:
    found = companion(path, suffix)
    return read_fixes(found) if found else None


def companion(path: str, suffix: str) -> Path | None:
    """The text header beside a data file, in any letter case."""
    own = Path(path)
    wanted = f"{own.stem}{suffix}".lower()
    return next((p for p in sorted(own.parent.iterdir()) if p.name.lower() == wanted), None)


def _entries(path: str, suffix: str, given: str | None, mark: str) -> Header:
    found = Path(given) if given else companion(path, suffix)
    if found is None:
        raise InputError(f"{path} has no {suffix} file beside it; put it there or give header=")
    with found.open("rb") as stream:
        text = decode(stream.read(1 << 20))
    header = Header(name=str(found))
    for key, _, value in (line.partition(mark) for line in text.split("\n")):
        header.keys[" ".join(key.upper().split())] = re.sub(r"(\d),(\d)", r"\1.\2", value.strip())
    return header


def _count(header: Header, key: str) -> int:
    if key not in header.keys:
        raise InputError(f"{header.name} has no {key}; add it")
    return header.count(key)


def open_dt1(stream: IO[bytes], name: str, given: str | None) -> Recording:
    """Time zero is at the HD's point, counted from 1."""
    header = _entries(name, ".hd", given, "=")
    samples = _count(header, "NUMBER OF PTS/TRC")
    step, unit = (
        _positive(header.number("TOTAL TIME WINDOW", 0)) / samples,
        header.get("POSITION UNITS"),
    )
    time = Axis(samples, (1 - header.number("TIMEZERO AT POINT", 1)) * step, step, "Time", "ns")
    stream.seek(0)
    kind = "<f4" if struct.unpack_from("<f", stream.read(24).ljust(24), 20)[0] == 4 else "<i2"
    first, last = header.number("STARTING POSITION", 0), header.number("FINAL POSITION", 1e29)
    spacing = _positive(abs(header.number("STEP SIZE USED", 0))) * (-1 if last < first else 1)
    x = Axis(1, first, spacing, "Distance", unit.lower() if units.metres(unit) else "")
    found = Recording(
        stream, name, 0, 128, kind, time, x, doubt=f"{header.name} has no time window"
    )
    found.x = replace(x, n=found.count(header.count("NUMBER OF TRACES")))
    found.keys["halfoffset"] = header.number("ANTENNA SEPARATION", 0) / 2
    found.by_wheel = any(key.startswith("ODOMETER") for key in header.keys)
    _place_dt1(found)
    return found


def _place_dt1(found: Recording) -> None:
    """Positions, coordinates and marks from the trace headers; a GPS file's fixes come first."""
    words = found.column(0, _DT1_PLACE)
    found.marks, found.fixes = np.flatnonzero(words["marked"] == 1), _fixes(found.name, ".gps")
    with np.errstate(all="ignore"):
        position, places = words["position"].astype(float), words["x"] + 1j * words["y"]
        steps, known = np.diff(position), np.flatnonzero((abs(places) > 1e-6) & (abs(places) < 1e9))
    if len(steps) and (abs(position) < 1e9).all() and np.ptp(position):
        if abs(steps - steps.mean()).max() < 0.05 * abs(steps.mean()):
            if not found.x.d:
                found.x = replace(found.x, o=position[0], d=float(f"{steps.mean():.6g}"))
        elif (steps >= 0).all():
            found.distances = position
    if len(known) > 1 and not (found.fixes and len(found.fixes.traces)):
        places = places[known]
        on_globe = abs(places.real).max() <= 180 and abs(places.imag).max() <= 90
        degrees = bool(on_globe and abs(places - places[0]).max() < 1e-3 * len(words))
        found.fixes = Fixes(known, places, degrees, "the trace headers")


def open_rd3(stream: IO[bytes], name: str, given: str | None) -> Recording:
    """FREQUENCY is the sampling rate in MHz. RD7 differs only in its 32-bit samples."""
    header = _entries(name, ".rad", given, ":")
    samples, rate = _count(header, "SAMPLES"), _positive(header.number("FREQUENCY", 0))
    step = 1e3 / rate if rate else _positive(header.number("TIMEWINDOW", 0)) / samples
    spacing = _positive(header.number("DISTANCE INTERVAL", 0)) * (
        header.get("DISTANCE FLAG") != "0"
    )
    x = Axis(1, header.number("START POSITION", 0), spacing, "Distance", "m")
    kind = "<i4" if name.lower().endswith("rd7") else "<i2"
    found = Recording(stream, name, 0, 0, kind, Axis(samples, 0, step, "Time", "ns"), x)
    found.x = replace(x, n=found.count(header.count("LAST TRACE")))
    found.doubt = f"{header.name} has no FREQUENCY"
    found.by_wheel, found.fixes = bool(spacing), _fixes(name, ".cor")
    found.keys["halfoffset"] = header.number("ANTENNA SEPARATION", 0) / 2
    return found
