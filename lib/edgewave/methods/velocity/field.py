"""The field through a set of foci, about a path or a guide; and its uncertainty."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import ALL, Axis, Section, Stack, Volume
from edgewave.data.fields import Field, lazily_over, typical, values_at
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
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean

#: The deviations by which foci may bend a guide that is right, near or rough; a path, which has
#: weighed them already; and layers, which may be the steps of a gradient.
_OF_GUIDE, _OF_PATH, _OF_LAYERS = [0.005, 0.03, 0.1], [0.025], [0.006]
#: A path steps from trial to trial at its foci, so it is rounded over this many periods each way.
_ROUNDED = 3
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


def _plainest(field: Stack) -> Stack:
    """A function of time, if that is all that it is: migration is then twice as fast."""
    traces = field.data.reshape(-1, field.time.n)
    return field if np.ptp(traces, axis=0).any() else Section(traces[:1], field.time, Axis(1))


class _Bending:
    """Bends a prior velocity through the foci, on a coarse grid."""

    def __init__(
        self, foci: Targets, stack: Stack, rows: Axis, speed: float, doubt: np.ndarray
    ) -> None:
        most, longest = (
            _MOST_NODES[len(stack.across) - 1],
            max(a.n * abs(a.d) for a in stack.across),
        )
        self._depth = max(speed * rows.last / 2, longest / most / _NODE / 2)
        self._foci, self._rows, self._doubt = foci, rows, doubt
        self._across = [_spanning(axis, _NODE * self._depth, most) for axis in stack.across]
        *lines, traces = (axis.values for axis in self._across)
        y, x, t = np.meshgrid(lines or 0.0, traces, rows.values, indexing="ij")
        self._grid = self._points(x.ravel(), y.ravel(), t.ravel())

    def _points(self, x: np.ndarray, y: np.ndarray, t: np.ndarray) -> Points:
        rows, place = self._rows, (x + 1j * y) / self._depth
        return Points(place, rows.index(t) / rows.n, np.interp(t, rows.values, self._doubt))

    def on_grid(self, field: Field) -> Stack:
        return lazily_over(field, self._rows, *self._across).window(ALL)

    def __call__(self, prior: Field, profiles: list[float]) -> tuple[Kriging, np.ndarray]:
        foci, base = self._foci, self.on_grid(prior).data
        value = np.log(foci.v / values_at(prior, foci.x, foci.t))
        points, readings = (
            self._points(foci.x, foci.y, foci.t),
            Readings(value, foci.error / foci.v, foci.odds),
        )
        surface = krige(points, readings, value - foci.off_path, profiles)
        return surface, base * np.exp(surface.at(self._grid).reshape(base.shape))

    def deviation(self, surface: Kriging) -> np.ndarray:
        """Where there is no focus, the ground may be rougher than the foci show."""
        own, shape = surface.roughness, [axis.n for axis in (*self._across, self._rows)]
        rough = own._replace(
            profile=np.inf, lateral=max(own.lateral, _UNSEEN), length=min(own.length, 1.0)
        )
        return np.hypot(surface.deviation(self._grid, rough), _BENDING).reshape(shape)


def fitted_field(
    foci: Targets, stack: Stack, period: float, search: Search, path: Path | None = None
) -> Velocity:
    """On a coarse grid. The field is about `path` if there is one, and else about the guide.

    `foci.off_path` is the logarithm of each velocity over a first guess at it.
    """
    rows, foci = rows_of(stack.time, period), foci.where(most_likely(foci.odds))
    prior = (
        Section(local_mean(path.velocity[None].astype(F), [_ROUNDED]), rows, Axis(1))
        if path
        else search.guide or 0.0
    )
    doubt = path.deviation if path else np.full(rows.n, max(_OF_GUIDE))
    bend = _Bending(foci, stack, rows, float(np.median(typical(prior, rows, stack.x))), doubt)
    surface, kriged = bend(prior, _OF_PATH if path else _OF_GUIDE)
    field, base, trusted = kriged, bend.on_grid(prior), surface.trust > 0.5
    if path:
        intervals, some = interval_limits(stack, period, search), np.arange(len(foci))[:FOR_CHOICE]
        clear, level = (foci.odds[trusted] > _CLEAR).any(), not surface.roughness.lateral
        if level and clear:
            layers = fewest_layers(foci.where(some), surface.trust[some], stack, intervals)
            if layers.fit > surface.fit - path.cost:
                layered = Section(layers.rms(rows.values)[None], rows, Axis(1))
                own, field = bend(layered, _OF_LAYERS)
                trusted = own.trust > 0.5
        elif level:
            field = base.data
        field = physical(field, rows, *intervals)
    else:
        field = field.clip(base.data / (1 + search.spread), base.data * (1 + search.spread))
    field = field.clip(*search.limits)
    error = np.hypot(_DEVIATIONS * field * bend.deviation(surface), field - kriged)
    columns, foci = [*EVIDENCE, "y"] if isinstance(stack, Volume) else EVIDENCE, foci.where(trusted)
    evidence = Targets(**{name: foci.columns[name] for name in columns}).where(np.argsort(foci.x))
    return Velocity(_plainest(base.like(field)), "diffractions", evidence, error=base.like(error))
