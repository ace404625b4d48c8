"""What the axes of an RSF file mean: a section, gathers, shots or a volume."""

import re

from edgewave.io.rsf.header import Header, Value

_MAP_AXIS = re.compile(
    r"(cdp|cmp|midpoint|distance)?[ _-]?((in|i|x|cross|sub)[ _-]?line.*|[xy])"
    r"|[xy][ _-].*|east(ing)?|north(ing)?|line|trace|il|xl"
)
#: Keys of a volume. `layout` stays when a filter changes `content`.
VOLUME: dict[str, Value] = {"content": "volume", "layout": "volume"}


def _has_map_axes(header: Header) -> bool:
    labelled = all(_MAP_AXIS.fullmatch(header.get(f"label{k}").lower().strip()) for k in (2, 3))
    return labelled or "volume" in (header.get("content"), header.get("layout"))


def is_volume(header: Header, volume: bool | None = None) -> bool:
    """A stacked volume is known by `volume`, by its content, or by the labels of axes 2 and 3."""
    volume = _has_map_axes(header) if volume is None else volume
    return volume and min(header.count("n2"), header.count("n3")) > 1


def is_offset(header: Header, k: int) -> bool:
    return "offset" in header.get(f"label{k}").lower()


def is_prestack(header: Header) -> bool:
    """Offsets on axis 2: by its label, or as one of three axes that are no crossline."""
    is_crossline = header.count("n2") == 1 and _has_map_axes(header)
    return is_offset(header, 2) or (len(header.axes) > 2 and not is_crossline)


def is_shots(header: Header) -> bool:
    return header.get("label3").lower().startswith(("shot", "source"))


def is_half(header: Header, given: bool | None = None) -> bool:
    return header.flag("half") is not False if given is None else given


def line_axis(header: Header) -> int:
    """The number of the axis that runs along the line."""
    if is_volume(header) or header.get("content") == "attributes":
        return 2
    return 3 if header.count("n3") > 1 or is_offset(header, 2) else 2
