"""The scattering that no single focus explains, and the parts of the final result.

In field data much of what diffracts is too dense or too weak to focus: rough surfaces, rubble,
fractured zones. It is in the residual, with the noise and what leaks from the reflections.
"""

import numpy as np

from edgewave.data.axes import Samples, Stack
from edgewave.data.fields import Field
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.reflections.structure import removal_along
from edgewave.methods.separation.edges import Edges, edge_waves
from edgewave.methods.separation.ends import unmuted
from edgewave.methods.separation.inversion import WITH_SCATTERING, Problem, residual_weights
from edgewave.methods.separation.matching import mismatch
from edgewave.methods.separation.weak_foci import weak_diffractions
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import dot
from edgewave.numerics.smoothing import local_energy

#: Residual energy counts from this many times the noise's, which chance seldom reaches.
OVER_NOISE = 1.3
#: And up to this many times what is expected there. More than that is a leak.
OVER_EXPECTED = 4.0
_TINY = F(1e-30)


def diffuse_part(residual: np.ndarray, foci: np.ndarray, level: float, problem: Problem) -> Samples:
    """The residual under a Wiener filter in frequency and then in place; `foci` is L m."""
    spectra, window = problem.spectra, problem.scales.window(3, 1.5)
    residual = spectra.filter(spectra.wiener, residual.shape).forward(residual)
    left, modelled = local_energy(residual, window), local_energy(foci, window)
    noise = spectra.power(residual.shape[-1], passed=True) / F(level) ** 2
    excess = np.maximum(left - F(OVER_NOISE) * noise, 0)
    some = np.s_[..., ::5, ::5]
    # How much the foci typically leave unexplained where they are. If little, so is all scattering.
    sampled = modelled[some]
    ratios, weights = excess[some] / (sampled + F(1e-20)), np.sqrt(sampled) + _TINY
    missed = F(min(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"), 1e3))
    expected = missed * modelled + min(missed, F(1)) ** 2 * np.quantile(left[some], 0.95)
    return residual * np.minimum(excess, F(OVER_EXPECTED) * expected) / (left + _TINY)


def separated_parts(
    stack: Stack,
    velocity: Field,
    foci: Stack,
    leak: Stack,
    *slopes: Stack,
    edges: Edges,
    problem: Problem,
) -> tuple[Stack, Stack, np.ndarray]:
    """(the diffractions, the reflections, the energies of the focused and of the diffuse part)

    `foci` are the diffractions of the sparse image, and `leak` is what the removal misses of
    the reflections.
    """
    scales, level = problem.scales, F(abs(stack.data).max() or 1)
    live = recorded_samples(stack.data)
    smooth_ends = problem.edge_waves(edges, stack) if edges else 0
    ends = edge_waves(edges, stack.time, stack.x, problem.half_offset) if edges else 0
    cleaner = (stack.data - foci.data - smooth_ends) * (live / level)
    removal = removal_along(stack.data, np.stack([one.data for one in slopes]), scales)
    reflections = removal.reflections(cleaner) + leak.data / level
    residual, modelled = (cleaner - reflections) * removal.valid * live, (foci.data + ends) / level
    weights = residual_weights(residual, reflections, modelled, scales, WITH_SCATTERING)
    own = foci.data / level
    more, seen = mismatch(own, removal.forward(own * live), residual, weights, scales)
    modelled, residual, reflections = modelled + more, residual - seen, reflections - (more - seen)
    weak = weak_diffractions(stack.like(residual), reflections * live, velocity, level, problem)
    if weak is not None:
        seen = removal.forward(weak * live)
        modelled, residual, reflections = (
            modelled + weak,
            residual - seen,
            reflections - (weak - seen),
        )
    diffuse = diffuse_part(residual, modelled, level, problem) * weights
    energies = np.array([dot(part, part) for part in (modelled, diffuse)]) * float(level) ** 2
    reflections = (level * reflections + smooth_ends - ends) * live
    return (
        stack.like(level * (modelled + diffuse) * unmuted(live)),
        stack.like(reflections),
        energies,
    )
