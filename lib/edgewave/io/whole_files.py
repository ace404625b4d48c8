"""Whole files to and from arrays with axes, for notebooks and scripts."""

import os
from collections.abc import Sequence
from typing import Any

from edgewave.data.axes import ALL, Attributes, Gathers, Panels, Section, Volume
from edgewave.data.checks import checked_options
from edgewave.data.errors import InputError, log
from edgewave.data.options import report_unused
from edgewave.io.any_file import from_instrument, from_rsf, open_any
from edgewave.io.grids import Gridding, read_grid
from edgewave.io.rsf import carried, layout, lines
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.offsets import describe_offsets
from edgewave.io.rsf.reader import RsfFile, open_rsf
from edgewave.io.rsf.writer import PendingFile, RsfWriter
from edgewave.io.tables.elevations import grounded

Line = Section | Volume | Gathers | Attributes | Panels


def read(source: Any, half: bool | None = None, volume: bool | None = None, **options: Any) -> Line:
    """Read RSF, or any format that sfseisimport reads. Shots come sorted into CMP gathers.

    Parameters
    ----------
    source : path, list of paths, binary stream, or open file
        Several paths are the lines of a grid, as for sfgridlines; with `layout` the list may be
        empty. A stream holds RSF. An open file is segyio's, or Madagascar's m8r or rsf.api.
    half : bool, optional
        Whether axis 2 of RSF gathers is half-offset. By default the header says, else yes.
    volume : bool, optional
        Whether three axes are a stacked volume. By default their labels say.
    **options
        Parameters of sfseisimport, sfcmpsort and sfgridlines, such as `dx`, `dy` or `channel`.

    Returns
    -------
    Section, Gathers, Volume, Attributes or Panels
        The first three with their surface and acquisition.

    Examples
    --------
    >>> edgewave.read("shots.sgy").data.ndim, edgewave.read("radar.rsf").acquisition.half_offset
    (3, 0.05)
    >>> edgewave.read(["radar.rsf"] * 3, dy=0.1).y.values.tolist()
    [0.0, 0.1, 0.2]
    """
    given = checked_options(Gridding, {"half": half, "volume": volume, **options})
    if isinstance(source, Sequence) and not isinstance(source, str | bytes) and len(source) != 1:
        found: Line = read_grid([os.fspath(name) for name in source], given)[0]
    else:
        file = _opened(source[0] if isinstance(source, list | tuple) else source, given)
        found = _contents(file, given).window(ALL)
        for remark in file.remarks:
            log.warning(remark)
    report_unused(given)
    return found


def _opened(source: Any, options: Gridding) -> RsfFile:
    if isinstance(source, str | os.PathLike):
        return open_any(source, options)
    if type(source).__module__.startswith("segyio"):
        from edgewave.io.formats.open_segy import reopened

        with reopened(source, options) as (stream, name, hinted):
            return from_instrument(stream, name, hinted)
    if not (hasattr(source, "tag") or hasattr(source, "readinto")):
        raise InputError(f"cannot read a {type(source).__name__}; give a path or a binary stream")
    return from_rsf(open_rsf(source), options)


def _contents(file: RsfFile, options: Gridding) -> Line:
    header, content = file.header, file.header.get("content")
    if content == "attributes" and header.count("n3") == 3:
        return lines.as_attributes(file, lines.last_plane(file))
    is_panels = content == "gathers" or (layout.is_prestack(header) and content not in ("", "data"))
    if is_panels and not layout.is_volume(header, options.volume):
        return lines.as_panels(file)
    return grounded(lines.as_data(file, options), options.elev)


def write(path: str | os.PathLike[str], line: Line, **keys: Value) -> None:
    """Write one RSF file that holds the header, with the surface and acquisition, and the samples.

    Parameters
    ----------
    path : path
    line : Section, Gathers, Volume, Attributes or Panels
    **keys
        Go into the header.

    Examples
    --------
    >>> edgewave.write("part.rsf", edgewave.read("radar.rsf").window(slice(10, 60)))
    >>> edgewave.read("part.rsf").acquisition.half_offset
    0.05
    """
    if not isinstance(line, Line):
        raise InputError(f"cannot write a {type(line).__name__}; give a Section, Gathers or Volume")
    own: dict[str, Value] = {}
    if isinstance(line, Attributes):
        axes, own = lines.attribute_axes(line.a.time, line.a.x), dict(lines.ATTRIBUTES)
    elif isinstance(line, Panels):
        axes, own = [line.time, line.bins, line.x], {"content": "gathers"}
    elif isinstance(line, Gathers):
        across, own = describe_offsets(line.half_offsets, line.x)
        axes = [line.time, across, line.x]
    else:
        axes = [line.time, *line.across[::-1]]
        own = dict(layout.VOLUME if isinstance(line, Volume) else {})
    if isinstance(line, Section | Gathers | Volume):
        own |= carried.keys_of(line.surface, line.acquisition, line.time, line.x)
    writer = RsfWriter(PendingFile(os.fspath(path)), None, axes)
    try:
        writer.describe(Header(), "python", own | keys)
        writer.write(line.data)
        writer.prepare()
        writer.commit()
    except BaseException:
        writer.discard()
        raise
    writer.finish()
