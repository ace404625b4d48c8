from dataclasses import replace

import numpy as np

from edgewave.cli import common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Volume
from edgewave.data.errors import InputError, log, remarks_withheld
from edgewave.display.figure import Look, Overlays, draw
from edgewave.display.panels import Panel
from edgewave.io.maps.extra import library
from edgewave.io.maps.rasters import geotiff
from edgewave.io.rsf.reader import path_of
from edgewave.methods.survey.known_depth import check_known
from edgewave.methods.survey.north_up import north_up
from edgewave.workflows.plans import Slicing, depth_slices

PARAMS = [
    *common.VELOCITY,
    common.KNOWN,
    Param("dz", p.POSITIVE, "the slices' thickness", None, "x", "about what the pulse resolves"),
    Param("zmin", p.NONNEGATIVE, "the top of the first slice", Slicing.zmin, "x"),
    Param("zmax", p.POSITIVE, "the depth at which to stop", None, "x", "the record's end"),
    Param(
        "format",
        p.choice("tif", "png", "pdf"),
        "a GeoTIFF, or a picture",
        otherwise="by the file's name, else tif",
    ),
    common.ZERO,
    common.CRS,
    common.WAVE,
    *common.SEA,
    common.MIGRATED,
    common.PERIOD,
    common.VOLUME,
]
#: The most slices in a picture.
_PANELS = 16


def _panels(plan: Volume) -> list[Panel]:
    """Each on a scale of its own, since echoes fade with depth."""
    depth = plan.time
    if depth.n > _PANELS:
        log.warning(f"the picture has the first {_PANELS} slices; for more, give zmin= or dz=")
    titles = (f"{z - depth.d / 2:.4g} to {z + depth.d / 2:.4g} {depth.unit}" for z in depth.values)
    blank = Panel(np.zeros(0), plan.y, plan.x, scale="semblance", face="xy")
    return [
        replace(blank, data=np.ma.masked_invalid(plan.data[..., k].T), title=title)
        for k, title in zip(range(_PANELS), titles, strict=False)
    ]


@program(
    "Display", "depth slices of the diffraction image", "sfplanmap <volume.rsf >plan.tif", PARAMS
)
def sfplanmap(job: Job) -> None:
    """Takes a volume or a grid as recorded or prepared, and separates and images it. Each band is
    the rms of the image's envelope between two depths below the ground, with north up, on the
    volume's map. Radar lines that are too far apart for a 3-D image are migrated one by one, at
    the velocity of their targets. A GeoTIFF needs the extra `maps`; see docs/surveys.md."""
    if not job.has_volume:
        raise InputError("a plan needs a volume; make one with sfgridlines, or give volume=y")
    volume, stream = job.stack(), job.raw_output()
    suffix = str(path_of(stream)).lower().rpartition(".")[2]
    if (form := job.par.format or (suffix if suffix in ("png", "pdf") else "tif")) == "tif":
        library("rasterio")
    if job.par.known:
        check_known(job.par.known, 2)
    guide = None if volume.in_depth else fields.optional_velocity(job, volume)
    with remarks_withheld() as said:  # until nothing more can be refused
        slices = depth_slices(volume, guide, Slicing.of(job.par), job.begin())
    job.remarks += [record.getMessage() for record in said]
    plan, crs = north_up(slices, job.par.crs if volume.acquisition.map.is_placed else None)
    if form == "tif":
        stream.write(geotiff(plan, crs))
    else:
        draw(
            _panels(plan), Look(cols=4, width=3.6, height=3.3, bar=False), Overlays(), stream, form
        )
