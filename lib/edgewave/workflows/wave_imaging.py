"""sfwaveimage: wave-equation migration of a whole line, in blocks of image positions."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section
from edgewave.data.fields import extremes
from edgewave.data.geometry import Geometry
from edgewave.methods.imaging.by_dip import without_reflectors
from edgewave.methods.imaging.tapers import levelled_period
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_mean
from edgewave.numerics.spectra import power_spectrum, sample_traces
from edgewave.operators.wave import WaveEquation, WaveOptions
from edgewave.workflows.blocks import Around, Blocks, Pass, Positions, around

#: Frequencies with less than this part of the strongest one's power, over the noise, are left out.
_FAINT = 1e-3
#: Illumination is evened out down to this part of what the surface gets. Below it is noise.
_DARKEST = 0.05
#: Image columns that the slope filter depends on.
MARGIN = 128


def band_of(line: Section | Gathers) -> tuple[float, float]:
    """The least and the greatest frequency that hold signal."""
    if not len(traces := sample_traces(line)):
        return 0.0, 0.5 / line.time.d
    cycles, power = power_spectrum(traces)
    loud = cycles[
        power >= min(_FAINT * power.max() + 2 * np.quantile(power, 0.1), 0.1 * power.max())
    ]
    return float(loud[0] / line.time.d), float(loud[-1] / line.time.d)


@dataclass
class WaveImaging:
    """A migration onto the grid (`depth`, `x`). Blocks overlap by `apm`."""

    velocity: Section
    depth: Axis
    x: Axis
    options: WaveOptions
    apm: float

    def __post_init__(self) -> None:
        self.options = replace(self.options, slowest=float(extremes(self.velocity)[0][0]))

    def _pass(
        self,
        work: partial,
        first: Positions | Geometry,
        source: Section | Gathers,
        traces: Geometry | Gathers,
        values: int,
    ) -> Pass:
        margin = self.apm + 2 * float(np.abs(traces.half_offsets).max())
        density = 16 * values / abs(traces.x.d) + 100 * self.depth.n / abs(self.x.d)
        inputs = [first, *(Around(one, (first.x,), margin) for one in (source, self.velocity))]
        beyond = max(min(2 * margin, np.ptp(self.x.bounds) - 16 * abs(first.x.d)), 0)
        # A block costs its aperture too, so the line is cut only where it must be.
        return Pass(work, inputs, density * abs(first.x.d), None, overhead=density * beyond)

    def image(self, line: Gathers, level: bool = True) -> Pass:
        work = partial(
            _image_block,
            depth=self.depth,
            grid=self.x,
            options=self.options,
            apm=self.apm,
            level=level,
        )
        return self._pass(work, Positions(self.x), line, line, line.width * line.time.n)

    def data(self, image: Section, geometry: Geometry) -> Pass:
        work = partial(_data_block, options=self.options)
        return self._pass(work, geometry, image, geometry, math.prod(geometry.shape[1:]))


def _image_block(
    x: Axis,
    line: Gathers,
    velocity: Section,
    *,
    depth: Axis,
    grid: Axis,
    options: WaveOptions,
    apm: float,
    level: bool,
) -> Section:
    first, reach = round(grid.index(x.o)), math.ceil(apm / abs(grid.d))
    wide = slice(max(first - reach, 0), first + x.n + reach)
    operator = WaveEquation(Geometry.of(line), velocity, options, depth, grid.window(wide))
    image, energy = operator.illuminated(line.data)
    if level:
        image /= np.maximum(local_mean(energy, [8, 8]), F(_DARKEST))
    return Section(image[first - wide.start :][: x.n], depth, x)


def _data_block(
    geometry: Geometry, image: Section, velocity: Section, *, options: WaveOptions
) -> np.ndarray:
    return WaveEquation(geometry, velocity, options, image.time, image.x).forward(image.data)


def diffractions_of(image: Section, blocks: Blocks) -> Section:
    """The diffraction image of a conventional one."""
    work = partial(without_reflectors, period=levelled_period(image))
    return blocks.join(around(work, [image], 30, MARGIN))[0]  # type: ignore[no-any-return]
