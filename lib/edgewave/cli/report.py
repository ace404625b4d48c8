"""What the page of sfdiffreport says and shows, from the files that its filters left."""

import csv
from typing import Any

import numpy as np

from edgewave.cli import radar
from edgewave.cli.pipeline import Pipeline
from edgewave.data import units
from edgewave.data.axes import Stack, Volume
from edgewave.display.report import page
from edgewave.io.rsf import lines, track
from edgewave.io.rsf.header import Header
from edgewave.io.rsf.reader import RsfFile

#: The quantile of the amplitudes that is drawn white. An image is mostly empty, so its is higher.
_CLIP, _IMAGE_CLIP = 0.99, 0.999


def _stack(file: RsfFile) -> Stack:
    return lines.as_volume(file) if lines.is_volume(file.header, None) else lines.as_section(file)


def _targets(text: str) -> tuple[list[str], list[dict[str, Any]]]:
    table = csv.DictReader(text.splitlines())
    rows = [
        {
            key: cell if key == "kind" else float(cell)
            for key, cell in row.items()
            if cell not in ("", "nan", "inf")
        }
        for row in table
    ]
    return list(table.fieldnames or ()), rows


def _map(header: Header, stack: Stack) -> dict[str, Any] | None:
    """The line's course, or the survey's outline."""
    if not track.is_mapped(header):
        return None
    x, y = np.linspace(*stack.x.bounds, 200), None
    if isinstance(stack, Volume):
        x, y = np.array(stack.x.bounds)[[0, 1, 1, 0, 0]], np.array(stack.y.bounds)[[0, 0, 1, 1, 0]]
    course = track.positions(header, stack.x, x, y)
    return {
        "unit": track.map_unit(header, stack.x),
        "course": {"x": course.real.tolist(), "y": course.imag.tolist()},
    }


def _pictures(steps: Pipeline, section: RsfFile, strides: list[int]) -> list[dict[str, Any]]:
    strong, weak, image = (
        page.thinned(_stack(steps.open(f"{name}.rsf")), strides, name == "image")
        for name in ("refl", "diff", "image")
    )
    prestack = lines.is_gathers(section.header)
    whole = strong + weak if prestack else page.thinned(_stack(section), strides)
    clip = page.clip_of(whole, _CLIP)
    own = min(page.clip_of(weak, _IMAGE_CLIP), clip)
    boost = round(20 * np.log10(clip / own)) if weak.any() else 0
    return [
        page.picture("Input, at zero offset" if prestack else "Input", whole, clip),
        page.picture("Reflections", strong, clip),
        page.picture(f"Diffractions (+{boost} dB)" if boost else "Diffractions", weak, own),
        page.picture("Diffraction image", image, page.clip_of(image, _IMAGE_CLIP))
        | {"migrated": True},
    ]


def content_of(steps: Pipeline, section: RsfFile, title: str) -> dict[str, Any]:
    """`section` is what was separated."""
    separated = steps.open("diff.rsf")
    stack, header = _stack(separated), separated.header
    period = header.number("period", 8 * stack.time.d)
    strides, speed_unit = (
        page.strides_for(stack, period),
        units.speed_unit(stack.x.unit, stack.time.unit),
    )
    columns, targets = _targets(steps.path("targets.csv").read_text())
    low, high = (header.number(key, 0) for key in ("vmin", "vmax"))
    if own := [target["v"] for target in targets if "v" in target]:
        low, high = min(own), max(own)
    speeds = " to ".join(dict.fromkeys(f"{float(f'{v:.3g}'):g}" for v in (low, high)))
    size = " × ".join(str(axis.n) for axis in stack.across)
    summary = [
        f"{len(targets)} target{'s' * (len(targets) != 1)}",
        f"velocity {speeds} {speed_unit}" if high else "no velocity found",
        f"{'radar' if radar.is_radar(header) else 'seismic'}, {size} traces of "
        f"{stack.time.n} samples",
    ]
    notes = list(steps.remarks)
    if max(strides) > 1:
        names = ["line", "trace", "sample"][-len(strides) :]
        kept = ", ".join(
            f"one {name} in {k}" for name, k in zip(names, strides, strict=True) if k > 1
        )
        notes.append(f"The pictures show {kept}. The targets come from all of them.")
    axes = {
        "t": page.described(stack.time, strides[-1], "Time"),
        "x": page.described(stack.x, strides[-2], "Distance"),
    }
    axes["y"] = (
        page.described(stack.y, strides[0], "Y")
        if isinstance(stack, Volume)
        else {"n": 1, "o": 0, "d": 1, "unit": ""}
    )
    return {
        "title": title,
        "summary": " · ".join(summary),
        "warnings": list(dict.fromkeys(steps.warnings)),
        "notes": notes,
        "pipeline": steps.commands,
        "axes": axes,
        "pictures": _pictures(steps, section, strides),
        "columns": columns,
        "targets": targets,
        "map": _map(header, stack),
        "period": period,
        "velocity": (low + high) / 2,
        "speedUnit": speed_unit,
        "halfOffset": header.number("halfoffset", 0),
    }
