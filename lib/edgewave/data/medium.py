"""An acoustic earth in depth, isotropic or VTI."""

from dataclasses import dataclass

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, check_positive, on_grid


@dataclass
class Medium:
    """The vertical velocity, and Thomsen's ε and δ. An `eta` stands in for ε.

    Parameters
    ----------
    velocity : Section
        The interval velocity, with depth as its `time` axis.
    epsilon, delta : float or Section
    eta : float or Section, optional
        The anellipticity (ε − δ) / (1 + 2δ).

    Examples
    --------
    >>> medium = edgewave.Medium(edgewave.read("model.rsf"), epsilon=0.1)
    >>> medium.velocity.time.unit
    'm'
    """

    velocity: Section
    epsilon: Field = 0.0
    delta: Field = 0.0
    eta: Field | None = None

    @property
    def x(self) -> Axis:
        return self.velocity.x

    def window(self, part: slice) -> "Medium":
        """In memory, with all its fields on the velocity's grid."""
        velocity = self.velocity.window(part)
        others = (
            velocity.like(on_grid(f, velocity.time, velocity.x)) if isinstance(f, Section) else f
            for f in (self.epsilon, self.delta, self.eta)
        )
        return Medium(velocity, *others)  # type: ignore[arg-type]

    def squares(self, depth: Axis, x: Axis) -> np.ndarray:
        """[vertical, horizontal, NMO][x, depth]: the squared velocities on a grid."""
        velocity, delta = on_grid(self.velocity, depth, x), on_grid(self.delta, depth, x)
        check_positive(velocity, "the velocity")
        moveout = 1 + 2 * delta
        if self.eta is None:
            level = 1 + 2 * on_grid(self.epsilon, depth, x)
        else:
            level = moveout * (1 + 2 * on_grid(self.eta, depth, x))
        if min(moveout.min(), level.min()) < 0.3 or not (
            0.5 < (level / moveout).min() <= (level / moveout).max() < 3
        ):
            raise InputError(
                "the anisotropy is beyond any rock's; give eps= and delta= as fractions"
            )
        return np.asarray(np.stack([np.ones_like(level), level, moveout]) * velocity**2)
