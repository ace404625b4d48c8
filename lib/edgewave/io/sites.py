"""The lines of a survey, each from its own file, placed in one frame."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Gathers, Section, Volume, simplest
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError, log, remarks_once
from edgewave.data.maps import Map
from edgewave.data.options import given
from edgewave.io.any_file import Reading, open_any
from edgewave.io.formats.companions import listed_once
from edgewave.io.rsf import lines as rsf_lines
from edgewave.io.rsf.track import map_unit
from edgewave.io.tables.layouts import Layout, read_layout
from edgewave.methods.radar.gridding import MOST_SAMPLES, check_size
from edgewave.methods.survey.maps import converted, unit_of
from edgewave.methods.survey.weaving import course_of, on_course

MOST_LINES = 5000
#: A survey wheel is right to within this share of a line's length.
_WHEEL = 0.05
#: The frame of lines with their own coordinates starts at a multiple of this many map units.
_ROUND = 100


class Placing(Reading):
    layout: Any = None


class Site(NamedTuple):
    """Each line's map gives its place in the site's own x and y, which `frame` puts on the map.
    Lines that have no places have no `frame`. `refused` says what is wrong with each other file.
    """

    lines: list[Any]
    names: list[str]
    frame: Map | None
    paths: list[Path]
    refused: list[str]

    @property
    def courses(self) -> list[np.ndarray]:
        return [course_of(line) for line in self.lines]


def _line(name: str, options: Reading, paths: list[Path]) -> Section | Gathers:
    file = open_any(name, options)
    for remark in file.remarks:
        log.warning(remark)
    paths += file.paths
    if isinstance(data := rsf_lines.as_data(file, options), Volume):
        raise InputError(f"{name} is a volume, not a line; give it by itself")
    line = simplest(data)
    if min(line.x.n, line.time.n) < 4:
        raise InputError(f"{name} is too small for a line; leave it out")
    return line  # type: ignore[return-value]


def _chosen(layout: Layout, names: Sequence[str], path: str) -> Layout:
    """The rows of the files that are named too, if any are."""
    listed = [os.path.realpath(name) for name in layout.names]
    if missing := [name for name in names if os.path.realpath(name) not in listed]:
        raise InputError(f"{missing[0]} has no row in {path}; add one, or leave the file out")
    wanted = set(map(os.path.realpath, names))
    rows = [k for k, name in enumerate(listed) if name in wanted or not names]
    return layout._replace(names=[layout.names[k] for k in rows], ends=layout.ends[rows])


def _by_table(
    lines: list[Any], names: list[str], ends: np.ndarray, unit: str, crs: str
) -> tuple[list[Any], Map]:
    """Each line is stretched to its ends."""
    own = next((line.x.unit for line in lines if units.metres(line.x.unit)), "")
    unit, placed, off = unit or (crs and unit_of(crs)) or own or "m", [], []
    for line, name, course in zip(lines, names, ends, strict=True):
        length = abs(line.x.last - line.x.o) * units.factor_or_one(line.x.unit, unit)
        if not counts_traces(line.x) and abs(length / abs(course[1] - course[0]) - 1) > _WHEEL:
            off.append(f"{name} is {length:.4g} {unit} long, not {abs(course[1] - course[0]):.4g}")
        placed.append(on_course(_in_unit(line, unit), course))
    if off:
        more = f", and {len(off) - 1} more differ" * (len(off) > 1)
        log.warning(f"{off[0]}{more}; the lines are stretched to the ends in layout=, so check it")
    size = units.factor(unit, map_unit(unit))
    return placed, Map(map_unit(unit), crs, frame=size * np.array([0, 1, 1j])) if crs else Map()


def _in_unit(line: Any, unit: str) -> Any:
    """With all its lengths in `unit`, if they have one of their own."""
    size, h = units.factor_or_one(line.x.unit, unit), line.acquisition.half_offset
    x = replace(line.x, o=line.x.o * size, d=line.x.d * size, label="Distance", unit=unit)
    ground = line.surface and line.surface._replace(
        x=line.surface.x * size, elevation=line.surface.elevation * size
    )
    more = {"half_offsets": line.half_offsets * size} if isinstance(line, Gathers) else {}
    return replace(line, x=x, surface=ground, **more).with_acquisition(half_offset=h and h * size)


def _by_own_maps(lines: list[Any]) -> tuple[list[Any], Map]:
    """On the first line's map, less a round origin."""
    first, unit, places = lines[0].acquisition.map, lines[0].x.unit, []
    for line in lines:
        own = (place := line.acquisition.map).at(line.x.values)
        if place.crs and first.crs and place.crs != first.crs:
            places.append(converted(own, place.crs, first.crs))
        else:
            places.append(own * units.factor_or_one(place.unit, first.unit))
    every, size = np.concatenate(places), units.factor_or_one(unit, first.unit)
    origin = complex(*np.floor(np.array([every.real.min(), every.imag.min()]) / _ROUND) * _ROUND)
    placed = []
    for line, own in zip((_in_unit(line, unit) for line in lines), places, strict=True):
        local = (own - origin) / size
        track = np.column_stack([line.x.values, local.real, local.imag])[:: int(np.sign(line.x.d))]
        placed.append(line.with_acquisition(map=Map(unit, track=track)))
    return placed, Map(first.unit, first.crs, frame=np.array([origin, size, 1j * size]))


def read_site(names: Sequence[str], options: Placing, forgiving: bool = False) -> Site:
    """By layout=, or by the lines' own coordinates if all have them. If `forgiving`, a file that
    cannot be read is passed over, and the lines may be too large for a grid.
    """
    layout = None
    if path := options.layout and os.fspath(options.layout):
        layout = _chosen(read_layout(path), names, path)
        names = layout.names
    if len(names) > MOST_LINES:
        raise InputError(f"a survey may have {MOST_LINES} lines; give it in parts")
    # These speak of the whole survey, and not of each file.
    whole = ["dy", *["volume"] * bool(given(options).get("volume")), *["crs"] * bool(layout)]
    reading, said = Reading.of(options, hiding=whole), set[str]()
    read, paths, refused = {}, list[Path](), []
    samples = 0
    with listed_once():
        for k, name in enumerate(names):
            try:
                with remarks_once(said):
                    line = _line(name, reading, paths)
                samples += int(np.prod(line.data.shape))
                if not forgiving:
                    check_size(samples, "the lines are")
                # Past the size of a grid, a line stays on disk until it is worked on.
                read[k] = line.window(ALL) if samples <= MOST_SAMPLES else line
            except InputError as error:
                if not forgiving:
                    raise
                refused.append(str(error) if name in str(error) else f"{name}: {error}")
    if not read:
        raise InputError(refused[0])
    lines, names, frame = list(read.values()), [names[k] for k in read], None
    if layout:
        ends = layout.ends[list(read)]
        lines, frame = _by_table(lines, names, ends, layout.unit, options.crs or "")
    elif all(line.acquisition.map.is_placed for line in lines):
        lines, frame = _by_own_maps(lines)
    elif unit := next((line.x.unit for line in lines if units.metres(line.x.unit)), ""):
        lines = [_in_unit(line, unit) if units.metres(line.x.unit) else line for line in lines]
    return Site(lines, names, frame, paths, refused)
