"""Hundreds of thin, folded beds with weak points, and the faults of a real recording.

The waves are modelled by Gazdag's phase shift in v(z), written here in plain numpy so that it
shares nothing with the operators under test.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter

from edgewave import Axis
from edgewave.methods.modelling.wavelets import ricker_spectrum

FAULTS = ("swell", "bursts", "linear noise", "gains", "jitter", "all")


class ThinBeds(NamedTuple):
    """Arrays are [y, x, time] or [x, time]; `points` has rows of [y,] x and apex time."""

    reflections: np.ndarray
    diffractions: np.ndarray
    time: Axis
    across: tuple[Axis, ...]
    velocity: np.ndarray  # RMS, at each time
    points: np.ndarray
    frequency: float

    @property
    def data(self):
        return self.reflections + self.diffractions


def _smooth_noise(rng, shape, radii):
    values = gaussian_filter(rng.standard_normal(shape), radii, mode="wrap")
    return values / values.std()


def _explode(images, time, steps, interval, frequency, quality):
    """The surface records of exploding reflectors `images[kind, ..., vertical time]`."""
    size, axes = 2 * time.n, tuple(range(1, images.ndim - 1))
    f = fft.rfftfreq(size, time.d)
    band = np.flatnonzero((f > 0) & (f < 3 * frequency))
    damping = 3 / (size * time.d)  # what would wrap around in time dies out first
    omega = 2 * np.pi * f[band] * (1 - 0.5j / quality) - 1j * damping
    ks = [2 * np.pi * fft.fftfreq(n, d) for n, d in zip(images.shape[1:-1], steps, strict=True)]
    squares, which = np.unique(sum(k**2 for k in np.ix_(*ks)), return_inverse=True)
    spectra = fft.fftn(images.astype("f4"), axes=axes).reshape(len(images), -1, time.n)
    field = np.zeros((*spectra.shape[:2], len(band)), "c8")
    for k in range(time.n - 1, -1, -1):
        if (time.n - 1 - k) % 5 == 0:
            speed = interval[max(k - 2, 0)]
            rate = np.sqrt((speed / 2) ** 2 * squares[:, None] - omega**2)
            shift = np.exp(-rate * time.d).astype("c8")[which.ravel()]
        field *= shift
        field += spectra[..., k, None]
    whole = np.zeros((*images.shape[:-1], len(f)), "c8")
    whole[..., band] = field.reshape(*images.shape[:-1], -1) * ricker_spectrum(f[band], frequency)
    records = fft.irfft(fft.ifftn(whole, axes=axes), size)[..., : time.n]
    return records * np.exp(damping * time.values)


def thin_beds(seed, shape=(600, 450), decibels=-22.0, count=20, quality=np.inf, pipes=()):
    """`shape` is ([lines,] traces, samples). `pipes` has rows of y, x, time and azimuth."""
    rng, step = np.random.default_rng([seed, 77]), 12.5
    time, frequency = Axis(shape[-1], 0, 0.004, "Time", "s"), rng.uniform(22, 28)
    interval = rng.uniform(1800, 2200) + rng.uniform(300, 600) * time.values
    margin = 100 if len(shape) == 2 else 36
    grid = [fft.next_fast_len(n + 2 * margin) for n in shape[:-1]]
    # The relief grows with depth, and the beds' strength drifts along them.
    fold = _smooth_noise(rng, grid, 45)[..., None] * (0.008 + 0.016 * time.values)
    age = np.arange(-0.5, time.last + 0.5, time.d / 8)
    series = rng.standard_normal(len(age)) * (rng.random(len(age)) < 0.07)
    series = fft.irfft(fft.rfft(series) * (fft.rfftfreq(len(age), 1 / 8) < 0.42), len(age))
    beds = np.interp(time.values - fold, age, series) * ((time.values - 0.1) / 0.1).clip(0, 1)
    beds *= 1 + 0.2 * _smooth_noise(rng, (*grid, time.n), [50] * len(grid) + [15])
    low, high = ([round(part * n) for n in shape] for part in (0.12, 0.88))
    places = rng.integers(
        [*low[:-1], 0.2 * time.n], [*high[:-1], 0.8 * time.n], (count, len(shape))
    )
    spikes = np.zeros_like(beds)
    for *at, k in places:
        spikes[(*np.add(at, margin), k)] += rng.choice([-1, 1]) * rng.uniform(0.7, 1.3)
    for y, x, t, azimuth in pipes:
        down, along = np.ix_(*(np.arange(n) - margin for n in grid))
        turn = np.radians(azimuth)
        off = (along - x / step) * np.sin(turn) - (down - y / step) * np.cos(turn)
        spikes[..., round(t / time.d)] += 0.2 * np.exp(-((off / 0.8) ** 2))
    records = _explode(
        np.stack([beds, spikes]), time, [step] * len(grid), interval, frequency, quality
    )
    strong, weak = records[(slice(None), *(slice(margin, margin + n) for n in shape[:-1]))]
    strong /= strong.std()
    weak *= 10 ** (decibels / 20) / (weak.std() or 1)
    labels = ["Midpoint"] if len(grid) == 1 else ["Y", "X"]
    across = tuple(Axis(n, 0, step, label, "m") for n, label in zip(shape, labels, strict=False))
    rms = np.sqrt(np.cumsum(interval**2) / np.arange(1, time.n + 1))
    points = places * [*[step] * len(grid), time.d]
    return ThinBeds(strong.astype("f4"), weak.astype("f4"), time, across, rms, points, frequency)


def delayed(traces, delays, step):
    """Each trace later by its own delay, exactly."""
    size = 2 * traces.shape[-1]
    turn = np.exp(-2j * np.pi * fft.rfftfreq(size, step) * delays[..., None])
    return fft.irfft(fft.rfft(traces, size) * turn, size)[..., : traces.shape[-1]].astype("f4")


class Sizes(NamedTuple):
    """The size and shape of each fault. Times are in seconds and lengths in traces."""

    swell: float = 0.002  # rms
    swell_lengths: tuple[float, float] = 8, 20
    jitter: float = 0.001
    gains: float = 0.15
    noisy_traces: float = 0.03  # their share of the line
    burst: float = 1.0  # rms, over that of the reflections
    burst_length: float = 1.0  # as a share of the trace
    burst_smoothing: float = 0.0  # in samples; white noise has none
    spikes: int = 20
    spike: float = 10.0
    bubble: float = 0.5
    bubble_period: float = 0.06
    noise: float = 0.5  # rms, over that of the diffractions
    gaps: tuple[int, ...] = 1, 2, 4, 8


USUAL = Sizes()


def drawn_sizes(seed):
    """Sizes from 2/3 to 3/2 of the usual ones, spikes to 100 times, and bursts of any colour."""
    rng = np.random.default_rng([seed, 81])

    def near(size):
        return size * 1.5 ** rng.uniform(-1, 1)

    scaled = "swell", "jitter", "gains", "noisy_traces", "burst", "bubble_period", "noise"
    return Sizes(
        **{name: near(getattr(USUAL, name)) for name in scaled},
        swell_lengths=tuple(near(np.array(USUAL.swell_lengths))),
        burst_length=min(rng.uniform(0.2, 1.5), 1),
        burst_smoothing=rng.uniform(0, 1.5),
        spikes=round(near(USUAL.spikes)),
        spike=USUAL.spike * 10 ** rng.uniform(-0.5, 2),
        bubble=rng.uniform(0.35, 0.65),
        gaps=tuple(round(near(width)) for width in USUAL.gaps),
    )


def _swell(rng, count, sizes):
    k, (short, long) = fft.rfftfreq(count), sizes.swell_lengths
    band = (k > 1 / long - 1e-9) & (k < 1 / short - 1e-9)
    values = fft.irfft(fft.rfft(rng.standard_normal(count)) * band, count)
    return sizes.swell * values / values.std()


def _linear_noise(rng, made):
    """Trains of events at 600 to 1200 m/s from both sides, with thrice the diffractions' energy."""
    x, noise = made.across[0].values[:, None], 0
    for sign in (1, -1):
        slope = sign / rng.uniform(600, 1200)
        for start in rng.uniform(0, x.max(), 5):
            late = made.time.values - made.time.last / 2 - slope * (x - start)
            phase = (np.pi * 0.7 * made.frequency * late) ** 2
            noise = noise + rng.uniform(0.5, 1) * (1 - 2 * phase) * np.exp(-phase)
    return noise / noise.std() * 3**0.5 * made.diffractions.std()


def straight_noise(made, seed):
    """3 to 20 straight events at 0.3 to 1.6 ms/m, with 1 to 10 times the diffractions' energy.

    Each has its own slope, frequency, phase, ringing and decay, and half of them end in the record.
    """
    rng, x, t = np.random.default_rng([seed, 80]), made.across[0].values[:, None], made.time.values
    noise = np.zeros(made.data.shape)
    for _ in range(rng.integers(3, 21)):
        slope = rng.choice([-1, 1]) * 3e-4 * (16 / 3) ** rng.random()
        away = x - rng.uniform(0.1, 0.9) * x.max()
        late = t - rng.uniform(0.3, 0.7) * t[-1] - slope * away
        cycles, across = rng.uniform(0.6, 1.3) * made.frequency * late, t[-1] / abs(slope)
        wavelet = np.cos(2 * np.pi * cycles + rng.uniform(0, 6.3))
        wavelet *= np.exp(-((cycles / rng.uniform(0.5, 1.2)) ** 2))
        length = rng.choice([np.inf, rng.uniform(0.5, 1) * across])
        strength = rng.uniform(0.4, 1) * np.exp(rng.uniform(-1, 1) * (away / across).clip(-1, 1))
        noise += strength * wavelet * (abs(away) < length / 2)
    return (noise / noise.std() * 10 ** rng.uniform(0, 0.5) * made.diffractions.std()).astype("f4")


def _bursts(rng, count, samples, sizes):
    """Noisy traces and spikes."""
    bad = rng.choice(count, round(sizes.noisy_traces * count), replace=False)
    noise, bursts = rng.standard_normal((len(bad), samples)), np.zeros((count, samples))
    if sizes.burst_smoothing:
        noise = gaussian_filter(noise, (0, sizes.burst_smoothing))
        noise /= noise.std()
    if sizes.burst_length < 1:
        after = np.arange(samples) / samples - rng.uniform(0, 1 - sizes.burst_length, (len(bad), 1))
        noise *= (after >= 0) & (after < sizes.burst_length)
    bursts[bad] = sizes.burst * noise
    bursts[tuple(rng.integers(n, size=sizes.spikes) for n in (count, samples))] += sizes.spike
    return bursts


def recorded(made, fault, seed=0, sizes=USUAL):
    """(the data, their true diffractions) of a line with one of FAULTS, in the
    recording's frame.
    """
    rng, parts = np.random.default_rng([seed, 78]), np.stack([made.data, made.diffractions])
    count, samples, step = *made.data.shape, made.time.d

    def has(name):
        return fault in (name, "all")

    if fault == "all":  # a bubble pulse
        parts = parts - sizes.bubble * delayed(parts, np.array(sizes.bubble_period), step)
        parts = parts + sizes.bubble**2 * delayed(parts, np.array(2 * sizes.bubble_period), step)
    delays = has("swell") * _swell(rng, count, sizes)
    delays = delays + has("jitter") * rng.normal(0, sizes.jitter, count)
    gains = 1 + has("gains") * rng.normal(0, sizes.gains, (count, 1))
    data, truth = parts = delayed(parts, delays, step) * gains
    if has("bursts"):
        data += _bursts(rng, count, samples, sizes)
    if fault == "linear noise":
        data += _linear_noise(rng, made)
    if fault == "all":
        data += sizes.noise * truth.std() * rng.standard_normal(data.shape)
        for start, width in zip(rng.integers(count, size=len(sizes.gaps)), sizes.gaps, strict=True):
            parts[:, start : start + width] = 0
    return data.astype("f4"), truth.astype("f4")
