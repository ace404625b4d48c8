"""layout=: a table of the files of a survey's lines, and the two ends of each."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.io.tables.text import read_table

_ENDS = "x0", "y0", "x1", "y1"


class Layout(NamedTuple):
    """`ends` are [line, first or last trace] as x + iy, in `unit` if the headings name one."""

    names: list[str]
    ends: np.ndarray
    unit: str


def read_layout(path: str) -> Layout:
    """Files are named relative to the table."""
    table = read_table(path, ["file", *_ENDS], 4)
    if not (table.lines and {"file", *_ENDS} <= set(table.cells)):
        raise InputError(f"{path} has no rows of file, x0, y0, x1 and y1; give those columns")
    unit = next((table.units[end] for end in _ENDS if table.units.get(end)), "")
    x0, y0, x1, y1 = (table.numbers(end, unit) for end in _ENDS)
    ends, names = np.column_stack([x0 + 1j * y0, x1 + 1j * y1]), []
    for line, name, (first, last) in zip(table.lines, table.cells["file"], ends, strict=True):
        if not name or first == last:
            fault = "both ends at one place" if name else "no file"
            raise InputError(f"{path} line {line} has {fault}; correct it")
        file = Path(path).parent / name  # a table from Windows has its own mark between folders
        names.append(str(file if file.exists() else Path(path).parent / name.replace("\\", "/")))
    return Layout(names, ends, unit)
