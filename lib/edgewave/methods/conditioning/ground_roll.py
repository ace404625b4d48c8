"""Ground roll and air blast in gathers: slow, strong, and nearly always aliased.

No dip filter can take out what is aliased. But at any one time such a wave fills only a few
offsets, and mostly its own band. So each band is scaled down where it far exceeds the other offsets
nearby (time-frequency denoising: Elboth, Reif and Andreassen, 2009, Geophysics 74, Q41).
"""

import numpy as np

from edgewave.data.axes import Gathers
from edgewave.data.scales import Scales
from edgewave.methods.conditioning.mutes import recorded_cells, recorded_samples
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_maximum, local_mean
from edgewave.operators.flattening import CELL
from edgewave.operators.reflection_removal import on_cells, on_samples
from edgewave.operators.wavelet import band_pass

#: The low band ends at this part of the dominant frequency.
_CROSSOVER = 0.6
#: Noise has this many times the median energy of its gather at the same time.
OVER_GATHER = 6.0
#: Moveout alone also makes offsets differ, so the median is of the largest energy over these many
#: periods each way; and it takes this many live traces.
_MOVEOUT, _FEWEST = 6, 5


def _weights(band: np.ndarray, live: np.ndarray, scales: Scales, least: float) -> np.ndarray | None:
    """`live[midpoint, trace, cell]` is False in mutes, which would lower the median."""
    energy = local_mean(on_cells(band * band), [1.5 * scales.period / CELL])
    spread = local_maximum(energy, [_MOVEOUT * scales.period / CELL])
    ordered, fold = np.sort(np.where(live, spread, np.inf), axis=1), live.sum(axis=1, keepdims=True)
    median = np.take_along_axis(ordered, np.maximum(fold - 1, 0) // 2, 1)
    limit = np.where(fold >= _FEWEST, F(OVER_GATHER) * median + F(least), energy.max() + 1)
    if np.mean(energy > limit) < 1e-3:
        return None
    return on_samples(limit / np.maximum(energy, limit), band.shape[-1])


def without_ground_roll(gathers: Gathers, scales: Scales) -> Gathers:
    """The same object if there is none."""
    recorded, level = recorded_samples(gathers.data), F(abs(gathers.data).max() or 1)
    live = recorded_cells(recorded)
    data, least = (
        gathers.data / level,
        0.3 * np.mean(gathers.data[::8] ** 2, dtype=float) / float(level) ** 2,
    )
    if gathers.width < _FEWEST or _weights(data[::5], live[::5], scales, least) is None:
        return gathers
    low = band_pass(data.shape, scales.period / _CROSSOVER, lambda f: np.exp(-(f**4))).forward(data)
    bands = [(band, _weights(band, live, scales, least)) for band in (low, data - low)]
    quiet = sum(band if w is None else band * w for band, w in bands)
    return gathers.like(level * quiet * recorded)
