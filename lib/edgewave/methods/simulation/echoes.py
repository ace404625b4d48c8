"""Events along known curves, and the wavelet that they are recorded with."""

import numpy as np

from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.scene import SAMPLES, Setting
from edgewave.numerics import laws
from edgewave.numerics.spectra import fft_size

#: Spikes are placed on a grid this many times as fine, and this many periods before the record.
_FINER, _EARLY = 2, 3


class Echoes:
    """Spikes of any phase, which `recorded` turns into wavelets."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self._size = fft_size(setting.time.n + 3 * _EARLY * SAMPLES)
        self._spikes = np.zeros((setting.x.n, _FINER * self._size), np.complex64)

    def add(self, times: np.ndarray, amplitudes: np.ndarray) -> None:
        """One spike on every trace."""
        time = self.setting.time
        at = _FINER * (time.index(times) + _EARLY * SAMPLES)
        rows = np.flatnonzero((at >= 0) & (times < time.last + 2))
        first, part = at[rows].astype(int), at[rows] % 1
        self._spikes[rows, first] += (1 - part) * amplitudes[rows]
        self._spikes[rows, first + 1] += part * amplitudes[rows]

    def recorded(self, wavelet: "Wavelet") -> np.ndarray:
        spectra = np.fft.fft(self._spikes)[:, : self._size // 2 + 1]
        traces = np.fft.irfft(spectra * wavelet.spectrum(self._size), self._size)
        return np.asarray(traces[:, _EARLY * SAMPLES :][:, : self.setting.time.n])


class Wavelet:
    """Of any phase and bandwidth, perhaps with a ghost. Its period is only roughly 1."""

    def __init__(self, draws: Draws) -> None:
        self._peak = float(np.exp(np.clip(0.03 + 0.21 * draws.normal(), -0.45, 0.6)))
        self._power, self._phase = draws.ratio(0.4, 2.2), draws.uniform(0, 2 * np.pi)
        self._ghost = draws.uniform(-0.6, 0.6) * draws.chance(0.4), draws.uniform(0.5, 1.6)

    def spectrum(self, size: int) -> np.ndarray:
        """For a transform of `size` samples. The pulse's envelope peaks at about 1."""
        f = np.fft.rfftfreq(size, 1 / SAMPLES) / self._peak
        shape = (f**2 * np.exp(1 - f**2)) ** self._power
        ghost = 1 + self._ghost[0] * np.exp(-2j * np.pi * f * self._ghost[1])
        return np.asarray(shape * ghost * np.exp(1j * self._phase) * size / 2 / shape.sum(), "c8")

    def applied(self, spikes: np.ndarray) -> np.ndarray:
        size = fft_size(spikes.shape[1] + 4 * SAMPLES)
        traces = np.fft.irfft(np.fft.rfft(spikes, size) * self.spectrum(size), size)
        return np.asarray(traces[:, : spikes.shape[1]], np.float32)


def hyperbola(
    setting: Setting, x: float, t: float, speed: float, radius: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """(the times, the angles from the vertical) of a cylinder whose apex is recorded at `t`.

    With c = 4/v² and τ the vertical time to its centre, the moveout is the double square root's.
    """
    d, h, c = setting.x.values - x, setting.half_offset, 4 / speed**2
    tau = np.sqrt(max(t * t - c * h * h, 0.1 * t * t, 0.04)) + 2 * radius / speed
    times = t + laws.point(tau, c, d, h) - laws.nmo(tau, c, h)
    return times, np.arctan2(d, np.hypot(speed * tau / 2, h / 2))
