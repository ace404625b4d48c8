"""The natural sizes of a data set, from which every window and fit takes its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis

#: Traces to a zero-offset wavelength where there is no velocity: what surveys are planned for.
_USUAL_WAVELENGTH = 4.0
#: Fits along reflections span this many Fresnel radii a side, so that an apex is a small part.
_FRESNEL_RADII = 2.0
#: In traces: fewer cannot average out noise, and more cost time for nothing.
_SHORTEST_FIT, _LONGEST_FIT = 8, 400
#: Their lengths rise in this many steps an octave. In rough geology the slopes change with every
#: trace more or less, and the result should not change with each percent of the velocity.
_STEPS = 4


class Scales(NamedTuple):
    """In samples and traces, with one entry for each horizontal axis.

    `wavelength` is v T / 2, that of the zero-offset wavefield. `reach` is the half-length of the
    fits along reflections.
    """

    period: float
    wavelength: tuple[float, ...]
    reach: tuple[int, ...]

    def window(self, wavelengths: float, periods: float) -> list[float]:
        """Radii for the axes of an array."""
        return [*(wavelengths * size for size in self.wavelength), periods * self.period]

    def span(self, reaches: float, periods: float) -> list[float]:
        return [*(reaches * size for size in self.reach), periods * self.period]

    def reaching(self, wavelengths: float, least: int) -> "Scales":
        """With fits that many wavelengths long, or `least` traces."""
        return self._replace(reach=tuple(max(int(wavelengths * w), least) for w in self.wavelength))


def scales_of(
    time: Axis,
    across: Sequence[Axis],
    period: float,
    velocity: float | None,
    length: float | None = None,
) -> Scales:
    """The fits span about two Fresnel radii a side at mid-record, unless `length` is given."""
    finest = min(abs(axis.d) for axis in across)
    size = velocity * period / 2 if velocity else _USUAL_WAVELENGTH * finest
    fresnel = np.sqrt(max((max(time.o, 0) + time.last) / 2 / period, 1))
    wavelength, reach = [], []
    for axis in across:
        wavelength.append(float(np.clip(size / abs(axis.d), 0.5, axis.n + 1)))
        own = max(_FRESNEL_RADII * fresnel * wavelength[-1], _SHORTEST_FIT)
        step = 2 ** np.floor(np.log2(own)) / _STEPS
        own = length / abs(axis.d) if length else step * round(own / step)
        reach.append(max(min(int(own + 0.01), axis.n, _LONGEST_FIT), 2))
    return Scales(period / time.d, tuple(wavelength), tuple(reach))
