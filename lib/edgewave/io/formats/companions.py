"""The text files that lie beside a radar's samples."""

import contextlib
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from edgewave.data.errors import InputError
from edgewave.data.text import decode
from edgewave.io.formats.gps import read_fixes
from edgewave.io.formats.recording import Recording
from edgewave.io.rsf.header import Header

#: The name of a file that came down a pipe, and so has no companions.
PIPED = "the input"
_MOST_BYTES = 1 << 20
_LISTINGS: ContextVar[dict[Path, dict[str, list[Path]]]] = ContextVar("listings")


def positive(value: float) -> float:
    """A step or a span from a header; 0 if it cannot be one."""
    return value if 1e-9 < value < 1e9 else 0.0


@contextlib.contextmanager
def listed_once() -> Iterator[None]:
    """Meanwhile each folder is listed only once, however many files are read from it."""
    token = _LISTINGS.set({})
    try:
        yield
    finally:
        _LISTINGS.reset(token)


def files_beside(path: str) -> dict[str, list[Path]]:
    """By their names in lower case."""
    folder, listings = Path(path).parent, _LISTINGS.get({})
    if path != PIPED and folder not in listings:
        listings[folder] = {}
        for one in folder.iterdir():
            listings[folder].setdefault(one.name.lower(), []).append(one)
    return {} if path == PIPED else listings[folder]


def companion(path: str, suffix: str) -> Path | None:
    """The file with the same stem and this suffix, in any letter case; the same stem is best."""
    stem = Path(path).stem
    near = files_beside(path).get(f"{stem}{suffix}".lower(), [])
    return min(near, key=lambda found: (found.stem != stem, found), default=None)


def noted(found: Recording, suffix: str, path: str | None = None) -> Path | None:
    """The companion of `path` or of the recording, which then counts among its files."""
    if file := companion(path or found.name, suffix):
        found.companions.append(file)
    return file


def entries(path: str, suffix: str, given: str | None, mark: str) -> Header:
    """The lines KEY `mark` VALUE of the `given` header, or of the one beside `path`."""
    found = Path(given) if given else companion(path, suffix)
    if found is None:
        raise InputError(f"{path} has no {suffix} file beside it; put it there or give header=")
    with found.open("rb") as stream:
        text = decode(stream.read(_MOST_BYTES))
    header = Header(name=str(found))
    header.text = text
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
    """Take the fixes of the position file beside `path`, if there is one and none are known."""
    if not found.has_fixes and (file := noted(found, suffix, path)):
        found.fixes = read_fixes(file)
