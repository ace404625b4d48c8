"""Traveltime laws, for numbers, lanes and numpy arrays alike.

`d` is the distance from the central midpoint, `h` the half-offset, and in constant velocity
c = 4/v² − a².
"""

from typing import Any

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import inline

HALF = np.float32(0.5)


@inline
def nmo(t0: Any, c: Any, h: Any) -> Any:
    """Normal moveout; also a diffraction at distance `h` from its apex."""
    return lanes.root(t0 * t0 + c * h * h)


@inline
def point(tau: Any, c: Any, d: Any, h: Any) -> Any:
    """A point whose apex time is `tau`, seen from `d` away; here c = 4/v²."""
    return HALF * (nmo(tau, c, d - h) + nmo(tau, c, d + h))


@inline
def cds(t0: Any, a: Any, c: Any, d: Any, h: Any) -> Any:
    """Common diffraction surface: second order in `d` and `h`."""
    linear = t0 + a * d
    return lanes.root(lanes.size(linear * linear + c * (d * d + h * h)))


@inline
def dsr(t0: Any, a: Any, c: Any, d: Any, h: Any) -> Any:
    """Double square root: exact for a point in constant velocity."""
    zero = h - h
    return HALF * (cds(t0, a, c, d - h, zero) + cds(t0, a, c, d + h, zero))


def fresnel_radius(velocity: Any, time: Any, period: float) -> Any:
    """Half-width of a plane reflector's projected Fresnel zone."""
    return velocity / 2 * np.sqrt(period * np.maximum(time, period))
