"""The traces of a stacked 3-D survey on a regular grid, which may be rotated and ragged."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.methods.survey.binning import rounded

#: Traces may lie this part of a cell off their nodes, in the rms.
_SCATTER = 0.3
#: A grid with more nodes than this for each trace comes from wrong numbers.
_EMPTIEST = 20
#: Axes that are further than this from a right angle, as a cosine, are refused.
_SKEW = 0.1


class Grid(NamedTuple):
    """`line` and `trace` are each input trace's indices into `y` and `x`.

    A step is 0 where it is unknown. `frame` holds, as east + i north, the place of x = y = 0 and
    the unit vectors along x and along y.
    """

    x: Axis
    y: Axis
    line: np.ndarray
    trace: np.ndarray
    frame: np.ndarray | None


def _indices(numbers: np.ndarray) -> np.ndarray:
    above = numbers - numbers.min()
    return np.asarray(above // max(int(np.gcd.reduce(above)), 1))


def indices_from_places(places: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """(line, trace) of traces that come line by line, from their map positions alone."""
    steps = np.diff(places)
    steps = steps[abs(steps) < 1.5 * np.median(abs(steps))]
    if not steps.any():
        return None
    heading = np.exp(0.5j * np.angle(np.sum(steps**2)))
    heading *= np.sign((steps[0] / heading).real) or 1
    local = (places - places[0]) / heading
    step, across = float(np.mean(abs((steps / heading).real))), np.sort(local.imag)
    gaps = np.diff(across)
    gaps = gaps[gaps > 0.3 * step]
    if not len(gaps):
        return None
    found = local.imag / np.median(gaps), local.real / step
    rounded = [np.round(values).astype(int) for values in found]
    if max(np.std(a - b) for a, b in zip(found, rounded, strict=True)) > _SCATTER / 1.5:
        return None
    return rounded[0] * (1 if rounded[0][-1] >= 0 else -1), rounded[1]


def grid_of(lines: np.ndarray, traces: np.ndarray, places: np.ndarray | None, unit: str) -> Grid:
    """From line and trace numbers, and map positions if there are any.

    A grid along the map's axes keeps the map's coordinates; any other counts from its corner.
    """
    line, trace = _indices(lines), _indices(traces)
    counts = int(line.max()) + 1, int(trace.max()) + 1
    if counts[0] * counts[1] > _EMPTIEST * len(line) + 1e4:
        raise InputError(
            f"{len(line)} traces spread over {counts[0]} lines of {counts[1]}; look for wild "
            "inline "
            "or crossline numbers, say where they are with bytes=, or give volume=n"
        )
    x, y = Axis(counts[1], 0, 0, "X", unit), Axis(counts[0], 0, 0, "Y", unit)
    if places is None:
        return Grid(x, y, line, trace, None)
    design = np.column_stack([np.ones(len(line)), trace, line])
    corner, *steps = np.linalg.lstsq(design, places - places[0])[0]
    miss, (along, across) = np.std(design @ [corner, *steps] + places[0] - places), steps
    if not miss < _SCATTER * min(abs(along), abs(across)):
        return Grid(x, y, line, trace, None)
    if abs((along / abs(along) * np.conj(across / abs(across))).real) > _SKEW:
        raise InputError("the inlines and crosslines are not at right angles; give dx= and dy=")
    corner, axes, directions = corner + places[0], [], []
    for axis, step in ((x, along), (y, across)):
        direction, size, origin = step / abs(step), float(f"{abs(step):.5g}"), 0.0
        for compass in (1, 1j):
            if abs((direction / compass).imag) < 1e-4:
                size, origin = size * np.sign((direction / compass).real), (corner / compass).real
                direction = compass
        origin = rounded(origin, 100 * size) + 0.0
        axes.append(Axis(axis.n, origin, float(size), axis.label, unit))
        directions.append(direction)
        corner -= origin * direction
    return Grid(axes[0], axes[1], line, trace, np.array([corner, *directions]))
