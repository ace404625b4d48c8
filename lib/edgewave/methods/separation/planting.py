"""Hyperbolas of a known strength, planted in a line to see how weak a diffractor could be."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section, live_traces
from edgewave.data.fields import Field, values_at
from edgewave.numerics import laws
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy
from edgewave.numerics.spectra import fft_size

#: Planted apexes keep these many wavelengths or periods apart, and from the edges of the data.
_APART = 8.0
#: An apex needs this part of the line's rms around it; under that it is in a mute or in the water.
_QUIETEST = 0.2
#: The flanks fade out between these angles from the vertical, in degrees.
_FADE = 50.0, 70.0


class Planting(NamedTuple):
    """Hyperbolas whose apexes peak at the rms of the data around them; and their places."""

    section: Section
    x: np.ndarray
    t: np.ndarray
    v: np.ndarray


def plant(
    section: Section,
    velocity: Field,
    period: float,
    count: int,
    seed: int,
    allowed: np.ndarray | None = None,
) -> Planting:
    """Up to `count` points at random, with the spectrum that the data have at their time.

    Their amplitude falls as cos θ / √t along the flanks. `allowed[x, time]` limits their places.
    """
    time, x, rng, samples = (
        section.time,
        section.x,
        np.random.default_rng(seed),
        period / section.time.d,
    )
    speed = float(
        np.median(
            values_at(
                velocity,
                x.values[:: x.n // 8 + 1],
                np.full(len(x.values[:: x.n // 8 + 1]), np.mean(time.values)),
            )
        )
    )
    wavelength, live = speed * period / 2 / abs(x.d), live_traces(section.data)
    level = F(abs(section.data).max() or 1)
    rms = np.sqrt(local_energy(section.data / level, [10 * wavelength, 4 * samples])) * level
    good = (
        (rms > _QUIETEST * rms.mean())
        & live[:, None]
        & (time.values > 4 * period)
        & (time.index(time.values) < 0.8 * time.n)
    )
    good[: int(min(_APART * wavelength, x.n / 4))] = good[
        x.n - int(min(_APART * wavelength, x.n / 4)) :
    ] = False
    spots, places = np.argwhere(good if allowed is None else good & allowed), np.zeros((0, 2), int)
    for spot in spots[rng.permutation(len(spots))[: 100 * count]]:
        if (
            len(places) < count
            and (np.hypot(*((places - spot) / [wavelength, samples]).T) > _APART).all()
        ):
            places = np.vstack([places, spot])
    at, taus = x.values[places[:, 0]], time.values[places[:, 1]]
    speeds, size, half = (
        values_at(velocity, at, taus),
        fft_size(time.n + int(8 * samples)),
        int(4 * samples),
    )
    omega, spectra = 2 * np.pi * np.fft.rfftfreq(size), np.zeros((x.n, size // 2 + 1), complex)
    for (i, k), v in zip(places, speeds, strict=True):
        gate = section.data[:: x.n // 200 + 1, max(k - 2 * half, 0) : k + 2 * half].astype(float)
        pulse = np.fft.irfft(
            np.sqrt(np.mean(abs(np.fft.rfft(gate * np.hanning(gate.shape[1]), size)) ** 2, axis=0)),
            size,
        )
        pulse *= np.exp(-((np.fft.fftfreq(size) * size / (1.5 * samples)) ** 2))
        times = laws.nmo(time.values[k], 4 / v**2, x.values - x.values[i])
        cosine = time.values[k] / times
        fade = ((_FADE[1] - np.degrees(np.arccos(cosine.clip(0, 1)))) / (_FADE[1] - _FADE[0])).clip(
            0, 1
        )
        rows = np.flatnonzero((fade > 0) & (times < time.last + 2 * period) & live)
        amplitude = rng.choice([-1, 1]) * rms[i, k] / pulse[0] * (cosine**1.5 * fade)[rows, None]
        spectra[rows] += (
            amplitude * np.fft.rfft(pulse) * np.exp(-1j * np.outer(time.index(times[rows]), omega))
        )
    return Planting(section.like(np.fft.irfft(spectra, size)[:, : time.n]), at, taus, speeds)


def decibels(found: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """(−10 log10(1 − ρ²) for their correlation ρ, the factor that fits `found` to the truth)"""
    one, other = found.astype(float).ravel(), truth.astype(float).ravel()
    cross, own = one @ other, one @ one + 1e-300
    return float(
        -10 * np.log10(max(1 - max(cross, 0) ** 2 / own / (other @ other + 1e-300), 1e-12))
    ), float(cross / own)
