from functools import partial

import numpy as np

from edgewave.cli import common, depth, imaging, waves
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import Axis
from edgewave.data.fields import lazily_on
from edgewave.io.rsf.carried import DIFFRACTIONS
from edgewave.methods.imaging.by_dip import dip_gathers
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.blocks import around
from edgewave.workflows.wave_imaging import MARGIN, band_of, diffractions_of

PARAMS = [
    depth.VELOCITY,
    Param("diff", p.OUTPUT, "the diffraction image"),
    Param("dip", p.OUTPUT, "dip-angle gathers (depth, dip, x), for sfdipstack"),
    Param("da", p.between(1, 45), "their step in angle", 4.0, "degrees"),
    Param("fmin", p.NONNEGATIVE, "the lowest frequency", None, "1/t", "measured; 0 with adj=n"),
    Param("fmax", p.POSITIVE, "the highest frequency", None, "1/t", "measured; all with adj=n"),
    Param(
        "waves",
        p.whole(1, 1000),
        "the plane-wave sources, for prestack data",
        otherwise="by band and depth",
    ),
    Param("level", p.BOOL, "divide a prestack image by the sources' illumination", True),
    Param("apm", p.POSITIVE, "the overlap of blocks", None, "x", "twice the depth"),
    imaging.DATUM,
    *depth.GRID,
    *imaging.ADJOINT,
    *depth.RECORD,
    *common.GEOMETRY,
]


def _model(job: Job) -> None:
    par, image, time = job.par, job.section(), depth.modelled_time(job)
    axes, geometry = imaging.modelled_geometry(job, time, image)
    sources = par.waves if np.any(geometry.half_offsets) else None
    options = WaveOptions(par.fmin or 0, par.fmax or WaveOptions.fmax, sources)
    setup = waves.imaging_of(job, time, image, options, image.time.to(image.x.unit))
    image.time = setup.depth
    job.run(setup.data(image, geometry), job.output(axes))


@program(
    "Imaging",
    "wave-equation depth migration, with the diffraction image",
    "sfwaveimage <stack-cmp-or-shots.rsf vel= diff=diff.rsf >image.rsf",
    PARAMS,
)
def sfwaveimage(job: Job) -> None:
    """One-way migration, which carries every arrival and so sees under salt. Give the velocity with
    its sharp edges. Shots are (time, offset, shot), with label3=Shot. The image's diffractions are
    what is left when its reflectors are fitted along their slopes and taken out. adj=n is the
    exact adjoint of level=n, in the same band."""
    par = job.par
    if not par.adj:
        return _model(job)
    shots = job.shots()
    line = shots or imaging.line_to_migrate(job)
    (low, high), prestack = band_of(line), bool(shots or line.half_offsets.any())
    options = WaveOptions(
        low if par.fmin is None else par.fmin,
        par.fmax or high,
        par.waves if prestack else None,
        bool(shots),
    )
    setup = waves.imaging_of(job, line.time, line, options)
    job.record |= {"fmin": options.fmin, "fmax": options.fmax}
    axes, dips = [setup.depth, setup.x], None
    if par.dip:
        half = int(88 / par.da)
        dips = Axis(2 * half + 1, -half * par.da, par.da, "Dip", "degrees")
    out, weak = job.output(axes), job.side("diff", axes, {"content": DIFFRACTIONS})
    gathers = dips and job.side("dip", [setup.depth, dips, setup.x], common.GATHERS)
    step = setup.image(line, not prestack or par.level)
    blocks = job.begin().for_passes(step)
    if weak or gathers:
        blocks = blocks.for_chain(
            lazily_on(0.0, setup.depth, setup.x), panels=dips.n if dips else 0
        )
    (image,) = blocks.join(step)
    job.copy(image, out)
    if weak:
        job.copy(diffractions_of(image, blocks), weak)
    if dips and gathers:
        job.run(around(partial(dip_gathers, dips=dips), [image], dips.n + 12, MARGIN), gathers)
