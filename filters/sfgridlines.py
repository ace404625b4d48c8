from edgewave.cli.importing import GRID
from edgewave.cli.job import Job
from edgewave.cli.program import program
from edgewave.io.grids import Gridding, read_grid
from edgewave.io.rsf.layout import VOLUME
from edgewave.io.sites import MOST_LINES


@program(
    "Import and export",
    "a volume from lines, parallel or crossing",
    "sfgridlines FILE... dy= >volume.rsf",
    GRID,
    files=MOST_LINES,
)
def sfgridlines(job: Job) -> None:
    """Takes the lines in the order given, as instrument files or RSF, and writes (time, x, y). They
    may differ in length and sampling. Each gets the time zero, gain and spectrum of the typical
    line, and a start that is off from its neighbours' is moved. The channels of an antenna
    array make a volume by their own offsets.

    With layout=, or with coordinates of their own, the lines may run any way. They are then tied in
    time zero and gain where they cross, and x and y are those of the survey; see docs/surveys.md.

    Run sfgprprep next. The volume is held in memory. The
    parameters of sfseisimport hold for every line."""
    volume, paths = read_grid(job.words, Gridding.of(job.par))
    job.protect(paths)
    job.record.clear()
    job.deliver(volume, job.output([volume.time, volume.x, volume.y], keys=VOLUME))
