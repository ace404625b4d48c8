"""The slopes of the reflections, and not of the weaker events that cross them."""

import numpy as np

from edgewave.methods.separation.following import fit_weights, follow, steps_of
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import oversampled
from edgewave.numerics.smoothing import smooth
from edgewave.numerics.spectra import filter_traces, padded_frequencies


def reflection_slopes(
    data: np.ndarray,
    period: float,
    reach: int,
    start: np.ndarray | None = None,
    rival: np.ndarray | None = None,
) -> np.ndarray:
    """Samples a trace at each sample of `data[trace, sample]`; `period` is in samples.

    Gauss-Newton steps go from wide windows to narrow ones. Each is damped by the energy around,
    so a weak event in a gap inherits the slope of its strong neighbours. The last steps, which
    are all that a `start` gets, rest on long fits that average out events of another slope.
    Given `rival`, it is the energy of that section which damps.
    """
    slope = np.zeros(data.shape, F) if start is None else start.copy()
    if min(data.shape) < 2:
        return slope
    frequency = padded_frequencies(data.shape[1]) * period
    response = np.exp(-((frequency / 2.2) ** 4)) / (
        abs(data if rival is None else rival).max() or 1
    )
    fine, live = oversampled(filter_traces(data, response), period), data.any(axis=1)
    other = None if rival is None else np.gradient(filter_traces(rival, response), axis=1) ** 2
    wide, middle, narrow = (
        (3 * reach, 12 * period),
        (reach, 4 * period),
        (0.3 * reach, 1.5 * period),
    )
    short, long = max(reach // 12, 1 if live.all() else 3), max(reach // 4, 2 if live.all() else 4)
    stages = [(short, window) for window in (wide, wide, middle, middle, narrow) if start is None]
    for length, window in [*stages, (long, narrow), (long, narrow)]:
        value, change = follow(fine, steps_of(slope), fit_weights(live, length, 1), 2)
        rate = np.gradient(value, axis=1)
        power = rate * rate
        around = power if other is None else other
        floor = F(0.05) * around.mean() + F(1e-20)
        floor += 0 if window is wide else F(0.2) * smooth(around, wide)
        step = smooth(change * rate, window) / (abs(smooth(power, window)) + floor)
        slope -= step.clip(-period / 4 / length, period / 4 / length)
    return slope
