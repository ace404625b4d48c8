from functools import partial

import numpy as np

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Gathers, Section
from edgewave.data.fields import extremes, typical
from edgewave.io.rsf import carried
from edgewave.io.rsf.lines import ATTRIBUTES, attribute_axes
from edgewave.methods.stacking.apertures import Aperture, halo
from edgewave.methods.stacking.common_offset import Method, offset_slack, search_offset
from edgewave.workflows.one_offset import wanted_offsets

PARAMS = [
    common.RMS,
    common.H,
    Param("ray", p.choice("co", "zo"), "the central ray: common offset or zero offset", "co"),
    Param("law", p.choice("dsr", "hyperbola"), "the traveltime about the co ray", "dsr"),
    Param("range", p.between(0, 60), "how far b may move", 20.0, "%"),
    common.MINI,
    common.APM,
    common.FRESNEL,
    common.PERIOD,
    *common.GEOMETRY,
]


def _search(
    line: Gathers,
    velocity: Section,
    *,
    wanted: np.ndarray,
    apm: Aperture,
    method: Method,
    keep: slice,
) -> np.ndarray:
    return np.concatenate(
        [search_offset(line, velocity, h, apm, method, keep).data for h in wanted]
    )


@program(
    "Common offset",
    "search diffractions at one offset or all",
    "sfcosearch <cmp.rsf h= vel= >ab.rsf",
    PARAMS,
)
def sfcosearch(job: Job) -> None:
    """Writes (time, midpoint, 3[, half-offset]), semblance last. By default the curves are double
    square roots, and the planes are the A and C of the zero-offset ray. With law=hyperbola they are
    a and b of t^2 = (t0 + a d)^2 + b d^2, with b from the CMP gather, or searched outright on a
    section. ray=zo has the same form with b near 4/v^2 - a^2, and fails at large offsets."""
    par, (line, wanted) = job.par, wanted_offsets(job.gathers(), job.par.h)
    time, x, stats = line.time, line.x, chain.measured(job, line)
    velocity = fields.rms_velocity(job, line)
    apm = chain.midpoint_aperture(
        job, line, typical(velocity, time, x), stats, extra=float(abs(wanted.values).mean())
    )
    slowest, fastest = extremes(velocity)
    law = "zo" if par.ray == "zo" else "dsr" if par.law == "dsr" else "co"
    method = Method(
        law,
        stats,
        float(slowest.min()),
        offset_slack(line, wanted.values),
        (line.width > 1 and par.mini) or 0,
        par.range / 100,
    )
    keys = ATTRIBUTES | {"planes": "A:C:Semblance" if law == "dsr" else "a:b:Semblance"}
    job.record |= {"colaw": law, "slowest": method.slowest, "mini": method.mini}
    out = job.output([*attribute_axes(time, x), wanted], keys=keys | carried.guide_keys(velocity))
    work = partial(_search, wanted=wanted.values, apm=apm, method=method)
    reach = halo(np.maximum(apm, 1.2 * fastest * time.last / 2) if law == "dsr" else apm, x)
    for start, planes in job.blocks(
        work, [line, velocity], 4 * time.n * (line.width + 6 * wanted.n + 24), reach
    ):
        out.write(planes, start, len(planes))
