"""Dense scattering that is weaker than the noise, where there are no reflections.

No one focus passes the threshold of the sparse image, but together they raise the energy of the
image u = Lᵀ d over that of its noise. The noise is measured on the image of the data with every
other trace's sign turned, which moves the flanks out of the range of dips and leaves the noise as
it was. The excess, as far as it comes in spikes, gives the share ε of the image that foci of energy
s fill. Each place is weighted by its chance of being one: for a local energy z over ν samples,

    odds = ε / (1 − ε) × (1 + s)^(−ν/2) × exp(ν z s / 2 (1 + s)),

with both energies in units of the noise's. This is empirical Bayes shrinkage (Johnstone and
Silverman, 2004, Ann. Statist. 32, 1594), here with Gaussian amplitudes.
"""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Samples, Stack
from edgewave.data.fields import Field
from edgewave.data.scales import Scales
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.separation.inversion import Problem
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_maximum, local_mean

#: s. Foci of about three times this energy are in the sparse image already.
_STRENGTH = 3.0
#: The radii of z, in wavelengths and periods; and ν, the independent samples within them.
_FOCUS, _SAMPLES = (0.5, 0.2), 3.0
#: The radii over which ε is measured, and over which the image is levelled, in reaches and periods.
_REGION, _LEVEL = (6, 6), (3, 1)
#: Foci raise the kurtosis by about the same part as the energy, and by at least one over this.
#: Noise that neighbouring traces share, as after a dip filter, raises the energy alone.
_OVER_SPIKY = 2.0
#: An excess counts beyond this many of its standard deviations under noise alone.
_DEVIATIONS = 2.0
#: The flanks fade from their apex to this dip, in degrees. Steeper ones are weak, and stray from
#: the hyperbola, so they would add more noise than signal.
_STEEPEST = 70.0
#: One over the gain of L Lᵀ, which the wavelet and that fade lower.
GAIN = 1.4
#: A fit along slopes takes a wavelength / reach of the energy of mere scattering, and up to this
#: many times that as its slopes follow the flanks. More is a reflection.
_BY_CHANCE = 2.2
#: The radii, in reaches and periods, over which one weak reflection stands out of the noise; and
#: those within which its bow ties and its ends would pass for foci.
_BED, _NEARBY = (4, 0.5), (1, 4)
#: Scattering of up to this many times the noise's energy is weak; the diffuse part has the rest.
_WEAK = 2.0
#: ε is measured where at least this part of its region is free of reflections, and counts fully
#: halfway from there to all.
_LEAST_FREE = 0.7
_TINY = F(1e-30)


def _noise_like(
    residual: np.ndarray, reflections: np.ndarray, noise: np.ndarray, scales: Scales
) -> Samples:
    """1 where nothing stands out from the `noise` power, and 0 at twice what chance allows."""
    left = local_energy(residual, scales.span(*_NEARBY))
    strong = local_maximum(local_energy(reflections, scales.span(*_BED)), scales.span(*_NEARBY))
    chance = F(_BY_CHANCE * scales.wavelength[-1] / scales.reach[-1]) * left
    most = np.maximum(strong / (chance + _TINY), left / (F(_WEAK) * noise + _TINY))
    free = (2 - most).clip(0, 1) * recorded_samples(residual)
    # An island among reflections or mutes would itself pass for a spike of energy.
    around = local_mean(free, scales.span(*_REGION))
    return free * ((around - F(_LEAST_FREE)) / F(1 - _LEAST_FREE) * 2).clip(0, 1)


def _kurtosis(image: np.ndarray, scales: Scales) -> Samples:
    """⟨u⁴⟩ / ⟨u²⟩² once it is levelled: 3 for Gaussian noise, whatever its spectrum."""
    levelled = np.square(image) / (local_energy(image, scales.span(*_LEVEL)) + _TINY)
    region = scales.span(*_REGION)
    fourth, second = local_energy(levelled, region), local_mean(levelled, region)
    return (fourth + _TINY) / (np.square(second) + _TINY)


def _chances(image: np.ndarray, control: np.ndarray, scales: Scales) -> Samples:
    """That each place of the `image` is in a focus; `control` is an image of the noise."""
    region = scales.span(*_REGION)
    whole = local_energy(image, region) + _TINY
    over = whole / (local_energy(control, region) + _TINY) - 1
    spiky = _kurtosis(image, scales) / _kurtosis(control, scales) - 1
    excess = np.minimum(over, F(_OVER_SPIKY) * spiky).clip(0)
    # The ratio of two energies of n samples each has the deviation 2 / √n.
    sizes = np.minimum(2 * np.array(region), image.shape) / scales.window(1, 1 / 2)
    doubt = F(_DEVIATIONS * 2 / np.sqrt(sizes.prod()))
    noise, share = whole / (1 + excess), ((excess - doubt) / F(_STRENGTH)).clip(0, 0.5)
    energy = local_energy(image, scales.window(*_FOCUS)) / noise
    evidence = F(_SAMPLES / 2) * (energy * F(_STRENGTH / (1 + _STRENGTH)) - F(np.log1p(_STRENGTH)))
    odds = share / (1 - share) * np.exp(np.minimum(evidence, 30))
    return odds / (1 + odds)


def weak_diffractions(
    residual: Stack, reflections: np.ndarray, velocity: Field, level: float, problem: Problem
) -> np.ndarray | None:
    """Those in the sum of the two, which were divided by `level`. None if there are none."""
    scales, noise = problem.beam.in_image(problem.scales), problem.spectra.power(residual.time.n)
    free = _noise_like(residual.data, reflections, noise / F(level) ** 2, scales)
    if not free.any():
        return None
    options = problem.options
    options = replace(options, angle=min(options.angle, _STEEPEST), angle_taper=1)
    modelling = problem.modelling(problem.geometry(residual), velocity, options=options)
    data = (residual.data + reflections) * free
    signs = (1 - 2 * (np.indices(data.shape[:-1]).sum(axis=0) % 2)).astype(F)[..., None]
    image = modelling.adjoint(data)
    image *= F(GAIN) * _chances(image, modelling.adjoint(data * signs), scales)
    return modelling.forward(image) * free if image.any() else None
