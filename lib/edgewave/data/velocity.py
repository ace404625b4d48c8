"""A velocity, with what it rests on."""

import dataclasses

import numpy as np

from edgewave.data.axes import Panels, Stack
from edgewave.data.fields import values_at
from edgewave.data.targets import Targets, joined_rows

#: The columns of a velocity's evidence.
EVIDENCE = "x", "t", "v", "error", "flatness"


@dataclasses.dataclass
class Velocity:
    """What `find_velocity` and `separate` found. Every function that takes a velocity takes this.

    Parameters
    ----------
    field : Section or Volume
        The RMS velocity on the data's grid; from a scan in depth, the best interval model.
    source : {"diffractions", "hyperbolas", "moveout", "given"}
        Foci of the diffractions, hyperbolas fitted to radar, the moveout of gathers, or the guide.
    evidence : Targets
        The foci or hyperbolas: x, t, v, its deviation `error`, and the `flatness` or score.
    choices : dict
        What was chosen from the data, such as the trial velocities.
    scan : Panels, optional
        The flatness of every trial, if it was asked for.

    Examples
    --------
    >>> velocity = edgewave.find_velocity(edgewave.read("stack.rsf"))
    >>> velocity.source, len(velocity.evidence), velocity.uncertainty < 0.05
    ('diffractions', 3, True)
    """

    field: Stack
    source: str
    evidence: Targets = dataclasses.field(default_factory=lambda: joined_rows([], EVIDENCE))
    choices: dict[str, float] = dataclasses.field(default_factory=dict)
    scan: Panels | None = None

    @property
    def uncertainty(self) -> float:
        """As a fraction: the median over the evidence of its own deviation and, in quadrature, its
        distance from the field. NaN where those are not known. It leaves out any bias that all
        the evidence shares.
        """
        found = self.evidence
        if not len(found):
            return float("nan")
        middle = (
            np.median(found.v) if self.field.in_depth else values_at(self.field, found.x, found.t)
        )
        return float(np.median(np.hypot(found.error, found.v - middle) / abs(middle)))
