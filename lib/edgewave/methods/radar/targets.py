"""The targets of a prepared radar line, in its own units, however finely it was sampled."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Gathers, Section, Stack
from edgewave.data.fields import Field, values_at
from edgewave.data.targets import Targets
from edgewave.methods.radar import depths, search
from edgewave.methods.radar.depths import Assumptions, Measure
from edgewave.methods.radar.pursuit import Hyperbola, Residual
from edgewave.methods.radar.relief import ground_effect
from edgewave.methods.radar.scan import SAMPLES, Grid
from edgewave.numerics.resampling import regridded, stepped

#: The speed of light over that in water, the slowest ground.
_WATER = 9.0
#: Traces to the shortest wavelength on the working grid, and the fewest that show a hyperbola.
_TRACES, _FEWEST_TRACES = 3.5, 2.5
#: The evidence over which the score rises from 0.5 to 0.73.
_SCORE_WIDTH = 0.06
#: A hyperbola's apex time in samples, its score, and its measure, with x in the data's unit.
Row = tuple[float, float, Measure]


class Survey(NamedTuple):
    """How a radar line was recorded, in its own units."""

    period: float
    half_offset: float | None = None  # None where it is not known
    on_surface: bool = False  # a direct wave was recorded
    zero_from_direct: bool = False  # and time zero was set by it
    radius: float | None = None  # of the targets, where it is known


def survey_of(data: Stack | Gathers, period: float, radius: float | None = None) -> Survey:
    done = data.acquisition.preparation
    direct = done.direct_wave if done else "none"
    return Survey(period, data.acquisition.half_offset, direct != "none", direct == "zero", radius)


def line_targets(*columns: np.ndarray) -> Targets:
    """The table of a line, from its columns in order; with none, an empty one."""
    names = "x", "t", "z", "v", "score", "kind", "z_error", "v_error", "apex"
    return Targets(**dict(zip(names, columns or np.zeros((len(names), 0)), strict=True)))


def speed_range(section: Stack, period: float) -> tuple[float, float]:
    """From water to air; with no units, whatever the line could show."""
    x = section.x
    least = _FEWEST_TRACES * abs(x.d) / period
    if light := section.light_speed:
        return max(light / _WATER, least), light
    most = x.n * abs(x.d) / 4 / period
    return max(least, most / 60), most


def on_working_grid(section: Section, period: float, slowest: float) -> Section:
    """The section at 16 samples a period, with no more traces than its slowest waves need."""
    step = max(abs(section.x.d), slowest * period / _TRACES)
    return regridded(section, stepped(section.time, period / SAMPLES), stepped(section.x, step))


def slowness(section: Section, speed: float) -> float:
    """c = 4/v² in the samples and traces of a section."""
    return float((2 * section.x.d / section.time.d / speed) ** 2)


def assumptions(section: Section, survey: Survey) -> Assumptions:
    """For a section on the working grid, with the usual radius."""
    time, x = section.time, section.x
    light, h = section.light_speed, abs((survey.half_offset or 0) / x.d)
    air = slowness(section, light) if light else 0.0
    grid = Grid(time.o / time.d, h, h * np.sqrt(air) if survey.zero_from_direct else None)
    return Assumptions(grid, depths.USUAL_RADIUS, depths.SURFACE * survey.on_surface, air)


def fit_hyperbolas(
    section: Section, survey: Survey, speeds: tuple[float, float]
) -> tuple[list[Hyperbola], np.ndarray, Residual]:
    """(the hyperbolas, the score of each, the residual) of a section on the working grid."""
    signal, grid = search.analytic_signal(section), assumptions(section, survey).grid
    limits = slowness(section, speeds[1]), slowness(section, speeds[0])
    likely = search.likeliest_range(signal, grid, limits)
    if likely is None:
        return [], np.zeros(0), Residual(signal, grid)
    found, evidence, residual = search.pursue(signal, grid, likely)
    return found, 1 / (1 + np.exp((search.CONVINCING - evidence) / _SCORE_WIDTH)), residual


def _considered(section: Section, survey: Survey, c: float) -> list[Assumptions]:
    """What is assumed for a target in ground of this c, and then its alternatives."""
    assumed, known = assumptions(section, survey), survey.radius is not None
    if survey.radius is not None:
        assumed = assumed._replace(radius=survey.radius / abs(section.x.d) * c**0.5 / 2 / SAMPLES)
    return [assumed, *depths.alternatives(assumed, known, survey.half_offset is not None)]


def measured_hyperbolas(
    section: Section, *, survey: Survey, speeds: tuple[float, float], keep: slice = ALL
) -> tuple[list[Row]]:
    return (rows_of(*fit_hyperbolas(section, survey, speeds), section, survey, keep),)


def rows_of(
    found: list[Hyperbola],
    scores: np.ndarray,
    residual: Residual,
    section: Section,
    survey: Survey,
    keep: slice,
) -> list[Row]:
    """Those that a block keeps."""
    first, stop, _ = keep.indices(section.x.n)
    return [
        row_of(one, score, residual, section, survey)
        for one, score in zip(found, scores, strict=True)
        if first - 0.5 <= one.x < stop - 0.5 and score > 0.005
    ]


def row_of(
    one: Hyperbola, score: float, residual: Residual, section: Section, survey: Survey
) -> Row:
    assumed, *others = _considered(section, survey, one.c)
    own = depths.measure(one, residual, assumed, others)
    return one.t, score, own._replace(x=section.x.o + section.x.d * own.x)


def pooled_targets(
    rows: list[Row], section: Section, survey: Survey, fixed: Field | None = None
) -> Targets:
    """Row for row from the hyperbolas of a whole line, whose neighbours share their velocities.

    A `fixed` velocity takes the place of theirs.
    """
    if not rows:
        return line_targets()
    time, x = section.time, section.x
    apex, score = np.array([row[:2] for row in rows]).T
    own = Measure(*map(np.array, zip(*(row[2] for row in rows), strict=True)))
    tilt = np.zeros(len(rows))
    if section.surface and section.surface.relief:
        distance = apex * abs(x.d) * np.exp(-own.log / 2)
        tilt, sharper = ground_effect(section.surface, own.x, distance)
        own = own._replace(log=own.log - np.log(sharper))
    mean = depths.pooled(own._replace(x=own.x / x.d), apex, score > 0.5)
    if fixed is not None:
        speeds = values_at(fixed, own.x, apex * time.d).astype(float)
        mean = mean._replace(log=2 * np.log(2 * abs(x.d) / time.d / speeds))
    assumed, *others = _considered(section, survey, float(np.exp(np.median(mean.log))))

    def solution(log: np.ndarray, given: Assumptions) -> np.ndarray:
        v = 2 * abs(x.d) / time.d * np.exp(-log / 2)
        return np.array([v, v * depths.top_time(apex, np.exp(log), given) * time.d / 2])

    v, z = best = solution(mean.log, assumed)
    changed = [solution(mean.log + d, o) for d, o in zip(mean.changes.T, others, strict=True)]
    changed.append(solution(mean.log - mean.deviation, assumed))
    v_error, z_error = depths.DEVIATIONS * np.linalg.norm(np.array(changed) - best, axis=0)
    kind = np.full(len(v), "point")
    places = own.x + z * np.sin(tilt)
    if tilt.any() and section.surface:  # the nearest ground is along its normal, not straight up
        z = z * np.cos(tilt) + section.surface.at(places) - section.surface.at(own.x)
    return line_targets(places, 2 * z / v, z, v, score, kind, z_error, v_error, apex * time.d)


def tops_under(section: Section, survey: Survey, speed: float, apexes: np.ndarray) -> np.ndarray:
    """The vertical times that `pooled_targets` gives to hyperbolas with their apexes at these."""
    line = on_working_grid(section, survey.period, speed)
    c = np.array(slowness(line, speed))
    return (
        depths.top_time(apexes / line.time.d, c, _considered(line, survey, float(c))[0])
        * line.time.d
    )


def along_the_line(found: Targets) -> Targets:
    return found.where(np.lexsort((found.t, found.x)))
