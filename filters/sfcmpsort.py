import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.importing import SORT
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.io.formats.sorting import Binning, sorting_of
from edgewave.io.rsf import carried, trace_rows
from edgewave.io.tables.elevations import with_elevations

PARAMS = [
    Param("tfile", p.INPUT, "the trace headers", otherwise="the header's head="),
    Param("dx", p.POSITIVE, "the bin size", None, "x", "half the receiver spacing"),
    Param("xunit", p.TEXT, "the unit that the coordinates are in", otherwise="the import's"),
    Param(
        "component", p.TEXT, "which of several components, as in sfseisimport", otherwise="vertical"
    ),
    *SORT,
    common.ELEVATIONS,
]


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
    file = job.stdin
    sorting = sorting_of(file, Binning.of(job.par))
    job.protect(file.paths)
    job.spent |= set(trace_rows.KEYS)
    traces = file.samples.reshape(int(np.prod(file.samples.shape[:-1])), sorting.axes[0].n)
    keys, x = sorting.keys, sorting.axes[-1]
    if job.par.elev:
        job.spent.add(f"{carried.SURFACE}_*")
        keys = with_elevations(keys, job.par.elev, x)
    job.record.pop("half", None)
    out = job.output(sorting.axes, keys=keys)
    job.end_dry_run()
    for start, block in sorting.blocks(traces):
        out.write(block, start)
