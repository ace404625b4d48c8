"""Whole RSF files to and from arrays with axes, for notebooks and scripts."""

import os
from typing import Any

from edgewave.data.axes import ALL, Attributes, Gathers, Panels, Section, Volume
from edgewave.data.errors import InputError
from edgewave.io.any_file import open_any
from edgewave.io.formats.importing import Placement
from edgewave.io.formats.recording import Hints
from edgewave.io.rsf import lines
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.reader import open_rsf
from edgewave.io.rsf.writer import PendingFile, RsfWriter

Line = Section | Volume | Gathers | Attributes | Panels


def read(source: Any, half: bool | None = None, volume: bool | None = None, **options: Any) -> Line:
    """Read RSF, or any format that sfseisimport reads; prestack traces come as CMP gathers.

    Parameters
    ----------
    source : path, binary stream, or a file object of Madagascar's m8r or rsf.api
        Only a path may be of another format than RSF.
    half : bool, optional
        Whether axis 2 of RSF gathers is half-offset. By default the header says, else yes.
    volume : bool, optional
        Whether three axes are a stacked volume. By default their labels say.
    **options
        Parameters of sfseisimport, such as `dx`, `dt` or `channel`.
    """
    if unknown := set(options) - {*Hints._fields, *Placement._fields}:
        raise InputError(f"read takes no {unknown.pop()}=; see the parameters of sfseisimport")
    hints, given = (
        kind(**{k: v for k, v in options.items() if k in kind._fields})
        for kind in (Hints, Placement)
    )
    is_path = isinstance(source, str | os.PathLike)
    file = open_any(source, hints, given._replace(volume=volume)) if is_path else open_rsf(source)  # type: ignore[arg-type, call-arg]
    header, content = file.header, file.header.get("content")
    if content == "attributes" and header.count("n3") == 3:
        return lines.as_attributes(file, lines.last_plane(file)).window(ALL)
    if lines.is_volume(header, volume):
        return lines.as_volume(file).window(ALL)
    lines.refuse_volume(header, volume)
    if not lines.is_prestack(header) and content != "gathers":
        return lines.as_section(file).window(ALL)
    if content in ("", "data"):
        return lines.as_cmp_gathers(file, half).window(ALL)
    return lines.as_panels(file).window(ALL)


def write(path: str | os.PathLike[str], line: Line, **keys: Value) -> None:
    """Write one RSF file that holds both header and samples.

    Parameters
    ----------
    path : path
    line : Section, Gathers, Volume, Attributes or Panels
    **keys
        Go into the header.
    """
    own: dict[str, Value] = {}
    if isinstance(line, Attributes):
        axes, own = lines.attribute_axes(line.a.time, line.a.x), dict(lines.ATTRIBUTES)
    elif isinstance(line, Panels):
        axes, own = [line.time, line.bins, line.x], {"content": "gathers"}
    elif isinstance(line, Gathers):
        across, own = lines.describe_offsets(line.half_offsets, line.x)
        axes = [line.time, across, line.x]
    else:
        axes, own = (
            [line.time, *line.across[::-1]],
            dict(lines.VOLUME if isinstance(line, Volume) else {}),
        )
    if isinstance(line, Section | Gathers | Volume):
        own |= surface_keys(line.surface, line.x.unit)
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
