"""Parallel lines named on the command line, as one volume."""

import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.data import units
from edgewave.data.axes import ALL, Section, Volume
from edgewave.data.errors import InputError, log, remarks_once
from edgewave.io.any_file import open_any
from edgewave.io.formats.importing import Placement
from edgewave.io.formats.recording import Hints
from edgewave.io.rsf import lines, track
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.reader import RsfFile
from edgewave.methods.radar.gridding import grid_lines

MOST_LINES = 5000
#: Samples in all lines together; the work holds about five copies.
_MOST_SAMPLES = 2**29
GRID_PARAMS = [
    Param("dy", p.POSITIVE, "the distance between lines", None, "x", "by their map positions"),
    Param("zigzag", p.BOOL, "every other line was walked backwards", otherwise="from the data"),
    Param("even", p.BOOL, "even out time zero, gain, spectrum and starts between lines", True),
    Param("dx", p.POSITIVE, "the trace spacing of instrument files", None, "x", "the files'"),
    Param("dt", p.POSITIVE, "their sample interval", None, "t", "the files'"),
    Param("separation", p.NONNEGATIVE, "their antenna separation", None, "x", "the files'"),
    common.ELEVATIONS,
]


def _mapped(files: list[RsfFile], sections: list[Section]) -> np.ndarray | None:
    """[line, end]: the map positions, if every line has them."""
    if not all(file.header.number("track_rows", 0) for file in files):
        return None
    return np.array(
        [
            track.positions(f.header, s.x, np.array(s.x.bounds))
            for f, s in zip(files, sections, strict=True)
        ]
    )


def _spacing(ends: np.ndarray | None) -> tuple[float | None, complex]:
    """(the lines' mean distance apart if the map shows it clearly, their heading)"""
    if ends is None or not (ends[0, 1] - ends[0, 0]):
        return None, 1
    heading = (ends[0, 1] - ends[0, 0]) / abs(ends[0, 1] - ends[0, 0])
    steps = np.diff((ends.mean(axis=1) / heading).imag)
    return (float(steps.mean()) if steps.std() < 0.5 * abs(steps.mean()) else None), heading


def volume_of_lines(job: Job) -> tuple[Volume, dict[str, Value]]:
    """(the volume, its header keys)"""
    par, files = job.par, []
    if len(job.words) < 2:
        raise InputError(f"a grid needs two lines or more; run {job.name} FILE FILE ...")
    said: set[str] = set()
    for name in job.words:
        with remarks_once(said):
            files.append(
                open_any(name, Hints(dt=par.dt), Placement(dx=par.dx, separation=par.separation))
            )
        job.protect(files[-1].paths)
        if sum(np.prod(file.samples.shape) for file in files) > _MOST_SAMPLES:
            raise InputError("the lines are over the limit of 2 GB for a grid; grid them in parts")
    sections = [lines.as_section(file).window(ALL) for file in files]
    for name, line in zip(job.words, sections, strict=True):
        if lines.counts_traces(line.x) or min(line.data.shape) < 4:
            raise InputError(
                f"{name} has no trace spacing, or is too small for a line; give dx=, or "
                "leave it out"
            )
    ends = _mapped(files, sections)
    mapped, heading = _spacing(ends)
    metres = units.factor(track.map_unit(files[0].header, sections[0].x), sections[0].x.unit)
    if not (spacing := par.dy or (mapped and abs(mapped) * metres)):
        log.warning(
            "the lines' distance apart is unknown, and is taken to be their trace spacing; give dy="
        )
    job.begin()
    volume, done = grid_lines(sections, spacing, par.zigzag, par.even)
    time, x = volume.time, volume.x
    log.info(
        f"{volume.y.n} lines of {x.n} traces, {done.reversed.sum()} walked backwards; time zeros "
        f"moved by up to {abs(done.delays).max():.2g} {time.unit}, starts by up to "
        f"{abs(done.shifts).max():.2g} {x.unit}; gains {done.gains.min():.2g} to "
        f"{done.gains.max():.2g}"
    )
    header, keys = files[0].header, dict(lines.VOLUME)
    keys |= {
        key: header.number(key, 0) for key in ("halfoffset", "radarperiod") if key in header.keys
    }
    keys |= {"directwave": header.get("directwave")} if "directwave" in header.keys else {}
    if mapped and ends is not None:
        unit = track.map_unit(header, x)
        corner = ends[0, 0] - heading * sections[0].x.bounds[0] / metres
        keys |= track.frame_keys(
            np.array([corner, heading, 1j * heading * np.sign(mapped)]), unit, header.get("mapcrs")
        )
    return job.grounded(volume), keys
