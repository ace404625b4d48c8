"""The ground surface, from SEG-Y's elevation words or from the heights of GPS fixes."""

import numpy as np

from edgewave.data.errors import log
from edgewave.data.surface import Surface, surface_through
from edgewave.io.formats.words import Words, legal_scalars, scaled
from edgewave.methods.survey.line import Layout
from edgewave.numerics.smoothing import local_mean

#: No ground is typically steeper than this, as a tangent. Heights that are, are junk or jitter.
_STEEPEST = 1.0
#: In metres or feet.
_HIGHEST = 1e5
#: The heights of fixes are smoothed over this many each way.
_FIXES = 3


def end_heights(words: Words) -> np.ndarray | None:
    """[source or receiver, trace]; one stands in for the other if that is all zero."""
    heights = np.array(
        [scaled(words[key], legal_scalars(words["scalel"])) for key in ("selev", "gelev")]
    )
    given = heights.any(axis=1)
    if not given.any():
        return None
    if np.count_nonzero(words["tstat"]) > len(words["tstat"]) / 2:
        log.info("the traces say that statics were applied, so their elevations are not; see elev=")
        return None
    return np.asarray(heights if given.all() else heights[given][[0, 0]])


def _plausible(surface: Surface, source: str) -> Surface | None:
    slopes = abs(np.diff(surface.elevation)) / np.diff(surface.x)
    if len(slopes) and np.average(slopes, weights=np.diff(surface.x)) > _STEEPEST:
        log.warning(
            f"the elevations of {source} are too rough for any ground, and are not used; see elev="
        )
        return None
    return surface


def surface_of_traces(words: Words, layout: Layout, step: float) -> Surface | None:
    """Sources and receivers within a trace spacing `step` count as one station."""
    if (heights := end_heights(words)) is None or not step:
        return None
    ends = layout.midpoint + np.array([[-1], [1]]) * layout.half_offset
    # Where only one end has a height, it belongs at that end.
    given = [bool(words[key].any()) for key in ("selev", "gelev")]
    ends, heights = ends[given].ravel(), heights[given].ravel()
    station = np.unique(np.round((ends - ends.min()) / abs(step)), return_inverse=True)[1]
    places, means = (
        np.bincount(station, values) / np.bincount(station) for values in (ends, heights)
    )
    return _plausible(Surface(places, means), "the trace headers")


def surface_of_fixes(along: np.ndarray, heights: np.ndarray, source: str) -> Surface | None:
    known = abs(heights) < _HIGHEST
    if known.sum() < 2 or not heights[known].any():
        return None
    rough = surface_through(along[known], heights[known])
    trend = np.polyval(
        np.polyfit(rough.x - rough.x[0], rough.elevation, min(len(rough.x) - 1, 1)),
        rough.x - rough.x[0],
    )
    return _plausible(
        Surface(rough.x, trend + local_mean(rough.elevation - trend, [_FIXES])), source
    )
