"""The axes, the map and the line numbers of a SEG-Y file that holds a stacked volume."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map, Rescaling, swath_through
from edgewave.io.formats import survey
from edgewave.io.formats.elevations import end_heights
from edgewave.io.formats.kinds import is_dead
from edgewave.io.formats.recording import Placed, Placement, Recording
from edgewave.io.formats.words import Words
from edgewave.io.rsf import carried, track
from edgewave.io.rsf.layout import VOLUME
from edgewave.io.tables.elevations import surface_over
from edgewave.methods.survey.binning import rounded
from edgewave.methods.survey.grids import Grid

#: A grid with more nodes than this for each trace comes from wrong numbers.
_EMPTIEST = 20
#: Axes that are further than this from a right angle, as a cosine, are refused.
_SKEW = 0.1
#: Traces are on their nodes within this part of a cell.
_NEAR = 0.1
#: The bytes at which programs put line numbers, when not at the standard's.
_OTHER_BYTES = *range(197, 238, 4), 9, 5, 17, 13, 21, 25
_IN_A_ROW = "or keep its traces in a row with sfseisimport volume=n"


def _traces_at_nodes(nodes: np.ndarray, live: np.ndarray, name: str) -> np.ndarray:
    """[line, trace] of the input trace there, or −1. A dead one gives way to a live one."""
    used = np.flatnonzero(np.isfinite(nodes))
    used = used[np.argsort(live[used], kind="stable")]
    line, trace = nodes.imag[used].astype(int), nodes.real[used].astype(int)
    shape = int(line.max()) + 1, int(trace.max()) + 1
    if shape[0] * shape[1] > _EMPTIEST * len(used) + 1e4:
        raise InputError(
            f"{len(used)} traces spread over {shape[0]} lines of {shape[1]}; look for wild inline "
            "or crossline numbers, say where they are with bytes=, or give volume=n"
        )
    found = np.full(shape, -1)
    found[line, trace] = used
    if live[found[found >= 0]].sum() < live[used].sum():
        raise InputError(f"{name} has several traces at one place; stack it, {_IN_A_ROW}")
    if len(lost := np.flatnonzero(live & np.isnan(nodes))):
        log.warning(
            f"{len(lost)} live traces of {name} have no place on its grid, and are left out, first "
            f"trace {lost[0] + 1}; correct their headers"
        )
    return found


def _axis(axis: Axis, corner: complex, step: complex) -> Axis:
    """One along a map axis keeps the map's coordinate; any other counts from the corner."""
    sizes = (float(f"{abs(step):.{digits}g}") for digits in range(1, 6))
    size, origin = next(one for one in sizes if abs(one / abs(step) - 1) < 2e-4), 0.0
    for compass in (1, 1j):
        if abs((step / compass).imag) < 1e-4 * abs(step):
            size, origin = size * np.sign((step / compass).real), (corner / compass).real
    return replace(axis, o=rounded(origin, 100 * size) + 0.0, d=float(size))


def _mapped(
    grid: Grid, places: np.ndarray, positions: survey.Positions, x: Axis, y: Axis
) -> tuple[Map, Axis, Axis]:
    """(the map of the nodes' indices, the axes with their steps), as far as the places give them"""
    known = np.isfinite(grid.nodes + places)
    nodes, world, slack = grid.nodes[known], positions.on_map(places[known]), np.inf
    if grid.frame is not None:
        corner, along, across = grid.frame
        ends = positions.on_map(corner + np.array([0, along, across]))
        flat = Map(frame=np.append(ends[0], ends[1:] - ends[0]))
        slack = float(np.quantile(abs(flat.at(nodes.real, nodes.imag) - world), 0.9))
        x, y = _axis(x, corner, along), _axis(y, corner, across)
    plain = slack < max(_NEAR * min(abs(x.d), abs(y.d)), positions.grain)
    if not plain and (bent := swath_through(nodes.real, nodes.imag, world, slack / 2)):
        assert bent.frame is not None
        dx, dy = (float(f"{abs(step):.3g}") for step in bent.frame[1:])
        return bent, replace(x, o=0.0, d=dx), replace(y, o=0.0, d=dy)
    if grid.frame is not None and not plain:
        log.warning(f"a tenth of the traces lie {slack:.2g} {x.unit} or more off a regular grid")
    return Map() if grid.frame is None else flat, x, y


def _numbers(found: Recording, every: Words, nodes: np.ndarray) -> dict[str, np.ndarray]:
    """Inline and crossline as functions of the indices: from the standard's words, or else from the
    first two others that follow them.
    """
    assert found.headers is not None
    used = np.flatnonzero(np.isfinite(nodes))
    used = used[np.linspace(0, len(used) - 1, min(len(used), 999)).astype(int)]
    raw = found.headers[used].view(found.headers.dtype["sx"]).reshape(len(used), -1)
    others = [raw[:, byte // 4] for byte in _OTHER_BYTES if byte < 181 or "su" not in found.keys]
    planes: dict[int, np.ndarray] = {}
    for values in (every["iline"][used], every["xline"][used], *others):
        for k, index in ((1, nodes.real[used]), (2, nodes.imag[used])):
            order, half = np.argsort(index), len(used) // 2
            steps, rises = (one[order[-half:]] - one[order[:half]] for one in (index, 1.0 * values))
            rate = np.median(rises[steps != 0] / steps[steps != 0]) if steps.any() else 0
            first = np.median(values - rate * index)
            if rate and k not in planes and np.mean(values == first + rate * index) > 0.9:
                planes[k] = np.array([first, rate * (k == 1), rate * (k == 2)])
    return dict(zip(track.LINE_NUMBERS, planes.values(), strict=True)) if len(planes) > 1 else {}


def volume_axes(
    found: Recording,
    grid: Grid,
    every: Words,
    places: np.ndarray,
    positions: survey.Positions,
    unit: str,
    given: Placement,
) -> Placed:
    """Axis 2 runs along whichever of inline and crossline changes from trace to trace."""
    live = ~is_dead(every["trid"])
    traces, dx, dy = _traces_at_nodes(grid.nodes, live, found.name), given.dx, given.dy
    y, x = (Axis(n, 0, 0, label, unit) for n, label in zip(traces.shape, "YX", strict=True))
    place, x, y = _mapped(grid, places, positions, x, y)
    if place.is_placed:
        miss = abs(place.at(grid.nodes.real, grid.nodes.imag) - positions.on_map(places))
        survey.say_unplaced(live & ~(miss < max(abs(x.d), abs(y.d))), found.name)
    if dx and dy:
        x, y = replace(x, o=0.0), replace(y, o=0.0)
    elif (
        place.track is None
        and grid.frame is not None
        and abs(np.cos(np.angle(grid.frame[1] / grid.frame[2]))) > _SKEW
    ):
        raise InputError("the inlines and crosslines are not at right angles; give dx= and dy=")
    x, y = replace(x, d=dx or x.d), replace(y, d=dy or y.d)
    if not (x.d and y.d):
        log.warning(
            "the coordinates give no trace spacing, so axes 2 and 3 count traces; give dx= and dy="
        )
        x, y = Axis(x.n, 0, 1, "Crossline"), Axis(y.n, 0, 1, "Inline")
    numbers = _numbers(found, every, grid.nodes)
    place = replace(place, unit=unit * place.is_placed, crs=positions.crs, numbers=numbers)
    keys = VOLUME | track.map_keys(place.moved(Rescaling(x.o, x.d), Rescaling(y.o, y.d)), unit)
    used = live & np.isfinite(grid.nodes) & (np.isfinite(places) | (not positions.known))
    if used.any() and (ground := end_heights(survey.rows_of(every, used), True, found.on_datum)):
        nodes = grid.nodes[used]
        at = x.o + x.d * nodes.real, y.o + y.d * nodes.imag
        keys |= carried.surface_keys(surface_over(*at, ground.heights.mean(axis=0), x, y), unit)
    log.info(
        f"a volume of {y.n} lines of {x.n} traces, {abs(y.d):g} by {abs(x.d):g} {x.unit} apart, by "
        f"its {'coordinates' if place.is_placed else 'line numbers'}; "
        f"{1 - live[traces[traces >= 0]].sum() / traces.size:.0%} of it is empty"
    )
    return Placed(x, None, keys, y, traces)
