from functools import partial

from edgewave.cli import imaging
from edgewave.cli.job import Job
from edgewave.cli.program import program
from edgewave.methods.imaging.tapers import flat_stack


@program(
    "Imaging",
    "a diffraction image from dip-angle gathers",
    "sfdipstack <gathers.rsf >image.rsf",
    imaging.MUTE,
)
def sfdipstack(job: Job) -> None:
    """Finds the apex of the concave events at each image point, mutes a few Fresnel zones around
    it, and stacks what is left. Flat events add up; the reflections' tails cancel."""
    gathers = imaging.image_gathers(job, "Dip", "sfdipgather")
    work, out = (
        partial(flat_stack, period=imaging.period_of(job, gathers), scale=job.par.fresnel),
        job.output([gathers.time, gathers.x]),
    )
    job.stream(work, [gathers], [out], 28 * gathers.time.n * gathers.bins.n, 16)
