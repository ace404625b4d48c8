"""Earth models for ray modelling, and exact one-way traveltimes in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import check_positive
from edgewave.numerics.jit import inline, kernel
from edgewave.numerics.threads import each, spans

#: (x, z) points, left to right, joined by a natural cubic spline.
Curve = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Earth:
    """Layers of constant velocity between `interfaces`, or one layer with a linear `gradient`.

    `reflectors` change no velocity, and diffract at their ends. Their `reflectivity`, and the
    `strength` of `points`, are the coefficients of level reflectors that would be as strong.
    A short list repeats its last value.
    """

    velocities: Sequence[float]
    interfaces: Sequence[Curve] = ()
    gradient: tuple[float, float] = (0.0, 0.0)  # d/dx, d/dz
    reflectors: Sequence[Curve] = ()
    reflectivity: Sequence[float] = (0.1,)
    points: Sequence[tuple[float, float]] = ()
    strength: Sequence[float] = (0.01,)

    def __post_init__(self) -> None:
        check_positive(np.array(self.velocities), "every layer's velocity")
        if len(self.velocities) != len(self.interfaces) + 1:
            raise InputError(
                f"{len(self.velocities)} velocities for {len(self.interfaces)} interfaces; "
                "give one more velocity than interfaces"
            )
        if self.interfaces and any(self.gradient):
            raise InputError("a gradient needs a single layer; give reflectors, not interfaces")
        for curve in [*self.interfaces, *self.reflectors]:
            if np.any(np.diff([x for x, _ in curve]) <= 0):
                raise InputError("a curve's x values must increase; list its points left to right")
        if any(len(curve) < 2 for curve in self.reflectors):
            raise InputError("a reflector needs two ends; give it at least two x,z pairs")
        if any(
            z <= 0 for curve in [*self.interfaces, *self.reflectors, self.points] for _, z in curve
        ):
            raise InputError("the model reaches the surface; give depths above 0")

    def layer(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The layer of each point; a point on an interface belongs to the layer above."""
        below = (z > depth_of(curve, x) * (1 + 1e-9) for curve in self.interfaces)
        return np.asarray(sum(below, np.zeros(np.broadcast(x, z).shape, int)))

    def velocity(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        base = np.array(self.velocities, float)[self.layer(x, z)]
        return np.asarray(base + self.gradient[0] * x + self.gradient[1] * z)

    def section(self, depth: Axis, x: Axis, radius: float = 0.0, contrast: float = 0.0) -> Section:
        """The velocity on a grid, with the points drawn as discs if they have a `radius`."""
        across, down = x.values[:, None], depth.values[None, :]
        # A cell that an interface crosses takes the mean slowness, or the steps would diffract.
        parts = (np.arange(8) - 3.5) / 8 * depth.d
        velocity = 1 / np.mean([1 / self.velocity(across, down + part) for part in parts], axis=0)
        for at, z in self.points if radius else []:
            velocity[np.hypot(across - at, down - z) <= radius] *= 1 + contrast
        return Section(velocity, depth, x)


def depth_of(curve: Curve, x: np.ndarray, derivative: int = 0) -> np.ndarray:
    """A curve's depth or slope; it runs straight on past its ends."""
    from scipy.interpolate import CubicSpline

    knots, depths = np.array(curve, float).T
    if len(knots) == 1:
        return np.full(np.shape(x), 0.0 if derivative else depths[0])
    spline, inside = CubicSpline(knots, depths, bc_type="natural"), np.clip(x, *knots[[0, -1]])
    slope = spline(inside, 1)
    return np.asarray(slope if derivative else spline(inside) + slope * (x - inside))


@inline
def _via(times: np.ndarray, top: np.ndarray, q: int, x: float, z: float, slowness: float) -> Any:
    return times[q] + slowness * np.sqrt((top[0, q] - x) ** 2 + (top[1, q] - z) ** 2)


@kernel
def _cross_layer(
    above: np.ndarray, top: np.ndarray, targets: np.ndarray, slowness: np.ndarray, out: np.ndarray
) -> None:
    """Fermat's principle: the least time to each target over the crossing points of `top`."""
    last = top.shape[1] - 1
    for s in range(len(above)):
        times, q = above[s], 0
        for p in range(targets.shape[1]):
            x, z, u = targets[0, p], targets[1, p], slowness[0]
            if p % 16 == 0:  # look everywhere now and then, in case another path has overtaken
                for other in range(0, last + 1, 8):
                    if _via(times, top, other, x, z, u) < _via(times, top, q, x, z, u):
                        q = other
            middle = _via(times, top, q, x, z, u)
            while True:
                low = _via(times, top, max(q - 1, 0), x, z, u)
                high = _via(times, top, min(q + 1, last), x, z, u)
                if min(low, high) >= middle:
                    break
                q, middle = (q - 1, low) if low < high else (q + 1, high)
            bend = low + high - 2 * middle
            out[s, p] = middle - (
                (high - low) ** 2 / (8 * bend) if bend > 0 and 0 < q < last else 0
            )


class Traveltimes:
    """Times from surface `stations` to any point. `grid` samples the interfaces' crossings."""

    def __init__(self, earth: Earth, stations: np.ndarray, grid: np.ndarray) -> None:
        self.earth, self.stations = earth, stations
        self._tops = [np.stack([grid, depth_of(curve, grid)]) for curve in earth.interfaces]
        self._times: list[np.ndarray] = []
        for layer, top in enumerate(self._tops):
            self._times.append(self._within(layer, top))

    def to(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """[station, point]"""
        layers, out = self.earth.layer(x, z), np.empty((len(self.stations), len(x)))
        for layer in np.unique(layers):
            out[:, layers == layer] = self._within(layer, np.stack([x, z])[:, layers == layer])
        return out

    def _within(self, layer: int, targets: np.ndarray) -> np.ndarray:
        earth, (x, z) = self.earth, targets
        if layer == 0:
            distance, slope = np.hypot(x - self.stations[:, None], z), np.hypot(*earth.gradient)
            if slope == 0:
                return np.asarray(distance / earth.velocities[0])
            ends = earth.velocity(self.stations, 0 * self.stations)[:, None], earth.velocity(x, z)
            for speeds in ends:
                check_positive(speeds, "the velocity with its gradient")
            return np.asarray(
                2 / slope * np.arcsinh(slope * distance / 2 / np.sqrt(ends[0] * ends[1]))
            )
        out, targets = np.empty((len(self.stations), len(x))), np.ascontiguousarray(targets)
        above, top = self._times[layer - 1], self._tops[layer - 1]
        slowness = np.array([1 / earth.velocities[layer]])
        each(lambda s: _cross_layer(above[s], top, targets, slowness, out[s]), spans(len(out), 32))
        return out
