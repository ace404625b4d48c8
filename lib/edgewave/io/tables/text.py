"""Tables of numbers, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.errors import InputError, log
from edgewave.data.text import decode

MAX_BYTES = 32 << 20
_NAMES = {
    "x": "x midpoint mid cmpx cdpx position pos distance chainage",
    "cdp": "cdp cmp",
    "t": "t time twt t0 tau traveltime",
    "y": "y cmpy cdpy",
    "z": "z",
    "depth": "depth",
    "easting": "easting east e",
    "northing": "northing north n",
    "longitude": "longitude long lon",
    "latitude": "latitude lat",
    "elevation": "elevation elev height altitude alt topo topography",
    "v": "v vel velocity speed",
    "vrms": "vrms vnmo vstack vstk rms nmo stacking",
    "vint": "vint int interval",
    "vavg": "vavg vave avg average",
    "apex": "apex",
    **{end: end for end in ("x0", "y0", "x1", "y1", "x2", "y2")},
    "file": "file filename",
    "path": "path",
    "label": "label kind class type",
}
_COLUMN = {word: name for name, words in _NAMES.items() for word in words.split()}
#: These words say which velocity, and name no column beside any other.
_KINDS = {"rms", "nmo", "stacking", "int", "interval", "avg", "average"}
#: A heading with one of these words is that of an uncertainty.
_ERRORS = {"error", "err", "std", "sd", "sigma", "uncertainty", "accuracy"}
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eEdD][-+]?\d+)?")
#: What a spreadsheet writes in a cell that it could not work out or show. It starts no comment.
_FAILED = re.compile(r"\s*\"?#(N/[AVD]\b|NV\b|[A-Z/0¡¿]+[!?]|SPILL|CALC|#{2,}\"?\s*[,;\t|])")
Row = tuple[int, list[str]]


@dataclass
class Table:
    """Cells by column name. `units` are those that the header row gives."""

    path: str
    lines: list[int]
    cells: dict[str, list[str]]
    units: dict[str, str]
    delimiter: str

    def numbers(self, name: str, unit: str = "") -> np.ndarray:
        """A column, converted to `unit` if both it and the column have one."""
        cells, mark = [_bare(cell) for cell in self.cells[name]], self._decimal_mark()
        grouped = re.compile(rf"[-+]?(\d{{1,3}}([^\d{mark}]\d{{3}})+|\d*)(\{mark}\d*)?([eE].*)?")
        values = []
        for line, cell in zip(self.lines, cells, strict=True):
            text = re.sub("[dD]", "e", cell)
            if not (_NUMBER.fullmatch(text) and grouped.fullmatch(text)):
                found = repr(cell[:30]) if cell else "nothing"
                raise InputError(f"{self.path} line {line} has {found} for {name}; give a number")
            values.append(float(text.replace("," if mark == "." else ".", "").replace(",", ".")))
            if not abs(values[-1]) < 1e30:
                raise InputError(f"{self.path} line {line} has {cell[:30]} for {name}; correct it")
        return np.array(values) * units.factor(self.units.get(name, ""), unit)

    def rows(self, kept: np.ndarray) -> "Table":
        cells = {name: list(compress(column, kept)) for name, column in self.cells.items()}
        return replace(self, lines=list(compress(self.lines, kept)), cells=cells)

    def first_of(self, *names: str) -> str:
        """The first of these columns that is there; else nothing."""
        return next((name for name in names if name in self.cells), "")

    def _decimal_mark(self) -> str:
        """A mark that cannot be grouping thousands settles it; else the delimiter does."""
        cells = [_bare(cell) for column in self.cells.values() for cell in column]
        marked = [cell for cell in cells if _NUMBER.fullmatch(cell) and re.search("[.,]", cell)]
        for cell in marked:
            if not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell):
                return re.findall("[.,]", cell)[-1]
        commas = [cell for cell in marked if "," in cell]
        if commas and (self.delimiter not in ";," or len(commas) < len(marked)):
            raise InputError(
                f"{self.path} has {commas[0]}, which may be a decimal or thousands; "
                "save it with decimal points and no grouping"
            )
        return "," if commas and self.delimiter == ";" else "."


def _bare(cell: str) -> str:
    return re.sub(r"[\s'\u2019]", "", cell).replace("\u2212", "-")


class _Heading(NamedTuple):
    """`others` counts the words that are neither the column's name nor its unit."""

    column: str
    unit: str
    others: int


def _heading(cell: str) -> _Heading:
    """Of one such as "Time (ms)", "v_m/s" or "CDP X"."""
    words = re.findall(r"[^\s_()\[\]#,:.-]+", cell.lower())
    measures = [
        w for w in words[1:] if all(units.metres(u) or units.seconds(u) for u in w.split("/"))
    ]
    measures = [word for word in measures if word != "in" or word == words[-1]]
    named = [_COLUMN[word] for word in words if word in _COLUMN and word not in _KINDS]
    if named in ([], ["v"]):
        named = [_COLUMN[word] for word in words if word in _KINDS] or named
    if named[:1] == ["cdp"]:
        named = named[1:] or ["x" if measures else "cdp"]
    others = sum(word not in _COLUMN and word not in measures for word in words)
    return _Heading(
        "" if _ERRORS & set(words) or not named else named[0], "/".join(measures), others
    )


def _columns(cells: list[str], path: str) -> dict[str, int]:
    """Of a heading row. Where several name one thing, the plainest holds, and then the first."""
    headings, names = [_heading(cell) for cell in cells], dict[str, int]()
    for k in sorted(range(len(cells)), key=lambda k: headings[k].others):
        name, _, others = headings[k]
        if name and (first := names.setdefault(name, k)) != k and name != "label":  # noqa: SIM102
            if headings[first].others == others:
                log.warning(
                    f"{path} has both {cells[first][:30]!r} and {cells[k][:30]!r}, and the first "
                    "is read; delete the one that is not meant"
                )
    # A list of targets has their kind, and a label beside that corrects it.
    plain = [cell.lower() for cell in cells]
    return names | ({"label": plain.index("label")} if "label" in plain else {})


def _split(lines: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    rows = []
    for number, line in lines:
        if delimiter == " ":
            line = re.sub(
                r"[ \t]+",
                " ",
                re.sub(r" +([(\[])", r"\1", line.lstrip(" \t" if _FAILED.match(line) else "# \t")),
            )
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        rows.append((number, [unicodedata.normalize("NFKC", cell).strip() for cell in cells]))
    return rows


def _numeric(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(_bare(cell))) for cell in cells)


def _lines(path: str) -> list[tuple[int, str]]:
    try:
        with Path(path).open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}; check the path") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 32 MB for a table; thin it out")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook; save it as CSV")
    text = re.sub("[\u200b\0]", "", decode(raw))
    numbered = enumerate(text.split("\n"), 1)
    return [
        (n, line)
        for n, line in numbered
        if re.search(r"\w", line) and not re.match(r"\s*#\s*[-\d]", line)
    ]


def read_table(path: str, order: Sequence[str], least: int, headed: bool = True) -> Table:
    """Columns by their headings; else, or if not `headed`, in `order`, of which `least` must be."""
    lines = _lines(path)

    def fitness(delimiter: str) -> int:
        return sum(_numeric(cells) >= max(least, 2) for _, cells in _split(lines[:200], delimiter))

    # On a tie the earlier wins: decimal commas also split on commas.
    delimiter = max(";\t| ,", key=fitness)
    if delimiter == " " and any(re.search(r"\d, ", line) for _, line in lines[-3:]):
        delimiter = ","
    if not fitness(delimiter):
        delimiter = max(",;\t ", key=lambda mark: lines[-1][1].count(mark) if lines else 0)
    names: dict[str, int] = {}
    measures: dict[str, str] = {}
    rows: list[Row] = []
    for (number, cells), (_, line) in zip(_split(lines, delimiter), lines, strict=True):
        headings = [_heading(cell) for cell in cells if headed]
        if not _numeric(cells) and len({one.column for one in headings} - {""}) >= least:
            if not rows:
                names = _columns(cells, path)
                measures = {name: headings[k].unit for name, k in names.items()}
        elif _FAILED.match(line):
            raise InputError(
                f"{path} line {number} has {cells[0][:30]!r}; give a number, or delete the row"
            )
        elif line.lstrip().startswith("#") or not _numeric(cells):
            continue
        elif rows or names or _numeric(cells) >= max(least, sum(map(bool, cells)) - 1):
            rows.append((number, cells))
    if not names:
        if not rows:
            wanted = ", ".join(order)
            raise InputError(f"{path} has no rows of numbers; give columns {wanted}")
        filled = [k for k, cell in enumerate(rows[0][1]) if cell]
        if len(filled) > len(order):
            raise InputError(f"{path} has {len(filled)} columns; head them {', '.join(order)}")
        names = dict(zip(order, filled, strict=False))
        for number, cells in rows:
            if any(cells[filled[-1] + 1 :]):
                raise InputError(
                    f"{path} line {number} has more columns than the first; correct it"
                )
    columns = {n: [row[k] if k < len(row) else "" for _, row in rows] for n, k in names.items()}
    return Table(path, [number for number, _ in rows], columns, measures, delimiter)


def format_table(columns: Mapping[str, Sequence[object] | np.ndarray], digits: int = 9) -> bytes:
    """CSV with a heading row."""

    def cell(value: object) -> str:
        return value if isinstance(value, str) else "" if value is None else f"{value:.{digits}g}"

    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerows([columns, *(map(cell, row) for row in zip(*columns.values(), strict=True))])
    return text.getvalue().encode()
