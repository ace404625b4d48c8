"""Which format a file is in."""

from typing import IO, NamedTuple

from edgewave.basics.errors import InputError
from edgewave.formats import radar, segy
from edgewave.formats.recording import Recording

FORMATS = ("segy", "su", "dzt", "dt1", "rd3")


class Hints(NamedTuple):
    """What the user says about a file, over what it says itself."""

    format: str | None = None
    order: str | None = None
    sample: int | None = None
    samples: int | None = None
    moved: str | None = None
    channel: int = 1
    header: str | None = None


def _candidates(stream: IO[bytes], name: str, hints: Hints) -> list[str]:
    """By content, likeliest first. RD3 is bare samples, so only its name or its RAD tells."""
    stream.seek(0)
    head, suffix = stream.read(1024), name.lower().rpartition(".")[2]
    if suffix in ("rd3", "rd7"):
        return ["rd3"]
    signs = {
        "dt1": radar.is_dt1(head),
        "dzt": radar.is_dzt(head),
        "segy": segy.segy_order(stream) or (hints.sample and len(head) == 1024),
        "su": segy.su_order(stream),
        "rd3": hints.header or (name != "the input" and radar.companion(name, ".rad")),
    }
    found = [kind for kind, sign in signs.items() if sign]
    named = "segy" if suffix == "sgy" else suffix
    return sorted(found, key=lambda kind: kind != named) or [named] * (named in FORMATS)


def _open(kind: str, stream: IO[bytes], name: str, hints: Hints) -> Recording:
    if kind == "segy":
        order = hints.order or segy.segy_order(stream) or ">"
        return segy.open_segy(stream, name, order, hints.moved, hints.samples, hints.sample)
    if kind == "su":
        order = hints.order or segy.su_order(stream) or "<"
        return segy.open_su(stream, name, order, hints.moved, hints.samples)
    if kind == "dzt":
        return radar.open_dzt(stream, name, hints.channel)
    return (radar.open_dt1 if kind == "dt1" else radar.open_rd3)(stream, name, hints.header)


def open_recording(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """The first reading under which the file is whole; else the likeliest one's complaint."""
    complaints = []
    for kind in [hints.format] if hints.format else _candidates(stream, name, hints):
        try:
            return _open(kind, stream, name, hints)
        except InputError as error:
            complaints.append(error)
    unknown = InputError(f"{name} is not SEG-Y, SU, DZT, DT1 or RD3; if it is, give format=")
    raise complaints[0] if complaints else unknown
