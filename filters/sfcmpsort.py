from pathlib import Path

import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError
from edgewave.io.formats.sorting import Sorting, Spread, spread_of
from edgewave.io.formats.survey import read_words
from edgewave.io.rsf import carried, lines
from edgewave.io.rsf.reader import RsfFile, beside
from edgewave.methods.survey.line import Layout

PARAMS = [
    Param("tfile", p.INPUT, "the trace headers", otherwise="the header's head="),
    Param("dx", p.POSITIVE, "the bin size", None, "x", "half the receiver spacing"),
    Param(
        "dshot",
        p.FLOAT,
        "place each shot at shot0 + dshot fldr, whatever its coordinates",
        unit="x",
    ),
    Param("shot0", p.FLOAT, "see dshot", 0.0, "x"),
    Param("xunit", p.TEXT, "the unit that the coordinates are in", otherwise="the import's"),
    Param("half", p.BOOL, "a shot cube's axis 2 is half-offset", otherwise="the header's, else y"),
    Param(
        "component", p.TEXT, "which of several components, as in sfseisimport", otherwise="vertical"
    ),
    Param("aph", p.NONNEGATIVE, "the largest half-offset to keep", None, "x", "all"),
    common.ELEVATIONS,
]


def _named_tfile(job: Job) -> RsfFile:
    """The file that the input's head= names: the one beside it, and never another line's."""
    header = job.stdin.header
    if not (name := header.get("head")):
        raise InputError("no trace headers; give tfile= here and to sfseisimport, or a shot cube")
    own, mark = job.stdin.path, header.get("headsum")
    for path in beside(name, own):
        tfile = job.open(str(path))
        if mark and tfile.header.get("headsum") != mark:
            continue
        if mark or not own or Path(name).is_absolute() or path.resolve().is_relative_to(own.parent):
            return tfile
    raise InputError(
        f"the trace headers of this line, {name[:200]}, are not beside it; give tfile="
    )


def _spread(job: Job, count: int) -> tuple[Spread, str]:
    """The usable traces, and their length unit."""
    par, header = job.par, job.stdin.header
    if not par.tfile and len(header.axes) == 3:
        shots = lines.sampled_axis(header, 3)
        h = lines.sampled_axis(header, 2).to(shots.unit).values * (
            1 if lines.is_half(header, par.half) else 0.5
        )
        layout = Layout((shots.values[:, None] + h).ravel(), np.tile(h, shots.n))
        return Spread(layout, np.arange(count)), shots.unit or header.get("unit2")
    tfile = job.required("tfile") if par.tfile else _named_tfile(job)
    words = read_words(tfile, count, header.get("su") == "y")
    spread = spread_of(words, par.component, par.dx, (par.shot0, par.dshot) if par.dshot else None)
    return spread, "m" if spread.layout.crs else header.get("xunit")


@program(
    "Import and export",
    "sort traces or shots into CMP gathers",
    "sfcmpsort <traces.rsf tfile=headers.rsf >cmp.rsf",
    PARAMS,
)
def sfcmpsort(job: Job) -> None:
    """Takes traces in any order, or a cube (time, offset, shot). Writes (time, half-offset,
    midpoint) with dead traces in the gaps, or a section if there is one offset. True offsets,
    elevations and map coordinates travel in the header. The data may be larger than memory."""
    header, samples = job.stdin.header, job.stdin.samples
    time = lines.sampled_axis(header, 1)
    traces = samples.reshape(int(np.prod(samples.shape[:-1])), time.n)
    spread, unit = _spread(job, traces.shape[0])
    sorting = Sorting(spread, time, job.par.xunit or unit, job.par.dx, job.par.aph)
    keys, x = sorting.keys, sorting.axes[-1]
    if job.par.elev:
        job.spent.add(carried.SURFACE)
        keys = {key: value for key, value in keys.items() if not key.startswith(carried.SURFACE)}
        keys |= carried.surface_keys(job.given_surface(x), x.unit)
    job.record.pop("half", None)
    out = job.output(sorting.axes, keys=keys)
    job.begin()
    for start, block in sorting.blocks(traces):
        out.write(block, start)
