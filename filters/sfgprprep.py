from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.methods.radar.prepare import (
    shifted_axis,
)
from edgewave.workflows.preparation import Preparing, prepare_radar, radar_recipe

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
    Param("tpow", p.between(0, 4), "the power of time in the gain", Preparing.tpow),
    common.PERIOD,
    common.ELEVATIONS,
    common.VOLUME,
]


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
    data = job.stack()
    recipe, done = radar_recipe(data, Preparing.of(job.par))
    job.record |= {"zero": done.zero, "radarperiod": done.period, "directwave": done.direct_wave}
    out = job.output([shifted_axis(data.time, done.zero), *data.across[::-1]])
    job.deliver(prepare_radar(data, recipe, done, job.begin()), out)
