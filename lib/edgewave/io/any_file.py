"""Any file that edgewave can read, as RSF in scratch space: imported, and sorted if need be."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError
from edgewave.io.formats.importing import import_file
from edgewave.io.formats.recording import Hints, Placement
from edgewave.io.formats.sorting import Binning, Sorting, sorting_of, spread_of
from edgewave.io.formats.survey import needed_words
from edgewave.io.rsf import layout
from edgewave.io.rsf.following import followed
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.reader import RsfFile, is_rsf, open_rsf, stored

#: The key that says that a file in scratch space was sorted into gathers.
SORTED = "sorted"


class Reading(Hints, Placement, Binning):
    """The options of sfseisimport and sfcmpsort."""

    elev: Any = None
    wave: Literal["seismic", "radar", "ultrasonic"] | None = None


def _as_rsf(
    blocks: Iterable[np.ndarray],
    axes: Sequence[Axis],
    keys: Mapping[str, Value],
    parent: Header,
    paths: list[Path],
) -> RsfFile:
    header = Header(parent.extended("sfseisimport", axes, keys), parent.name)
    return RsfFile(header, stored(blocks, tuple(axis.n for axis in reversed(axes))), paths)


def _sorted(file: RsfFile, sorting: Sorting) -> RsfFile:
    traces = file.samples.reshape(int(np.prod(file.samples.shape[:-1])), sorting.axes[0].n)
    blocks = (block for _, block in sorting.blocks(traces))
    keys: dict[str, Value] = sorting.keys | {"content": "data", SORTED: True}
    return _as_rsf(blocks, sorting.axes, keys, file.header, file.paths)


def open_any(path: str | os.PathLike[str], options: Reading, others: Sequence[str] = ()) -> RsfFile:
    """What `sfseisimport FILE`, and for prestack traces `| sfcmpsort`, would write."""
    name = os.fspath(path)
    if is_rsf(name):
        return from_rsf(open_rsf(name), options)
    try:
        stream = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot open {name}: {error.strerror}; check the path") from None
    with stream:
        return from_instrument(stream, name, options, others)


def from_instrument(
    stream: IO[bytes], name: str, options: Reading, others: Sequence[str] = ()
) -> RsfFile:
    found = import_file(stream, name, options, options, others)
    paths, headers = [Path(name), *found.recording.companions], found.recording.headers
    keys = found.keys | ({"wave": options.wave} if options.wave else {})
    file = _as_rsf(found.blocks(), found.axes, keys, Header(name=name), paths)
    if found.keys.get("content") != "traces" or headers is None:
        return file
    spread = spread_of(needed_words(headers, "su" in found.keys), options)
    unit = "m" if spread.layout.crs else str(found.keys["xunit"])
    return _sorted(file, Sorting(spread, found.axes[0], unit, options.dx, options.aph))


def needs_sorting(header: Header) -> bool:
    content = header.get("content", "data")
    return content == "traces" or (content == "data" and layout.is_shots(header))


def from_rsf(file: RsfFile, options: Reading) -> RsfFile:
    """With the `put_keys` of the options, and sorted if it holds shots."""
    if keys := put_keys(file.header, options):
        header, lost, remarks = followed(file.header.put(keys))
        file = replace(file, header=header, lost=file.lost | lost, remarks=file.remarks + remarks)
    return _sorted(file, sorting_of(file, options)) if needs_sorting(file.header) else file


def put_keys(header: Header, options: Placement | Any) -> dict[str, Value]:
    """What dt=, dx=, dy=, separation= and the kind of survey mean for RSF, as the arguments of
    sfput.
    """
    keys: dict[str, Value | None] = {"d1": options.dt, "wave": options.wave}
    keys |= {"marine": options.marine, "migrated": options.migrated}
    is_volume = layout.is_volume(header, options.volume if len(header.axes) > 2 else None)
    if not needs_sorting(header) and (is_volume or not layout.is_prestack(header)):
        keys["halfoffset"] = options.separation and options.separation / 2
        steps = (
            {2: options.dx, 3: options.dy} if is_volume else {layout.line_axis(header): options.dx}
        )
        for k, step in steps.items():
            keys[f"d{k}"] = step
            if step and counts_traces(header.axis(k)):
                keys[f"label{k}"] = header.get(f"label{k}") if is_volume else "Distance"
                keys[f"unit{k}"] = options.xunit or header.get("xunit")
    return {key: value for key, value in keys.items() if value is not None}
