import shutil
import sys
import zlib
from dataclasses import replace
from typing import IO

import numpy as np

from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats import words
from edgewave.io.formats.companions import PIPED
from edgewave.io.formats.detect import FORMATS, open_recording
from edgewave.io.formats.placing import Placed, place_traces
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.sections import section_axis
from edgewave.io.formats.segy_text import INTERVAL_UNITS
from edgewave.io.rsf import track
from edgewave.io.rsf.lines import warn_if_absurd_spacing
from edgewave.io.rsf.reader import path_of, spool, stored
from edgewave.io.rsf.writer import RsfWriter
from edgewave.methods.survey.walking import evenly
from edgewave.numerics.threads import spans

PARAMS = [
    Param("tfile", p.OUTPUT, "the trace headers, laid out as by sfsegyread"),
    Param("format", p.choice(*FORMATS), "the format", otherwise="from the content"),
    Param("endian", p.choice("big", "little"), "the byte order", otherwise="from the content"),
    Param("sample", p.whole(1, 16), "the sample format, by its SEG-Y code", otherwise="the file's"),
    Param("ns", p.whole(1, 1e7), "samples a trace", otherwise="the file's"),
    Param("whole", p.BOOL, "read the whole traces of a file that is cut short", otherwise="n"),
    Param("bytes", p.TEXT, "header words that lie elsewhere, as sx:181,cdp:9; bytes count from 1"),
    Param(
        "interval",
        p.choice(*INTERVAL_UNITS),
        "the unit of SEG-Y's interval word",
        otherwise="the text header's, else us",
    ),
    Param("delays", p.BOOL, "start each trace at its own delay", otherwise="y"),
    Param("dt", p.POSITIVE, "the sample interval", None, "t", "the file's"),
    Param("t0", p.FLOAT, "the time or depth of the earliest sample", None, "t", "the file's"),
    Param("dx", p.POSITIVE, "the trace spacing", None, "x", "the file's"),
    Param("dmark", p.POSITIVE, "the distance between a radar operator's marks", unit="x"),
    Param("usegps", p.BOOL, "take a radar line's distances from its fixes, not its wheel", False),
    Param("x0", p.FLOAT, "the first trace's position", None, "x", "the file's"),
    Param("separation", p.NONNEGATIVE, "the antenna separation", None, "x", "the file's"),
    Param("xunit", p.TEXT, "the unit that the file's lengths are in", otherwise="the file's"),
    Param("tunit", p.TEXT, "the unit of dt= and t0=, and of the output", otherwise="s, or ns"),
    Param("domain", p.choice("time", "depth"), "depth reads the interval as 0.001 x", "time"),
    Param("channel", p.COUNT, "the channel of a DZT file, or gprMax's receiver", otherwise="1"),
    Param(
        "component",
        p.TEXT,
        "vertical, inline, crossline, pressure, another trace code, gprMax's Ez, or all as stored",
        otherwise="the vertical or the strongest",
    ),
    Param("header", p.INPUT, "the HD, RAD or IPRH file", otherwise="beside the data"),
]


def _source(job: Job) -> tuple[IO[bytes], str]:
    """A stream that can seek, and the name by which its companions are found."""
    if not job.words and not has_stdin():
        raise InputError("no file, and stdin is empty; run sfseisimport FILE")
    stream: IO[bytes] = open(job.words[0], "rb") if job.words else sys.stdin.buffer  # noqa: SIM115
    if stream.seekable() and not stream.tell():
        return stream, job.words[0] if job.words else str(path_of(stream) or PIPED)
    shutil.copyfileobj(stream, copy := spool())
    return copy, PIPED


def _down(job: Job, found: Recording) -> Axis:
    par, axis = job.par, found.time
    if par.domain == "depth" and not units.metres(axis.unit):
        scale = 1e3 if axis.unit == "s" else 1
        axis = Axis(axis.n, axis.o * scale, axis.d * scale, "Depth", par.xunit or found.x.unit)
    elif par.tunit:
        axis = axis.to(par.tunit)
    if not (par.dt or axis.d):
        cure = f"give it with dt=, in {axis.unit or 'its own unit'}"
        raise InputError(f"{found.name} has no sure sample interval: {found.doubt}; {cure}")
    return replace(axis, o=axis.o if par.t0 is None else par.t0, d=par.dt or axis.d)


def _across(job: Job, found: Recording) -> Placed:
    par = job.par
    x = replace(found.x, unit=par.xunit or found.x.unit)
    if found.headers is None:
        x = replace(x, o=x.o if par.x0 is None else par.x0)
        x, distance, keys = place_traces(found, x, par.dx, par.dmark, par.usegps)
    else:
        if par.dmark or par.usegps:
            log.warning("dmark= and usegps= are for radar's own formats, and are ignored")
        x, distance, keys = section_axis(found, x, par.dx)
        if par.x0 is not None:
            distance = None if distance is None else distance + par.x0 - x.o
            keys, x = track.moved(keys, (par.x0 - x.o), x.unit), replace(x, o=par.x0)
        x = replace(x, d=par.dx or x.d)
    keys = {"xunit": x.unit, **keys, **found.keys}
    if par.separation is not None:
        keys["halfoffset"] = par.separation / 2
    if not x.d or keys.get("content") == "traces":
        x = Axis(x.n, 0, 1, "Trace")
    return Placed(replace(x, label=x.label or "Midpoint"), distance, keys)


def _write_headers(found: Recording, placed: Placed, table: RsfWriter) -> None:
    """A trace that was interpolated gets the header of the nearest one."""
    x, rows = placed.x, np.arange(placed.x.n)
    if placed.distance is not None:
        rows = np.interp(x.values, placed.distance, np.arange(found.x.n)).round().astype(int)
    for part in spans(x.n, 1 << 14):
        numbers = {"tracl": 1 + np.arange(part.start, part.stop)}
        if found.headers is not None:
            headers = found.headers[rows[part]]
            numbers = {name: headers[name] for name in words.NAMES}
        table.write(words.as_table(numbers, part.stop - part.start), part.start)


@program(
    "Import and export",
    "SEG-Y, SU, SEG-2, radar files or gprMax output to RSF",
    "sfseisimport FILE [tfile=headers.rsf] >data.rsf",
    PARAMS,
    files=1,
)
def sfseisimport(job: Job) -> None:
    """Writes (time, trace) in the file's order. A stack or a radargram gets its real positions;
    prestack traces go on to sfcmpsort with their tfile=. An interval that the headers lack or
    dispute is asked for. docs/files.md says what is done with every header word."""
    par = job.par
    found = open_recording(*_source(job), Hints(*(getattr(par, key) for key in Hints._fields)))
    job.protect(found.companions)
    time, placed = _down(job, found), _across(job, found)
    x, distance, keys = placed
    warn_if_absurd_spacing(time, x)
    if par.tfile:
        # Both headers get this number, so that sfcmpsort can tell this tfile from another line's.
        mark = zlib.crc32(b"" if found.headers is None else found.headers.view("u1").data)
        keys |= {"head": par.tfile, "headsum": f"{mark:08x}"}
    job.record.clear()
    out = job.output([time, x], keys=keys)
    own = {"headsum": keys.get("headsum", "")}
    table = par.tfile and job.output([Axis(len(words.NAMES)), Axis(x.n)], "tfile", own, np.int32)
    job.begin()
    blocks, first = found.blocks(), 0
    if distance is not None:
        blocks = evenly(stored(blocks, (found.x.n, time.n)), distance, x)
    for traces in blocks:
        out.write(traces, first)
        first += len(traces)
    if table:
        _write_headers(found, placed, table)
