"""The ground surface on which sources and receivers stand."""

from typing import Any, NamedTuple

import numpy as np

from edgewave.data.errors import InputError


class Surface(NamedTuple):
    """Elevations, positive upwards, linear between positions and level beyond them.

    Parameters
    ----------
    x : ndarray
        Rising positions along the line, in its length unit.
    elevation : ndarray
        `[x]` for a line, or `[y, x]` for a volume, in the same unit.
    y : ndarray, optional
        Rising positions across the lines of a volume.

    Examples
    --------
    >>> ground = edgewave.Surface(np.array([0.0, 100.0]), np.array([10.0, 20.0]))
    >>> ground.at([50, 500]).tolist()
    [15.0, 20.0]
    """

    x: np.ndarray
    elevation: np.ndarray
    y: np.ndarray | None = None

    def at(self, x: Any, y: Any = None) -> np.ndarray:
        if self.y is None:
            return np.asarray(np.interp(x, self.x, self.elevation))
        if y is None:
            raise InputError("the elevations are those of a volume; give elev= for this line")
        (i, u), (j, w) = (
            np.divmod(np.interp(at, nodes, np.arange(len(nodes))), 1)
            for at, nodes in ((x, self.x), (y, self.y))
        )
        heights, i, j = np.pad(self.elevation, (0, 1), "edge"), i.astype(int), j.astype(int)
        near, far = ((1 - u) * heights[k, i] + u * heights[k, i + 1] for k in (j, j + 1))
        return np.asarray((1 - w) * near + w * far)

    @property
    def relief(self) -> float:
        return float(np.ptp(self.elevation))


def surface_through(x: np.ndarray, elevation: np.ndarray) -> Surface:
    """From stations in any order; those at one position share their mean."""
    positions, which = np.unique(x, return_inverse=True)
    return Surface(positions, np.bincount(which, elevation) / np.bincount(which))
