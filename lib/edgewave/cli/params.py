"""Parameters, declared once: parsing, help and the manual all come from these."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgewave.data.errors import InputError, log
from edgewave.data.options import Options
from edgewave.data.text import decode, from_command_line
from edgewave.io.rsf.header import pairs


@dataclass(frozen=True)
class Kind:
    """A type of value: its name in the help, how to ask for one, and its parser."""

    name: str
    wanted: str
    parse: Callable[[str], Any]


def _real(text: str) -> float:
    value = float(text.replace("\u2212", "-"))
    if not abs(value) < 1e30:
        raise ValueError(text)
    return value


def _ranged(name: str, wanted: str, fits: Callable[[float], bool]) -> Kind:
    def parse(text: str) -> float:
        value = _real(text)
        if not fits(value) or (name == "int" and value != int(value)):
            raise ValueError(text)
        return int(value) if name == "int" else value

    return Kind(name, wanted, parse)


def between(low: float, high: float) -> Kind:
    return _ranged("float", f"a number from {low:g} to {high:g}", lambda v: low <= v <= high)


def whole(low: int, high: float = 1e9) -> Kind:
    return _ranged("int", f"a whole number from {low} to {high:.0f}", lambda v: low <= v <= high)


def choice(*words: str) -> Kind:
    return Kind("|".join(words), " or ".join(words), lambda text: words[words.index(text.lower())])


def _boolean(text: str) -> bool:
    words = ["y", "yes", "true", "on", "1", "n", "no", "false", "off", "0"]
    return words.index(text.lower()) < 5


def _reals(text: str) -> list[float]:
    values = []
    for item in text.split(","):
        repeat = re.fullmatch(r"\s*(\d{1,4})[*x](.+)", item)
        values += [_real(repeat[2])] * int(repeat[1]) if repeat else [_real(item)]
    return values


def _curves(text: str) -> list[list[tuple[float, float]]]:
    rows = [_reals(part) for part in text.split(":")]
    return [list(zip(row[::2], row[1::2], strict=True)) for row in rows]


def _name(text: str) -> str:
    if not text:
        raise ValueError(text)
    return text


def _field(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return _name(text)


FLOAT = _ranged("float", "a number", math.isfinite)
POSITIVE = _ranged("float", "a number above 0", lambda v: v > 1e-30)
NONNEGATIVE = _ranged("float", "a number, 0 or more", lambda v: v >= 0)
FRACTION = between(0, 1)
COUNT = whole(1)
BOOL = Kind("bool", "y or n", _boolean)
FLOATS = Kind("floats", "numbers with commas between", _reals)
CURVES = Kind("x,z,...:...", "x,z pairs, with colons between curves", _curves)
TEXT = Kind("text", "text", from_command_line)
PATH = Kind("text", "text", str)
INPUT = Kind("file", "a file name", _name)
OUTPUT = Kind("output", "a file name", _name)
FIELD = Kind("number|file", "a number or a file name", _field)

REQUIRED = object()


@dataclass(frozen=True)
class Param:
    """`default` is a value, REQUIRED, or None; `otherwise` says what happens with None."""

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    unit: str = ""
    otherwise: str = ""

    def parse(self, text: str) -> Any:
        try:
            return self.kind.parse(text)
        except ValueError:
            found = f"{self.name}={text[:60]!r}"
            raise InputError(f"{found} is not valid; give {self.kind.wanted}") from None


def _from_file(path: str) -> Iterator[tuple[str, str]]:
    try:
        with Path(path).open("rb") as stream:
            raw = stream.read((1 << 20) + 1)
    except OSError as error:
        raise InputError(f"cannot read par={path}: {error.strerror}; check the path") from None
    if len(raw) > 1 << 20:
        raise InputError(f"par={path} is over 1 MB; give a text file of key=value pairs")
    for line in decode(raw).replace("\u201c", '"').replace("\u201d", '"').split("\n"):
        line = re.sub(r'^((?:[^"#]|"[^"]*"|(?<=\S)#)*)#.*', r"\1", line)
        yield from pairs(re.sub(r'("[^"]*")|\s+=\s*', lambda found: found[1] or "=", line))


def _nearest(key: str, names: Sequence[str], cutoff: float) -> str | None:
    lowered = {name.lower(): name for name in names}
    close = difflib.get_close_matches(key.lower().lstrip("-"), lowered, 1, cutoff)
    return lowered[close[0]] if close else None


def parse(
    params: Sequence[Param], arguments: Sequence[str]
) -> tuple[Options, list[str], list[str]]:
    """(the parameters, the words without an equals sign, the files that par= named)"""
    declared = {param.name: param for param in params}
    given: dict[str, str] = {}
    words, files = [], []
    for argument in arguments:
        key, equals, text = argument.partition("=")
        if not equals or (key not in declared and Path(argument).is_file()):
            words.append(argument)
            continue
        files += [text] * (key == "par")
        quoted = len(text) > 1 and text[0] == text[-1] == '"'
        for name, value in (
            _from_file(text) if key == "par" else [(key, text[1:-1] if quoted else text)]
        ):
            if name == "par":
                log.warning(f"par= in {text} is not followed; give it on the command line")
            elif name in declared:
                given[name] = value
            elif key == "par" and not _nearest(name, list(declared), 0.75):
                log.warning(f"{name[:40]}= in {text} is not a parameter of this filter; ignored")
            else:
                close = _nearest(name, list(declared), 0.55)
                cure = f"did you mean {close}=?" if close else "see --help for the list"
                raise InputError(f"unknown parameter {name[:40]}=; {cure}")
    options = Options(**{name: declared[name].parse(text) for name, text in given.items()})
    for param in params:
        if param.default is REQUIRED and param.name not in given:
            raise InputError(f"{param.name}= is missing; give {param.meaning}")
        setattr(options, param.name, param.default)
    return options, words, files
