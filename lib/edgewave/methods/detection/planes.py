"""What the network sees: a few levelled views of one section, on a grid in periods and wavelengths.

A view that cannot be made is left zero, and the network is trained on each such case. So one
network serves a radargram, a stack with its velocity, a depth image, and the slices of a volume.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data.axes import Axis, Samples, Section, live_traces
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.scales import scales_of
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.reflections.structure import ends_faded, structure_of
from edgewave.methods.velocity.flanks import STEEPEST
from edgewave.methods.velocity.levelling import levelled
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import resampled, stepped
from edgewave.numerics.smoothing import local_energy, local_maximum, local_mean, smooth
from edgewave.numerics.threads import together
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff

#: The section; the same less its reflections; the image of each; and the time in periods. Radar and
#: lone images have no residual, and put another view in its place.
SECTION, RESIDUAL, IMAGE, FOCI, CLOCK = range(5)
PLANES = 5
#: The network takes no value as larger than this, which is 75 times the level.
LARGEST = 5.0
#: Samples to a period: on which reflections are fitted and migrated, and which the network gets.
FITTED_SAMPLES, SAMPLES = 8, 5
#: Traces to a zero-offset wavelength v T / 2. A flank then falls by at most 1.25 samples a trace.
TRACES = 4.0
#: The level is taken over this many wavelengths and periods each way. It is wide along the line, so
#: that a target stays stronger than its surroundings, and short in time, so that any gain cancels.
_LEVEL = 14.0, 3.0
#: No place counts as quieter than this part of the energy around it: clean data have no noise to
#: level, and their rounding must not be raised in its place.
_QUIETEST = F(2e-3)
#: The ring around a focus, in wavelengths; and the height, over its rms, up to which a diffraction
#: image is drawn about linearly.
_RING, _TALL = (4.0, 1.0), F(4)
#: The wavelengths each way over which a target's multiples spread.
_SHADOW = 3.0


def compressed(values: np.ndarray, period: float, wavelengths: Sequence[float]) -> Samples:
    """asinh(u / level), with a level between the geometric and the arithmetic mean of u² nearby.

    The `period` and the `wavelengths`, one for each horizontal axis, are in samples.
    """
    values = values / F(abs(values).max() or 1)
    live = recorded_samples(values).astype(F)
    wide = [*(_LEVEL[0] * one for one in wavelengths), _LEVEL[1] * period]
    energy = local_energy(values, [*(one / 2 for one in wavelengths), period / 2])
    energy += _QUIETEST * local_mean(energy, [2 * one for one in wide]) + F(1e-12)
    share = local_mean(live, wide) + F(1e-6)
    level = (local_mean(live * energy ** F(0.25), wide) / share) ** 2
    return np.arcsinh(values / (level + F(1e-6)))


def network_time(time: Axis, period: float) -> Axis:
    return stepped(time, period / SAMPLES)


def _plane(values: np.ndarray, time: Axis, period: float, level: bool = True) -> np.ndarray:
    own = network_time(time, period)
    recorded = recorded_samples(values)[:, np.round(time.index(own.values)).astype(int)]
    values = resampled(np.ascontiguousarray(values, F), -1, time, own) * recorded
    return compressed(values, SAMPLES, [TRACES]) if level else np.arcsinh(values)


def _section_planes(section: Section, period: float) -> np.ndarray:
    own = network_time(section.time, period)
    planes = np.zeros((section.x.n, own.n, PLANES), F)
    planes[..., CLOCK] = np.log1p(np.maximum(own.values / period, 0)) / 2 + 0.25
    planes[..., SECTION] = _plane(section.data, section.time, period)
    return planes


def radar_planes(section: Section, period: float) -> np.ndarray:
    """planes[x, time, plane] of a radargram, whose traces are TRACES to a wavelength.

    Radar's flanks are short and seldom far under the reflections, so images would add little. Its
    multiples are many, and levelling hides that they are weak. So RESIDUAL holds the section over
    the strongest echo above and beside each sample.
    """
    planes, own = _section_planes(section, period), network_time(section.time, period)
    data = resampled(section.data / F(abs(section.data).max() or 1), -1, section.time, own)
    energy = local_maximum(local_energy(data, [TRACES, SAMPLES / 2]), [_SHADOW * TRACES, SAMPLES])
    above = local_mean(np.maximum.accumulate(energy, axis=1), [_SHADOW * TRACES, SAMPLES / 2])
    planes[..., RESIDUAL] = np.arcsinh(_TALL * data / np.sqrt(above + F(1e-12)))
    return planes


def stack_planes(
    section: Section, period: float, velocity: Field | None = None, guided: bool = False
) -> tuple[np.ndarray, Section]:
    """(the planes, the levelled residual) of a section at FITTED_SAMPLES and TRACES.

    The images need a `velocity`. Away from zero offset or under relief they do not overlay the
    section, and then stand alone. With `guided` slopes, from the image, a lone diffraction is not
    taken for a reflection. That costs two more migrations, so training goes without.
    """
    time, data = section.time, section.data / F(abs(section.data).max() or 1)
    scales, geometry = scales_of(time, [section.x], period, None), Geometry.of(section)
    options = MigrationOptions(angle=STEEPEST, antialias=0, tolerance=scales.period / 5)
    migration = None if velocity is None else TimeKirchhoff(geometry, velocity, options)

    def of_section() -> np.ndarray:
        planes = _section_planes(section, period)
        if migration:
            faded = data * ends_faded(live_traces(data), scales)[:, None]
            planes[..., IMAGE] = _plane(migration.adjoint(faded), time, period)
        return planes

    def without_reflections() -> np.ndarray:
        if not guided or velocity is None:
            return levelled(data, scales)
        found = structure_of(section, velocity, scales, section.acquisition.half_offset or 0.0)
        return levelled(data, scales, slopes=found.slopes())

    residual, planes = together(without_reflections, of_section)
    planes[..., RESIDUAL] = _plane(residual, time, period, level=False)
    if migration:
        planes[..., FOCI] = _plane(migration.adjoint(residual), time, period)
        if geometry.has_relief or geometry.half_offsets:
            planes[..., [SECTION, RESIDUAL]] = 0
    return planes, section.like(residual)


def _over_ring(values: np.ndarray, wavelengths: Sequence[float]) -> Samples:
    """Each sample over the rms of a ring around it, which leaves out a focus and its side lobes."""
    values = values / F(abs(values).max() or 1)
    outer, inner = ([round(r * one) for one in (*wavelengths, SAMPLES)] for r in _RING)
    share = F(np.prod(2 * np.array(inner) + 1) / np.prod(2 * np.array(outer) + 1))
    whole, middle = (smooth(values * values, radii, passes=1) for radii in (outer, inner))
    ring = np.maximum(whole - share * middle, _QUIETEST * whole) + F(1e-12)
    return values / np.sqrt(ring)


def image_views(foci: np.ndarray, wavelengths: Sequence[float]) -> tuple[Samples, Samples]:
    """Two of a diffraction image at SAMPLES, with one of the `wavelengths` for each horizontal
    axis. Such an image is mostly quiet and its foci are tall, so it is drawn fainter.
    """
    levelled = np.arcsinh(np.sinh(compressed(foci, SAMPLES, wavelengths)) / _TALL)
    return levelled, np.arcsinh(_over_ring(foci, wavelengths) / _TALL) * F(1.4)


def planes_of(levelled: np.ndarray, over_ring: np.ndarray) -> np.ndarray:
    """From one line of the `image_views`."""
    planes = np.zeros((*levelled.shape, PLANES), F)
    planes[..., FOCI], planes[..., RESIDUAL] = levelled, over_ring
    return planes


def image_planes(foci: np.ndarray, image: np.ndarray | None = None) -> np.ndarray:
    """Of a line's diffraction image, and of any conventional one."""
    planes = planes_of(*image_views(foci, [TRACES]))
    if image is not None:
        planes[..., IMAGE] = compressed(image, SAMPLES, [TRACES])
    return planes
