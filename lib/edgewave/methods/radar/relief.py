"""What sloping and curved ground does to a target's hyperbola."""

import numpy as np

from edgewave.data.surface import Surface


def ground_effect(
    surface: Surface, x: np.ndarray, distance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(the ground's tilt in radians, the factor by which the apex is too sharp) at apexes `x`.

    The apex lies where the ground's normal meets the target, a `distance` r away. With p the
    ground's slope and κ its curvature over the flanks, 4/v² seems (1 + p²)(1 + κ r) times as large.
    """
    u = np.linspace(-1, 1, 21)
    reach = np.maximum(distance, 1e-12)
    bend, slope, _ = np.polyfit(u, surface.at(x + u[:, None] * reach), 2) / [
        reach**2,
        reach,
        1 + 0 * x,
    ]
    stretch, curvature = 1 + slope**2, 2 * bend / (1 + slope**2) ** 1.5
    sharper = stretch
    for _ in range(4):  # `distance` came from the apparent velocity
        sharper = stretch * (1 + curvature * distance * np.sqrt(sharper)).clip(0.25, 4)
    return np.arctan(slope), sharper
