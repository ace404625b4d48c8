"""The text files that lie beside a radar's samples."""

import re
from pathlib import Path

from edgewave.data.errors import InputError
from edgewave.data.text import decode
from edgewave.io.formats.gps import read_fixes
from edgewave.io.formats.recording import Recording
from edgewave.io.rsf.header import Header

#: The name of a file that came down a pipe, and so has no companions.
PIPED = "the input"
_MOST_BYTES = 1 << 20


def positive(value: float) -> float:
    """A step or a span from a header; 0 if it cannot be one."""
    return value if 1e-9 < value < 1e9 else 0.0


def companion(path: str, suffix: str) -> Path | None:
    """The file with the same stem and this suffix, in any letter case; the same stem is best."""
    own = Path(path)
    wanted = f"{own.stem}{suffix}".lower()
    near = [] if path == PIPED else [p for p in own.parent.iterdir() if p.name.lower() == wanted]
    return min(near, key=lambda found: (found.stem != own.stem, found), default=None)


def entries(path: str, suffix: str, given: str | None, mark: str) -> Header:
    """The lines KEY `mark` VALUE of the `given` header, or of the one beside `path`."""
    found = Path(given) if given else companion(path, suffix)
    if found is None:
        raise InputError(f"{path} has no {suffix} file beside it; put it there or give header=")
    with found.open("rb") as stream:
        text = decode(stream.read(_MOST_BYTES))
    header = Header(name=str(found))
    for key, _, value in (line.partition(mark) for line in text.split("\n")):
        if value.strip():
            header.keys[" ".join(key.upper().split())] = re.sub(
                r"(\d),(\d)", r"\1.\2", value.strip()
            )
    return header


def required_count(header: Header, key: str) -> int:
    if key not in header.keys:
        raise InputError(f"{header.name} has no {key}; add it, or give ns=")
    return header.count(key)


def note_header(found: Recording, header: Header) -> None:
    """Take what every radar's text header has: its name, and the antenna separation."""
    found.companions.append(Path(header.name))
    if "ANTENNA SEPARATION" in header.keys:
        found.keys["halfoffset"] = header.number("ANTENNA SEPARATION", 0) / 2


def note_fixes(found: Recording, suffix: str, path: str | None = None) -> None:
    """Take the fixes of the position file beside `path`, if there is one."""
    if file := companion(path or found.name, suffix):
        found.fixes = read_fixes(file)
        found.companions.append(file)
