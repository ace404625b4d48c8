"""The separation of sfdiffsep on a section of one offset, which stays at that offset."""

import numpy as np

from edgewave.data.axes import ALL, Section, as_gathers
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.methods.separation.inversion import demigrate
from edgewave.numerics.resampling import regridded
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.separation import Request, Separated, separate


def recorded_traces(section: Section) -> slice:
    """Where offsets are staggered, only every second or fourth midpoint has a given one."""
    live = np.flatnonzero(section.data.any(axis=1))
    every = max(int(np.gcd.reduce(np.diff(live))), 1)
    return slice(int(live[:1].sum()) % every, None, every)


def _aliased_flanks(found: Separated, section: Section, traces: slice) -> np.ndarray:
    """What interpolation from `traces` misses of the foci's diffractions at the other midpoints."""
    assert found.problem and found.velocity is not None
    time, x = found.foci.time, section.x
    image = np.zeros((x.n, time.n), np.float32)
    image[traces] = traces.step * found.foci.window(ALL).data
    geometry = Geometry(time, x, None, found.half_offset, surface=section.surface)
    exact = demigrate(geometry, Section(image, time, x), found.velocity, problem=found.problem)
    missed = exact.data - regridded(exact.window(traces), time, x).window(ALL).data
    return np.asarray(regridded(exact.like(missed), section.time, x).window(ALL).data)


def fit_offset(
    section: Section, half_offset: float, velocity: Field, period: float, blocks: Blocks
) -> Section:
    """The diffractions at every midpoint of the section, whether or not it has this offset."""
    traces = recorded_traces(section)
    recorded = section.window(traces)
    request = Request(focus=False, period=period, at_offset=True)
    found = separate(as_gathers(recorded, half_offset), velocity, request, blocks)
    weak = found.as_recorded(found.diffractions, recorded, blocks)
    weak = regridded(weak, section.time, section.x).window(ALL)
    if traces.step > 1 and found.foci.x == recorded.x:  # a coarser grid means no aliasing
        weak = weak.like(weak.data + _aliased_flanks(found, section, traces))
    return weak  # type: ignore[no-any-return]
