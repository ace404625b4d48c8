from edgewave.cli.grids import GRID_PARAMS, MOST_LINES, volume_of_lines
from edgewave.cli.job import Job
from edgewave.cli.program import program


@program(
    "Import and export",
    "a volume from parallel lines",
    "sfgridlines FILE... dy= >volume.rsf",
    GRID_PARAMS,
    files=MOST_LINES,
)
def sfgridlines(job: Job) -> None:
    """Takes the lines in the order given, as instrument files or RSF, and writes (time, x, y). They
    may differ in length and sampling. Each gets the time zero, gain and spectrum of the typical
    line, and a start that is off from its neighbours' is moved. Run sfgprprep next. The volume is
    held in memory."""
    volume, keys = volume_of_lines(job)
    job.copy(volume, job.output([volume.time, volume.x, volume.y], keys=keys))
