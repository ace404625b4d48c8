"""Traces stored one after another, each a header and then its samples."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from edgewave.data.errors import InputError, log
from edgewave.io.formats.recording import Hints
from edgewave.numerics.threads import spans

#: SEG-Y's sample format codes, which sample= takes for every format.
SAMPLES = {1: "ibm", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4"}
SAMPLES |= {11: "u2", 12: "u8", 16: "u1"}
_BLOCK_BYTES = 8 << 20
#: The value of an IBM float's fraction of 1, by its first byte: a sign and a power of 16.
_IBM_UNITS = np.concatenate([sign * 16.0 ** (np.arange(128) - 70) for sign in (1, -1)])


def size_of(stream: IO[bytes]) -> int:
    return stream.seek(0, os.SEEK_END)


def bytes_at(stream: IO[bytes], at: int, count: int) -> bytes:
    """Zeros stand in for what lies past the end."""
    stream.seek(at)
    return stream.read(count).ljust(count, b"\0")


def sample_type(hints: Hints, own: str, order: str = "<") -> str:
    """A byte order and one of `SAMPLES`: the user's, else the file's `own`."""
    if hints.sample and hints.sample not in SAMPLES:
        raise InputError(f"sample={hints.sample} is no format; give 1 (IBM), 2, 3, 5 (IEEE), ...")
    return (hints.order or order) + (SAMPLES[hints.sample] if hints.sample else own)


def width(sample: str) -> int:
    return {"ibm": 4, "i3": 3}.get(sample[1:]) or np.dtype(sample).itemsize


def decoded(raw: np.ndarray, sample: str, zero: int = 0) -> np.ndarray:
    """[trace, sample] from bytes[trace, byte]. IBM floats need not be normalised."""
    raw, order = np.ascontiguousarray(raw), sample[0]
    if sample[1:] == "ibm":
        words = raw.view(f"{order}u4").astype("u4")
        values = _IBM_UNITS[words >> 24] * (words & 0xFFFFFF)
    elif sample[1:] == "i3":
        triples = raw.reshape(len(raw), -1, 3)[..., :: 1 if order == "<" else -1]
        values = (triples @ np.array([1, 1 << 8, 1 << 16]) ^ 1 << 23) - (1 << 23)
    else:
        values = raw.view(sample)
    with np.errstate(all="ignore"):
        return np.asarray((values - np.float64(zero) if zero else values).astype(np.float32))


def require_finite(values: np.ndarray, numbers: np.ndarray, name: str) -> None:
    if len(bad := np.flatnonzero(~np.isfinite(values).all(axis=1))):
        raise InputError(
            f"{name} has NaN or infinity in trace {numbers[bad[0]] + 1}; "
            "repair it, or give the right sample format with sample="
        )


class Run(NamedTuple):
    """Records of one shape from the byte `start`: `head` bytes, the samples, and `tail` bytes."""

    start: int
    traces: int
    head: int
    samples: int
    tail: int = 0


@dataclass
class Records:
    stream: IO[bytes]
    name: str
    sample: str
    runs: list[Run]

    @property
    def counts(self) -> np.ndarray:
        """The samples of each trace."""
        return np.repeat([run.samples for run in self.runs], [run.traces for run in self.runs])

    def length(self, run: Run) -> int:
        return run.head + run.samples * width(self.sample) + run.tail

    def _raw(self) -> Iterator[tuple[Run, np.ndarray]]:
        for run in self.runs:
            length = self.length(run)
            for part in spans(run.traces, max(_BLOCK_BYTES // length, 1)):
                self.stream.seek(run.start + part.start * length)
                raw = self.stream.read(size := (part.stop - part.start) * length)
                if len(raw) < size:
                    raise InputError(f"{self.name} shrank while it was read; run again")
                yield run, np.frombuffer(raw, "u1").reshape(-1, length)

    def column(self, start: int, kind: str | np.dtype) -> np.ndarray:
        """The value of one type at one byte of every record."""
        size, first = np.dtype(kind).itemsize, 0
        out = np.zeros((sum(run.traces for run in self.runs), size), "u1")
        for _, records in self._raw():
            part = records[:, start : start + size]
            out[first : first + len(part), : part.shape[1]] = part
            first += len(part)
        return out.reshape(-1).view(np.dtype([("it", kind)]))["it"]

    def blocks(self, zero: int = 0) -> Iterator[np.ndarray]:
        """The samples less `zero`, a few megabytes at a time, each block of one length."""
        for run, records in self._raw():
            yield decoded(records[:, run.head : records.shape[1] - run.tail], self.sample, zero)

    def finite_blocks(self, zero: int = 0, blanked: int = 0) -> Iterator[np.ndarray]:
        """The same, checked, and with the first `blanked` samples of each trace made zero."""
        first = 0
        for values in self.blocks(zero):
            values[:, :blanked] = 0
            require_finite(values, first + np.arange(len(values)), self.name)
            first += len(values)
            yield values


def whole_traces(
    name: str, traces: int, spare: bytes, size: int, needed: int, hints: Hints
) -> None:
    """Refuse a file of `size` bytes that ends in the `spare` bytes, unless they are padding.

    `needed` is its size if the trace that it ends in, and all that it claims, were whole.
    """
    if not traces:
        raise InputError(f"{name} has {size} bytes and its first trace ends at {needed}; check ns=")
    if hints.whole:
        log.warning(f"{name} ends part-way; its first {traces} traces are read")
    elif spare and len(set(spare)) == 1 and spare[0] in b"\0\x1a\x20\x40":
        log.warning(f"the last {len(spare)} bytes of {name} are blank, and no whole trace; ignored")
    else:
        raise InputError(
            f"{name} ends part-way: its traces take {needed} bytes and it has {size}; copy it "
            f"again if it was cut short, or give whole=y to read its {traces} whole traces"
        )


def even_records(
    stream: IO[bytes], name: str, sample: str, shape: Run, hints: Hints, claimed: int = 0
) -> Records:
    """Records of one `shape` to the file's end. Its header may claim a number of them."""
    records, size = Records(stream, name, sample, []), size_of(stream)
    length = records.length(shape)
    traces, spare = divmod(max(size - shape.start, 0), length)
    if spare or traces < max(claimed, 1):
        needed = shape.start + max(traces + 1, claimed) * length
        rest = bytes_at(stream, size - spare, spare) if traces >= claimed else b""
        whole_traces(name, traces, rest, size, needed, hints)
    elif traces > claimed > 0:
        log.warning(f"the header of {name} counts {claimed} traces; all its {traces} are read")
    records.runs = [shape._replace(traces=traces)]
    return records
