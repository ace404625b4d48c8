"""Random numbers, curves and fields."""

import numpy as np

from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean


class Draws(np.random.Generator):
    """A generator with the draws that a scene needs."""

    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(list(seed)))

    def chance(self, probability: float) -> bool:
        return bool(self.random() < probability)

    def ratio(self, low: float, high: float) -> float:
        """Between two bounds, with every factor as likely."""
        return float(low * (high / low) ** self.random())

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def curve(self, count: int, length: float) -> np.ndarray:
        """Of nearly unit variance, and alike over about `length` samples."""
        size = 1 << int(count + min(4 * length, 8 * count)).bit_length()
        shape = np.exp(-((np.pi * length * np.fft.rfftfreq(size)) ** 2))
        spectrum = shape * (self.normal(size=len(shape)) + 1j * self.normal(size=len(shape)))
        return np.fft.irfft(spectrum, size)[:count] * size / 2 / np.sqrt(np.sum(shape**2))

    def field(self, shape: tuple[int, ...], *radii: float) -> np.ndarray:
        """Of unit variance, and alike over `radii` samples each way."""
        values = local_mean(self.standard_normal(shape, F), [round(one) for one in radii])
        return np.asarray((values - values.mean()) / (values.std() + F(1e-12)))
