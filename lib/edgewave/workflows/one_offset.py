"""One offset out of gathers, and its separation, which stays at that offset."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgewave.data.axes import ALL, Axis, Gathers, Samples, Section, as_gathers
from edgewave.data.errors import InputError
from edgewave.data.fields import Field, median_velocity
from edgewave.data.geometry import Geometry
from edgewave.methods.separation.inversion import demigrate
from edgewave.methods.stacking.common_offset import Method, offset_section, offset_slack
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import SignalStats
from edgewave.workflows.blocks import Blocks, Pass
from edgewave.workflows.focusing import Request
from edgewave.workflows.measuring import limits_of
from edgewave.workflows.parts import Separating
from edgewave.workflows.separation import Fitted, fit_diffractions
from edgewave.workflows.velocity import moveout_velocity


@dataclass
class _Chosen:
    """Stands in for gathers' samples, and reads one trace of each."""

    data: Samples
    trace: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[0], 1, self.data.shape[2]

    def __getitem__(self, rows: slice) -> np.ndarray:
        wanted = np.arange(len(self.trace))[rows]
        return np.array([self.data[i : i + 1][0, self.trace[i], None] for i in wanted])


def one_offset(line: Gathers, h: float) -> Gathers:
    """The trace of each gather whose half-offset is nearest to `h`, whatever its sign."""
    distance = abs(abs(line.half_offsets) - abs(h)) + 1e-6 * abs(line.half_offsets - h)
    step = np.ptp(line.half_offsets) / max(line.width - 1, 1)
    if distance.min() > max(step, 0.02 * abs(h)):
        low, high = line.half_offsets.min(), line.half_offsets.max()
        raise InputError(f"h={h:g} is not among the half-offsets, {low:g} to {high:g}; correct it")
    trace = distance.argmin(axis=1)
    offsets = np.take_along_axis(line.half_offsets, trace[:, None], 1)
    return replace(line, data=_Chosen(line.data, trace), half_offsets=offsets)


def wanted_offsets(line: Gathers, h: float | None) -> tuple[Gathers, Axis]:
    """The line, and the half-offsets to work on: `h`, or all. A section is taken to be at `h`."""
    if line.width == 1 and h is not None:
        line = replace(line, half_offsets=np.array([h]))
    if h is not None:
        one_offset(line, h)
        return line, Axis(1, h, 1, "Half-offset", line.x.unit)
    first, last = np.quantile(line.half_offsets[:, [0, -1]], 0.2, axis=0, method="lower")
    step = (last - first) / max(line.width - 1, 1) or 1.0
    return line, Axis(line.width, float(first), float(step), "Half-offset", line.x.unit)


def _one_offset(line: Gathers, *, h: float, method: Method) -> Section:
    return offset_section(line, h, method)[0]


def section_at(line: Gathers, h: float, method: Method, blocks: Blocks) -> Section:
    """In memory, and dead where a gather lacks the half-offset."""
    work, cost = partial(_one_offset, h=h, method=method), 8 * line.width * line.time.n
    return blocks.join(Pass(work, [line], cost, None))[0].window(ALL)  # type: ignore[no-any-return]


def at_offset(
    line: Gathers,
    h: float,
    velocity: Field | None,
    stats: SignalStats,
    options: Separating,
    blocks: Blocks,
) -> tuple[Section, Field | None]:
    """(the section at one half-offset; the `velocity`, else that of the moveout)

    The section has the spacing of the gathers that hold this offset. It is first stacked over the
    half-offsets within `options.mini`.
    """
    (line, wanted), blocks = wanted_offsets(line, h), blocks.for_chain(line, stats.period)
    mini = options.mini if line.width > 1 else 0.0
    if velocity is None and line.width > 1:
        velocity = moveout_velocity(line, stats, blocks, limits_of(options))
    if mini and velocity is None:
        raise InputError("mini= needs a velocity, and moveout gives none; give vel=")
    slowest = 0.8 * (median_velocity(velocity, line.time, line.x) or 0)
    method = Method("dsr", stats, slowest, offset_slack(line, wanted.values), mini)
    section = section_at(line, h, method, blocks)
    return section.window(recorded_traces(section)), velocity


def recorded_traces(section: Section) -> slice:
    """Where offsets are staggered, only every second or fourth midpoint has a given one."""
    live = np.flatnonzero(section.data.any(axis=1))
    every = max(int(np.gcd.reduce(np.diff(live))), 1)
    return slice(int(live[:1].sum()) % every, None, every)


def _aliased_flanks(found: Fitted, section: Section, traces: slice) -> np.ndarray:
    """What interpolation from `traces` misses of the foci's diffractions at the other midpoints."""
    assert found.problem and found.velocity is not None
    time, x = found.foci.time, section.x
    image = np.zeros((x.n, time.n), np.float32)
    image[traces] = traces.step * found.foci.window(ALL).data
    geometry = Geometry(time, x, None, found.half_offset, surface=section.surface)
    exact = demigrate(
        geometry, Section(image, time, x), found.velocity.field, problem=found.problem
    )
    missed = exact.data - regridded(exact.window(traces), time, x).window(ALL).data
    return np.asarray(regridded(exact.like(missed), section.time, x).window(ALL).data)


def fit_offset(
    section: Section, half_offset: float, velocity: Field, period: float, blocks: Blocks
) -> Section:
    """The diffractions at every midpoint of the section, whether or not it has this offset."""
    traces = recorded_traces(section)
    recorded = section.window(traces)
    request = Request(focus=False, period=period, at_offset=True)
    found = fit_diffractions(as_gathers(recorded, half_offset), velocity, request, blocks)
    weak = found.as_recorded(found.diffractions, recorded, blocks)
    weak = regridded(weak, section.time, section.x).window(ALL)
    if traces.step > 1 and found.foci.x == recorded.x:  # a coarser grid means no aliasing
        weak = weak.like(weak.data + _aliased_flanks(found, section, traces))
    return weak  # type: ignore[no-any-return]
