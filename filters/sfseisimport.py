import zlib

import numpy as np

from edgewave.cli import params as p
from edgewave.cli.importing import IMPORT, source_of
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log, remarks_withheld
from edgewave.data.waves import wave_of
from edgewave.io.formats import words
from edgewave.io.formats.importing import import_file
from edgewave.io.formats.mala import are_channels
from edgewave.io.formats.recording import Hints, Placement
from edgewave.io.sites import MOST_LINES
from edgewave.io.tables.elevations import with_elevations
from edgewave.methods.marine.envelopes import is_envelope

PARAMS = [Param("tfile", p.OUTPUT, "the trace headers, laid out as by sfsegyread"), *IMPORT]


def _import(job: Job) -> None:
    par = job.par
    if not job.words and not has_stdin():
        raise InputError("no file, and stdin is empty; run sfseisimport FILE")
    if len(job.words) > 1 and not are_channels(job.words):
        raise InputError(
            f"stray argument {job.words[1][:60]!r}; give one file, or the channels of one antenna "
            "array. Parallel lines go to sfgridlines"
        )
    found = import_file(*source_of(job.words), Hints.of(par), Placement.of(par), job.words[1:])
    job.protect(found.recording.companions)
    keys, headers = found.keys, found.recording.headers
    if par.tfile:
        # Both headers get this number, so that sfcmpsort can tell this tfile from another line's.
        mark = zlib.crc32(b"" if headers is None else headers.view("u1").data)
        keys |= {"head": par.tfile, "headsum": f"{mark:08x}"}
    if par.elev:
        keys = with_elevations(keys, par.elev, *found.axes[1:])
    job.record.clear()
    keys |= {"wave": par.wave} if par.wave else {}
    out, own = job.output(found.axes, keys=keys), {"headsum": keys.get("headsum", "")}
    table = par.tfile and job.output(
        [Axis(len(words.NAMES)), Axis(found.count)], "tfile", own, np.int32
    )
    job.end_dry_run()
    first = 0
    sound = keys.get("content") != "traces" and (par.wave or wave_of(*found.axes[:2])) != "radar"
    for traces in found.blocks():
        if not first and sound and is_envelope(traces):
            log.info(
                "no sample is negative: this is an envelope, with no phase; see docs/marine.md"
            )
        out.write(traces, first)
        first += len(traces)
    for first, rows in found.header_tables() if table else ():
        table.write(rows, first)


@program(
    "Import and export",
    "SEG-Y, SU, SEG-2, radar files or gprMax output to RSF",
    "sfseisimport FILE [tfile=headers.rsf] >data.rsf",
    PARAMS,
    files=MOST_LINES,
)
def sfseisimport(job: Job) -> None:
    """Writes (time, trace) in the file's order. A stack or a radargram gets its real positions;
    prestack traces go on to sfcmpsort with their tfile=; a 3-D stack becomes (time, x, y), and so
    does an antenna array, in one file or with a file named for each channel. An interval that the
    headers lack or dispute is asked for. docs/files.md says what is done with every header word."""
    with remarks_withheld() as said:  # so that a refusal stays one line
        _import(job)
    for record in said:
        log.handle(record)
