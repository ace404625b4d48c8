"""Adaptive subtraction: a prediction of the multiples, matched to the data.

One short filter for all the traces takes out the source's second pulse. Then each of a few bands of
frequency gets a complex gain g that varies smoothly from place to place:

    g = 1 + ⟨r m*⟩ / (⟨|m|²⟩ + ε ⟨|r|²⟩),

with m the filtered prediction and r the data less it. Where a primary is far stronger than
the multiple that is predicted under it, ε keeps the gain from growing to fit the primary.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data.axes import Samples, at_most, live_traces
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import summed, tracewise
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.spectra import transformed
from edgewave.numerics.threads import each_on

#: The filter's lags each way, in periods. A longer one would bend multiples onto the beds beside
#: them.
_LAGS = 0.6
#: A source's pulse may peak this many periods from time zero. The filter is fitted on so many
#: traces.
_LATE, _TRACES = 2.0, 96
#: The middles of the bands, over the dominant frequency.
_BANDS = np.linspace(0.4, 1.8, 8)
#: The window each way, in zero-offset wavelengths and periods. A narrower one fits more of the
#: primaries, and so does a smaller ε.
_ACROSS, _DOWN, _DAMPING = 6.0, 3.0, F(0.002)


def _lagged(traces: np.ndarray, lag: int, reach: int) -> np.ndarray:
    """[..., time, tap] for a filter of this `reach`, on traces that are `lag` samples early."""
    count, margin = traces.shape[-1], abs(lag) + reach
    padded = np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(margin, margin)])
    moved = padded[..., abs(lag) - lag :][..., : count + 2 * reach]
    return np.lib.stride_tricks.sliding_window_view(moved, 2 * reach + 1, -1)


@tracewise
def _convolved(traces: np.ndarray, lag: int, taps: np.ndarray) -> np.ndarray:
    return np.asarray(_lagged(traces, lag, len(taps) // 2) @ taps)


def filtered(data: np.ndarray, model: np.ndarray, zone: np.ndarray, period: float) -> np.ndarray:
    """`model` under the filter that best fits `data` where `zone` is true. Strong primaries are
    weighed down in a second round.
    """
    reach, late, count = max(round(_LAGS * period), 2), int(_LATE * period), data.shape[-1]
    if not (rows := at_most(live_traces(zone), _TRACES)).any() or not model.any():
        return np.zeros_like(data)
    model = model / F(abs(model).max())
    wanted, used, traces = data[rows], zone[rows], model[rows]
    own, other = (np.fft.rfft(one, 2 * (count + late)) for one in (wanted * used, traces))
    likeness = abs(np.fft.ifft((own * other.conj()).sum(axis=0), 2 * (count + late)))
    lag = int(likeness[np.arange(-late, late + 1)].argmax()) - late
    lagged = _lagged(traces, lag, reach)
    columns, weights = lagged[used].astype(float), np.ones(used.sum())
    for _ in range(2):
        normal = (columns.T * weights) @ columns
        normal += (1e-6 * normal[reach, reach] + 1e-30) * np.eye(len(normal))
        taps = np.linalg.solve(normal, columns.T @ (weights * wanted[used])).astype(F)
        left = local_energy((wanted - lagged @ taps) * used, [period])[used]
        weights = 1 / (left + 0.3 * left.mean() + 1e-30)
    return _convolved(model, lag, taps)


def adapted(
    data: np.ndarray, model: np.ndarray, period: float, wavelengths: Sequence[float]
) -> Samples:
    """`model`, already `filtered`, with its local gains. Sizes are in samples and traces."""
    from scipy import fft

    count = data.shape[-1]
    size = fft.next_fast_len(count + int(4 * period))
    frequency = fft.fftfreq(size) * period
    spectra = transformed(data, -1, size), transformed(model, -1, size)
    # A window holds as many traces in a volume as on a line.
    radii = [
        *(max(_ACROSS ** (1 / len(wavelengths)) * one, 2) for one in wavelengths),
        _DOWN * period,
    ]

    def band(share: np.ndarray) -> Samples:
        window = np.sqrt(np.interp(frequency, _BANDS, share) * (frequency > 0)).astype(F)

        def passed(spectrum: Samples) -> Samples:
            return transformed(spectrum * window, -1, back=True)[..., :count]

        d, m = map(passed, spectra)
        cross = (r := d - m) * np.conjugate(m)
        parts = np.real(cross), np.imag(cross), abs(m) ** 2 + _DAMPING * abs(r) ** 2
        real, imaginary, energy = local_mean(np.stack(parts), radii)
        m *= 1 + (real + 1j * imaginary) / (energy + F(1e-7) * energy.max() + F(1e-30))
        return 2 * np.real(passed(transformed(m, -1, size)))

    return summed(each_on(data, band, list(np.eye(len(_BANDS)))))
