"""Radar is recorded far more finely than its waves need, so it is worked on a coarser grid."""

from typing import TypeVar

from edgewave.data import units
from edgewave.data.axes import Gathers, Section, as_gathers
from edgewave.numerics.resampling import regridded, stepped

#: Samples to a period, and traces to a wavelength in air: 10 to one in concrete, 3.5 in water.
_SAMPLES, _TRACES = 12, 32
#: A line that is finer than that by less than this factor is left as it is.
_WORTH_IT = 1.25
_Line = TypeVar("_Line", bound=Section | Gathers)


def thinned_out(line: _Line, period: float) -> _Line:
    """A radar section of one offset on its working grid; any other line as it is."""
    time, x = line.time, line.x
    light = units.light_speed(x.unit, time.unit)
    if not (light and units.is_radar(time.d, time.unit)):
        return line
    gathers, steps = as_gathers(line), (period / _SAMPLES, light * period / _TRACES)
    coarse = [
        stepped(axis, step) if _WORTH_IT * abs(axis.d) < step < abs(axis.d) * axis.n / 8 else axis
        for axis, step in zip((time, x), steps, strict=True)
    ]
    h = gathers.half_offsets
    if gathers.width > 1 or h.min() < h.max() or coarse == [time, x]:
        return line
    small = regridded(Section(gathers.data.reshape(x.n, time.n), time, x), *coarse)
    return small if isinstance(line, Section) else as_gathers(small, float(h[0, 0]))  # type: ignore[return-value]
