"""What every format comes down to: records of one length, each a header and then samples."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError
from edgewave.basics.threads import spans
from edgewave.files.header import Value
from edgewave.formats.gps import Fixes


@dataclass
class Recording:
    """`time.d` and `x.d` are 0 where the file does not say; `doubt` is then why."""

    stream: IO[bytes]
    name: str
    start: int
    head: int  # bytes before a trace's samples
    sample: str  # a numpy type, or "ibm" or "i3" with a byte order
    time: Axis
    x: Axis
    tail: int = 0  # bytes after them
    zero: float = 0.0
    junk: int = 0  # leading samples that hold counters and marks
    doubt: str = ""
    words: Any = None
    keys: dict[str, Value] = field(default_factory=dict)
    # What a radar file knows of its traces' places, besides the step of `x`:
    by_wheel: bool = False  # that step was measured
    distances: np.ndarray | None = None  # of every trace, where they are uneven
    fixes: Fixes | None = None
    marks: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the marked traces
    mark_spacing: float = 0.0

    @property
    def length(self) -> int:
        size = {"ibm": 4, "i3": 3}.get(self.sample[1:]) or np.dtype(self.sample).itemsize
        return self.head + self.time.n * size + self.tail

    def count(self, claimed: int = 0) -> int:
        """The number of traces. The file must end with one, and hold as many as it claims."""
        size = self.stream.seek(0, os.SEEK_END)
        count = max(-((self.start - size) // self.length), claimed, 1)
        if self.start + count * self.length != size:
            raise InputError(
                f"{self.name} is cut short: {count} traces of {self.time.n} samples take "
                f"{self.start + count * self.length} bytes and it has {size}; copy it again"
            )
        return count

    def records(self) -> Iterator[tuple[int, np.ndarray]]:
        """(first trace, bytes[trace, byte]), a few megabytes at a time."""
        for part in spans(self.x.n, max((8 << 20) // self.length, 1)):
            self.stream.seek(self.start + part.start * self.length)
            raw = self.stream.read((part.stop - part.start) * self.length)
            yield part.start, np.frombuffer(raw, "u1").reshape(-1, self.length)

    def column(self, start: int, kind: str | np.dtype) -> np.ndarray:
        """The value of one type at one byte of every record."""
        size = np.dtype(kind).itemsize
        parts = [records[:, start : start + size].copy() for _, records in self.records()]
        return np.concatenate(parts).reshape(-1).view(np.dtype([("it", kind)]))["it"]

    def headers(self, records: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(records[:, :240]).view(self.words)[:, 0]

    def samples(self, first: int, records: np.ndarray) -> np.ndarray:
        raw, order = records[:, self.head : self.length - self.tail].copy(), self.sample[0]
        if self.sample[1:] == "ibm":
            import segyio._segyio  # tools.native needs it, and does not load it

            values = segyio.tools.native(
                raw.view(f"{order}u4").astype(">u4").view("f4"), copy=False
            )
        elif self.sample[1:] == "i3":
            triples = raw.reshape(len(raw), -1, 3)[..., :: 1 if order == "<" else -1]
            values = (triples @ np.array([1, 1 << 8, 1 << 16]) ^ 1 << 23) - (1 << 23)
        else:
            values = raw.view(self.sample)
        with np.errstate(all="ignore"):
            values = values.astype(np.float32) - np.float32(self.zero)
        values[:, : self.junk] = 0
        if len(bad := np.flatnonzero(~np.isfinite(values).all(axis=1))):
            raise InputError(
                f"{self.name} has NaN or infinity in trace {first + bad[0] + 1}; "
                "repair it, or give the right sample format with sample="
            )
        return np.asarray(values)
