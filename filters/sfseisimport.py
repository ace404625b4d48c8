import shutil
import sys
from dataclasses import replace
from typing import IO

import numpy as np

from edgewave.basics import units
from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError
from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.files.reader import spool, stored
from edgewave.formats import words
from edgewave.formats.detect import FORMATS, Hints, open_recording
from edgewave.formats.placing import place_traces
from edgewave.formats.recording import Recording
from edgewave.formats.survey import NEEDED, section_axis
from edgewave.geometry.walking import evenly

PARAMS = [
    Param("tfile", p.OUTPUT, "the trace headers, laid out as by sfsegyread"),
    Param("format", p.choice(*FORMATS), "the format", otherwise="from the content"),
    Param("endian", p.choice("big", "little"), "the byte order", otherwise="from the content"),
    Param("sample", p.whole(1, 16), "the SEG-Y sample format code", otherwise="the file's"),
    Param("ns", p.whole(1, 1e7), "samples a SEG-Y or SU trace", otherwise="the file's"),
    Param("bytes", p.TEXT, "header words that lie elsewhere, as sx:181,cdp:9; bytes count from 1"),
    Param("dt", p.POSITIVE, "the sample interval", None, "t", "the file's"),
    Param("t0", p.FLOAT, "the first time or depth", None, "t", "the file's"),
    Param("dx", p.POSITIVE, "the trace spacing", None, "x", "the file's"),
    Param("dmark", p.POSITIVE, "the distance between a radar operator's marks", unit="x"),
    Param("usegps", p.BOOL, "take a radar line's distances from its fixes, not its wheel", False),
    Param("x0", p.FLOAT, "the first trace's position", None, "x", "the file's"),
    Param("separation", p.NONNEGATIVE, "the antenna separation", None, "x", "the file's"),
    Param("xunit", p.TEXT, "the unit that the file's lengths are in", otherwise="the file's"),
    Param("tunit", p.TEXT, "the unit of dt= and t0=, and of the output", otherwise="s, or ns"),
    Param("domain", p.choice("time", "depth"), "depth reads the interval as 0.001 x", "time"),
    Param("channel", p.COUNT, "the channel of a DZT file", 1),
    Param("header", p.INPUT, "the HD or RAD file", otherwise="beside the data"),
]


def _source(job: Job) -> tuple[IO[bytes], str]:
    if job.words:
        return open(job.words[0], "rb"), job.words[0]
    if not has_stdin():
        raise InputError("no file; run sfseisimport FILE")
    shutil.copyfileobj(sys.stdin.buffer, copy := spool())
    return copy, "the input"


def _down(job: Job, found: Recording) -> Axis:
    par, axis = job.par, found.time
    if par.domain == "depth" and not units.metres(axis.unit):
        scale = 1e3 if axis.unit else 1
        axis = Axis(axis.n, axis.o * scale, axis.d * scale, "Depth", par.xunit or found.x.unit)
    elif par.tunit:
        axis = axis.to(par.tunit)
    if not (par.dt or axis.d):
        cure = f"give it with dt=, in {axis.unit or 'its own unit'}"
        raise InputError(f"{found.name} has no sure sample interval: {found.doubt}; {cure}")
    return replace(axis, o=axis.o if par.t0 is None else par.t0, d=par.dt or axis.d)


@program(
    "Import and export",
    "SEG-Y, SU, DZT, DT1 or RD3 to RSF",
    "sfseisimport FILE [tfile=headers.rsf] >data.rsf",
    PARAMS,
    files=1,
)
def sfseisimport(job: Job) -> None:
    """Writes (time, trace) in the file's order. A stack or a radargram gets its real positions;
    prestack traces go on to sfcmpsort with their tfile=. Nothing is guessed: an interval that the
    headers lack or dispute is asked for. docs/files.md says how each format is read."""
    par = job.par
    order = {"big": ">", "little": "<"}.get(par.endian)
    hints = Hints(par.format, order, par.sample, par.ns, par.bytes, par.channel, par.header)
    found = open_recording(*_source(job), hints)
    time, x = _down(job, found), replace(found.x, unit=par.xunit or found.x.unit)
    keys = {"xunit": x.unit, **found.keys, **({"head": par.tfile} if par.tfile else {})}
    if found.words:
        parts = [
            found.headers(records)[NEEDED].astype([(n, "i4") for n in NEEDED])
            for _, records in found.records()
        ]
        header = {name: np.concatenate([part[name] for part in parts]) for name in NEEDED}
        if np.ptp(header["delrt"]) and par.t0 is None:
            raise InputError(f"the traces of {found.name} start at different times; give one t0=")
        if "su" in keys:
            header |= {name: 0 * header[name] for name in ("cdpx", "cdpy", "iline", "xline")}
        x, more = section_axis(header, x, par.dx)
        keys = more | keys
    x, distance = replace(x, o=x.o if par.x0 is None else par.x0, d=par.dx or x.d), None
    if not found.words:
        x, distance, more = place_traces(found, x, par.dx, par.dmark, par.usegps)
        keys |= more
    if not x.d or keys.get("content") == "traces":
        x = Axis(x.n, 0, 1, "Trace")
    if par.separation is not None:
        keys["halfoffset"] = par.separation / 2
    job.record.clear()
    out = job.output([time, replace(x, label=x.label or "Midpoint")], keys=keys)
    table = par.tfile and job.output([Axis(len(words.NAMES)), Axis(x.n)], "tfile", dtype=np.int32)
    job.begin()
    if distance is not None:
        recorded = (found.samples(*part) for part in found.records())
        for first, traces in evenly(stored(recorded, (found.x.n, time.n)), distance, x):
            out.write(traces, first)
        if table:
            table.write(words.as_table({"tracl": 1 + np.arange(x.n)}, x.n))
        return
    for first, records in found.records():
        out.write(found.samples(first, records), first)
        if table:
            numbers = {"tracl": first + 1 + np.arange(len(records))}
            if found.words:
                headers = found.headers(records)
                numbers = {name: headers[name] for name in words.NAMES}
            table.write(words.as_table(numbers, len(records)), first)
