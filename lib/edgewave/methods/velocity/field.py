"""The field through a set of foci, about a path or a guide; and its uncertainty."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Section, Stack, Volume
from edgewave.data.fields import lazily_over, typical, values_at
from edgewave.data.targets import Targets
from edgewave.data.velocity import EVIDENCE, Search, Velocity
from edgewave.methods.velocity.convert import physical
from edgewave.methods.velocity.kriging import (
    FOR_CHOICE,
    Kriging,
    Points,
    Readings,
    krige,
    most_likely,
)
from edgewave.methods.velocity.layers import fewest_layers
from edgewave.methods.velocity.paths import Path
from edgewave.methods.velocity.ranges import interval_limits

#: The deviations by which foci may bend a guide that is right, near or rough; and a path, which has
#: weighed them already.
_OF_GUIDE, _OF_PATH = [0.005, 0.03, 0.1], [0.025]
#: Unless a focus has these odds, the path stays as it is: it rests on all the fainter peaks too.
_CLEAR = 300.0
#: Deviations that no foci can rule out: of the ground away from them; and of the RMS velocity from
#: the one that focuses, since rays bend.
_UNSEEN, _BENDING = 0.03, 0.006
#: The uncertainty is this many deviations, which holds the truth 19 times in 20.
_DEVIATIONS = 2.0
#: The field's nodes are this many record depths apart; and a line, or a volume's side, has at most
#: so many.
_NODE, _MOST_NODES = 0.15, (192, 16)


def _spanning(axis: Axis, step: float, most: int) -> Axis:
    count = min(round(abs(axis.last - axis.o) / step) + 2, most, axis.n)
    return replace(axis, n=count, d=(axis.last - axis.o) / (count - 1) if count > 1 else axis.d)


def rows_of(time: Axis, period: float) -> Axis:
    """About a node a period, from the first sample to the last."""
    return _spanning(time, period, time.n)


def _deviation(surface: Kriging, grid: Points) -> np.ndarray:
    """Where there is no focus, the ground may be rougher than the foci show."""
    own = surface.roughness
    rough = own._replace(
        profile=np.inf, lateral=max(own.lateral, _UNSEEN), length=min(own.length, 1.0)
    )
    return np.asarray(np.hypot(surface.deviation(grid, rough), _BENDING))


def _plainest(field: Stack) -> Stack:
    """A function of time, if that is all that it is: migration is then twice as fast."""
    traces = field.data.reshape(-1, field.time.n)
    return field if np.ptp(traces, axis=0).any() else Section(traces[:1], field.time, Axis(1))


def fitted_field(
    foci: Targets, stack: Stack, period: float, search: Search, path: Path | None = None
) -> Velocity:
    """On a coarse grid. The field is about `path` if there is one, and else about the guide.

    `foci.off_path` is the logarithm of each velocity over a first guess at it.
    """
    rows, foci = rows_of(stack.time, period), foci.where(most_likely(foci.odds))
    prior, doubt, profiles = search.guide or 0.0, np.full(rows.n, max(_OF_GUIDE)), _OF_GUIDE
    if path:
        prior, doubt, profiles = (
            Section(path.velocity[None], rows, Axis(1)),
            path.deviation,
            _OF_PATH,
        )
    most, longest = _MOST_NODES[len(stack.across) - 1], max(a.n * abs(a.d) for a in stack.across)
    depth = max(
        float(np.median(typical(prior, rows, stack.x))) * rows.last / 2, longest / most / _NODE / 2
    )
    across = [_spanning(axis, _NODE * depth, most) for axis in stack.across]

    def points(x: np.ndarray, y: np.ndarray, t: np.ndarray) -> Points:
        return Points(
            (x + 1j * y) / depth, rows.index(t) / rows.n, np.interp(t, rows.values, doubt)
        )

    value = np.log(foci.v / values_at(prior, foci.x, foci.t))
    readings = Readings(value, foci.error / foci.v, foci.odds)
    surface = krige(points(foci.x, foci.y, foci.t), readings, value - foci.off_path, profiles)
    lines = across[0].values if len(across) > 1 else np.zeros(1)
    y, x, t = (
        one.ravel() for one in np.meshgrid(lines, across[-1].values, rows.values, indexing="ij")
    )
    frame, grid, trusted = lazily_over(prior, rows, *across), points(x, y, t), surface.trust > 0.5
    base = frame.data[:]
    field = kriged = base * np.exp(surface.at(grid).reshape(base.shape))
    if path:
        intervals, some = interval_limits(stack, period, search), np.arange(len(foci))[:FOR_CHOICE]
        clear, level = (foci.odds[trusted] > _CLEAR).any(), not surface.roughness.lateral
        if level and clear:
            layers = fewest_layers(foci.where(some), surface.trust[some], stack, intervals)
            if layers.fit > surface.fit - path.cost:
                field = layers.rms(rows.values) + 0 * base
        elif level:
            field = base
        field = physical(field, rows, *intervals)
    else:
        field = field.clip(base / (1 + search.spread), base * (1 + search.spread))
    field = field.clip(*search.limits)
    error = np.hypot(
        _DEVIATIONS * field * _deviation(surface, grid).reshape(base.shape), field - kriged
    )
    columns, foci = [*EVIDENCE, "y"] if isinstance(stack, Volume) else EVIDENCE, foci.where(trusted)
    evidence = Targets(**{name: foci.columns[name] for name in columns}).where(np.argsort(foci.x))
    return Velocity(_plainest(frame.like(field)), "diffractions", evidence, error=frame.like(error))
