"""Sample-by-sample combinations of sections."""

import numpy as np

from edgewave.data.axes import Section, check_same_grid


def threshold_stack(stack: Section, semblance: Section, cut: float | None = None) -> Section:
    """The stack times its semblance; or, given `cut`, zero where the semblance is below that.

    Parameters
    ----------
    stack, semblance : Section
        On one grid.
    cut : float, optional

    Returns
    -------
    Section

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> half = stack.like(np.full(stack.data.shape, 0.5))
    >>> bool(edgewave.threshold_stack(stack, half, cut=0.6).data.any())
    False
    """
    check_same_grid("the semblance", semblance, stack)
    return stack.like(stack.data * (semblance.data if cut is None else semblance.data >= cut))


def mix_stacks(conventional: Section, diffractions: Section, alpha: float) -> Section:
    """(1 − alpha) times the conventional stack plus alpha times the diffraction stack.

    Parameters
    ----------
    conventional, diffractions : Section
        On one grid.
    alpha : float
        From 0 to 1.

    Returns
    -------
    Section

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> np.allclose(edgewave.mix_stacks(stack, stack, 0.8).data, stack.data)
    True
    """
    check_same_grid("the diffraction stack", diffractions, conventional)
    weight = np.float32(alpha)
    return conventional.like((1 - weight) * conventional.data + weight * diffractions.data)
