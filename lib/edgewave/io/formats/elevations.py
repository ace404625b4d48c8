"""The ground surface, from SEG-Y's elevation words or from the heights of GPS fixes."""

from typing import NamedTuple

import numpy as np

from edgewave.data.errors import log
from edgewave.data.surface import Surface, surface_through
from edgewave.io.formats.gps import HEIGHT_ERRORS
from edgewave.io.formats.words import Words, legal_scalars, scaled
from edgewave.methods.survey.line import Layout
from edgewave.numerics.smoothing import local_mean

#: No ground is typically steeper than this, as a tangent. Heights that are, are junk or jitter.
_STEEPEST = 1.0
#: In metres or feet.
_HIGHEST = 1e5
#: The heights of fixes are smoothed over this many each way, or over the distance in which their
#: error makes this slope.
_FIXES, _FALSE_SLOPE = 3, 0.05
#: Heights that are good to the first, in metres, are a survey. Others give only a relief of the
#: second times their error.
_SURVEYED, _HILL = 0.1, 10.0
#: The best fixes are used alone if they span this part of the line.
_COVERED = 0.7


class Ends(NamedTuple):
    """`heights[source or receiver, trace]`; one stands in for the other unless both are `given`."""

    heights: np.ndarray
    given: np.ndarray


def _ends(words: Words, keys: tuple[str, str]) -> Ends | None:
    heights = np.array([scaled(words[key], legal_scalars(words["scalel"])) for key in keys])
    if not (given := heights.any(axis=1)).any():
        return None
    return Ends(heights if given.all() else heights[given][[0, 0]], np.asarray(given))


def end_heights(words: Words, stacked: bool, on_datum: bool = False) -> Ends | None:
    """The elevations of time zero: the datum's, once traces are stacked or have had their statics,
    and else the ground's. A datum of zero is none, unless the traces are known to be `on_datum`.
    """
    ground, datum = _ends(words, ("selev", "gelev")), _ends(words, ("sdel", "gdel"))
    shifted = np.count_nonzero(words["tstat"]) > len(words["tstat"]) / 2
    if on_datum and not datum:
        datum = Ends(np.zeros((2, len(words["tstat"]))), np.ones(2, bool))
    if datum and (stacked or shifted):
        if not ground or (ground.heights != datum.heights).any():
            levels = dict.fromkeys(f"{one:g}" for one in np.quantile(datum.heights, [0, 1]))
            log.info(
                f"time zero is on the datum at {' to '.join(levels)}, by the traces; see elev="
            )
        return datum
    if ground and shifted:
        log.info("the traces say that statics were applied, so their elevations are not; see elev=")
        return None
    return ground


def _plausible(surface: Surface, source: str) -> Surface | None:
    slopes = abs(np.diff(surface.elevation)) / np.diff(surface.x)
    if len(slopes) and np.average(slopes, weights=np.diff(surface.x)) > _STEEPEST:
        log.warning(
            f"the elevations of {source} are too rough for any ground, and are not used; see elev="
        )
        return None
    return surface


def surface_of_traces(
    words: Words, layout: Layout, step: float, stacked: bool = False, on_datum: bool = False
) -> Surface | None:
    """Sources and receivers within a trace spacing `step` count as one station."""
    if not step or not (found := end_heights(words, stacked, on_datum)):
        return None
    ends = layout.midpoint + np.array([[-1], [1]]) * layout.half_offset
    # Where only one end has a height, it belongs at that end.
    ends, heights = ends[found.given].ravel(), found.heights[found.given].ravel()
    station = np.unique(np.round((ends - ends.min()) / abs(step)), return_inverse=True)[1]
    places, means = (
        np.bincount(station, values) / np.bincount(station) for values in (ends, heights)
    )
    return _plausible(Surface(places, means), "the trace headers")


def surveyed(along: np.ndarray, heights: np.ndarray, source: str) -> Surface | None:
    known = abs(heights) < _HIGHEST
    if known.sum() < 2 or not heights[known].any():
        return None
    return _plausible(surface_through(along[known], heights[known]), source)


def _best(along: np.ndarray, heights: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, float]:
    """(the best kind of fixes that covers the line, their error; NaN if that is not known)"""
    for error in np.unique(errors[np.isfinite(errors)]):
        if np.ptp(along[chosen := errors <= error]) >= _COVERED * np.ptp(along):
            return chosen, float(error)
    jitter = np.median(abs(np.diff(heights, 2))) if len(heights) > 2 else 0.0
    return np.ones(len(along), bool), HEIGHT_ERRORS[1] if jitter > _SURVEYED else np.nan


def surface_of_gps(
    along: np.ndarray, heights: np.ndarray, errors: np.ndarray, source: str
) -> Surface | None:
    """All in metres. The error of a height drifts over minutes, so no mean removes it. It is kept
    from making slopes by smoothing, and from making hills by leaving out those that it could.
    """
    known = abs(heights) < _HIGHEST
    if known.sum() < 2 or not heights[known].any() or not np.ptp(along[known]):
        return None
    along, heights = along[known], heights[known]
    chosen, error = _best(along, heights, errors[known])
    rough = surface_through(along[chosen], heights[chosen])
    x = np.linspace(rough.x[0], rough.x[-1], len(rough.x))
    trend = np.polyval(np.polyfit(x - x[0], rough.at(x), 1), x - x[0])
    radius = np.fmax(_FIXES, min(error / _FALSE_SLOPE / (x[1] - x[0]), len(x)))
    ground = Surface(x, trend + local_mean(rough.at(x) - trend, [radius]))
    if error > _SURVEYED and ground.relief < _HILL * error:
        log.info(
            f"the heights of {source} may be {error:g} m off, so the ground is taken as level; "
            "give surveyed ones with elev="
        )
        return None
    if np.isnan(error) and ground.relief > _SURVEYED:
        log.warning(
            f"{source} does not say how good its heights are, and they make {ground.relief:.2g} m "
            "of relief; give elev=n unless they are from RTK"
        )
    return _plausible(ground, source)
