"""Where the traces of a SEG-Y file lie. Its headers say, but their unassigned bytes may hold junk.

So the readings that the headers allow are tried in turn, and the first that fits the file holds.
"""

import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from edgewave.data.errors import InputError
from edgewave.io.formats.recording import Hints
from edgewave.io.formats.records import (
    SAMPLES,
    Records,
    Run,
    bytes_at,
    size_of,
    whole_traces,
    width,
)

PAGE, FILE_HEADER, TRACE_HEADER = 3200, 3600, 240
_MOST_PAGES, _MOST_EXTRA, _MOST_SAMPLES = 10_000, 64, 1 << 26
#: Trace headers that are looked at, from all over the file, to see whether a reading fits.
_SPOT_CHECKS = 200


class Binary(NamedTuple):
    """The binary header. What only revision 2 defines is 0 in earlier files."""

    interval: int
    samples: int
    code: int
    unit: str
    exact_interval: float
    pages: int  # of extended text
    extra: int  # further headers a trace
    traces: int
    first_byte: int
    trailers: int
    revision: int


class Frame(NamedTuple):
    """The bytes that hold the traces, and the bytes of headers on each."""

    start: int
    end: int
    head: int


def read_binary(head: bytes, order: str) -> Binary:
    def word(byte: int, kind: str) -> int:
        return struct.unpack_from(order + kind, head, byte - 1)[0]  # type: ignore[no-any-return]

    revision = head[3500] or head[3501] * (order == "<")  # some write the two bytes as one word
    unit = {1: "m", 2: "ft"}.get(word(3255, "h"), "")
    old = Binary(
        word(3217, "h"),
        word(3221, "H"),
        word(3225, "H"),
        unit,
        0,
        word(3505, "h"),
        0,
        0,
        0,
        0,
        revision,
    )
    if revision != 2:
        return old
    # Revision 2.0 counts the further headers in four bytes, and 2.1 in the first two of them.
    extra = word(3507, "H") or word(3509, "H") * (head[3501] != 1 or order == "<")
    exact, samples = word(3273, "d"), word(3269, "i")
    return old._replace(
        samples=samples if 0 < samples < _MOST_SAMPLES else old.samples,
        exact_interval=exact if 1e-9 < exact < 1e12 else 0.0,
        extra=extra if extra <= _MOST_EXTRA else 0,
        traces=word(3513, "Q"),
        first_byte=word(3521, "Q"),
        trailers=word(3529, "i"),
    )


def text_of(raw: bytes) -> str:
    """EBCDIC or ASCII, whichever gives more letters, digits and spaces."""
    readings = raw.decode("latin-1"), raw.decode("cp037")
    return max(
        readings, key=lambda text: sum(c.isascii() and (c.isalnum() or c == " ") for c in text)
    )


def _is_text(raw: bytes) -> bool:
    text = text_of(raw.rstrip(b"\0"))
    return sum(c.isascii() and (c.isprintable() or c.isspace()) for c in text) >= 0.9 * len(text)


def _frames(stream: IO[bytes], binary: Binary) -> Iterator[Frame]:
    """As the headers say, and then with less and less of what only later revisions define."""
    size, pages = size_of(stream), binary.pages
    if pages < 0:  # as many as come before the closing stanza
        pages = 0
        for k in range(min(size // PAGE, _MOST_PAGES)):
            page = bytes_at(stream, FILE_HEADER + PAGE * k, PAGE)
            if not _is_text(page) or "endtext" in text_of(page).lower():
                pages = (k + 1) * _is_text(page)
                break
    start = FILE_HEADER + PAGE * pages
    if start >= size or not (
        binary.revision in (1, 2) or _is_text(bytes_at(stream, FILE_HEADER, PAGE))
    ):
        start = FILE_HEADER
    if FILE_HEADER <= binary.first_byte < size:
        start = binary.first_byte
    end = size - PAGE * binary.trailers if 0 < binary.trailers < (size - start) / PAGE else size
    while (
        binary.trailers < 0 and end - PAGE > start and _is_text(bytes_at(stream, end - PAGE, PAGE))
    ):
        end -= PAGE
    head = TRACE_HEADER * (1 + binary.extra)
    plain = Frame(FILE_HEADER, size, TRACE_HEADER)
    yield from dict.fromkeys([Frame(start, end, head), plain._replace(start=start), plain])


class _Reader(NamedTuple):
    stream: IO[bytes]
    sample: str
    frame: Frame
    usual: int  # samples a trace, where its header has none

    def shape_at(self, at: int) -> tuple[int, int]:
        """(bytes of headers, samples or 0) of the trace at a byte, by its own headers."""
        order, raw = (
            self.sample[0],
            bytes_at(self.stream, at, min(self.frame.head, 2 * TRACE_HEADER)),
        )
        samples, head = struct.unpack_from(f"{order}H", raw, 114)[0], self.frame.head
        if text_of(raw[472:480]) == "SEG00001":
            more, own = struct.unpack_from(f"{order}I16xH", raw, TRACE_HEADER + 136)
            samples, head = more or samples, min(TRACE_HEADER * (1 + own), head) if own else head
        if self.usual > 0xFFFF and samples in (0xFFFF, self.usual & 0xFFFF):
            samples = self.usual
        return head, samples

    def even(self, samples: int, most: int) -> tuple[Run, int, bool]:
        """(traces of one length, the bytes left over, whether their headers all look alike)"""
        start, end, head = self.frame
        length = head + samples * width(self.sample)
        count, spare = divmod(end - start, length)
        if (
            0 < most <= count
            and (spare or most < count)
            and _is_text(bytes_at(self.stream, start + most * length, PAGE))
        ):
            count, spare = most, 0  # what follows is a trailer
        spots = np.unique(np.linspace(0, max(count - 1, 0), _SPOT_CHECKS).astype(int))
        shapes = {self.shape_at(start + int(k) * length) for k in spots}
        alike = {own for own, _ in shapes} == {head} and len({n for _, n in shapes} - {0}) <= 1
        return Run(start, count, head, samples), spare, alike

    def walk(self) -> tuple[list[Run], int, int]:
        """(each trace by its own header, the bytes left over, the length of the trace there)"""
        runs: list[Run] = []
        at, length = self.frame.start, 0
        while at < self.frame.end:
            head, samples = self.shape_at(at)
            length = head + (samples := samples or self.usual) * width(self.sample)
            if not samples or at + length > self.frame.end:
                break
            if runs and runs[-1][2:4] == (head, samples):
                runs[-1] = runs[-1]._replace(traces=runs[-1].traces + 1)
            else:
                runs.append(Run(at, 1, head, samples))
            at += length
        return runs, self.frame.end - at, length


def _fitting(reader: _Reader, lengths: list[int], most: int, fixed: bool) -> list[Run] | None:
    """One length that the trace headers bear out; else their own lengths; else one that fits."""
    evens = [reader.even(samples, most) for samples in lengths]
    whole = [(run, alike) for run, spare, alike in evens if run.traces and not spare]
    for run, alike in whole:
        stated = reader.shape_at(run.start)[1]
        if fixed or (alike and (stated in (0, run.samples) or run.traces > 1)):
            return [run]
    if not fixed and (walked := reader.walk())[0] and not walked[1]:
        return walked[0]
    return [whole[0][0]] if whole and not any(alike for *_, alike in evens) else None


def _partial(reader: _Reader, lengths: list[int], name: str, hints: Hints) -> list[Run]:
    """The whole traces of a file that fits no reading, if the user asks; else the true reason."""
    stream, frame, size = reader.stream, reader.frame, size_of(reader.stream)
    for code in () if hints.sample else (5, 3, 8, 6):
        other = reader._replace(sample=reader.sample[0] + SAMPLES[code])
        run, spare, alike = other.even(lengths[0], 0)
        if run.traces > 1 and alike and not spare and other.shape_at(frame.start)[1]:
            raise InputError(
                f"the samples of {name} take {width(other.sample)} bytes, which its format code "
                f"does not say; give the right one, such as sample={code}"
            )
    run, spare, alike = reader.even(lengths[0], 0)
    runs, length = [run], frame.head + run.samples * width(reader.sample)
    if not (alike or hints.ns):
        runs, spare, length = reader.walk()
        if spare >= length or sum(one.traces for one in runs) < 2 or length > 4 * size:
            raise InputError(
                f"traces of {lengths[0]} samples do not fit {name}, nor do those of its trace "
                "headers; give ns=, sample= or endian="
            )
    rest = bytes_at(stream, frame.end - spare, min(spare, 1 << 20))
    whole_traces(name, sum(one.traces for one in runs), rest, size, size - spare + length, hints)
    return runs


def find_records(
    stream: IO[bytes], name: str, sample: str, binary: Binary | None, hints: Hints
) -> Records:
    """The traces of a SEG-Y file, or with no `binary` header those of an SU file."""
    frames = list(_frames(stream, binary)) if binary else [Frame(0, size_of(stream), TRACE_HEADER)]
    usual, most = (binary.samples, binary.traces) if binary else (0, 0)
    trials = []
    for frame in frames:
        reader = _Reader(stream, sample, frame, usual)
        stated = dict.fromkeys([hints.ns] if hints.ns else [usual, reader.shape_at(frame.start)[1]])
        lengths = [count for count in stated if count]
        if lengths and (runs := _fitting(reader, lengths, most, bool(hints.ns))):
            found = sum(run.traces for run in runs)
            if found < most < size_of(stream) and frame == frames[0]:
                size = size_of(stream)
                needed = size + (most - found) * (frame.head + runs[-1].samples * width(sample))
                whole_traces(name, found, b"", size, needed, hints)
            return Records(stream, name, sample, runs)
        trials += [(reader, lengths)] if lengths else []
    if not trials:
        raise InputError(f"{name} gives no trace length; give ns=")
    return Records(stream, name, sample, _partial(*trials[0], name, hints))
