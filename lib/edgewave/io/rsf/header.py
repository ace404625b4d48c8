"""The text of an RSF header: Madagascar's grammar, and the axes that it describes."""

import base64
import getpass
import math
import platform
import re
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from edgewave import __version__
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.data.text import from_command_line

SEPARATOR = b"\x0c\x0c\x04"
#: The version of what edgewave adds to RSF; see docs/files.md.
FORMAT = 1
Value = str | int | float | bool

_VERSION = f"edgewave-{__version__}"
_TOKEN = re.compile(r'(?:[^\s"]+|"[^"]*"?)+')
_TABLE_LINE = 1000  # Madagascar reads a header in pieces of 4096 bytes


def pairs(line: str) -> Iterator[tuple[str, str]]:
    """The key=value pairs of one line. Whitespace cuts tokens, except inside double quotes."""
    for token in _TOKEN.findall(line):
        key, equals, value = token.partition("=")
        if equals:
            yield key, value[value.index('"') + 1 :].rsplit('"', 1)[0] if '"' in value else value


def safe(text: str) -> str:
    """Text that stays one value for every reader: no quote, equals sign or control character."""
    return (
        re.sub(r"[\x00-\x1f\x7f]", " ", from_command_line(text))
        .replace('"', "'")
        .replace("=", ":")[:1000]
    )


class Header:
    """The history as text, and the last value of each key."""

    def __init__(self, text: str = "", name: str = "the input") -> None:
        self.text, self.name = text, name
        self.keys = {key: value for line in text.split("\n") for key, value in pairs(line)}

    @classmethod
    def of(cls, keys: Mapping[str, Value], name: str = "the input") -> "Header":
        """Of these keys, with no history."""
        header = cls(name=name)
        header.keys = {key: _spell(value, False) for key, value in keys.items()}
        return header

    def get(self, key: str, default: str = "") -> str:
        return self.keys.get(key, default)

    def flag(self, key: str) -> bool | None:
        """As Madagascar reads it; None if it is not there."""
        return self.keys[key][:1] in tuple("yYtT1") if key in self.keys else None

    def number(self, key: str, default: float) -> float:
        if key not in self.keys:
            return default
        try:
            value = float(self.keys[key].rstrip(","))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            found = f"{key}={self.keys[key][:40]!r}"
            raise InputError(f"{self.name} has {found}, which is no usable number; correct it")
        return value

    def count(self, key: str, default: int = 1) -> int:
        value = self.number(key, default)
        if value < 1 or value != int(value):
            raise InputError(f"{self.name} has {key}={value:g}; make it a positive whole number")
        return int(value)

    def axis(self, k: int) -> Axis:
        origin, step = self.number(f"o{k}", 0), self.number(f"d{k}", 1)
        return Axis(self.count(f"n{k}"), origin, step, self.get(f"label{k}"), self.get(f"unit{k}"))

    @property
    def axes(self) -> list[Axis]:
        """Axis 1 first, up to the last that has more than one sample."""
        rank = max(k for k in range(1, 10) if k == 1 or self.count(f"n{k}") > 1)
        return [self.axis(k) for k in range(1, rank + 1)]

    def table(self, name: str, size: int) -> np.ndarray:
        """The `size` numbers that `table_keys` stored under `name`."""
        lines = min(self.count(f"{name}_lines"), len(self.keys))
        text = "".join(self.get(f"{name}_{k}") for k in range(lines))
        try:
            raw = zlib.decompressobj().decompress(base64.b64decode(text + "=="), 8 * size + 8)
            return np.frombuffer(raw, "u1").reshape(8, size).T.copy().view("<f8").ravel()
        except (ValueError, OverflowError, zlib.error):
            raise InputError(f"the {name} table in {self.name} is damaged; remake it") from None

    def without(self, *keys: str) -> "Header":
        """Less the lines of these keys; a key may end in * to stand for all of a table's."""
        names = "|".join(keys).replace("*", r"\w+")
        text = (
            re.sub(rf"(?m)^\t(?:{names})=(?:\"[^\"\n]*\"|\S*)\n", "", self.text)
            if keys
            else self.text
        )
        return self if text == self.text else Header(text, self.name)

    def updated(self, keys: Mapping[str, Value]) -> "Header":
        """With more keys, under a history line of their own."""
        return Header(self._added("follow", keys), self.name) if keys else self

    def put(self, keys: Mapping[str, Value]) -> "Header":
        """As sfput would leave it."""
        return Header(self._added("sfput", keys, "as"), self.name)

    def _added(self, program: str, keys: Mapping[str, Value], version: str = _VERSION) -> str:
        lines = "".join(f"\t{key}={_spell(value)}\n" for key, value in keys.items())
        before = self.text.rstrip("\n") + "\n\n" if self.text else ""
        return f"{before}{_history(version, program)}\n\n{lines}"

    def extended(self, program: str, axes: Sequence[Axis], keys: Mapping[str, Value]) -> str:
        """This header, a history line, and the keys of a new array with `axes`."""
        fresh: dict[str, Value] = {}
        for k in range(1, 10):
            if k <= len(axes) or any(f"{key}{k}" in self.keys for key in ("n", "label", "unit")):
                axis = axes[k - 1] if k <= len(axes) else Axis(1)
                fresh |= {f"n{k}": axis.n, f"o{k}": axis.o, f"d{k}": axis.d}
                fresh |= {f"label{k}": axis.label, f"unit{k}": axis.unit}
        return self._added(program, {**fresh, **keys})


def table_keys(name: str, values: np.ndarray) -> dict[str, Value]:
    """Keys that carry an array in the header, so that it survives pipes and other programs."""
    planes = np.ascontiguousarray(values, "<f8").view("u1").reshape(-1, 8).T
    text = base64.b64encode(zlib.compress(planes.tobytes())).decode().rstrip("=")
    lines = [text[at : at + _TABLE_LINE] for at in range(0, len(text), _TABLE_LINE)]
    return {f"{name}_lines": len(lines)} | {f"{name}_{k}": line for k, line in enumerate(lines)}


def _spell(value: Value, quoted: bool = True) -> str:
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, str):
        return f'"{safe(value)}"' if quoted else value
    return f"{value:.12g}"


def _history(version: str, program: str) -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "unknown"
    folder = "/".join(Path.cwd().parts[1:][-3:])
    # SCons sees only header text, so two runs within one second must differ too.
    date = f"{time.ctime()} ({time.time_ns() % 10**9:09d} ns)"
    fields = [version, program, f"{folder}:", f"{user}@{platform.node()}", date]
    return "\t".join(safe(field) for field in fields)
