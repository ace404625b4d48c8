from functools import partial

import numpy as np

from edgewave.basics import units
from edgewave.basics.axes import Section
from edgewave.basics.errors import InputError, log
from edgewave.basics.spectra import thinned
from edgewave.cli import chain, common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.separation import radargram

PARAMS = [
    Param("zero", p.FLOAT, "the input time that becomes 0", None, "t", "from the direct wave"),
    Param("dewow", p.BOOL, "remove the slow drift, and noise far above the band", True),
    Param(
        "background",
        p.NONNEGATIVE,
        "subtract the mean trace over this half-width; 0 for none",
        None,
        "x",
        "the line's median",
    ),
    Param("tpow", p.between(0, 4), "the power of time in the gain", 0.5),
    common.PERIOD,
]
_LIGHT = 299792458.0


@program(
    "Import and export",
    "time zero, dewow, background and gain",
    "sfgprprep <raw.rsf >ready.rsf",
    PARAMS,
)
def sfgprprep(job: Job) -> None:
    """Time zero is the peak of the direct wave, less its time through the air between the antennas.
    Earlier samples are dropped."""
    par, section = job.par, job.section()
    time, x, sample = section.time, section.x, section.window(thinned(section, 400))
    live = sample.data[sample.data.any(axis=1)]
    sample = Section(live, time, x.window(slice(len(live)))) if len(live) else sample
    period = chain.measured(job, section).period if par.period else radargram.radar_period(sample)
    zero, size, duration = par.zero, units.metres(x.unit), units.seconds(time.unit)
    if zero is None:
        apart = 2 * abs(job.stdin.header.number("halfoffset", 0))
        zero = radargram.first_arrival(sample, period) - (
            apart * size / _LIGHT / duration if size and duration else 0
        )
    if zero > time.last - time.d and time.n > 1:
        raise InputError(f"time zero, {zero:g}, is at the record's end; give zero= in {time.unit}")
    background = par.background and par.background / abs(x.d)
    if background is None and x.n > 2:
        background = np.median(
            radargram.dewowed(sample, period) if par.dewow else sample.data, axis=0
        )
    recipe = radargram.Recipe(period, zero, par.dewow, background, par.tpow)
    out = job.output(
        [radargram.shifted_axis(time, zero)[0], x], keys={"zero": zero, "radarperiod": period}
    )
    log.info(f"zero={zero:.4g} period={period:.3g} {time.unit}")
    reach = min(int((par.background or 0) / abs(x.d)) + 2, x.n)
    job.stream(partial(radargram.prepare, recipe=recipe), [section], [out], 48 * time.n, reach)
