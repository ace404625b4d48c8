"""The position files that lie beside radar data: NMEA sentences in GSSI's DZG and in Sensors &
Software's GPS and GP2, the rows of COR, and the stations of POS and MRK.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.errors import InputError, log
from edgewave.data.text import decode
from edgewave.io.tables.text import read_table

MAX_BYTES = 256 << 20
#: The usual error of a height in metres, by NMEA's quality of the fix: plain, differential, RTK
#: with its ambiguities fixed, and RTK with them floating. Any other counts as plain.
HEIGHT_ERRORS = {1: 5.0, 2: 1.5, 4: 0.03, 5: 0.4}
#: What names the trace of the sentences after it, and the number of the first trace.
_TRACE_MARKS = {
    r"\$GSSIS[,;\t](\d{1,9})": 0,
    r"Trace #(\d{1,9})": 1,
    r'(\d{1,9})(\.0)?"?[,;\t].*\$': 1,
}
_SENTENCE = re.compile(r"\$..(GGA|RMC|GLL),[^\"*]*(\*\w\w)?")
_ANGLE = r"(-?\d+(?:[:°]\d+){0,2}(?:\.\d*)?)"
_COR = re.compile(
    rf"(\d{{1,9}})(?:\.0)? (?:\S+ )*?{_ANGLE} ?([NS]) {_ANGLE} ?([EW])\b"
    r"(?: (-?\d+\.?\d*) ?(M|FT?)?\b)?(?: (\S+))?"
)
#: No row of these files is longer.
_LONGEST = 400


class Fixes(NamedTuple):
    """Complex positions at some traces, counted from 0: in degrees, or else in the line's unit."""

    traces: np.ndarray
    places: np.ndarray
    degrees: bool
    source: str
    heights: np.ndarray | None = None  # in metres, or in the unit of places; NaN where unknown
    errors: np.ndarray | None = None  # of heights from GPS, in metres; NaN where not stated

    @property
    def wander(self) -> bool:
        """Whether they may be metres off, and so bend a straight line."""
        return self.degrees and bool(
            self.errors is None or np.sum(self.errors < 1) < len(self.errors) / 2
        )

    def reversed(self, count: int) -> "Fixes":
        """For a line of `count` traces that was turned round after it was recorded."""
        heights, errors = (None if one is None else one[::-1] for one in self[4:])
        traces, places = count - 1 - self.traces[::-1], self.places[::-1]
        return self._replace(traces=traces, places=places, heights=heights, errors=errors)


class _Fix(NamedTuple):
    trace: int
    place: complex
    height: float = np.nan
    error: float = np.nan


def lines_of(path: Path, longest: int | None = _LONGEST) -> list[str]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 256 MB for positions; thin it out")
    return [line[:longest].strip() for line in decode(path.read_bytes()).split("\n")]


def _sentence(trace: int, text: str) -> _Fix | None:
    """Of an NMEA sentence that is whole and has a fix."""
    import pynmea2

    try:
        said = pynmea2.parse(text)
        if not (said.is_valid and said.lat and said.lon):
            return None
        height = getattr(said, "altitude", None)
        error = HEIGHT_ERRORS.get(getattr(said, "gps_qual", 1), HEIGHT_ERRORS[1])
        place = complex(said.longitude, said.latitude)
        return _Fix(trace, place, np.nan if height is None else float(height), error)
    except (ValueError, AttributeError, TypeError):
        return None


def _sentences(lines: list[str], name: str) -> Iterator[_Fix]:
    trace = None
    for line in lines:
        for pattern, first in _TRACE_MARKS.items():
            trace = int(named[1]) - first if (named := re.match(f'"?{pattern}', line)) else trace
        found = trace is not None and _SENTENCE.search(line)
        if found and trace is not None and (fix := _sentence(trace, found[0].strip())):
            yield fix
    if trace is None and any(lines):
        log.warning(f"{name} names no trace for its fixes, and is not used; correct it")


def _spaced(line: str) -> str:
    """A row of COR with one space between its fields, and decimal points."""
    line = line.replace(",", " " if re.search(r'[NS]"?\s*,', line) else ".").replace("\u2212", "-")
    return " ".join(re.sub('[;|"]', " ", line).split())


def _angle(text: str, negative: bool) -> float:
    size = sum(abs(float(part)) / 60**k for k, part in enumerate(re.split("[:°]", text)))
    return -size if negative or text[0] == "-" else size


def _rows(lines: list[str], name: str) -> Iterator[_Fix]:
    """Trace, date, time, latitude, longitude, height and its unit. ImpulseRadar then has the fix's
    quality, and MALÅ a dilution of precision, which has decimals.
    """
    unread = []
    for number, line in enumerate((line.upper() for line in lines), 1):
        if row := _COR.match(text := _spaced(line)):
            place = complex(_angle(row[4], row[5] == "W"), _angle(row[2], row[3] == "S"))
            height = float(row[6] or "nan") * (units.factor("ft", "m") if "F" in f"{row[7]}" else 1)
            quality = int(row[8]) if re.fullmatch("[0-8]", row[8] or "") else None
            error = np.nan if quality is None else HEIGHT_ERRORS.get(quality, HEIGHT_ERRORS[1])
            yield _Fix(int(row[1]) - 1, place, height, error)
        elif text[:1].isdigit():
            unread.append(number)
    if unread:
        log.warning(
            f"{len(unread)} rows of {name} are no fixes, from line {unread[0]}; passed over"
        )


def read_fixes(path: Path) -> Fixes:
    """The fixes of a file in the order of their traces. Each trace gets its first that has a
    height, else its first. There may be none.
    """
    lines, found = lines_of(path), dict[int, _Fix]()
    for fix in (_rows if path.suffix.lower() == ".cor" else _sentences)(lines, path.name):
        on_globe = fix.place and abs(fix.place.real) <= 360 and abs(fix.place.imag) <= 90
        earlier = found.get(fix.trace)
        if on_globe and (not earlier or np.isnan(earlier.height) > np.isnan(fix.height)):
            found[fix.trace] = fix
    rows = np.array([found[trace] for trace in sorted(found)], complex).reshape(-1, 4).T
    return Fixes(rows[0].real.astype(int), rows[1], True, path.name, rows[2].real, rows[3].real)


def rows_of_numbers(path: Path, columns: int) -> np.ndarray | None:
    """[row, column] by the trace in the first: so many `columns` if it has just those, else that
    alone. None, with a warning, if it is no such table.
    """
    try:
        table = read_table(str(path), ["trace", *(f"column {k}" for k in range(2, 10))], 1, False)
        names = list(table.cells)[: columns if len(table.cells) == columns else 1]
        rows = np.column_stack([table.numbers(name) for name in names])
        if (rows[:, 0] % 1).any():
            raise InputError(f"{path} has a trace number that is not whole")
    except InputError as error:
        log.warning(f"{str(error).partition(';')[0]}, so it is not used; correct it")
        return None
    rows = rows[abs(rows).max(axis=1) < 1e9]
    return np.asarray(rows[np.unique(rows[:, 0].astype(int), return_index=True)[1]])


def stations(rows: np.ndarray, source: str) -> Fixes:
    """From rows of the trace, counted from 1, its easting, its northing and its height."""
    return Fixes(
        rows[:, 0].astype(int) - 1, rows[:, 1] + 1j * rows[:, 2], False, source, rows[:, 3]
    )
