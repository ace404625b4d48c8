"""Whether stacked traces lie on a regular grid, which may be rotated, ragged and in any order.

A node is trace + i line, and a place is east + i north. NaN stands for one that is not known.
"""

from typing import NamedTuple

import numpy as np

from edgewave.methods.survey import course

#: A trace lies within the first part of a cell of its node; and within the second in the rms, where
#: only its place tells which that is. Chance gives 0.23.
_OFF_NODE, _SCATTER = 0.4, 0.16
#: Places bear line numbers out if the first part of them agree, and alone they form a grid if under
#: the second part are off it.
_MOSTLY, _STRAYING = 0.8, 0.03
#: A volume has at least this many whole cells of four traces for each trace. A line has none.
_CELLS = 0.03
#: The first fit of a grid takes in the traces within this many steps, and each next twice as many.
_FIRST_REACH = 3.0


class Grid(NamedTuple):
    """Each trace's node, from 0. `frame` holds the place of node 0 and the steps to the next trace
    and the next line, if the places give them.
    """

    nodes: np.ndarray
    frame: np.ndarray | None


def is_areal(nodes: np.ndarray) -> bool:
    """Whether they cover an area, whatever its outline and the gaps between its lines."""
    if len(nodes := nodes[np.isfinite(nodes)]) < 4:
        return False
    trace, line = (np.unique(part, return_inverse=True)[1] for part in (nodes.real, nodes.imag))
    width = trace.max() + 2
    held = np.unique(line * width + trace)
    whole = np.all([np.isin(held + step, held) for step in (1, width, width + 1)], axis=0)
    return bool(whole.sum() >= max(_CELLS * len(held), 1))


def _steps(frame: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The fractional nodes of these places."""
    origin, along, across = frame
    area = (along.conjugate() * across).imag
    away = (places - origin).conj()
    return np.asarray(((away * across).imag - 1j * (away * along).imag) / area)


def _on_node(steps: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(abs((steps - nodes).real), abs((steps - nodes).imag)) < _OFF_NODE)


def _frame(nodes: np.ndarray, places: np.ndarray) -> np.ndarray | None:
    """By least squares; None if the nodes or the places lie in a row."""
    if len(nodes) < 3:
        return None
    design = np.column_stack([np.ones(len(nodes)), nodes.real, nodes.imag])
    frame, _, rank, _ = np.linalg.lstsq(design, places - places[0])
    flat = abs((frame[1].conjugate() * frame[2]).imag) <= 0.01 * abs(frame[1] * frame[2])
    return None if rank < 3 or flat else frame + [places[0], 0, 0]


def _robust_frame(nodes: np.ndarray, places: np.ndarray) -> np.ndarray | None:
    known = np.isfinite(nodes + places)
    nodes, places, used = nodes[known], places[known], np.ones(known.sum(), bool)
    for _ in range(4):
        if (frame := _frame(nodes[used], places[used])) is None:
            return None
        miss = abs(_steps(frame, places) - nodes)
        used = miss < max(3 * np.median(miss), _OFF_NODE)
    # Coordinates may be rounded to about a cell, and still give the grid.
    return frame if np.mean(miss < 2 * _OFF_NODE) >= _MOSTLY else None


def _cell(places: np.ndarray) -> np.ndarray | None:
    """A rough frame, from the steps to the nearest neighbours and between their rows."""
    near = course.to_nearest(places)
    step = float(np.median(abs(near)))
    near = near[abs(near) < 1.3 * step]
    heading = np.exp(0.25j * np.angle(np.sum(near**4)))
    heading *= 1j if abs((near / heading).imag).sum() > abs((near / heading).real).sum() else 1
    centre = places[abs(places - places.mean()).argmin()]
    local = (places - centre) / heading / step
    strip = np.round(local.real / (2 * _FIRST_REACH))
    order = np.lexsort((local.imag, strip))
    gaps = np.diff(local.imag[order])[np.diff(strip[order]) == 0]
    if not len(gaps := gaps[gaps > 0.6]):
        return None
    apart = np.quantile(gaps, 0.3, method="lower")
    return np.array([centre, step * heading, 1j * step * heading * apart])


def _lattice(places: np.ndarray) -> np.ndarray | None:
    """The frame of distinct places alone. It is fitted about the middle, and grown outwards."""
    if len(places) < 4 or (frame := _cell(places)) is None:
        return None
    away, reach = abs(places - frame[0]), _FIRST_REACH * abs(frame[1])
    while reach < 4 * away.max():
        inside = places[away <= reach]
        nodes = (steps := _steps(frame, inside)).round()
        nodes, inside = (one[_on_node(steps, nodes)] for one in (nodes, inside))
        if (better := _frame(nodes, inside)) is not None:
            frame = better
        elif len(nodes) and np.ptp(nodes.real) and not np.ptp(nodes.imag):
            along = np.polyfit(nodes.real, inside - frame[0], 1)[0]
            frame = frame * [1, along / frame[1], along / frame[1]]
        reach *= 2
    return frame


def nodes_by_places(places: np.ndarray) -> np.ndarray | None:
    """None unless nearly all lie on one grid, each at a node of its own, and cover an area."""
    known = places[np.isfinite(places)]
    if (frame := _lattice(np.unique(known))) is None:
        return None
    nodes = (steps := _steps(frame, places)).round()
    nodes[~_on_node(steps, nodes)] = np.nan
    on = nodes[np.isfinite(nodes)]
    if len(known) - len(np.unique(on)) > _STRAYING * len(known) + 1 or not is_areal(on):
        return None
    miss, moves = (steps - nodes)[np.isfinite(nodes)], np.diff(on)
    if max(miss.real.std(), miss.imag.std()) > _SCATTER:
        return None
    # A line that turns round and comes back has traces in the turn, off the grid.
    turning = np.flatnonzero(np.isnan(nodes) & np.isfinite(places))
    if len(turning) and course.in_order(known) and not course.spikes(known).any():
        return None
    # The traces run as the file's do, and the lines follow as they do there.
    if abs(moves.imag).clip(0, 1).sum() > 1.5 * abs(moves.real).clip(0, 1).sum():
        nodes, on, moves = (1j * one.conj() for one in (nodes, on, moves))
    ahead = moves.real[(moves.imag == 0) & (moves.real != 0)]
    way = np.sign(ahead[0]) if len(ahead) else 1
    return np.asarray(way * nodes.real + 1j * nodes.imag * (np.sign((on[-1] - on[0]).imag) or 1))


def _by_numbers(numbers: np.ndarray) -> np.ndarray | None:
    """From crossline + i inline. The trace is whichever changes the more often in the file."""
    numbers, known = numbers.copy(), np.flatnonzero(np.isfinite(numbers))
    numbers[known[course.strays(numbers[known])]] = np.nan
    if not is_areal(own := numbers[np.isfinite(numbers)]):
        return None
    trace, line = (
        (part - used.min()) / np.gcd.reduce((used - used.min()).astype(np.int64))
        for part, used in ((numbers.real, own.real), (numbers.imag, own.imag))
    )
    turned = np.count_nonzero(np.diff(own.imag)) > 1.5 * np.count_nonzero(np.diff(own.real))
    return np.asarray(line + 1j * trace if turned else trace + 1j * line)


def _fill_from_neighbours(nodes: np.ndarray, wanted: np.ndarray) -> None:
    """Each `wanted` trace gets the one free node that carries on from its file neighbours."""
    known = np.flatnonzero(np.isfinite(nodes))
    taken, own = set(nodes[known].tolist()), nodes[known]
    (left, right), (top, bottom) = ((one.min(), one.max()) for one in (own.real, own.imag))
    for k, at in zip(wanted, np.searchsorted(known, wanted), strict=True):
        guesses = set()
        for near, far in ((at - 1, at - 2), (at, at + 1)):
            if min(near, far) >= 0 and max(near, far) < len(known):
                step = (own[near] - own[far]) / (known[near] - known[far])
                node = own[near] + step * (k - known[near])
                inside = left <= node.real <= right and top <= node.imag <= bottom
                guesses |= {node} if step in (1, -1) and inside else set()
        if len(guesses := guesses - taken) == 1:
            nodes[k] = node = guesses.pop()
            taken.add(node)


def grid_of(numbers: np.ndarray, places: np.ndarray, live: np.ndarray) -> Grid | None:
    """None if the traces cover no area. Their `numbers` count where the places bear them out, or
    form no grid of their own. A trace that lacks one is placed by the other.
    """
    nodes = _by_numbers(numbers)
    frame = None if nodes is None else _robust_frame(nodes, places)
    if frame is None and (found := nodes_by_places(places)) is not None:
        nodes, frame = found, _robust_frame(found, places)
    if nodes is None:
        return None
    if frame is not None:
        steps = _steps(frame, places)
        free = _on_node(steps, steps.round()) & ~np.isin(steps.round(), nodes)
        nodes = np.where(np.isnan(nodes) & free, steps.round(), nodes)
    if len(wanted := np.flatnonzero(np.isnan(nodes) & live)):
        _fill_from_neighbours(nodes, wanted)
    first = complex(np.nanmin(nodes.real[known := np.isfinite(nodes)]), nodes.imag[known].min())
    if frame is not None:
        frame = frame + [first.real * frame[1] + first.imag * frame[2], 0, 0]
    return Grid(nodes - first, frame)
