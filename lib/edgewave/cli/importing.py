"""The parameters of sfseisimport and sfcmpsort, which every filter that reads raw files takes."""

import shutil
import sys
from dataclasses import replace
from typing import IO

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.params import Param
from edgewave.io.formats.companions import PIPED
from edgewave.io.formats.detect import FORMATS
from edgewave.io.formats.segy_text import INTERVAL_UNITS
from edgewave.io.rsf.reader import path_of, spool

IMPORT = [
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
        "put a 3-D stack on its grid, or join an array's files; n keeps the file's order",
        otherwise="if it is one",
    ),
    common.ELEVATIONS,
    Param("dmark", p.POSITIVE, "the distance between a radar operator's marks", unit="x"),
    Param("usegps", p.BOOL, "take a radar line's distances from its fixes, not its wheel", False),
    Param("x0", p.FLOAT, "the first trace's position", None, "x", "the file's"),
    Param("separation", p.NONNEGATIVE, "the antenna separation", None, "x", "the file's"),
    Param("xunit", p.TEXT, "the unit that the file's lengths are in", otherwise="the file's"),
    Param("tunit", p.TEXT, "the unit of dt= and t0=, and of the output", otherwise="s, or ns"),
    Param(
        "domain",
        p.choice("time", "depth"),
        "depth reads the interval as 0.001 x",
        otherwise="as the file says, else time",
    ),
    replace(common.CRS, otherwise="as SEG-Y's text header says"),
    Param(
        "channel",
        p.COUNT,
        "one channel of a DZT or RD3 file, or gprMax's receiver",
        otherwise="the first, or a whole array",
    ),
    Param(
        "component",
        p.TEXT,
        "vertical, inline, crossline, pressure, another trace code, gprMax's Ez, or all as stored",
        otherwise="the vertical or the strongest",
    ),
    Param("header", p.INPUT, "the HD, RAD or IPRH file", otherwise="beside the data"),
    common.WAVE,
    common.MARINE,
    replace(common.MIGRATED, otherwise="as SEG-Y's text header says"),
]
SORT = [
    Param(
        "dshot",
        p.FLOAT,
        "place each shot at shot0 + dshot fldr, whatever its coordinates",
        unit="x",
    ),
    Param("shot0", p.FLOAT, "see dshot", 0.0, "x"),
    Param("half", p.BOOL, "a shot cube's axis 2 is half-offset", otherwise="the header's, else y"),
    Param("aph", p.NONNEGATIVE, "the largest half-offset to keep", None, "x", "all"),
]
TFILE = Param(
    "tfile", p.INPUT, "the headers of unsorted RSF traces", otherwise="the header's head="
)
_BETWEEN_LINES = "the line spacing of a grid or a volume"
GRID = [
    Param("layout", p.INPUT, "a table of file,x0,y0,x1,y1: each line's first and last trace"),
    Param("zigzag", p.BOOL, "every other line was walked backwards", otherwise="from the data"),
    Param("even", p.BOOL, "even out time zero, gain, spectrum and starts between lines", True),
    *(replace(one, meaning=_BETWEEN_LINES) if one.name == "dy" else one for one in IMPORT),
    TFILE,
    *SORT,
]


def source_of(words: list[str]) -> tuple[IO[bytes], str]:
    """The first file named, or stdin, as a stream that can seek; and the name by which its
    companions are found.
    """
    stream: IO[bytes] = open(words[0], "rb") if words else sys.stdin.buffer  # noqa: SIM115
    if stream.seekable() and not stream.tell():
        return stream, words[0] if words else str(path_of(stream) or PIPED)
    shutil.copyfileobj(stream, copy := spool())
    copy.seek(0)
    return copy, PIPED
