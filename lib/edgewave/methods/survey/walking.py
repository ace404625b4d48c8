"""Even distances for traces that were recorded by time, at the pace of whoever walked the line."""

from collections.abc import Iterator

import numpy as np

from edgewave.data.axes import Axis, Samples
from edgewave.numerics.threads import spans

#: A chord this many times the fixes' scatter gives the heading to a few degrees.
_CHORD = 15.0


def _scatter(places: np.ndarray) -> float:
    """The deviation of one coordinate of a fix, from the second differences."""
    return float(np.median(abs(np.diff(places, 2))) / 2.9) if len(places) > 4 else 0.0


def _sideways_scatter(places: np.ndarray) -> float:
    """The same from the change in how far each is off its neighbours' chord, which neither gaps nor
    smooth bends raise.
    """
    chords, own = places[2:] - places[:-2], places[1:-1] - places[:-2]
    off = (own * chords.conj()).imag[chords != 0] / abs(chords[chords != 0])
    return float(np.median(abs(np.diff(off))) / 1.5) if len(off) > 3 else 0.0


def walked(
    places: np.ndarray, grain: float = 0.0, even_pace: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """(the distance walked to each fix, the fixes that are corners of the route)

    Summed from fix to fix, a receiver's scatter would lengthen the line, and standing still would
    too. So each fix is projected on a chord that is long beside the scatter, or beside the `grain`
    to which the positions were rounded. Stations with gaps between them have no `even_pace`.
    """
    scatter, corners = max((_scatter if even_pace else _sideways_scatter)(places), grain / 3), [0]
    for k in range(1, len(places)):
        if abs(places[k] - places[corners[-1]]) > _CHORD * scatter:
            corners.append(k)
    corners[max(len(corners) - 1, 1) :] = [len(places) - 1]
    distance = np.zeros(len(places))
    for first, last in zip(corners, corners[1:], strict=False):
        chord, part = places[last] - places[first], slice(first, last + 1)
        along = ((places[part] - places[first]) * chord.conjugate()).real / (abs(chord) or 1)
        distance[part] = distance[first] + along
    # Where the scatter rivals a step, the pace is averaged over several.
    radius = min(int(10 * scatter / (distance[-1] / len(places) or 1)), len(places) // 4)
    radius *= even_pace
    window = np.hanning(2 * radius + 3)[1:-1]
    padded = np.pad(distance, radius, "reflect", reflect_type="odd")
    distance = np.convolve(padded, window / window.sum(), "valid")
    rising = np.maximum.accumulate(distance) + np.minimum.accumulate(distance[::-1])[::-1]
    return rising / 2, np.array(corners)


def at_every_trace(traces: np.ndarray, distance: np.ndarray, count: int) -> np.ndarray:
    """Distances known at some trace numbers, carried on at the mean pace past their ends."""
    index, pace = np.arange(count), (distance[-1] - distance[0]) / (traces[-1] - traces[0])
    return np.asarray(
        np.interp(index, traces, distance) + pace * (index - index.clip(*traces[[0, -1]]))
    )


def even_axis(distance: np.ndarray, unit: str) -> Axis:
    """The axis whose step is the usual one while walking, to three digits."""
    steps = np.diff(distance)
    usual = np.quantile(
        steps, 0.4, weights=np.minimum(steps, 3 * steps.mean()), method="inverted_cdf"
    )
    step = float(f"{max(usual, steps.mean() / 4):.3g}")
    return Axis(
        int((distance[-1] - distance[0]) / step + 1e-6) + 1, distance[0], step, "Distance", unit
    )


def evenly(traces: Samples, distance: np.ndarray, x: Axis) -> Iterator[np.ndarray]:
    """Blocks of traces on `x`: the mean where several fall in one cell, else interpolated."""
    edges = np.searchsorted(distance, np.append(x.values, x.last + x.d) - x.d / 2)
    at = np.interp(x.values, distance, np.arange(len(distance)))
    for part in spans(x.n, 256):
        first = min(edges[part.start], int(at[part.start]))
        block = traces[first : max(edges[part.stop], int(at[part.stop - 1]) + 2)]
        out = np.empty((part.stop - part.start, block.shape[1]), np.float32)
        for row, k in zip(out, range(part.start, part.stop), strict=True):
            cell, pair = (
                block[edges[k] - first : edges[k + 1] - first],
                block[int(at[k]) - first :][:2],
            )
            row[:] = (
                cell.mean(axis=0) if len(cell) > 2 else pair[0] + at[k] % 1 * (pair[-1] - pair[0])
            )
        yield out
