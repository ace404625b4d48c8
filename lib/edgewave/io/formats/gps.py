"""The position files that lie beside radar data: GSSI's DZG, Sensors & Software's GPS, and COR."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.data.text import decode

MAX_BYTES = 256 << 20
#: The line that names the trace of the sentences after it, and the number of the first trace.
_TRACE_LINES = {re.compile(r"\$GSSIS,(\d{1,9})"): 0, re.compile(r"Trace #(\d{1,9})"): 1}
_NUMBER = r"(-?\d+[.,]?\d*)"
_COR = re.compile(
    rf"\s*(\d{{1,9}})\s+\S+\s+\S+\s+{_NUMBER}\s+([NS])\s+{_NUMBER}\s+([EW])(?:\s+{_NUMBER}\s+M)?"
)


class Fixes(NamedTuple):
    """Complex positions at some traces, counted from 0: in degrees, or else in the line's unit."""

    traces: np.ndarray
    places: np.ndarray
    degrees: bool
    source: str
    heights: np.ndarray | None = None  # in metres, or in the unit of places; NaN where unknown


def _sentence(line: str) -> tuple[complex, float] | None:
    """Longitude, latitude and height of an NMEA sentence that is whole and has a fix."""
    import pynmea2

    try:
        said = pynmea2.parse(line)
        fixed = said.is_valid and said.lat and said.lon
        height = float(getattr(said, "altitude", None) or "nan")
        return (complex(said.longitude, said.latitude), height) if fixed else None
    except (ValueError, AttributeError, TypeError):
        return None


def _rows(text: str) -> Iterator[tuple[int, complex, float]]:
    trace = None
    for line in text.split("\n"):
        if row := _COR.match(line):
            latitude, longitude = (float(row[k].replace(",", ".")) for k in (2, 4))
            latitude = -abs(latitude) if row[3] == "S" else latitude
            yield (
                int(row[1]) - 1,
                complex(-abs(longitude) if row[5] == "W" else longitude, latitude),
                float((row[6] or "nan").replace(",", ".")),
            )
        for pattern, first in _TRACE_LINES.items():
            trace = int(named[1]) - first if (named := pattern.match(line.strip())) else trace
        wanted = trace is not None and re.match(r"\s*\$..(GGA|RMC|GLL)", line)
        if wanted and trace is not None and (place := _sentence(line.strip())):
            yield trace, *place
            trace = None


def read_fixes(path: Path) -> Fixes:
    """The fixes of a file in the order of their traces, one a trace. There may be none."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 256 MB for positions; thin it out")
    rows = _rows(decode(path.read_bytes()))
    found = {k: (at, z) for k, at, z in rows if at and abs(at.real) <= 360 and abs(at.imag) <= 90}
    traces = sorted(found)
    places, heights = (np.array([found[k][part] for k in traces]) for part in (0, 1))
    return Fixes(np.array(traces, int), places, True, path.name, heights)
