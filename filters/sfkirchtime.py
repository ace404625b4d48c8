from typing import Any

import numpy as np

from edgewave.cli import common, fields, imaging
from edgewave.cli.job import Job
from edgewave.cli.program import program
from edgewave.data.axes import Volume, as_gathers
from edgewave.workflows.imaging import TimeImaging

PARAMS = [common.RMS, *imaging.OPERATOR, *imaging.ADJOINT, *common.GEOMETRY]


@program(
    "Imaging",
    "Kirchhoff time migration and modelling",
    "sfkirchtime <in.rsf vel= >image.rsf",
    PARAMS,
)
def sfkirchtime(job: Job) -> None:
    """Takes a stack, or CMP gathers, whose live offsets are averaged. A level reflector keeps its
    amplitude and phase. A small body's diffraction lags a reflection by 45 degrees, so its focus
    splits in two unless phase=point; phase=none suits a zero-phase wavelet along the hyperbola.
    adj=n is the exact adjoint; give both ways the same mask= for dead traces.

    A volume is migrated in 3-D. Under a surface with relief, times count from the ground above each
    point unless datum= is given. The output of sfdiffsep gets the statics and gains that its header
    carries, and the apexes of its edges are muted, as they would spread into smiles."""
    if job.par.adj:
        data: Any = imaging.data_to_migrate(job, job.data())
        data = data if isinstance(data, Volume) else as_gathers(data)
        options = imaging.migration_options(job, None if job.has_volume else data.surface)
        far = float(np.abs(getattr(data, "half_offsets", 0.0)).max())
        setup = TimeImaging(fields.rms_velocity(job, data), options, far)
        axes, step = [data.time, *data.across[::-1]], setup.image(data)
    else:
        image = job.stack()
        options = imaging.migration_options(job, None if job.has_volume else image.surface)
        axes, geometry = imaging.modelled_geometry(job, image.time, image)
        far = float(np.abs(geometry.half_offsets).max())
        setup = TimeImaging(fields.rms_velocity(job, image), options, far)
        step = setup.data(image, geometry)
    job.run(step, job.output(axes, keys={"apm": setup.apm, "halfoffset": 0}))
