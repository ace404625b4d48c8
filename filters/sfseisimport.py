import shutil
import sys
import zlib
from typing import IO

import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.formats import words
from edgewave.io.formats.companions import PIPED
from edgewave.io.formats.detect import FORMATS
from edgewave.io.formats.importing import Placement, import_file
from edgewave.io.formats.recording import Hints
from edgewave.io.formats.segy_text import INTERVAL_UNITS
from edgewave.io.rsf import carried
from edgewave.io.rsf.reader import path_of, spool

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
    Param("dy", p.POSITIVE, "the line spacing of a volume", None, "x", "the file's"),
    Param(
        "volume",
        p.BOOL,
        "put a 3-D stack on its grid; n keeps the file's order",
        otherwise="if it is one",
    ),
    common.ELEVATIONS,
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


@program(
    "Import and export",
    "SEG-Y, SU, SEG-2, radar files or gprMax output to RSF",
    "sfseisimport FILE [tfile=headers.rsf] >data.rsf",
    PARAMS,
    files=1,
)
def sfseisimport(job: Job) -> None:
    """Writes (time, trace) in the file's order. A stack or a radargram gets its real positions;
    prestack traces go on to sfcmpsort with their tfile=; a 3-D stack becomes (time, x, y). An
    interval that the headers lack or dispute is asked for. docs/files.md says what is done with
    every header word."""
    par = job.par
    hints, given = (
        kind(*(getattr(par, key) for key in kind._fields)) for kind in (Hints, Placement)
    )
    found = import_file(*_source(job), hints, given)  # type: ignore[arg-type]
    job.protect(found.recording.companions)
    keys, headers = found.keys, found.recording.headers
    if par.tfile:
        # Both headers get this number, so that sfcmpsort can tell this tfile from another line's.
        mark = zlib.crc32(b"" if headers is None else headers.view("u1").data)
        keys |= {"head": par.tfile, "headsum": f"{mark:08x}"}
    if par.elev:
        x, *y = found.axes[1:]
        keys = {key: value for key, value in keys.items() if not key.startswith(carried.SURFACE)}
        keys |= carried.surface_keys(job.given_surface(x, *y), x.unit)
    job.record.clear()
    out, own = job.output(found.axes, keys=keys), {"headsum": keys.get("headsum", "")}
    table = par.tfile and job.output(
        [Axis(len(words.NAMES)), Axis(found.count)], "tfile", own, np.int32
    )
    job.begin()
    first = 0
    for traces in found.blocks():
        out.write(traces, first)
        first += len(traces)
    for first, rows in found.header_tables() if table else ():
        table.write(rows, first)
