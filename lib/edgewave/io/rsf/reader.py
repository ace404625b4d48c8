"""Reading RSF files and pipes. Samples stay on disk until a window of them is asked for."""

from __future__ import annotations

import contextlib
import io
import math
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from edgewave.data.errors import LARGEST, InputError
from edgewave.data.text import decode
from edgewave.io.rsf.following import followed
from edgewave.io.rsf.header import FORMAT, SEPARATOR, Header

_MAX_HEADER = 256 << 20
_IN_MEMORY = 16 << 20
_CHUNK = 1 << 20
#: Rows that lie among this many samples are read in one go, which beats seeking each.
_AT_ONCE = 1 << 20
_SEEKING = threading.Lock()  # blocks are read in threads
_TYPES = {"float": "f4", "int": "i4", "complex": "c8", "uchar": "u1", "byte": "u1"}
_TYPES |= {"short": "i2", "long": "i8", "double": "f8", "char": "i1"}


class EmptyInput(InputError):
    """Not one byte came."""


def spool(size: int | None = None) -> IO[bytes]:
    """Nameless scratch space: memory for what is small, else a file in TMPDATAPATH or TMPDIR."""
    if size is not None and size <= _IN_MEMORY:
        return io.BytesIO()
    return tempfile.TemporaryFile(dir=scratch_folder())


def scratch_folder() -> str | None:
    return folder if os.path.isdir(folder := os.environ.get("TMPDATAPATH", "")) else None


def path_of(stream: IO[bytes]) -> Path | None:
    """The name of the regular file behind a stream, where the system tells it."""
    try:
        status = os.fstat(stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            return None
        link = Path(f"/proc/self/fd/{stream.fileno()}")
        for path in [link.readlink()] if link.exists() else Path.cwd().iterdir():
            if path.exists() and os.path.samestat(status, path.stat()):
                return path
    except OSError:
        pass
    return None


@dataclass(frozen=True)
class Stored:
    """Stands in for an array on disk. Indexing its first axis reads float32 rows."""

    stream: IO[bytes]
    start: int
    dtype: np.dtype
    shape: tuple[int, ...]
    name: str
    scale: float = 1.0
    first_trace: int = 0

    def reshape(self, *shape: int) -> Stored:
        return replace(self, shape=shape)

    def plane(self, index: int) -> Stored:
        """One index of the first axis, still unread."""
        size = math.prod(self.shape[1:])
        start, first = (
            self.start + index * size * self.dtype.itemsize,
            index * size // self.shape[-1],
        )
        return replace(self, start=start, shape=self.shape[1:], first_trace=first)

    def raw(self, rows: slice | np.ndarray) -> np.ndarray:
        """Rows in the file's own type, unchecked."""
        wanted, size = np.arange(self.shape[0])[rows], math.prod(self.shape[1:])
        step = (rows.step or 1) if isinstance(rows, slice) else 1
        if step > 1 and 0 < step * len(wanted) * size <= _AT_ONCE:
            return self.raw(slice(wanted[0], wanted[-1] + 1))[::step].copy()
        out = np.empty((len(wanted), *self.shape[1:]), self.dtype)
        breaks = [0, *(np.flatnonzero(np.diff(wanted) != 1) + 1), len(wanted)] if out.size else []
        for low, high in zip(breaks, breaks[1:], strict=False):
            target = out[low:high].reshape(-1).view("u1")
            with _SEEKING:
                self.stream.seek(self.start + int(wanted[low]) * out[0].nbytes)
                count = self.stream.readinto(target)  # type: ignore[attr-defined]
            if count != target.size:
                raise InputError(f"{self.name} shrank while it was read; run again")
        return out

    def __getitem__(self, rows: slice | np.ndarray | tuple[slice, slice]) -> np.ndarray:
        if isinstance(rows, tuple):  # a tile of a volume
            lines, traces = (np.arange(n)[part] for n, part in zip(self.shape, rows, strict=False))
            flat = self.reshape(math.prod(self.shape[:2]), *self.shape[2:])
            tile = flat[(lines[:, None] * self.shape[1] + traces).ravel()]
            return tile.reshape(len(lines), len(traces), *self.shape[2:])
        with np.errstate(over="ignore", invalid="ignore"):
            out = self.raw(rows).astype(np.float32, copy=False)
        if out.size and not (out.min() > -LARGEST and out.max() < LARGEST):
            row, *rest = np.argwhere(~(abs(out) < LARGEST))[0]
            bad = f"{out[row, *rest]:.3g}" if np.isfinite(out[row, *rest]) else "NaN or infinity"
            where = (np.arange(self.shape[0])[rows][row], *rest)
            trace, sample = divmod(int(np.ravel_multi_index(where, self.shape)), self.shape[-1])
            raise InputError(
                f"{self.name} has {bad} in trace {self.first_trace + trace + 1}, sample "
                f"{sample + 1} (counting from 1); zero or repair that trace"
            )
        return out if self.scale == 1 else out * np.float32(self.scale)


def stored(blocks: Iterable[np.ndarray], shape: tuple[int, ...]) -> Stored:
    """Blocks of float32 rows, joined in scratch space."""
    file = spool(4 * math.prod(shape))
    for block in blocks:
        file.write(np.ascontiguousarray(block, np.float32).data)
    return Stored(file, 0, np.dtype("f4"), shape, "a result")


@dataclass
class RsfFile:
    """An open RSF file; `samples` has the header's axes in reverse order."""

    header: Header
    samples: Stored
    paths: list[Path]  # of the header and the binary, as far as they are known
    path: Path | None = None  # of the header
    #: See `Followed`.
    lost: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def open_rsf(source: Any, name: str = "") -> RsfFile:
    """Open a path or a binary stream, and check that it holds what its header claims."""
    if hasattr(source, "tag"):
        source = _madagascar_path(source)
    if isinstance(source, str | os.PathLike):
        name = name or os.fspath(source)
        try:
            source = open(source, "rb")  # noqa: SIM115 - read lazily, so it stays open
        except OSError as error:
            raise InputError(f"cannot open {name}: {error.strerror}; check the path") from None
    header, ahead = _read_header(source, name or "the input")
    dtype, text = _sample_type(header)
    shape = tuple(axis.n for axis in reversed(header.axes))
    size, paths = math.prod(shape) * dtype.itemsize, [path_of(source)]
    if header.get("in") != "stdin":
        paths.append(_find_binary(header, paths[0]))
        source, ahead = open(paths[1] or "", "rb"), b""  # noqa: SIM115
    if text:
        source, ahead = _parse_ascii((ahead or b"") + source.read(), dtype, header.name), b""
    stream, start, found = _seekable(source, ahead or b"", size)
    if found < size:
        raise InputError(
            f"{header.name} is cut short: its header claims {size} bytes "
            f"({' x '.join(map(str, reversed(shape)))} samples) and {found} exist; "
            "remake the file or correct its n1, n2, ..."
        )
    samples = Stored(stream, start, dtype, shape, header.name)
    header, lost, remarks = followed(header)
    return RsfFile(header, samples, [path for path in paths if path], paths[0], lost, remarks)


def starts_as_rsf(stream: IO[bytes]) -> bool:
    """Of a stream that can seek, and is left at its start."""
    head = stream.read(1 << 16).partition(SEPARATOR)[0]
    stream.seek(0)
    return b"\0\0\0\0" not in head and "n1" in Header(decode(head)).keys


def is_rsf(path: str) -> bool:
    """Whether a file starts with an RSF header, or is named as one."""
    try:
        with open(path, "rb") as stream:
            return path.lower().endswith(".rsf") or starts_as_rsf(stream)
    except OSError:
        return False


def _madagascar_path(file: Any) -> str:
    """The header behind a File or Input of m8r or rsf.api."""
    tag = str(file.tag)
    named = [word.partition("=")[2] for word in sys.argv[1:] if word.startswith(f"{tag}=")]
    path = path_of(sys.stdin.buffer) if tag == "in" else named[-1] if named else tag
    if path is None:
        raise InputError("Madagascar has already read the pipe's header; pass sys.stdin.buffer")
    return str(path)


def _read_header(stream: IO[bytes], name: str) -> tuple[Header, bytes | None]:
    """The header, and what was read past its separator if it has one."""
    raw, at = bytearray(), -1
    while at < 0 and (chunk := stream.read(1 << 16)):
        raw += chunk
        at = raw.find(SEPARATOR, max(len(raw) - len(chunk) - 2, 0))
        if at < 0 and (len(raw) > _MAX_HEADER or b"\0\0\0\0" in chunk):
            break
    if not raw:
        raise EmptyInput(f"{name} is empty; give it an RSF file, or see why the step before failed")
    header = Header(decode(bytes(raw[:at] if at >= 0 else raw)), name)
    if "in" not in header.keys or "n1" not in header.keys:
        raise InputError(
            f"{name} is not RSF (no in= or n1= in it); import SEG-Y or radar with sfseisimport"
        )
    if header.number("edgewave_format", FORMAT) > FORMAT:
        raise InputError(f"{name} was written by a later edgewave; upgrade to read it")
    return header, bytes(raw[at + len(SEPARATOR) :]) if at >= 0 else None


def _sample_type(header: Header) -> tuple[np.dtype, bool]:
    """The type of a sample, and whether samples are text."""
    form = header.get("data_format", "ascii_float" if header.get("esize") == "0" else "")
    code = next((code for word, code in _TYPES.items() if word in form), None)
    if code is None or code == "c8":
        raise InputError(
            f"{header.name} has data_format={form[:40]!r}; give real samples, as native_float"
        )
    return np.dtype(">" + code if form.startswith("xdr") else code), form.startswith("ascii")


def beside(name: str, header: Path | None) -> list[Path]:
    """The files that a `name` in a header may mean, from the header's folder first.

    So a header can move together with the files that it names.
    """
    spellings = [name := name.replace("\0", "")]
    with contextlib.suppress(UnicodeError):  # a name that is not UTF-8 was read as Windows-1252
        spellings.append(os.fsdecode(name.encode("cp1252")))
    paths = []
    for named in map(Path, spellings):
        folders = named.parent.parts
        if header and folders and header.absolute().parent.parts[-len(folders) :] == folders:
            paths.append(header.parent / named.name)  # named from its project's top, not from here
        paths += [header.parent / named, named, header.parent / named.name] if header else [named]
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]


def _find_binary(header: Header, own: Path | None) -> Path:
    named = Path(header.get("in").replace("\0", ""))
    if found := beside(str(named), own):
        return found[0]
    raise InputError(
        f"the samples of {header.name} are missing: no file {str(named)[:200]!r}; "
        "put it beside the header, correct in= or remake the file"
    )


def _parse_ascii(raw: bytes, dtype: np.dtype, name: str) -> IO[bytes]:
    try:
        with np.errstate(all="ignore"):
            return io.BytesIO(np.array(decode(raw).split(), float).astype(dtype).tobytes())
    except ValueError as error:
        raise InputError(f"{name} has a sample that is no number ({error}); correct it") from None


def _seekable(stream: IO[bytes], ahead: bytes, size: int) -> tuple[IO[bytes], int, int]:
    """A stream that can seek, where the samples start in it, and how many bytes follow."""
    if stream.seekable():
        start = stream.tell() - len(ahead)
        return stream, start, stream.seek(0, os.SEEK_END) - start
    copy = spool(size)
    copy.write(ahead)
    while copy.tell() < size and (chunk := stream.read(min(_CHUNK, size - copy.tell()))):
        copy.write(chunk)
    return copy, 0, copy.tell()
