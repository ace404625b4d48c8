from dataclasses import replace
from functools import partial

import numpy as np

from edgewave.cli import depth
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import ALL, Axis
from edgewave.data.errors import InputError
from edgewave.numerics.threads import each, spans
from edgewave.operators import traveltimes as tables

PARAMS = [
    *depth.ANISOTROPY,
    Param("ns", p.COUNT, "the number of sources", otherwise="to span the model"),
    Param("s0", p.FLOAT, "the first source", None, "x", "the model's edge"),
    Param("ds", p.POSITIVE, "the source spacing", None, "x", "a fiftieth of the depth"),
    Param("j", p.COUNT, "keep every j-th node of the model", otherwise="about 100 depths"),
    Param("px", p.OUTPUT, "the slowness along the line"),
    Param("pz", p.OUTPUT, "the slowness downwards"),
]
_MOST_BYTES = 16e9


def _spanning(axis: Axis, stride: int) -> Axis:
    step = abs(axis.d) * stride
    return replace(axis, n=-(-(axis.n - 1) // stride) + 1, o=axis.bounds[0], d=step)


@program("Imaging", "first-arrival traveltime tables", "sftraveltime <vel.rsf >table.rsf", PARAMS)
def sftraveltime(job: Job) -> None:
    """Writes (depth, x, source) for sources at depth 0, at most 16 GB. px= and pz= are the
    gradient of the time, which in VTI is not along the ray. The depth filters compute their own
    tables unless given table=."""
    par, (medium, clock) = job.par, depth.stdin_medium(job)
    model = medium.velocity
    if min(model.x.n, model.time.n) < 2:
        raise InputError("the model has one trace or depth; give a field (depth, x)")
    stride, step = par.j or max(round(model.time.n / 100), 1), par.ds or tables.coarse_step(medium)
    down, x = _spanning(model.time, stride), _spanning(model.x, stride)
    first = x.o if par.s0 is None else par.s0
    count = par.ns or max(int(np.ceil((model.x.bounds[1] - first) / step - 1e-6)), 0) + 1
    sources = Axis(count, first, step, "Source", x.unit)
    if (size := 4.0 * down.n * x.n * count) > _MOST_BYTES:
        raise InputError(f"the table would take {size / 1e9:.0f} GB, over 16; raise j= or ds=")
    low, high = min(x.o, first), max(x.last, sources.last)
    if high - low > 20 * (x.last - x.o):
        raise InputError(f"the sources lie far off the model, {x.o:g} to {x.last:g}; correct s0=")
    axes, slowness = [down, x, sources], f"{clock}/{x.unit}" if clock and x.unit else ""
    outputs = [job.output(axes, keys={"content": "traveltime", "label": "Time", "unit": clock})]
    keys = {"content": "slowness", "label": "Slowness", "unit": slowness}
    outputs += [job.side(key, axes, keys) for key in ("px", "pz")]  # type: ignore[misc]
    job.end_dry_run()
    solve = partial(tables.solver(medium.window(ALL), down.last, low, high), left=low, right=high)
    for part in spans(count, 16):
        found = each(
            lambda s: tables.times_and_slowness(solve(s), s, down, x), list(sources.values[part])
        )
        for output, planes in zip(outputs, np.swapaxes(found, 0, 1), strict=True):
            if output:
                output.write(planes, part.start)
