"""sfplanmap: the diffraction image of a volume, in slices of depth."""

from dataclasses import replace
from typing import Any

import numpy as np

from edgewave.data.axes import ALL, Axis, Section, Volume, as_gathers
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field, lazily_over, median_velocity
from edgewave.data.targets import without_multiples
from edgewave.methods.survey.known_depth import calibrated
from edgewave.methods.survey.weaving import Loom, Walked, course_of, families_of, on_course
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.methods.velocity.convert import depths_under
from edgewave.numerics.levels import level_of
from edgewave.numerics.resampling import stepped
from edgewave.numerics.spectra import quadrature
from edgewave.operators.summation import MigrationOptions
from edgewave.workflows import by_line
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.describing import described
from edgewave.workflows.imaging import TimeImaging
from edgewave.workflows.measuring import Bounding, measured
from edgewave.workflows.migrated import depth_scale
from edgewave.workflows.parts import Parts, Separating, separate
from edgewave.workflows.preparation import Preparing, prepare
from edgewave.workflows.targets import Detecting, detect

MOST_SLICES = 1000
#: Between lines, a plan has this many cells to a line spacing; and no more along a side than this.
_CELLS, _MOST_CELLS = 5, 1500


class Slicing(Bounding):
    """The names are those of sfplanmap."""

    dz: float | None = None
    zmin: float = 0.0
    zmax: float | None = None
    known: Any = None
    zero: float | None = None


def line_image(line: Section, speed: float, blocks: Blocks) -> Section:
    """The time migration of one line of a grid, as if its ground were level."""
    line, far = replace(line, surface=None), line.acquisition.half_offset or 0.0
    setup = TimeImaging(lazily_over(speed, line.time, line.x), MigrationOptions(), far)
    return blocks.here.join(setup.image(as_gathers(line)))[0].window(ALL)  # type: ignore[no-any-return]


def _depth_axis(options: Slicing, resolved: float, deepest: float, unit: str) -> Axis:
    """By default the slices are a round thickness, about that which the pulse resolves."""
    decade = 10 ** np.floor(np.log10(resolved))
    step = options.dz or decade * max(one for one in (1, 2, 5) if one <= 1.001 * resolved / decade)
    count = int(np.ceil((min(options.zmax or deepest, deepest) - options.zmin) / step - 1e-6))
    if not 0 < count <= MOST_SLICES:
        raise InputError(
            f"that makes {max(count, 0)} slices, of data that reach {deepest:.3g} {unit}; give "
            f"zmin=, zmax= and dz= for 1 to {MOST_SLICES}"
        )
    return Axis(count, options.zmin + step / 2, step, "Depth", unit)


def _sliced(image: np.ndarray, depths: np.ndarray, axis: Axis) -> np.ndarray:
    """[trace, slice]: the rms of the envelope over each slice, with `depths` for every sample."""
    power = np.cumsum(image.astype(float) ** 2 + quadrature(image).astype(float) ** 2, axis=1)
    edges, numbers = axis.o + axis.d * (np.arange(axis.n + 1) - 0.5), np.arange(image.shape[1])
    found = np.zeros((len(image), axis.n))
    for row, z, sums in zip(found, np.broadcast_to(depths, image.shape), power, strict=True):
        at = np.interp(edges, z, numbers)
        row[:] = np.diff(np.interp(at, numbers, sums)) / np.maximum(np.diff(at), 1e-6)
    return np.sqrt(found.clip(0))


def _stretch(
    source: Any, guide: Field | None, options: Slicing, blocks: Blocks
) -> tuple[float, float]:
    """(the targets' velocity, or 0; the factor by which known= changes depths)"""
    asked = Detecting.of(options, hiding=["known"])
    picks = without_multiples(detect(source, guide, asked, blocks).targets)
    data: Any = source.data if isinstance(source, Parts) else source
    factor = 1.0
    if options.known is not None:
        factor = float(np.nanmedian(calibrated(picks, options.known, data).z / picks.z))
    return float(np.median(picks.v)) if len(picks) else 0.0, factor


def _of_lines(
    volume: Volume, guide: Field | None, period: float, options: Slicing, blocks: Blocks
) -> Volume:
    """Each line is migrated by itself. A pipe shows only to the lines that cross it, so each
    direction makes a plan of its own, and the stronger holds.
    """
    speed, factor = _stretch(volume, guide, options, blocks)
    if not (speed := speed or median_velocity(guide, volume.time, volume.x) or 0.0):
        raise InputError("no hyperbola gives a velocity, and depths need one; give vel=")
    depths, level, lines = factor * speed * volume.time.values / 2, level_of(volume), []
    axis = _depth_axis(options, factor * speed * period / 2, depths[-1], volume.x.unit)
    for line in Walked(volume):
        values = _sliced(line_image(line.like(line.data / level), speed, blocks).data, depths, axis)
        lines.append(on_course(replace(line, data=values, time=axis), course_of(line)))
    cell = max(by_line.spacing_of(volume) / _CELLS, min(abs(one.d) for one in volume.across))
    cell = max(cell, *(np.ptp(one.bounds) / _MOST_CELLS for one in volume.across))
    y, x = (stepped(replace(one, o=one.bounds[0], d=abs(one.d)), cell) for one in volume.across)
    courses, values = [course_of(line) for line in lines], np.zeros((y.n, x.n, axis.n))
    for numbers, _, _ in families_of(courses):
        loom = Loom([courses[k] for k in numbers], x, y, by_line.spacing_of(volume))
        values = np.maximum(values, loom.woven([lines[k] for k in numbers], exact=False))
    return Volume(level * values, axis, x, y, acquisition=volume.acquisition)


def _of_image(parts: Parts, period: float, options: Slicing, blocks: Blocks) -> Volume:
    image: Any = parts.image
    field = parts.velocity.field if parts.velocity else parts.guide
    if field is None and not image.in_depth:
        cause = "a migrated stack has no velocity" if parts.fitted.faults else NOTHING
        raise InputError(f"{cause}, and depths need one; give vel=")
    factor = _stretch(parts, parts.guide, options, blocks)[1] if options.known is not None else 1.0

    def depths(k: int) -> np.ndarray:
        if image.in_depth or field is None:
            return np.asarray(factor * depth_scale(image) * image.time.values[None])
        speeds = lazily_over(field, image.time, *image.across).data[k : k + 1, ALL][0]
        return factor * depths_under(speeds, image.time)

    deepest = float(np.median(depths(image.y.n // 2)[:, -1]))
    axis = _depth_axis(options, deepest * period / image.time.last, deepest, image.x.unit)
    values = [_sliced(image.line(k).data, depths(k), axis) for k in range(image.y.n)]
    return Volume(np.array(values), axis, image.x, image.y, acquisition=image.acquisition)


def depth_slices(volume: Any, guide: Field | None, options: Slicing, blocks: Blocks) -> Volume:
    """The envelope of the diffraction image, with depth in place of time. Raw radar is prepared."""
    if volume.is_radar:
        volume = prepare(volume, None, Preparing.of(options), blocks)
    volume, parts = described(volume, options, blocks), None
    period = measured(volume, options).period
    if volume.acquisition.migrated or volume.in_depth or not by_line.is_coarse(volume, period):
        parts = separate(volume, guide, Separating.of(options), blocks)
    if parts and (parts.velocity or parts.fitted.faults or not volume.is_radar):
        plan = _of_image(parts, period, options, blocks)
    else:
        plan = _of_lines(volume, guide, period, options, blocks)
    depth = plan.time
    log.info(f"{depth.n} slices of {depth.d:g} {depth.unit}, from {options.zmin:g} down")
    return plan
