"""Any file that edgewave can read, as RSF in scratch space: imported, and sorted if need be."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.formats.importing import Placement, import_file
from edgewave.io.formats.recording import Hints
from edgewave.io.formats.sorting import Sorting, spread_of
from edgewave.io.formats.survey import needed_words
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.reader import RsfFile, is_rsf, open_rsf, stored


def _as_rsf(
    blocks: Iterable[np.ndarray],
    axes: Sequence[Axis],
    keys: Mapping[str, Value],
    name: str,
    paths: list[Path],
) -> RsfFile:
    header = Header(Header().extended("sfseisimport", axes, keys), name)
    return RsfFile(header, stored(blocks, tuple(axis.n for axis in reversed(axes))), paths)


def open_any(
    path: str | os.PathLike[str], hints: Hints = Hints(), given: Placement = Placement()
) -> RsfFile:
    """What `sfseisimport FILE`, and for prestack traces `| sfcmpsort`, would write."""
    name = os.fspath(path)
    if is_rsf(name):
        return open_rsf(name)
    try:
        stream = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot open {name}: {error.strerror}; check the path") from None
    with stream:
        found = import_file(stream, name, hints, given)
        paths, headers = [Path(name), *found.recording.companions], found.recording.headers
        file = _as_rsf(found.blocks(), found.axes, found.keys, name, paths)
    if found.keys.get("content") != "traces" or headers is None:
        return file
    spread = spread_of(needed_words(headers, "su" in found.keys), hints.component, given.dx)
    unit = "m" if spread.layout.crs else str(found.keys["xunit"])
    sorting = Sorting(spread, found.axes[0], unit, given.dx)
    blocks = (block for _, block in sorting.blocks(file.samples))
    return _as_rsf(blocks, sorting.axes, sorting.keys | {"sorted": True}, name, paths)
