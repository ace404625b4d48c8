"""Diffractions of a depth image, told from reflectors by dip after migration.

Under salt a reflection is tangled in the data, but simple again in a good image. A reflector has
one dip at each point, and a diffractor has them all (Reshef and Landa, 2009, Geophysical
Prospecting 57, 811).
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.scales import Scales
from edgewave.methods.imaging.tapers import image_scales
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import fft_size
from edgewave.operators.reflection_removal import ReflectionRemoval

#: The dips of the sectors whose agreement marks a point. Reflectors' residue fills one or two.
_SECTORS = Axis(25, -60, 5)
#: The half-size, in wavelengths, of the window in which a sector's clutter is measured.
_CLUTTER = 1.0
#: No sector counts as quieter than this many times the mean, or dips never lit would rule.
_QUIETEST = 1.5
#: The wavelengths over which the image's edges fade.
_FADE = 2.0
#: Shadows are evened out over these wavelengths across and down, to this part of the median.
_LEVELLING, _DARKEST = (8.0, 4.0), F(1e-3)


def _by_dip(image: Section, dips: Axis) -> Iterator[np.ndarray]:
    """The analytic image's parts with tan(dip) = −k_x / k_z. Their real parts sum to the image."""
    size = fft_size(image.x.n + 64), fft_size(image.time.n + 64)
    kx, kz = fft.fftfreq(size[0], image.x.d)[:, None], fft.rfftfreq(size[1], image.time.d)
    spectrum = fft.rfft2(image.data, size)
    spectrum[:, 1 : (size[1] + 1) // 2] *= 2
    place = dips.index(np.degrees(np.arctan2(-kx, kz))).clip(0, dips.n - 1).astype(F)
    for k in range(dips.n):
        part = fft.ifft(spectrum * (1 - abs(place - k)).clip(0), axis=0)[: image.x.n]
        yield fft.ifft(part, size[1])[:, : image.time.n]


def dip_gathers(image: Section, *, dips: Axis) -> Panels:
    """(depth, dip, x), which sums to the image."""
    gathers = np.stack([part.real for part in _by_dip(image, dips)], axis=1)
    return Panels(gathers, image.time, dips, image.x)


def _levelled(image: np.ndarray, scales: Scales) -> np.ndarray:
    """By the geometric mean of the energy, which bright salt hardly raises in the beds under it."""
    energy = local_mean(np.square(image), scales.window(0.7, 0.7))
    logs = np.log(energy + F(0.01) * _DARKEST * energy.mean() + F(1e-30))
    usual = np.exp(local_mean(logs, scales.window(*_LEVELLING)))
    middle = np.median(usual[::4, ::4])
    return np.asarray(image * np.sqrt(middle / (usual + _DARKEST * middle)))


def without_reflectors(image: Section, *, period: float) -> Section:
    """The diffraction image. `period` is the image's dominant wavelength.

    The image is levelled, and what follows its local slopes is subtracted. The rest is split into
    sectors of dip a_d, each weighted by w_d, the inverse of its local energy, since multiples and
    migration swings have one dip too. The stack Σ w_d a_d is then scaled by the sectors' semblance,
    |Σ w_d a_d|² / (Σ w_d Σ w_d |a_d|²), which is high only where the gather is flat.
    """
    scales, peak = image_scales(image, period), F(abs(image.data).max() or 1)
    level = _levelled(image.data / peak, scales)
    removal = ReflectionRemoval(level.shape, reflection_slopes(level, scales), scales.reach)
    rest = removal.forward(level)
    # Where the image is cut off, every reflector ends, as if it diffracted.
    for axis, grid in enumerate((image.x, image.time)):
        inward = (
            np.minimum(np.arange(grid.n), np.arange(grid.n)[::-1]) * abs(grid.d) / (_FADE * period)
        )
        rest *= np.expand_dims(np.minimum(inward, 1).astype(F) ** 2, 1 - axis)
    window, tiny = scales.window(_CLUTTER, _CLUTTER), F(1e-12) * np.mean(level**2) + F(1e-30)
    floor = local_mean(rest**2, window) * F(_QUIETEST / _SECTORS.n) + tiny
    stack, energy, total = (
        np.zeros(rest.shape, np.complex64),
        np.zeros_like(rest),
        np.zeros_like(rest),
    )
    for part in _by_dip(image.like(rest), _SECTORS):
        power = np.square(abs(part))
        weight = floor / (local_mean(power, window) + floor)
        stack += weight * part
        energy += weight * power
        total += weight
    near = scales.window(0.15, 0.3)
    semblance = local_mean(np.square(abs(stack)), near) / (local_mean(energy * total, near) + tiny)
    return image.like(stack.real * semblance * (peak * _SECTORS.n / total))
