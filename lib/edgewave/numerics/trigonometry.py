"""Sines and cosines in a form that vectorises."""

import math
from typing import Any

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline


@inline
def cosine_sine(angle: Any) -> Any:
    """Of lanes, to 1e-6, by the Taylor series of a quarter of the angle, doubled twice."""
    turns = angle * F(0.5 / math.pi)
    u = (turns - lanes.whole(turns + lanes.where_greater(turns, F(0), F(0.5), F(-0.5)))) * F(
        math.pi / 2
    )
    w = u * u
    s = u * (F(1) + w * (F(-1 / 6) + w * (F(1 / 120) + w * F(-1 / 5040))))
    c = F(1) + w * (F(-1 / 2) + w * (F(1 / 24) + w * (F(-1 / 720) + w * F(1 / 40320))))
    c, s = c * c - s * s, F(2) * c * s
    return c * c - s * s, F(2) * c * s
