"""Writing RSF where Madagascar would, such that a failure leaves nothing that looks complete."""

from __future__ import annotations

import contextlib
import math
import os
import platform
import secrets
import shutil
import stat
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.data.text import decode
from edgewave.io.rsf.header import FORMAT, SEPARATOR, Header, Value, pairs, safe
from edgewave.io.rsf.reader import path_of, spool


def find_datapath(given: str | None = None) -> str:
    """The prefix of binaries: the argument, ./.datapath, $DATAPATH, ~/.datapath or ./"""
    home = _datapath_in(Path(os.environ.get("HOME", "."), ".datapath"))
    return given or _datapath_in(Path(".datapath")) or os.environ.get("DATAPATH") or home or "./"


def _datapath_in(path: Path) -> str | None:
    found = None
    with contextlib.suppress(OSError):
        for line in decode(path.read_bytes()).split("\n"):
            host = (line.split() or [""])[0]
            if host.startswith("datapath=") or host == platform.node():
                found = dict(pairs(line)).get("datapath", found)
    return found


class PendingFile:
    """A file written under a hidden name, which takes its own name only when complete."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(os.path.realpath(path))
        self.partial = self.path.with_name(f".{self.path.name[:60]}.{secrets.token_hex(4)}")
        self._earlier, self._committed = Path(f"{self.partial}~"), False
        try:
            if os.path.exists(path) and not os.path.isfile(path):  # a device, pipe or folder
                self.path = self.partial = Path(path)
            self.stream: IO[bytes] = open(self.partial, "wb")  # noqa: SIM115
        except OSError as error:
            cure = "make its folder or name a writable one"
            raise InputError(f"cannot write {path}: {error.strerror}; {cure}") from None

    def prepare(self) -> None:
        self.stream.close()

    def commit(self) -> None:
        """Take the name. A file that had it is set aside, until `finish` or `discard`."""
        if self.partial != self.path:
            if self.path.is_file():
                self.path.replace(self._earlier)
            self._committed = True
            self.partial.replace(self.path)

    def finish(self) -> None:
        if self._committed:
            self._earlier.unlink(missing_ok=True)

    def discard(self) -> None:
        """Leave things as they were, even after `commit`."""
        with contextlib.suppress(OSError):
            self.stream.close()
        if self.partial != self.path:
            self.partial.unlink(missing_ok=True)
            if self._earlier.exists():
                self._earlier.replace(self.path)
            elif self._committed:
                self.path.unlink(missing_ok=True)


def standard_output() -> IO[bytes]:
    """Stdout as a stream that writes all that it is given, or raises.

    Under PYTHONUNBUFFERED, sys.stdout.buffer is raw, and its short writes would go unnoticed.
    """
    if sys.stdout is None:
        raise InputError("stdout is closed; send the result to a file with > or into a pipe")
    os.set_blocking(sys.stdout.fileno(), True)
    return open(sys.stdout.fileno(), "wb", closefd=False)


def print_page(text: str) -> None:
    with standard_output() as stream:
        stream.write(f"{text}\n".encode())


class PendingStream:
    """An open stream such as stdout; a regular file behind it is cut back on failure."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.path = stream, path_of(stream)
        status = os.fstat(stream.fileno())
        self._size = status.st_size if stat.S_ISREG(status.st_mode) else None

    def prepare(self) -> None:
        self.stream.flush()

    def commit(self) -> None:
        """Nothing is left to do once the stream is flushed."""

    finish = commit

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            if self._size is not None:
                os.ftruncate(self.stream.fileno(), self._size)
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())  # drop what is buffered


def binary_name(header: Path | None, datapath: str, program: str, out: str | None) -> str | None:
    """Where the samples of a header go, or None to pack them behind it."""
    if header is None or not (header.is_file() or not header.exists()) or out == "stdout":
        return None
    relative = os.path.relpath(header)
    inside = not relative.startswith("..")
    if out:
        name = out
    elif datapath == "./" and not inside:
        name = f"{header}@"
    elif inside and (os.sep not in relative or Path(datapath + relative).parent.is_dir()):
        name = f"{datapath}{relative}@"
    else:
        name = f"{datapath}{program}{secrets.token_hex(3)}"
    return name if safe(name) == name and os.path.realpath(name) != str(header) else None


def write_block(
    stream: IO[bytes], shape: tuple[int, ...], values: np.ndarray, start: int | tuple[int, int]
) -> None:
    """Into an array of 4-byte samples: rows from `start`, or a tile from (line, trace)."""
    values = np.ascontiguousarray(values)
    line, trace = start if isinstance(start, tuple) else (start, 0)
    for k, run in enumerate(values if isinstance(start, tuple) else [values]):
        stream.seek(4 * ((line + k) * math.prod(shape[1:]) + trace * math.prod(shape[2:])))
        stream.write(run.reshape(-1).data)


def _is_finite(values: np.ndarray) -> bool:
    """In pieces that stay in the cache."""
    flat = values.reshape(-1)
    return all(np.isfinite(flat[at : at + (1 << 17)]).all() for at in range(0, flat.size, 1 << 17))


class RsfWriter:
    """An output array. Samples arrive in any order; the header goes out last."""

    def __init__(
        self,
        target: PendingFile | PendingStream,
        binary: str | None,
        axes: Sequence[Axis],
        dtype: type = np.float32,
    ) -> None:
        self.target, self.binary, self.axes, self.dtype = target, binary, list(axes), dtype
        self.shape = tuple(axis.n for axis in reversed(axes))
        self.keys: dict[str, Value] = {}
        self.parent, self.program = Header(), "edgewave"
        self._file = PendingFile(binary) if binary else None
        self._samples = self._file.stream if self._file else spool(4 * int(np.prod(self.shape)))

    def describe(self, parent: Header, program: str, keys: Mapping[str, Value]) -> None:
        self.parent, self.program = parent, program
        self.keys |= keys

    def write(self, values: np.ndarray, start: int | tuple[int, int] = 0, planes: int = 1) -> None:
        """Store rows from `start` of the slowest axis or of each of `planes` planes; or a tile."""
        values = np.ascontiguousarray(values, self.dtype)
        if not _is_finite(values):
            raise InputError("the result overflows 32-bit floats; check the units, scale the data")
        if isinstance(start, tuple) or planes == 1:
            return write_block(self._samples, self.shape, values, start)
        for index, plane in enumerate(values.reshape(planes, -1)):
            write_block(self._samples, self.shape[-2:], plane, index * self.shape[-2] + start)

    def prepare(self) -> None:
        """Everything that can fail for want of space."""
        if self._file:
            self._file.prepare()
        kind = "native_float" if self.dtype is np.float32 else "native_int"
        keys: dict[str, Any] = {
            **self.keys,
            "edgewave_format": FORMAT,
            "data_format": kind,
            "esize": 4,
        }
        text = self.parent.extended(self.program, self.axes, keys | {"in": self.binary or "stdin"})
        self.target.stream.write(text.encode("utf-8", "surrogateescape") + b"\n")
        if not self._file:
            self.target.stream.write(SEPARATOR)
            self._samples.seek(0)
            shutil.copyfileobj(self._samples, self.target.stream, 1 << 20)
        self.target.prepare()

    def commit(self) -> None:
        if self._file:
            self._file.commit()
        self.target.commit()

    def finish(self) -> None:
        if self._file:
            self._file.finish()
        self.target.finish()

    def discard(self) -> None:
        if self._file:
            self._file.discard()
        self.target.discard()
