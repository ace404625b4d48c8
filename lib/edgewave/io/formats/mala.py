"""Bare samples with a text header: MALÅ's RD3 and RD7 with RAD, ImpulseRadar's IPRB with IPRH."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats.companions import (
    companion,
    entries,
    files_beside,
    note_fixes,
    note_header,
    noted,
    positive,
    required_count,
)
from edgewave.io.formats.gps import rows_of_numbers, stations
from edgewave.io.formats.marks import note_mrk
from edgewave.io.formats.recording import Channel, Hints, Recording
from edgewave.io.formats.records import (
    Records,
    Run,
    even_records,
    sample_type,
    size_of,
    whole_traces,
)
from edgewave.io.rsf.header import Header

#: The window may differ from the samples over their rate by this fraction, and by two samples.
_ROUNDING = 0.02
#: No array has more channels, or an antenna further from its GPS in metres.
_MOST_CHANNELS, _WIDEST = 256, 100.0
_CHANNEL = re.compile(r"(.*)_A\d+\.iprb", re.IGNORECASE)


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


def _offsets(header: Header, key: str, count: int) -> list[float]:
    """Of each channel; none unless the header has them all."""
    try:
        values = [float(word.strip(",;")) for word in header.get(key).split()]
    except ValueError:
        return []
    return values if len(values) == count and max(map(abs, values)) < _WIDEST else []


def _channels(found: Recording, records: Records, header: Header, count: int, hints: Hints) -> None:
    """One trace of each of `count` channels comes in turn."""
    (run,), name = records.runs, found.name
    size, found.x = records.length(run), replace(found.x, n=found.x.n // count)
    if run.traces % count or not found.x.n:
        cycles = size * count * (found.x.n + 1)
        whole_traces(name, found.x.n, b"", size_of(records.stream), cycles, hints)
    right, ahead = (_offsets(header, f"CH_{axis}_OFFSETS", count) for axis in "XY")
    for k in range(count):
        own = run._replace(traces=found.x.n, head=k * size, tail=(count - 1 - k) * size)
        blocks = replace(records, runs=[own]).finite_blocks
        found.channels.append(Channel(blocks, right[k] if right else 0, ahead[k] if ahead else 0))
    if not hints.channel and len(set(right)) == count:
        return
    if (hints.channel or 1) > count:
        raise InputError(f"{name} has {count} channels; lower channel=")
    if not hints.channel:
        log.warning(
            f"{name} has {count} channels, not side by side; the first is read, see channel="
        )
    found.channels = [found.channels[(hints.channel or 1) - 1]]
    found.blocks = found.channels[0].blocks


def _open(stream: IO[bytes], name: str, hints: Hints, header: Header, wide: bool) -> Recording:
    time = _sampling(header, hints)
    claimed = int(max(header.number("LAST TRACE", 0), 0))
    if hints.ns and hints.ns != header.number("SAMPLES", 0):
        claimed = 0  # it counted traces of another length
    count = int(np.clip(header.number("NUMBER_OF_CH", 1), 1, _MOST_CHANNELS))
    if size_of(stream) == (4 if wide else 2) * time.n * claimed * count:
        claimed *= count  # it counted those of one channel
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
    if count > 1:
        _channels(found, records, header, count, hints)
    note_header(found, header)
    note_fixes(found, ".cor")
    note_mrk(found, placed=False)
    return found


def open_rd3(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """The stations of an array, in POS, are rows of trace, northing, easting and height."""
    header = entries(name, ".rad", hints.header, ":")
    found = _open(stream, name, hints, header, name.lower().endswith("rd7"))
    if not found.channels and hints.channel:
        log.warning(f"{name} has one channel, so channel= is ignored")
    path = noted(found, "_G01.pos") or noted(found, ".pos")
    if path and (rows := rows_of_numbers(path, 4)) is not None:
        if rows.shape[1] == 4:
            found.fixes = stations(rows[:, [0, 2, 1, 3]], path.name)
        else:
            log.warning(f"{path.name} has no rows of trace, northing, easting and height; not used")
    return found


def _array_name(name: str) -> str:
    """What the channels of one of ImpulseRadar's swaths share; nothing for any other file."""
    named = _CHANNEL.fullmatch(name)
    return named[1] if named else ""


def are_channels(names: Sequence[str]) -> bool:
    """Whether these files are named as several channels of one swath."""
    shared = {_array_name(name) for name in names}
    return len(set(names)) == len(names) > 1 and len(shared) == 1 and shared != {""}


def is_array(name: str) -> bool:
    """Whether this one file has a RAD beside it that puts several channels side by side."""
    if not (
        name.lower().endswith((".rd3", ".rd7")) and Path(name).is_file() and companion(name, ".rad")
    ):
        return False
    header = entries(name, ".rad", None, ":")
    count = int(header.number("NUMBER_OF_CH", 1))
    return count > 1 and len(set(_offsets(header, "CH_X_OFFSETS", count))) == count


def open_iprb(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """Each channel is a file of its own, and the channels share one COR file."""
    header = entries(name, ".iprh", hints.header, ":")
    found = _open(stream, name, hints, header, header.number("DATA VERSION", 16) == 32)
    note_fixes(found, ".cor", re.sub(r"_[A-Za-z]?\d+(\.\w+)$", r"\1", name))
    right, ahead = (_offsets(header, f"CH_{axis}_OFFSET", 1) or [0.0] for axis in "XY")
    found.channels = [Channel(found.blocks, *right, *ahead)]
    if shared := _array_name(Path(name).name.lower()):
        alike = (
            paths[0] for key, paths in files_beside(name).items() if _array_name(key) == shared
        )
        found.siblings = sorted(str(one) for one in alike if one.name != Path(name).name)
    return found
