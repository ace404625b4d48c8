"""Parallel lines, each in its own file, as one volume."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import Acquisition
from edgewave.data.axes import ALL, Section, Volume
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError, log, remarks_once
from edgewave.data.maps import Map
from edgewave.data.options import given
from edgewave.io.any_file import Reading, open_any
from edgewave.io.formats.companions import listed_once
from edgewave.io.formats.mala import are_channels, is_array
from edgewave.io.rsf import lines
from edgewave.io.tables.elevations import grounded
from edgewave.methods.radar.gridding import check_size, grid_lines

MOST_LINES = 5000


class Gridding(Reading):
    """With those of sfgridlines. `dy` is here the distance between the files' lines."""

    zigzag: bool | None = None
    even: bool = True


def _spacing(sections: list[Section]) -> tuple[float, Map]:
    """(the lines' mean distance apart, the grid's map), if the map shows it clearly; else 0."""
    first, place = sections[0].x, sections[0].acquisition.map
    if not all(line.acquisition.map.is_placed for line in sections):
        return 0.0, Map()
    ends = np.array([line.acquisition.map.at(np.array(line.x.bounds)) for line in sections])
    if not (ahead := ends[0, 1] - ends[0, 0]):
        return 0.0, Map()
    heading, size = ahead / abs(ahead), units.factor(first.unit, place.unit)
    steps = np.diff((ends.mean(axis=1) / heading).imag)
    if not steps.std() < 0.5 * abs(steps.mean()):
        return 0.0, Map()
    along, aside = size * heading, 1j * size * heading * np.sign(steps.mean())
    frame = np.array([ends[0, 0] - along * first.bounds[0], along, aside])
    return float(abs(steps.mean()) / size), Map(place.unit, place.crs, frame=frame)


def _lines(names: Sequence[str], options: Reading) -> tuple[list[Section], list[Path]]:
    said: set[str] = set()
    sections, paths, samples = [], [], 0
    for name in names:
        with remarks_once(said):
            file = open_any(name, options)
            for remark in file.remarks:
                log.warning(remark)
        check_size(samples := samples + int(np.prod(file.samples.shape)), "the lines are")
        sections.append(line := lines.as_section(file).window(ALL))
        paths += file.paths
        if counts_traces(line.x) or min(line.data.shape) < 4:
            raise InputError(
                f"{name} has no trace spacing, or is too small for a line; give dx=, or "
                "leave it out"
            )
    return sections, paths


def is_one_array(names: Sequence[str], options: Gridding) -> bool:
    """Whether these files are one swath of an antenna array, and are to be read as one."""
    whole = given(options).get("volume") is not False and "channel" not in given(options)
    return whole and (are_channels(names) or (len(names) == 1 and is_array(names[0])))


def _array(names: Sequence[str], options: Gridding) -> tuple[Volume, list[Path]]:
    """Its channels are fixed to each other, so only their time zeros and gains may differ."""
    file = open_any(names[0], options, names[1:])
    check_size(int(np.prod(file.samples.shape)), "the channels are")
    volume = lines.as_volume(file).window(ALL)
    evened = grid_lines(
        [volume.line(k) for k in range(volume.y.n)], None, False, options.even, False
    )
    return grounded(volume.like(evened[0].data), options.elev), file.paths


def read_grid(names: Sequence[str], options: Gridding) -> tuple[Volume, list[Path]]:
    """(the volume, every file that was read)"""
    if is_one_array(names, options):
        return _array(names, options)
    if not 2 <= len(names) <= MOST_LINES:
        raise InputError(f"a grid needs from 2 to {MOST_LINES} lines; give their files in order")
    with listed_once():
        sections, paths = _lines(names, Reading.of(options, hiding=["dy"]))
    mapped, place = _spacing(sections)
    if not (spacing := options.dy or mapped):
        log.warning(
            "the lines' distance apart is unknown, and is taken to be their trace spacing; give dy="
        )
    volume, done = grid_lines(sections, spacing, options.zigzag, options.even)
    time, x, first = volume.time, volume.x, sections[0].acquisition
    log.info(
        f"{volume.y.n} lines of {x.n} traces, {done.reversed.sum()} walked backwards; time zeros "
        f"moved by up to {abs(done.delays).max():.2g} {time.unit}, starts by up to "
        f"{abs(done.shifts).max():.2g} {x.unit}; gains {done.gains.min():.2g} to "
        f"{done.gains.max():.2g}"
    )
    known = Acquisition(first.wave, first.half_offset, place, first.preparation)
    known = known.but(marine=first.marine, migrated=first.migrated)
    return grounded(replace(volume, acquisition=known), options.elev), paths
