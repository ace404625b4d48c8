"""Reflections cut off where their reflectors end.

An edge diffraction has half its reflection's amplitude at the apex, and changes sign there. The
two add up to a smooth fade, which no fit along slopes can part. In the image the end is sharp.
So near an end the image is moved along its normal rays, which gives the reflection alone.
"""

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.fields import Field, velocity_on
from edgewave.methods.separation.following import fit_weights, follow, steps_of
from edgewave.methods.separation.reflections import Imaged, Scales
from edgewave.methods.separation.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import Oversampled, oversampled
from edgewave.numerics.smoothing import smooth

_TINY = F(1e-20)


def _energy(values: np.ndarray, traces: float, samples: float) -> np.ndarray:
    return np.asarray(abs(smooth(values * values, [traces, samples])))


def _sides(fine: Oversampled, slope: np.ndarray, length: int) -> np.ndarray:
    """Means along the slopes, over `length` traces to the left and to the right."""
    weights = fit_weights(np.ones(len(slope), bool), length, 0)
    weights[:, 1] = weights[:, 0]
    weights[:, 0, length:] = weights[:, 1, : length + 1] = 0
    weights /= weights.sum(axis=2, keepdims=True) + _TINY
    return follow(fine, steps_of(slope), weights, 2)


def _jump(sides: np.ndarray, scales: Scales) -> tuple[np.ndarray, np.ndarray]:
    """(a measure that is 0 on a reflector and 1 at its end, the energy of both sides)"""
    energy = np.add(*(_energy(side, 1, scales.period / 2) for side in sides))
    floor = F(0.05) * abs(smooth(energy, [3 * scales.reach, 8 * scales.period])) + _TINY
    return _energy(sides[0] - sides[1], 1, scales.period / 2) / (energy + floor), energy


def _unbroken_slopes(seen: Imaged, fine: Oversampled, length: int, scales: Scales) -> np.ndarray:
    """A fault's throw passes for a slope. So ends take the slopes of the reflectors near them."""
    from scipy.ndimage import maximum_filter

    period, reach = scales.period, scales.reach
    image, slope = seen.image, seen.slope
    for turn in range(2):
        jump, energy = _jump(_sides(fine, slope, length), scales)
        weight = energy * (1 - maximum_filter(jump, (3, int(period) + 1)) / F(0.15)).clip(0, 1) ** 2
        own = reflection_slopes(image, period, max(reach // 3, 2), slope) if turn else slope
        total, count = (
            smooth(v, [reach / 2, period]) + F(1e-3) * smooth(v, [3 * reach, 4 * period])
            for v in (weight * own, weight)
        )
        slope = (total / (abs(count) + _TINY)).clip(own.min(), own.max())
    return slope


def _normal_rays(slope: np.ndarray, times: np.ndarray, c: np.ndarray) -> list[np.ndarray]:
    """The image point that each sample reflects from; `c` is (v/2)² in traces and samples."""
    from scipy.ndimage import map_coordinates

    column = trace = np.arange(len(slope), dtype=F)[:, None] + 0 * times
    tau = times + 0 * trace
    for _ in range(8):
        tangent = map_coordinates(slope, [column, tau - times[0]], order=1, mode="nearest")
        tau = times / np.sqrt(1 + tangent * tangent * c)
        column = column + F(0.7) * (trace - tangent * tau * c - column)
    return [column, tau - times[0]]


def edge_apexes(
    section: Section, fitted: np.ndarray, seen: Imaged, velocity: Field, scales: Scales
) -> np.ndarray:
    """The part of the smooth reflections `fitted` that is edge diffraction."""
    from scipy.ndimage import map_coordinates, maximum_filter

    period, reach, length = scales.period, scales.reach, max(int(3 * scales.wave), 4)
    if section.x.n <= 4 * length:
        return np.zeros_like(fitted)
    image = seen.image
    fine = oversampled(image, period)
    slope = _unbroken_slopes(seen, fine, length, scales)
    sides = _sides(fine, slope, length)
    jump = _jump(sides, scales)[0]
    left, right = (_energy(image - side, 0, period / 2) for side in sides)
    blocks = (right**2 * sides[0] + left**2 * sides[1]) / (left**2 + right**2 + _TINY)
    # At a true end, each side explains the image right up to it.
    miss = _energy(image - blocks, length / 2, period / 2) / (
        _energy(blocks, length / 2, period / 2) + _TINY
    )
    ends = ((jump - F(0.5)) / F(0.3)).clip(0, 1) * (2 - 10 * miss).clip(0, 1)
    rough, whole = (_energy(part, length / 2, period) for part in (image - seen.reflectors, image))
    ends *= (rough / (F(0.002) * whole + _TINY) - 1).clip(0, 1)  # not a mere bend
    live = section.data.any(axis=1)  # the image also ends at a gap, and where the line does
    ends[np.convolve(live, np.ones(4 * length), "same") < 3.6 * length] = 0
    if not ends.any():
        return np.zeros_like(fitted)
    near = smooth(maximum_filter(ends, (reach, int(1.5 * period) + 1)), [reach / 4, period / 3])
    speeds = velocity_on(velocity, section.time, section.x)
    rays = _normal_rays(
        slope, section.time.in_samples, (speeds * F(section.time.d / 2 / section.x.d)) ** 2
    )
    cut = map_coordinates(blocks, rays)
    # An apex holds a small part of its reflection's energy. More means that the rays are wrong.
    share = _energy(fitted - cut, reach / 2, period) / (_energy(cut, reach / 2, period) + _TINY)
    weight = map_coordinates(near, rays, order=1) * (2 - 2 * share).clip(0, 1)
    return np.asarray(weight * (fitted - cut) * live[:, None])
