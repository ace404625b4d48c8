from functools import partial

import numpy as np

from edgewave.cli import chain, common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Volume
from edgewave.data.errors import InputError, log
from edgewave.methods.radar.prepare import (
    Recipe,
    Repairs,
    estimate_recipe,
    overlap,
    prepare,
    prepare_grid,
    shifted_axis,
)
from edgewave.workflows.blocks import Pass

PARAMS = [
    Param("zero", p.FLOAT, "the input time that becomes 0", None, "t", "from the direct wave"),
    Param("align", p.BOOL, "line the traces up on the direct wave", True),
    Param("dewow", p.BOOL, "remove the slow drift, and noise far above the band", True),
    Param(
        "background",
        p.NONNEGATIVE,
        "subtract what is level over this half-width; 0 for none",
        None,
        "x",
        "15 wavelengths",
    ),
    Param("tpow", p.between(0, 4), "the power of time in the gain", 0.5),
    common.PERIOD,
    common.ELEVATIONS,
    common.VOLUME,
]


def _report(recipe: Recipe, repairs: list[Repairs], unit: str) -> None:
    said = [f"zero={recipe.zero:.4g} period={recipe.period:.3g} {unit}"]
    delays = np.concatenate([one.delays for one in repairs])
    if len(delays) and np.ptp(delays):
        said.append(f"time zero moved by {delays.min():.2g} to {delays.max():.2g}")
    for k, what in enumerate(["blank", "spoilt and now blank", "clipped and restored"]):
        if count := sum(one[k] for one in repairs):
            said.append(f"traces {what}: {count}")
    log.info("; ".join(said))


@program(
    "Import and export",
    "repairs, time zero, dewow, background and gain",
    "sfgprprep <raw.rsf >ready.rsf",
    PARAMS,
)
def sfgprprep(job: Job) -> None:
    """Removes marks, restores clipped peaks, blanks spoilt traces, and follows a time zero that
    drifts or jumps. Time zero is the peak of the direct wave, less its time through the air between
    the antennas; earlier samples are dropped. The background is measured between the hyperbolas,
    so a row of apexes stays. Takes a line or a grid."""
    par, section = job.par, job.stack()
    time, x = section.time, section.x
    period = chain.measured(job, section).period if par.period else None
    recipe = estimate_recipe(section, job.stdin.header.number("halfoffset", 0), period)
    direct = "none" if not recipe.direct else "zero" if par.zero is None else "seen"
    if direct == "none" and par.zero is None:
        log.warning(
            "the traces share no direct wave, so time zero stays; give zero= if it is wrong"
        )
    recipe = recipe._replace(
        zero=recipe.zero if par.zero is None else par.zero,
        direct=recipe.direct if par.align else None,
        reach=recipe.reach if par.background is None else par.background / abs(x.d),
        dewow=par.dewow,
        power=par.tpow,
    )
    if recipe.zero > time.last - time.d and time.n > 1:
        raise InputError(
            f"time zero, {recipe.zero:g}, is at the record's end; give zero= in {time.unit}"
        )
    job.record |= {"zero": recipe.zero, "radarperiod": recipe.period, "directwave": direct}
    out, repairs = job.output([shifted_axis(time, recipe.zero), *section.across[::-1]]), []
    work, halo = partial(prepare, recipe=recipe), min(overlap(recipe), x.n)
    step = Pass(work, [section], 64 * time.n, halo)
    if isinstance(section, Volume):
        step = Pass(partial(prepare_grid, recipe=recipe), [section], 40 * time.n, [8, halo])
    for start, (ready, found) in job.begin().placed(step):
        out.write(ready.data, start)
        repairs.append(found)
    _report(recipe, repairs, time.unit)
