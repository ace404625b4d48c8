"""Source wavelets and noise."""

import numpy as np


def ricker_spectrum(frequency: np.ndarray, peak: float) -> np.ndarray:
    """The Fourier transform of the Ricker wavelet whose height is 1."""
    ratio = frequency / peak
    return np.asarray(2 / (np.sqrt(np.pi) * peak) * ratio**2 * np.exp(-(ratio**2)))


def ricker(time: np.ndarray, peak: float) -> np.ndarray:
    phase = (np.pi * peak * time) ** 2
    return np.asarray((1 - 2 * phase) * np.exp(-phase))


def add_noise(data: np.ndarray, deviation: float, seed: int) -> None:
    """Add white Gaussian noise in place."""
    generator = np.random.default_rng(seed)
    for gather in data:
        gather += np.float32(deviation) * generator.standard_normal(gather.shape, np.float32)
