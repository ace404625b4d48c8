"""A sparse image whose diffractions explain what the reflections leave.

With P the removal of reflections and L Kirchhoff modelling, the image m is to fit P (d − L m).
P blinds the fit to whatever runs along a reflection, apexes above all; a compact m restores it.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.fields import Field
from edgewave.methods.separation.edges import edge_apexes
from edgewave.methods.separation.reflections import Scales, coherent, imaged, section_slopes
from edgewave.methods.separation.slopes import reflection_slopes
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import fft_size, filter_traces, padded_frequencies
from edgewave.numerics.threads import thread_count
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import migrate_time, model_time

_STEP, _MOMENTUM = F(1.2), F(0.7)
_TINY = F(1e-30)


class Band(NamedTuple):
    """Responses for `filter_traces`, and the deviation of the noise before and after `wiener`."""

    wavelet: np.ndarray
    wiener: np.ndarray
    noise: float
    passed: float


class Rules(NamedTuple):
    """`threshold` is the energy at which a focus counts, over that of the clutter around it."""

    iterations: int = 12
    threshold: float = 6.0
    angle: float = 80.0
    apm: float | None = None
    noise: float | None = None

    @property
    def options(self) -> MigrationOptions:
        """Without anti-aliasing: the model must alias wherever the data do."""
        return MigrationOptions(self.apm, self.angle, antialias=0, phase="none")


def _spectra(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Power a sample at each frequency: the part that is even over wavenumbers, and the whole."""
    size, taper = 2 * (len(padded_frequencies(data.shape[1])) - 1), np.hanning(len(data) + 2)[1:-1]
    power = abs(np.fft.fft(np.fft.rfft(data * taper[:, None], size), axis=0)) ** 2
    power = smooth(power / (0.375 * data.size), [len(data) / 16, size / 80]).astype(float)
    return 1.1 * np.quantile(power, 0.15, axis=0), power.mean(axis=0)


def measure_band(data: np.ndarray, rest: np.ndarray, scales: Scales, noise: float | None) -> Band:
    """From a section and the same less its reflections. `noise` overrides the measured one."""
    level = float(abs(data).max()) or 1.0
    (floor, left), whole = _spectra(rest / level), _spectra(data / level)[1]
    if noise is not None:
        floor = np.full_like(floor, (noise / level) ** 2)
    shape = np.maximum(whole - 1.3 * floor, 0)
    shape = np.maximum(shape / (shape.max() + 1e-300), (left - 1.5 * floor) / (left.max() + 1e-300))
    shape = shape if shape.max() > 0 else np.ones_like(shape)
    signal = shape * max((shape * (left - floor)).sum() / (shape**2).sum(), 1e-30)
    wavelet = abs(smooth(shape**0.3, [len(shape) / 40]))
    # Aliases add up in the normal operator; this keeps its norm, and so the iteration, bounded.
    aliases = 2.4 * padded_frequencies(data.shape[1]) * scales.period / scales.wave
    wavelet = np.minimum(wavelet / wavelet.max(), np.maximum(aliases, 1) ** -0.5)
    wiener = smooth(signal / (signal + floor), [len(shape) / 30])
    deviations = (level * float(np.sqrt(np.mean(floor * gain**2))) for gain in (1, wiener))
    return Band(wavelet, wiener, *deviations)


class _Prior:
    """How much of an image looks like foci: compact, and lit from steep dips on both sides."""

    def __init__(self, section: Section, scales: Scales) -> None:
        count, samples = section.data.shape
        self.window = np.array([0.7 * scales.wave, 0.4 * scales.period])
        self.size = fft_size(count + 16), fft_size(samples + 16)
        across = np.fft.fftfreq(self.size[0])[:, None] * scales.wave
        down = np.fft.rfftfreq(self.size[1]) * scales.period
        sine = across / np.maximum(np.hypot(across, down), 1e-6)
        self.fans = [np.clip((side * sine - 0.2) / 0.3, 0, 1).astype(F) for side in (1, -1)]
        inward = np.minimum(np.arange(count), np.arange(count)[::-1])[:, None]
        depth = scales.wave * np.maximum(section.time.in_samples, 1) / scales.period
        self.one_sided = (0.3 * np.clip(1 - inward / (0.6 * depth), 0, 1) ** 2).astype(F)

    def energy(self, image: np.ndarray, wider: float = 1.0) -> np.ndarray:
        return np.asarray(abs(smooth(image * image, list(wider * self.window))))

    def focused(self, image: np.ndarray, energy: np.ndarray) -> np.ndarray:
        from scipy import fft

        with fft.set_workers(thread_count()):
            spectrum = fft.rfft2(image, self.size)
            sides = [fft.irfft2(spectrum * fan, self.size) for fan in self.fans]
        left, right = (self.energy(side[: len(image), : image.shape[1]], 1.5) for side in sides)
        both = np.minimum(left, right) + self.one_sided * np.maximum(left, right)
        return np.asarray(np.minimum(energy, 30 * both))


def _trust(rest: np.ndarray, fitted: np.ndarray, scales: Scales) -> np.ndarray:
    """Weights that are low where a strong reflection left far more behind than is usual."""
    left, strong = (abs(smooth(v * v, [4 * scales.wave, scales.period])) for v in (rest, fitted))
    usual = 3 * np.quantile(left, 0.9) + _TINY
    return np.asarray(usual / (usual + np.minimum(left, F(0.3) * strong)), F)


def _texture(rest: np.ndarray, model: np.ndarray, noise: float, scales: Scales) -> np.ndarray:
    """What the model missed, where it is above the noise and no more than its usual miss."""
    left, near = (abs(smooth(v * v, [3 * scales.wave, 1.5 * scales.period])) for v in (rest, model))
    excess = np.maximum(left - F(1.3 * noise**2), 0)
    miss = np.quantile(
        (excess / (near + F(1e-20)))[::3, ::3],
        0.5,
        weights=np.sqrt(near[::3, ::3]) + _TINY,
        method="inverted_cdf",
    )
    # Where a few foci explain little, as in most field data, the rest is geology too.
    diffuse = F(min(miss, 1)) ** 2 * np.quantile(left, 0.95)
    return np.asarray(
        rest * np.minimum(excess, 4 * (F(min(miss, 1e3)) * near + diffuse)) / (left + _TINY)
    )


def demigrate(
    image: Section, velocity: Field, *, band: Band, rules: Rules, keep: slice = ALL
) -> Section:
    data = model_time(image, velocity, rules.options, keep=keep).plane(0)
    return data.like(filter_traces(data.data, band.wavelet))


def invert(
    section: Section,
    velocity: Field,
    *,
    scales: Scales,
    band: Band,
    rules: Rules,
    keep: slice = ALL,
) -> tuple[Section, ...]:
    """(the sparse image, the texture that it misses, the apexes of edges, the reflections)

    Accelerated iterative shrinkage. The threshold falls from the strongest focus to a multiple
    of the clutter in the gradient, so it needs no tuning to the noise.
    """
    level = F(abs(section.data).max() or 1)
    data, live = section.data / level, section.data.any(axis=1)[:, None]
    slope, prior = section_slopes(section, scales, velocity), _Prior(section, scales)
    seen = imaged(section.like(data), scales, velocity)
    rough, reflectors = prior.energy(seen.image - seen.reflectors), prior.energy(seen.reflectors)
    image = model = last_image = last_model = np.zeros_like(data)
    stride = _STEP
    for turn in range(rules.iterations):
        if turn == 4:
            cleaner = section.like((data - model) * live)
            slope = section_slopes(cleaner, scales, velocity)
            slope = reflection_slopes(cleaner.data, scales.period, scales.reach, slope)
        rest = (data - model - _MOMENTUM * (model - last_model)) * live
        fitted = coherent(rest, slope, scales)
        rest = filter_traces(rest - fitted, band.wavelet)
        if turn == 0:
            trust = _trust(rest, fitted, scales)
            first = np.linalg.norm(rest)
        elif np.linalg.norm(rest) > 1.5 * first:  # grossly aliased data: start again, slower
            image = model = last_image = last_model = np.zeros_like(data)
            stride /= 3
            continue
        step = stride * migrate_time(section.like(rest * trust), velocity, rules.options).data
        trial = image + _MOMENTUM * (image - last_image) + step
        energy, clutter = prior.energy(trial), prior.energy(step)
        logs = np.log(clutter + F(1e-3) * clutter.mean() + _TINY)
        clutter = np.exp(smooth(logs, [3 * scales.reach, 8 * scales.period]))
        focused = prior.focused(trial, energy)
        # On a reflector, a focus must show in the conventional image too, or it is a bow tie.
        focused = np.maximum(np.minimum(focused, 8 * rough), focused - reflectors) + _TINY
        bar = F(rules.threshold) * clutter + F(0.03 * 0.5**turn) * focused.max()
        gain = np.maximum(focused - bar, 0) / np.sqrt(focused) / np.sqrt(energy + _TINY)
        last_image, last_model, image = image, model, trial * gain
        model = demigrate(section.like(image), velocity, band=band, rules=rules).data
    rest = (data - model) * live
    fitted = coherent(rest, slope, scales)
    extra = trust * _texture(
        filter_traces(rest - fitted, band.wiener), model, band.passed / level, scales
    )
    apexes = edge_apexes(section.like(data), fitted, seen, velocity, scales)
    parts = image, extra, apexes, fitted - apexes
    return tuple(section.like(level * v).window(keep) for v in parts)
