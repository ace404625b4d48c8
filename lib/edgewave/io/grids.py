"""Lines, each in its own file, as one volume."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgewave.data import units
from edgewave.data.acquisition import Acquisition
from edgewave.data.axes import ALL, Gathers, Volume
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map
from edgewave.data.options import given
from edgewave.io.any_file import open_any
from edgewave.io.formats.mala import are_channels, is_array
from edgewave.io.rsf import lines
from edgewave.io.sites import Placing, Site, read_site
from edgewave.io.tables.elevations import grounded
from edgewave.methods.radar.gridding import check_size, grid_lines
from edgewave.methods.survey.sites import can_be_woven, volume_of, widest_spacing
from edgewave.methods.survey.weaving import families_of, line_spacing


class Gridding(Placing):
    """With those of sfgridlines. `dy` is here the distance between the files' lines."""

    zigzag: bool | None = None
    even: bool = True


def _spacing(site: Site) -> tuple[float, Map]:
    """(the lines' mean distance apart, the grid's map), if the map shows it clearly; else 0."""
    first, place = site.lines[0].x, site.frame
    if place is None:
        return 0.0, Map()
    local = np.array([line.acquisition.map.at(np.array(line.x.bounds)) for line in site.lines])
    ends = place.at(local.real, local.imag)
    if not (ahead := ends[0, 1] - ends[0, 0]):
        return 0.0, Map()
    heading, size = ahead / abs(ahead), units.factor(first.unit, place.unit)
    steps = np.diff((ends.mean(axis=1) / heading).imag)
    if not steps.std() < 0.5 * abs(steps.mean()):
        return 0.0, Map()
    along, aside = size * heading, 1j * size * heading * np.sign(steps.mean())
    frame = np.array([ends[0, 0] - along * first.bounds[0], along, aside])
    return float(abs(steps.mean()) / size), Map(place.unit, place.crs, frame=frame)


def is_one_array(names: Sequence[str], options: Gridding) -> bool:
    """Whether these files are one swath of an antenna array, and are to be read as one."""
    said = given(options)
    whole = said.get("volume") is not False and not {"channel", "layout"} & set(said)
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


def _is_woven(site: Site, options: Gridding) -> bool:
    """Whether the lines go where their places say, rather than side by side in their order."""
    said = given(options)
    return bool(said.get("layout") or (site.frame and "dy" not in said and not _in_rows(site)))


def _in_rows(site: Site) -> bool:
    return not site.refused and len(families_of(site.courses)) == 1 and _spacing(site)[0] > 0


def makes_a_volume(site: Site, options: Gridding) -> bool:
    """As the user says; else if the lines are known to lie close together."""
    lines, said = site.lines, given(options)
    if "volume" in said:
        return bool(options.volume)
    if len(lines) < 2 or any(isinstance(line, Gathers) for line in lines):
        return False
    if not said.get("layout") and ("dy" in said or "zigzag" in said):
        return True
    if site.frame is None or len({(line.wave, line.in_depth) for line in lines}) > 1:
        return False
    near = 0 < line_spacing(site.courses) <= widest_spacing(lines[len(lines) // 2])
    return near and (not _is_woven(site, options) or can_be_woven(lines))


def _woven(site: Site, options: Gridding) -> Volume:
    volume, ties = volume_of(site.lines, site.frame or Map(), options.even)
    spacing, unit = line_spacing(site.courses), volume.x.unit
    ways = len(families_of(site.courses))
    said = (
        f"{len(site.lines)} lines in {ways} direction{'s' * (ways > 1)}, {spacing:.3g} {unit} apart"
    )
    if ties:
        said += (
            f", tied at {ties.crossings} crossings; time zeros moved by up to "
            f"{abs(ties.delays).max():.2g} {volume.time.unit}; gains {ties.gains.min():.2g} to "
            f"{ties.gains.max():.2g}"
        )
    log.info(said)
    if spacing > widest_spacing(site.lines[len(site.lines) // 2]):
        log.warning("the lines are too far apart to image; sfdiffreport lists them one by one")
    return volume


def read_grid(names: Sequence[str], options: Gridding) -> tuple[Volume, list[Path]]:
    """(the volume, every file that was read)"""
    if is_one_array(names, options):
        return _array(names, options)
    if len(names) < 2 and not given(options).get("layout"):
        raise InputError("a grid needs 2 lines or more; give their files in order, or layout=")
    site = read_site(names, options)
    return grid_of(site, options), site.paths


def grid_of(site: Site, options: Gridding) -> Volume:
    check_size(sum(int(np.prod(line.data.shape)) for line in site.lines), "the lines are")
    for line, name in zip(site.lines, site.names, strict=True):
        if isinstance(line, Gathers):
            raise InputError(f"{name} holds gathers; stack them first")
        if counts_traces(line.x):
            raise InputError(f"{name} has no trace spacing; give dx=, or leave it out")
    if _is_woven(site, options):
        return grounded(_woven(site, options), options.elev)
    if site.refused:  # the lines after it would be out of place
        raise InputError(site.refused[0])
    sections, (mapped, place) = [line.window(ALL) for line in site.lines], _spacing(site)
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
    return grounded(replace(volume, acquisition=known), options.elev)
