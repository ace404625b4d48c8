"""sfdiffdetect in depth."""

from dataclasses import replace

import numpy as np

from edgewave.cli import common, depth, fields, waves
from edgewave.cli.job import Job
from edgewave.data.axes import Axis, Section, as_gathers
from edgewave.data.errors import InputError, log
from edgewave.data.surface import Surface
from edgewave.io.tables.targets import format_targets
from edgewave.methods.detection.depth import Peaks, as_targets
from edgewave.operators.wave import WaveOptions
from edgewave.workflows.wave_imaging import WaveImaging, band_of, diffractions_of, peaks_of


def detect_in_depth(job: Job, section: Section) -> None:
    """`section` is a depth image, or a stack whose vel= is in depth."""
    is_image = fields.is_depth(section.time)
    par, header = job.par, job.stdin.header
    if par.classifier or par.method:
        raise InputError("method= and classifier= are for sections in time; drop them")
    if is_image:
        down, x, image = section.time.to(section.x.unit), section.x, section
        speeds = par.vel and depth.interval_velocity(
            job, "vel", Axis(1, unit=depth.time_unit(job)), x, down
        )
        image.time = down
    else:
        speeds = depth.interval_velocity(job, "vel", section.time, section.x)
        down, x = speeds.time, speeds.x if speeds.x.n > 1 else section.x
    out, table = (
        job.output([down, x], keys=common.SCORE),
        job.raw_output("picks") if par.picks else None,
    )
    ground = section.surface
    datum = depth.stored_datum(job, ground) if ground else None
    if not is_image:
        options = WaveOptions(*band_of(section), datum=datum)
        setup = WaveImaging(speeds, down, x, options, 2 * down.last)
        line = as_gathers(section, header.number("halfoffset", 0))
        (image,) = job.begin().join(setup.image(line))
    if header.get("content") != waves.DIFFRACTIONS:
        image = diffractions_of(image, job.begin())
    peaks, scores, wavelength = peaks_of(image, job.begin())
    picks = as_targets(Peaks(*(c[peaks.score >= par.thr] for c in peaks)), wavelength, down, speeds)
    if len(picks.x):
        log.info(f"{len(picks.x)} diffractors among {len(peaks.x)} candidates, in depth")
    else:
        log.warning(
            f"0 diffractors: the best scores {peaks.score.max(initial=0):.2f}; check the "
            "velocity, or lower thr="
        )
    job.copy(scores, out)
    if table:
        # Depths count from the datum, and not from the ground.
        level = ground and Surface(ground.x, np.full_like(ground.elevation, datum))
        table.write(
            format_targets(picks, par.picks, header, replace(section, surface=level), par.crs)
        )
