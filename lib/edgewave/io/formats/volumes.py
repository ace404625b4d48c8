"""SEG-Y files that hold a stacked volume."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats import survey
from edgewave.io.formats.elevations import end_heights
from edgewave.io.formats.recording import Recording
from edgewave.io.rsf import carried, track
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.layout import VOLUME
from edgewave.io.tables.elevations import surface_over
from edgewave.methods.survey.grids import Grid, grid_of, indices_from_places

_NO_GRID = (
    "its traces are on no regular grid; say where the line numbers are with "
    "bytes=iline:189,xline:193, or keep them in a row with sfseisimport volume=n"
)


def volume_grid(
    found: Recording, unit: str, dx: float | None, dy: float | None
) -> tuple[Grid, np.ndarray, dict[str, Value]]:
    """(the grid, the input trace at each of its nodes or −1, header keys)

    Axis 2 runs along whichever of inline and crossline changes from trace to trace.
    """
    assert found.headers is not None
    every = survey.needed_words(found.headers, "su" in found.keys)
    used = np.flatnonzero(survey.is_placed(every))
    own = {key: values[used] for key, values in every.items()}
    positions = survey.Positions(own)
    unit, places = "m" if positions.crs else unit, positions.middle if positions.known else None
    names = sorted(("iline", "xline"), key=lambda name: np.count_nonzero(np.diff(own[name])))
    numbered = all(np.ptp(own[name]) for name in names)
    indices = (
        [own[name] for name in names]
        if numbered
        else places is not None and indices_from_places(places)
    )
    if not indices:
        raise InputError(f"{found.name} is a 3-D survey, but {_NO_GRID}")
    grid = grid_of(indices[0], indices[1], None if dx and dy else places, unit)
    nodes = np.full((grid.y.n, grid.x.n), -1)
    nodes[grid.line, grid.trace] = used
    if np.count_nonzero(nodes >= 0) < len(used):
        raise InputError(
            f"{found.name} has several traces at one place; stack it, or keep its traces in a "
            "row with sfseisimport volume=n"
        )
    x, y = replace(grid.x, d=dx or grid.x.d), replace(grid.y, d=dy or grid.y.d)
    if not (x.d and y.d):
        log.warning(
            "the coordinates give no trace spacing, so axes 2 and 3 count traces; give dx= and dy="
        )
        x, y = Axis(x.n, 0, 1, "Crossline"), Axis(y.n, 0, 1, "Inline")
    keys = VOLUME | {"xunit": unit}
    if grid.frame is not None and not (dx or dy):
        frame = positions.on_map(grid.frame[0] + np.append(0, grid.frame[1:]))
        keys |= track.frame_keys(np.append(frame[0], frame[1:] - frame[0]), unit, positions.crs)
    for name, axis, index, letter in (
        zip(names, (y, x), (grid.line, grid.trace), "yx", strict=True) if numbered else ()
    ):
        rate, first = np.polyfit(axis.values[index] - axis.o, own[name], 1)
        keys[f"{name}s"] = f"{letter} {axis.o:.12g} {first:.12g} {rate:.12g}"
    if (heights := end_heights(own)) is not None:
        surface = surface_over(
            x.values[grid.trace], y.values[grid.line], heights.mean(axis=0), x, y
        )
        keys |= carried.surface_keys(surface, unit)
    log.info(
        f"a volume of {y.n} lines of {x.n} traces, {abs(y.d):g} by {abs(x.d):g} {x.unit} "
        f"apart; {np.mean(nodes < 0):.0%} of it is empty"
    )
    return grid._replace(x=x, y=y), nodes, keys
