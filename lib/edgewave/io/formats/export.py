"""SEG-Y revision 1, big-endian, with IEEE samples; revision 2 for an interval that needs it."""

import errno
import os
import shutil
import struct
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from typing import IO

import numpy as np
import segyio

from edgewave.data import units
from edgewave.data.acquisition import Acquisition
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats import words
from edgewave.io.formats.segy_layout import FILE_HEADER, TRACE_HEADER
from edgewave.io.formats.segy_text import MARK
from edgewave.io.rsf.header import safe
from edgewave.io.rsf.reader import scratch_folder

_LARGEST = 65535  # of a word of two bytes
#: A start is right within this part of a sample.
_NEAR = 0.05


def _as_written(time: Axis) -> Axis:
    """Axis 1 in the unit of the delay word, which is a thousand times that of the interval word.

    Radar goes as if nanoseconds were milliseconds, and depth as if its unit were, as is the custom.
    """
    if units.metres(time.unit) or "depth" in time.label.lower():
        return time.to(time.unit if time.unit != "km" else "m")
    time = replace(time, unit=time.unit or "s")
    return time.to("ms" if time.d * (units.seconds(time.unit) or 1.0) >= 1e-6 else "ns")


def padding_for(time: Axis) -> int:
    """The zeros on top of each trace that bring its start nearest to a whole delay word.

    A fraction would need the scalar in byte 215, which Madagascar and OpendTect ignore.
    """
    axis = _as_written(time)
    if abs(round(axis.d, 3) / axis.d - 1) > 1e-6:  # other programs have the times wrong anyway
        return 0
    count = max(min(max(2 / axis.d, 10), _LARGEST - time.n), 0)
    starts = axis.o - axis.d * np.arange(int(count) + 1)
    return int(np.maximum(abs(starts - starts.round()) / axis.d, _NEAR).round(3).argmin())


def _padded(time: Axis, padding: int) -> Axis:
    return time.sampled(-padding, 1, time.n + padding)


def sampling_words(time: Axis) -> dict[str, int]:
    """The words for axis 1. An interval that they cannot hold is 0."""
    if time.n > _LARGEST:
        raise InputError(f"SEG-Y holds 65535 samples a trace, not {time.n}; window the data")
    axis = _as_written(time)
    scalars = [s for s in (1, 10, 100, 1000, 10000) if abs(axis.o / s) < 32767.5]
    if not scalars:
        raise InputError(
            f"a first sample at {time.o:g} {time.unit} does not fit SEG-Y; correct o1="
        )
    scalar, step = scalars[0], round(axis.d * 1e3)
    found = {"ns": time.n, "dt": step if step <= _LARGEST else 0, "delrt": round(axis.o / scalar)}
    return found | {"tscalar": scalar * (scalar != 1), "trwf": 0}


def describes(headers: np.ndarray, time: Axis, padding: int) -> bool:
    """Whether trace headers still hold what an export wrote for `time`, clipped if need be."""
    axis = _as_written(_padded(time, padding))
    delays = words.scaled(headers["delrt"].astype(float), words.legal_scalars(headers["tscalar"]))
    grain = words.scaled(np.array(0.51), words.legal_scalars(headers["tscalar"]))
    start = np.clip(axis.o, -32767, 32767)
    steps = {
        int(np.clip(round(axis.d * 1e3), 1, _LARGEST)),
        round(axis.d * 1e3) * (axis.d < 65.5355),
    }
    on_time = (abs(delays - axis.o) <= grain) | (delays == start)
    return bool(on_time.all() and np.isin(headers["dt"].astype(int) % 65536, list(steps)).all())


def _report_rounding(axis: Axis, sampling: dict[str, int]) -> None:
    step, delay = sampling["dt"] / 1e3, sampling["delrt"]
    if not 0 < sampling["dt"] <= 32767:
        where = "is unsigned" if sampling["dt"] else "is in revision 2's word only"
        log.warning(
            f"the interval of {axis.d:g} {axis.unit} {where}; older programs will misread it"
        )
    elif abs(step / axis.d - 1) > 1e-3:
        log.warning(f"other programs will read the interval of {axis.d:g} {axis.unit} as {step:g}")
    if sampling["tscalar"]:
        log.warning(
            f"the first sample, at {axis.o:g} {axis.unit}, is written as {delay} with the scalar "
            f"{sampling['tscalar']} in byte 215, which some programs ignore"
        )
    elif abs(delay - axis.o) > _NEAR * axis.d:
        log.warning(
            f"other programs will put the first sample at {delay}, not {axis.o:g} {axis.unit}"
        )


def text_header(time: Axis, x: Axis | None, known: Acquisition) -> str:
    """With the exact axes, which SEG-Y's integers cannot hold."""
    written, revision = _as_written(time), 1 if sampling_words(time)["dt"] else 2
    lines = [
        "WRITTEN BY EDGEWAVE.",
        f"SAMPLE INTERVAL IN 0.001 {written.unit}, DELAY IN {written.unit}",
        "CDP AT BYTE 21, ITS X AND Y AT 181 AND 185, SCALAR AT 71",
    ]
    for k, axis in enumerate([time, x] if x else [time], 1):
        lines.append(f"{MARK} n{k}={axis.n} o{k}={axis.o:.12g} d{k}={axis.d:.12g}")
        lines.append(f'{MARK} label{k}="{safe(axis.label)[:30]}" unit{k}="{safe(axis.unit)[:9]}"')
    exact = {"halfoffset": known.half_offset or 0, "datum": known.datum}
    exact["padding"] = padding_for(time) or None
    lines += [f"{MARK} {key}={value:.9g}" for key, value in exact.items() if value is not None]
    lines += [f"COORDINATE SYSTEM {safe(known.map.crs)[:50]}"] * bool(known.map.crs)
    lines += ["MIGRATED"] * known.migrated
    lines += [""] * (38 - len(lines)) + [
        "SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0",
        "END TEXTUAL HEADER",
    ]
    return "".join(f"C{k:2} {line}".ljust(80)[:80] for k, line in enumerate(lines, 1))


def write_segy(
    stream: IO[bytes],
    blocks: Iterable[tuple[np.ndarray, np.ndarray]],
    count: int,
    time: Axis,
    text: str,
    unit: str,
    fold: int,
) -> None:
    """`count` traces from `blocks` of (headers[trace, 91], samples); `unit` is the coordinates'.

    The words for the sampling are set here. segyio writes to a named file, and so to scratch space.
    """
    if padding := padding_for(time):
        time = _padded(time, padding)
        log.info(f"{padding} zeros go on top of each trace, since SEG-Y's delay is a whole number")
    sampling, written = sampling_words(time), _as_written(time)
    _report_rounding(written, sampling)
    spec, step = segyio.spec(), sampling["dt"]
    size = FILE_HEADER + count * (TRACE_HEADER + 4 * time.n)
    spec.format, spec.tracecount, spec.samples = 5, count, range(time.n)
    with tempfile.NamedTemporaryFile(dir=scratch_folder()) as scratch:
        with segyio.create(scratch.name, spec) as file:
            file.text[0] = text.encode("ascii", "replace")
            file.bin.update(ntrpr=min(fold, 32767), nart=0, hdt=step, dto=step, trflag=1)
            file.bin.update(mfeet={"m": 1, "ft": 2}.get(unit, 0), rev=1 if step else 2)
            file.flush()
            if hasattr(os, "posix_fallocate"):  # segyio does not report a full disk plainly
                os.posix_fallocate(scratch.fileno(), 0, size)
            first = 0
            for table, samples in blocks:
                _write_traces(file, first, table, np.pad(samples, [(0, 0), (padding, 0)]), sampling)
                first += len(samples)
        if not step:  # segyio has no field for revision 2's exact interval, nor for its byte order
            scratch.seek(3272)
            scratch.write(struct.pack(">d16xI", written.d * 1e3, 0x01020304))
        if scratch.seek(0, os.SEEK_END) != size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        scratch.seek(0)
        shutil.copyfileobj(scratch, stream, 1 << 20)


def _write_traces(
    file: segyio.SegyFile, first: int, table: np.ndarray, samples: np.ndarray, fixed: dict[str, int]
) -> None:
    """Each header in one piece, which is far quicker than word by word."""
    records = np.zeros(len(samples), words.layout())
    for k, name in enumerate(words.NAMES):
        records[name] = np.full(len(samples), fixed[name]) if name in fixed else table[:, k]
    file.trace[first : first + len(samples)] = samples
    header = file.header[first]
    for number, record in enumerate(records.view("u1").reshape(len(samples), -1), first):
        header.traceno, header.buf = number, bytearray(record)
        header.flush()
