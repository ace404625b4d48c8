"""One volume from the placed lines of a site, and whether they lie close enough for one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgewave.data.axes import ALL, Axis, Section, Volume
from edgewave.data.maps import Map
from edgewave.methods.radar.gridding import MOST_SAMPLES, check_size, common_time, repaired
from edgewave.methods.radar.prepare import estimate_recipe
from edgewave.methods.survey.ties import Ties, tied
from edgewave.methods.survey.weaving import axes_over, course_of, on_course, woven
from edgewave.methods.velocity.ranges import likeliest_velocity
from edgewave.numerics.levels import level_of, scaled
from edgewave.numerics.resampling import regridded, resampled, stepped

#: The widest spacing of lines that make a volume, in wavelengths. A migration needs the flanks
#: across the lines; radar's lines are read one by one, and need only meet the same pipes.
_WIDEST, _WIDEST_RADAR = 2.0, 8.0
#: Nodes need be no closer than this part of a wavelength.
_FINEST = 1 / 16


def _period(line: Section) -> float:
    return estimate_recipe(scaled(line, 1 / level_of(line)), 0.0).period


def widest_spacing(line: Section) -> float:
    """Of lines like this that can make a volume, in the unit of x."""
    period = _period(line)
    wavelength = likeliest_velocity(line, period) * period
    return wavelength * (_WIDEST_RADAR if line.shows_hyperbolas else _WIDEST)


def _evenly(line: Section, step: float) -> Section:
    """With no more traces than the nodes can take."""
    line = on_course(line, course := course_of(line))
    if line.x.d > step / 1.5:
        return line
    x = stepped(line.x, step)
    return on_course(
        regridded(line, line.time, replace(x, d=line.x.last / (x.n - 1))).window(ALL), course
    )


def _axes(lines: Sequence[Section]) -> tuple[Axis, Axis, Axis]:
    """(time, x, y)"""
    period = _period(middle := lines[len(lines) // 2])
    step = float(np.median([abs(line.x.d) for line in lines]))
    step = max(step, _FINEST * likeliest_velocity(middle, period) * period)
    return common_time(lines), *axes_over([course_of(line) for line in lines], step, middle.x.unit)


def can_be_woven(lines: Sequence[Section]) -> bool:
    """Within the size of a grid."""
    return bool(np.prod([axis.n for axis in _axes(lines)], dtype=float) <= MOST_SAMPLES)


def volume_of(lines: Sequence[Section], frame: Map, even: bool) -> tuple[Volume, Ties | None]:
    """With `even`, the lines are first tied where they cross."""
    (time, x, y), period = _axes(lines), _period(lines[len(lines) // 2])
    check_size(x.n * y.n * time.n, f"the lines, over x = {x} and y = {y}, are")
    level, ready, ties = max(level_of(line) for line in lines), [], None
    for line in lines:
        traces = repaired(scaled(line, 1 / level).window(ALL).data)
        if not line.time.matches(time):
            traces = resampled(traces, -1, line.time.to(time.unit), time)
        ready.append(replace(line, data=traces, time=time))
    ready = [_evenly(line, min(x.d, y.d)) for line in ready]
    if even:
        ready, ties = tied(ready, period)
    return woven([scaled(line, level) for line in ready], x, y, frame), ties
