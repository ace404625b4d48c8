from functools import partial

import numpy as np

from edgewave.cli import common, imaging
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError
from edgewave.methods.imaging import tapers

PARAMS = [
    Param("mute", p.FRACTION, "the S at which a fixed taper starts", otherwise="the Fresnel taper"),
    Param("end", p.FRACTION, "the S at which it reaches zero", otherwise="three quarters on to 1"),
    *imaging.MUTE,
    Param("taper", p.OUTPUT, "the weights (specularity, depth)"),
]


@program(
    "Imaging",
    "a diffraction image from specularity gathers",
    "sfspecstack <gathers.rsf >image.rsf",
    PARAMS,
)
def sfspecstack(job: Job) -> None:
    """By default the mute follows the Fresnel zone, which narrows with depth. The paper's fixed
    tapers are mute=0.7 for form 1 and mute=0.4 for form 2. mute=1 gives the conventional image."""
    par, gathers = job.par, imaging.image_gathers(job, "Specularity", "sfspecgather")
    down, values = gathers.time, gathers.bins.values[:, None]
    if par.mute is None:
        angle = tapers.specular_angle(values, job.stdin.header.count("form"))
        weights = tapers.fresnel_taper(angle, down, imaging.period_of(job, gathers), par.fresnel)
    else:
        end = par.mute + 0.75 * (1 - par.mute) if par.end is None else par.end
        if end < par.mute:
            raise InputError("end= lies before mute=; swap them")
        fixed = tapers.fixed_taper(values, par.mute, end) if par.mute < 1 else 1 + 0 * values
        weights = np.repeat(fixed, down.n, axis=1).astype(np.float32)
    out, side = (
        job.output([down, gathers.x]),
        job.side("taper", [gathers.bins, down], common.SEMBLANCE | {"label": "Weight"}),
    )
    job.stream(partial(tapers.weighted_stack, weights=weights), [gathers], [out], 8 * weights.size)
    if side:
        side.write(weights.T)
