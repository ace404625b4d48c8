"""Bare samples with a text header: MALÅ's RD3 and RD7 with RAD, ImpulseRadar's IPRB with IPRH."""

import re
from typing import IO

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.companions import (
    entries,
    note_fixes,
    note_header,
    positive,
    required_count,
)
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import Run, even_records, sample_type, size_of
from edgewave.io.rsf.header import Header

#: The window may differ from the samples over their rate by this fraction, and by two samples.
_ROUNDING = 0.02


def _sampling(header: Header, hints: Hints) -> Axis:
    """FREQUENCY is the sampling rate in MHz, and TIMEWINDOW must agree with it."""
    samples = hints.ns or required_count(header, "SAMPLES")
    rate, window = (positive(header.number(key, 0)) for key in ("FREQUENCY", "TIMEWINDOW"))
    spanned = window * rate / 1e3
    if spanned and abs(spanned - samples) > _ROUNDING * samples + 2 and not (hints.ns or hints.dt):
        raise InputError(
            f"{header.name} has a time window of {window:g} ns, which is {spanned:.0f} samples at "
            f"its rate and not its {samples}; "
            f"give ns={spanned:.0f} if that is right, else ns={samples}"
        )
    return Axis(samples, 0, 1e3 / rate if rate else window / samples, "Time", "ns")


def _open(stream: IO[bytes], name: str, hints: Hints, header: Header, wide: bool) -> Recording:
    time = _sampling(header, hints)
    claimed = int(max(header.number("LAST TRACE", 0), 0))
    if hints.ns and hints.ns != header.number("SAMPLES", 0):
        claimed = 0  # it counted traces of another length
    if not (wide or hints.sample) and size_of(stream) == 4 * time.n * claimed:
        log.warning(f"{name} has twice the bytes of its {claimed} traces, so it is read as 32 bits")
        wide = True
    sample = sample_type(hints, "i4" if wide else "i2")
    records = even_records(stream, name, sample, Run(0, 0, 0, time.n), hints, claimed)
    by_time = (
        header.get("DISTANCE FLAG") == "0" or header.get("TRIG SOURCE", "wheel").lower() != "wheel"
    )
    spacing = 0.0 if by_time else positive(header.number("DISTANCE INTERVAL", 0))
    x = Axis(len(records.counts), header.number("START POSITION", 0), spacing, "Distance", "m")
    found = Recording(name, time, x, records.finite_blocks, f"{header.name} has no FREQUENCY")
    found.by_wheel = bool(spacing)
    note_header(found, header)
    note_fixes(found, ".cor")
    return found


def open_rd3(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    header = entries(name, ".rad", hints.header, ":")
    return _open(stream, name, hints, header, name.lower().endswith("rd7"))


def open_iprb(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """Each channel is a file of its own, and the channels share one COR file."""
    header = entries(name, ".iprh", hints.header, ":")
    found = _open(stream, name, hints, header, header.number("DATA VERSION", 16) == 32)
    if not found.fixes:
        note_fixes(found, ".cor", re.sub(r"_[A-Za-z]?\d+(\.\w+)$", r"\1", name))
    return found
