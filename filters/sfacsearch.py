from functools import partial

import numpy as np

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError, log
from edgewave.data.fields import extremes, lazily_on, typical
from edgewave.io.rsf.lines import ATTRIBUTES, attribute_axes
from edgewave.methods.stacking import apertures, search
from edgewave.methods.velocity.fitting import guide_from_raw_picks
from edgewave.numerics.spectra import thinned

PARAMS = [
    common.RMS,
    common.APM,
    common.FRESNEL,
    Param(
        "levin", p.FLOATS, "the range of factors on the velocity: LOW or LOW,HIGH", None, "", "1"
    ),
    Param("nlevin", p.whole(1, 64), "the number of factors", otherwise="one every 2%"),
    Param("angle", p.between(1, 89), "the largest emergence angle", 70.0, "degrees"),
    Param("balance", p.BOOL, "level the amplitudes before the search", False),
    Param("v0", p.POSITIVE, "the near-surface velocity; selects the thesis's link", unit="x/t"),
    common.PERIOD,
]


@program(
    "DSR chain", "search A and C along midpoints", "sfacsearch <stack.rsf vel= >ac.rsf", PARAMS
)
def sfacsearch(job: Job) -> None:
    """Writes (time, midpoint, 3): A, C and semblance of t^2 = (t0 + A d)^2 + C d^2.
    C = 4/v^2 - A^2, with the smooth RMS guide vel= read at each trial diffraction's apex; raw
    picks from sfvelscan are smoothed into such a guide first. The time taken hardly depends on
    apm=. With v0=, C = 4 (1 - (A v0/2)^2) / v^2 with v read at the sample, a slower search."""
    par, stack = job.par, job.section()
    time, x, stats = stack.time, stack.x, chain.measured(job, stack)
    levin = par.levin or [1.0]
    if len(levin) > 2 or not 0.2 <= min(levin) <= max(levin) <= 5:
        raise InputError("levin= takes one or two factors from 0.2 to 5, as levin=0.9,1")
    low, high = [*levin, 1.0][:2]
    velocity = fields.rms_velocity(job, stack)
    if (
        isinstance(par.vel, str)
        and not par.v0
        and job.open(par.vel).header.get("content") == "picks"
    ):
        log.info(
            "vel= holds raw picks, so they are smoothed; sfvelscan smooth=y gives a better guide"
        )
        some = thinned(stack, 256)
        guide = guide_from_raw_picks(velocity.window(some), stack.window(some), stats.period)
        velocity = lazily_on(guide, time, x)
    speeds = typical(velocity, time, x)
    apm = chain.midpoint_aperture(job, stack, speeds, stats)
    step = search.apex_step(float(np.median(speeds)), stats.period)
    work = partial(
        partial(search.search_with_v0, v0=par.v0)
        if par.v0
        else partial(search.search_attributes, step=step),
        apm=apm,
        factors=search.levin_factors(low, high, (low != high and par.nlevin) or 0),
        angle=par.angle,
        level=par.balance,
        stats=stats,
    )
    out = job.output(attribute_axes(time, x), keys=ATTRIBUTES)
    # An apex lies up to a whole flank away, and the guide is read there.
    halo = apertures.halo(np.maximum(apm, extremes(velocity)[1] * time.last / 2), x)
    job.stream(work, [stack, velocity], [out], 4 * time.n * 24, halo)
