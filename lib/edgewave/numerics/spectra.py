"""What a line says about itself: its period and level. And filters along time."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Gathers, Panels, Samples, Section, Volume
from edgewave.numerics.slabs import along, tracewise
from edgewave.numerics.spikes import wild_traces
from edgewave.numerics.threads import each, rows_of


class SignalStats(NamedTuple):
    """The dominant period, in the line's time unit, and the RMS amplitude."""

    period: float
    rms: float


def fft_size(least: int) -> int:
    """The first of 2^k, 1.25 · 2^k and 1.5 · 2^k that is at least `least`."""
    power = 1 << max(least - 1, 7).bit_length()
    return next(size for size in (power * 5 // 8, power * 3 // 4, power) if size >= least)


def spectrum_of(traces: np.ndarray, size: int) -> np.ndarray:
    """The rfft of `size` samples, over √size.

    numpy works in double precision unless it scales the result, and on one trace at a time if it
    must pad them. Together those take nine times as long.
    """
    padded = np.zeros((*traces.shape[:-1], size), np.result_type(traces, np.float32))
    padded[..., : traces.shape[-1]] = traces[..., :size]
    return np.fft.rfft(padded, norm="ortho")


def transformed(values: Samples, axis: int, size: int | None = None, back: bool = False) -> Samples:
    """SciPy's complex FFT of `size` points along one axis, or its inverse; also in slabs."""
    from scipy import fft

    axis %= values.ndim
    return along(axis - values.ndim, fft.ifft if back else fft.fft, values, size, axis)


def thinned(line: Section | Gathers | Panels, count: int) -> slice:
    """About `count` midpoints spread over the line; the stride is odd to meet every stagger."""
    stride = max(line.x.n // count, 1) | 1
    return slice(min(stride // 2, line.x.n - 1), None, stride)


def sample_traces(line: Section | Gathers | Volume, count: int = 256) -> np.ndarray:
    """Live traces without spikes from all along the line, whatever its length; perhaps none."""
    if isinstance(line, Volume):
        lines = np.unique(np.linspace(0, line.y.n - 1, 10)[1:-1].round().astype(int))
        return np.vstack([sample_traces(line.line(k), count // len(lines)) for k in lines])
    width = line.width if isinstance(line, Gathers) else 1
    part = thinned(line, max(count // width, 32))
    for start in [part.start, *range(part.step)]:
        traces = line.data[start :: part.step].reshape(-1, line.time.n)
        traces = traces[traces.any(axis=1)]
        if len(traces):
            break
    return np.asarray(traces[~wild_traces(traces)], np.float64)


def power_spectrum(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in cycles a sample, and the traces' mean power a sample at each."""
    count = traces.shape[1]
    ramp = np.minimum(np.minimum(np.arange(count) + 1, np.arange(count, 0, -1)) / (count / 40), 1)
    centred = (traces - traces.mean(axis=1, keepdims=True)) * ramp
    size = fft_size(count)
    return np.fft.rfftfreq(size), np.mean(abs(spectrum_of(centred, size)) ** 2, 0) * size / count


def measure_signal(line: Section | Gathers | Volume, period: float | None = None) -> SignalStats:
    """Measure a line. The period is that of the centre of the spectrum's peak over white noise."""
    traces = sample_traces(line)
    if not len(traces):
        return SignalStats(period or 8 * line.time.d, 1.0)
    if period is None:
        frequency, power = power_spectrum(traces)
        excess = np.maximum(power - np.quantile(power, 0.25), 0)
        weight = (excess / max(excess.max(), 1e-300)) ** 2
        centre = (weight * frequency).sum() / weight.sum() if weight.any() else 0.125
        period = float(f"{1 / max(centre, 4 / max(line.time.n, 16)):.3g}") * line.time.d
    return SignalStats(period, float(np.sqrt(np.mean(traces**2))))


@tracewise
def filter_traces(traces: np.ndarray, response: np.ndarray) -> np.ndarray:
    """Multiply by `response`, given at the rfft frequencies of a padded length."""
    size, rows = 2 * (len(response) - 1), traces.reshape(-1, traces.shape[-1])
    out = np.empty(rows.shape, np.float32)

    def work(part: slice) -> None:
        spectrum = spectrum_of(rows[part], size)
        spectrum *= response.astype(spectrum.dtype)
        out[part] = np.fft.irfft(spectrum, size, norm="ortho")[:, : rows.shape[1]]

    each(work, rows_of(rows))
    return out.reshape(traces.shape)


def padded_frequencies(count: int) -> np.ndarray:
    """The frequencies, in cycles a sample, for a `filter_traces` response without wrap-around."""
    return np.fft.rfftfreq(2 * fft_size((count + max(count // 4, 32) + 1) // 2))


def quadrature(traces: np.ndarray) -> np.ndarray:
    return filter_traces(traces, 1j * np.sign(padded_frequencies(traces.shape[-1])))


@tracewise
def analytic(traces: np.ndarray) -> np.ndarray:
    """The complex traces whose real parts these are, with no negative frequency."""
    return np.asarray(traces - 1j * quadrature(traces))


@tracewise
def envelope(traces: np.ndarray) -> np.ndarray:
    return np.asarray(np.hypot(traces, quadrature(traces)))
