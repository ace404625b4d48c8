"""Sample-by-sample combinations of sections."""

import numpy as np

from edgewave.data.axes import Section, check_same_grid


def threshold_stack(stack: Section, semblance: Section, cut: float | None = None) -> Section:
    """The stack times its semblance; or, given `cut`, zero where the semblance is below that."""
    check_same_grid("the semblance", semblance, stack)
    return stack.like(stack.data * (semblance.data if cut is None else semblance.data >= cut))


def mix_stacks(conventional: Section, diffractions: Section, alpha: float) -> Section:
    """(1 − alpha) times the conventional stack plus alpha times the diffraction stack."""
    check_same_grid("the diffraction stack", diffractions, conventional)
    weight = np.float32(alpha)
    return conventional.like((1 - weight) * conventional.data + weight * diffractions.data)
