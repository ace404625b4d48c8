"""The grid that the band needs. Data are often recorded far more finely, radar above all."""

from collections.abc import Sequence

import numpy as np

from edgewave.data.axes import Axis, Gathers, Stack
from edgewave.data.scales import Scales
from edgewave.numerics.resampling import stepped
from edgewave.numerics.spectra import power_spectrum, sample_traces

#: Samples to the dominant period, and to the period at the top of the band, which holds all but
#: this part of the power above the noise. The interpolators are exact enough to there.
_SAMPLES, _SAMPLES_AT_TOP, _LEFT_OUT = 9.0, 3.3, 3e-3
#: Traces to a zero-offset wavelength: flanks at 60 degrees then alias at 2.3 times that frequency.
_TRACES = 4.0
#: Traces to a radar wavelength in air: 10 to one in concrete, 3.5 in water.
_TRACES_IN_AIR = 32
#: An axis that is finer than it need be by less than this factor is left as it is.
_WORTH_IT = 1.3
#: No axis is cut to fewer samples than this.
_FEWEST = 24


def _coarser(axis: Axis, factor: float) -> Axis:
    factor = min(factor, axis.n / _FEWEST)
    # In tenths, so that a small change of the data seldom changes the grid.
    return stepped(axis, abs(axis.d) * np.floor(10 * factor) / 10) if factor > _WORTH_IT else axis


def working_time(data: Stack | Gathers, period: float) -> Axis:
    time = data.time
    if period / time.d < _WORTH_IT * _SAMPLES or not len(traces := sample_traces(data)):
        return time
    frequency, power = power_spectrum(traces)
    excess = np.cumsum(np.maximum(power - 2 * np.quantile(power, 0.25), 0))
    top = frequency[np.searchsorted(excess, (1 - _LEFT_OUT) * excess[-1])]
    return _coarser(time, min(period / time.d / _SAMPLES, 1 / (_SAMPLES_AT_TOP * top + 1e-9)))


def working_axes(across: Sequence[Axis], scales: Scales) -> tuple[Axis, ...]:
    return tuple(_coarser(a, w / _TRACES) for a, w in zip(across, scales.wavelength, strict=True))


def radar_axes(data: Stack, period: float) -> tuple[Axis, ...]:
    """No ground is slower than water, so radar can be thinned before its velocity is known."""
    if not (light := data.light_speed):
        return data.across
    return tuple(
        _coarser(axis, light * period / _TRACES_IN_AIR / abs(axis.d)) for axis in data.across
    )
