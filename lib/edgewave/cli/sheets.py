"""The pictures of a line or a volume on the report's page, and what is needed to read them."""

from functools import partial
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, Volume
from edgewave.data.fields import Field, median_velocity, typical
from edgewave.data.targets import Targets, without_multiples
from edgewave.data.velocity import Velocity
from edgewave.display.panels import caption
from edgewave.display.report import page
from edgewave.methods.radar.targets import survey_of, tops_under
from edgewave.methods.survey.weaving import corners_of
from edgewave.methods.velocity.convert import depths_under
from edgewave.numerics.threads import together
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.migrated import depth_scale
from edgewave.workflows.parts import Parts
from edgewave.workflows.plans import line_image

Sheet = dict[str, Any]
#: The quantile of the amplitudes that is drawn white. An image is mostly empty, so its is higher.
_CLIP, _IMAGE_CLIP = 0.99, 0.999
#: The points of a table of depths, or of the sea floor.
_POINTS = 200


def _pictures(parts: Parts, strides: list[int]) -> list[dict[str, Any]]:
    strong, weak = (page.thinned(part, strides) for part in (parts.reflections, parts.diffractions))
    image, data = page.thinned(parts.image, strides, True), parts.data
    whole = strong + weak if isinstance(data, Gathers) else page.thinned(data, strides)
    clip, migrated = page.clip_of(whole, _CLIP), bool(parts.fitted.faults)
    own = min(page.clip_of(weak, _IMAGE_CLIP), clip)
    boost = round(20 * np.log10(clip / own)) if weak.any() else 0
    first = "Input, at zero offset" if isinstance(data, Gathers) else "Input"
    boosted = f"Diffractions (+{boost} dB)" if boost else "Diffractions"
    return together(
        partial(page.picture, first, whole, clip, migrated),
        partial(page.picture, "Reflections", strong, clip, migrated),
        partial(page.picture, boosted, weak, own, migrated),
        partial(page.picture, "Diffraction image", image, page.clip_of(image, _IMAGE_CLIP), True),
    )


def _spectrum(found: Velocity | None, stack: Stack) -> dict[str, Any] | None:
    if found is None or found.error is None or found.spectrum is None:
        return None
    odds, rows = found.spectrum, found.spectrum.time
    return {
        "title": caption("RMS velocity", odds.x.unit),
        "v": odds.x.values.tolist(),
        "t": rows.values.tolist(),
        "logs": odds.data.astype(float).round(1).tolist(),
        "top": max(float(np.quantile(odds.data, _IMAGE_CLIP)), 1.0),
        "velocity": typical(found.field, rows, stack.x).tolist(),
        "error": typical(found.error, rows, stack.x).tolist(),
    }


def _listed(values: np.ndarray) -> list[float]:
    return [float(f"{value:.7g}") for value in values]


def _depths(stack: Stack, period: float, field: Field | None, found: Targets) -> Any:
    """The vertical time and the depth that the detector gives an apex at each recorded time."""
    time, speeds = stack.time, without_multiples(found).v
    if stack.shows_hyperbolas and np.isfinite(speeds).any():
        field = float(np.nanmedian(speeds))
    if field is None or stack.in_depth or time.last <= 0:
        return None
    rows = Axis(_POINTS, 0.0, time.last / (_POINTS - 1))
    apex = t = rows.values
    if stack.shows_hyperbolas and not stack.acquisition.migrated:
        line = stack if isinstance(stack, Section) else stack.line(0)
        speed = median_velocity(field, time, stack.x) or 0.0
        t = np.maximum.accumulate(tops_under(line, survey_of(stack, period), speed, apex))
        z = speed * t / 2
    else:
        z = depths_under(typical(field, rows, stack.x)[None], rows)[0]
    return {"apex": _listed(apex), "t": _listed(t), "z": _listed(np.maximum.accumulate(z))}


def _floor(parts: Parts) -> dict[str, Any] | None:
    stack = parts.fitted.stack
    if not (sea := stack.acquisition.sea) or isinstance(stack, Volume):
        return None
    x = np.sort(stack.x.values[:: stack.x.n // (5 * _POINTS) + 1])
    return {"x": _listed(x), "t": _listed(sea.floor.at(x)), "water": sea.water}


def _sheet(stack: Stack, period: float, strides: list[int]) -> Sheet:
    axes = {
        "t": page.described(stack.time, strides[-1], "Time"),
        "x": page.described(stack.x, strides[-2], "Distance"),
        "y": page.described(stack.y if isinstance(stack, Volume) else Axis(1), strides[0], "Y"),
    }
    names = ["line", "trace", "sample"][-len(strides) :]
    kept = ", ".join(f"one {name} in {k}" for name, k in zip(names, strides, strict=True) if k > 1)
    return {
        "axes": axes,
        "period": period,
        "depthScale": depth_scale(stack) * stack.in_depth,
        "halfOffset": stack.acquisition.half_offset or 0,
        "notes": [f"The pictures show {kept}. The targets come from all of them."] * bool(kept),
    }


def sheet_of(parts: Parts, found: Targets, most: int = page.MOST_SAMPLES) -> Sheet:
    """With the four pictures of a separation, each of at `most` so many samples."""
    stack, period, velocity = parts.diffractions, parts.choices["period"], parts.fitted.velocity
    if isinstance(parts.data, Section | Volume) and stack.shows_hyperbolas:
        stack = parts.data  # whose antennas are apart
    strides = page.strides_for(stack, period, most)
    return _sheet(stack, period, strides) | {
        "pictures": _pictures(parts, strides),
        "depths": _depths(stack, period, velocity.field if velocity else parts.guide, found),
        "separated": bool(velocity or parts.fitted.faults),
        "floor": _floor(parts),
        "spectrum": _spectrum(velocity, stack),
    }


def walked_sheet(
    line: Section, period: float, guide: Field | None, found: Targets, most: int, blocks: Blocks
) -> Sheet:
    """Of one line of a woven volume: as prepared, and migrated if there is a velocity."""
    strides = page.strides_for(line, period, most)
    whole = page.thinned(line, strides)
    pictures = [page.picture("Input", whole, page.clip_of(whole, _CLIP))]
    speed = float(np.median(found.v)) if len(found) else median_velocity(guide, line.time, line.x)
    if speed:
        image = page.thinned(line_image(line, speed, blocks), strides, True)
        pictures.append(page.picture("Migrated", image, page.clip_of(image, _IMAGE_CLIP), True))
    depths = _depths(line, period, speed, found)
    return _sheet(line, period, strides) | {"pictures": pictures, "depths": depths}


def in_survey(sheet: Sheet, name: str, line: Section | Gathers, placed: bool) -> Sheet:
    """With its name, and its course as points of the survey's x and y and its own distance."""
    course = None
    if placed:
        corners = corners_of(line)
        at = line.acquisition.map.at(corners)
        course = np.column_stack([at.real, at.imag, corners]).round(6).tolist()
    return sheet | {"name": name, "course": course}
