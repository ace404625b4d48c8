"""Sensors & Software's DT1, whose traces have headers of 128 bytes, and its HD file."""

import re
import struct
from dataclasses import replace
from typing import IO

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.companions import (
    entries,
    note_fixes,
    note_header,
    noted,
    positive,
    required_count,
)
from edgewave.io.formats.gps import Fixes
from edgewave.io.formats.marks import note_mrk
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import Run, bytes_at, even_records, sample_type

#: The words of a trace header that tell where the trace lies.
_PLACE = np.dtype(
    {
        "names": ["position", "ground", "x", "y", "z", "marked"],
        "formats": ["<f4", "<f4", "<f8", "<f8", "<f8", "<f4"],
        "offsets": [4, 12, 32, 40, 48, 96],
    }
)


def is_dt1(head: bytes) -> bool:
    number, _, samples, _, _, size = struct.unpack_from("<6f", head.ljust(24))
    return size in (2, 4) and 1 <= samples < 1e6 and samples % 1 == 0 and number % 1 == 0


def _place(found: Recording, words: np.ndarray) -> None:
    """Positions, coordinates and marks from the trace headers; a GPS file's fixes come first."""
    with np.errstate(all="ignore"):
        found.marks = np.flatnonzero(words["marked"] == 1)
        position, places = words["position"].astype(float), words["x"] + 1j * words["y"]
        steps, known = np.diff(position), np.flatnonzero((abs(places) > 1e-6) & (abs(places) < 1e9))
        ground = words["ground"].astype(float)
    if (abs(ground) < 1e5).all() and abs(ground).max() > 1e-6:
        found.ground = ground
    if len(steps) and (abs(position) < 1e9).all() and np.ptp(position) > 1e-6:
        if abs(steps - steps.mean()).max() < 0.05 * abs(steps.mean()) + 2e-7 * abs(position).max():
            if not found.x.d:
                found.x = replace(found.x, o=position[0], d=float(f"{steps.mean():.6g}"))
        elif (steps >= 0).all():
            found.distances = position
        else:
            log.warning(f"the trace headers of {found.name} go back and forth; they are not used")
    if len(known) > 1 and not found.has_fixes:
        places = places[known]
        on_globe = abs(places.real).max() <= 180 and abs(places.imag).max() <= 90
        degrees = bool(on_globe and abs(places - places[0]).max() < 1e-4 * len(words))
        found.fixes = Fixes(
            known, places, degrees, "the trace headers", words["z"][known].astype(float)
        )


def open_dt1(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """Time zero is at the HD's point, counted from 1."""
    header, head = entries(name, ".hd", hints.header, "="), bytes_at(stream, 0, 24)
    samples = hints.ns or required_count(header, "NUMBER OF PTS/TRC")
    _, _, own, _, _, size = struct.unpack("<6f", head)
    if is_dt1(head) and own != samples and not hints.ns:
        raise InputError(
            f"{header.name} has {samples} samples a trace and {name} has {own:g}; "
            "give its own header=, or ns="
        )
    sample = sample_type(hints, "f4" if size == 4 else "i2")
    claimed = 0 if hints.ns else int(max(header.number("NUMBER OF TRACES", 0), 0))
    records = even_records(stream, name, sample, Run(0, 0, 128, samples), hints, claimed)
    step, unit = (
        positive(header.number("TOTAL TIME WINDOW", 0)) / samples,
        header.get("POSITION UNITS"),
    )
    time = Axis(samples, (1 - header.number("TIMEZERO AT POINT", 1)) * step, step, "Time", "ns")
    first, last = header.number("STARTING POSITION", 0), header.number("FINAL POSITION", 1e29)
    spacing = positive(abs(header.number("STEP SIZE USED", 0))) * (-1 if last < first else 1)
    x = Axis(
        len(records.counts), first, spacing, "Distance", unit.lower() if units.metres(unit) else ""
    )
    found = Recording(name, time, x, records.finite_blocks, f"{header.name} has no time window")
    found.by_wheel = any(key.startswith("ODOMETER") for key in header.keys)
    if any(mode in header.get("SURVEY MODE").upper() for mode in ("CMP", "WARR")):
        log.warning(f"{name} is a sounding and no profile: axis 2 is the antennas' separation")
    note_header(found, header)
    note_fixes(found, ".gps")
    note_fixes(found, ".gp2")
    # The vendor's program turns the traces and their headers round, and leaves the GPS file.
    if found.fixes and len(re.findall(r"PROFILE\s+REVERSED", header.text.upper())) % 2:
        log.info(f"{header.name} says that the profile was reversed, so its fixes are too")
        found.fixes = found.fixes.reversed(x.n)
    _place(found, records.column(0, _PLACE))
    note_mrk(found)
    found.topography = noted(found, ".top")
    return found
