"""What the page of sfdiffreport says and shows."""

import contextlib
import logging
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edgewave.cli.job import Job
from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.errors import InputError, remarks_withheld
from edgewave.data.fields import typical
from edgewave.data.options import given
from edgewave.data.targets import Targets
from edgewave.data.velocity import Velocity
from edgewave.display.panels import caption
from edgewave.display.report import page
from edgewave.io.tables.targets import rounded_columns
from edgewave.workflows.migrated import depth_scale
from edgewave.workflows.parts import Parts

#: The quantile of the amplitudes that is drawn white. An image is mostly empty, so its is higher.
_CLIP, _IMAGE_CLIP = 0.99, 0.999


class Transcript:
    """The commands that would repeat the report's work, and what each step had to say."""

    def __init__(self, job: Job) -> None:
        self._given = given(job.par)
        self.commands: list[str] = []
        self.remarks: list[str] = []
        self.warnings: list[str] = []
        #: The file that the last command wrote, or that holds the data at the start.
        self.last = ""

    def command(
        self, name: str, words: Sequence[str], keys: Sequence[str] = (), target: str = ""
    ) -> None:
        """`name words <last >target`, with the values that the user gave for `keys`."""
        values = ((key, self._given[key]) for key in keys if key in self._given)
        passed = [
            f"{key}={'ny'[value] if isinstance(value, bool) else value}" for key, value in values
        ]
        source = f" <{shlex.quote(self.last)}" if self.last else ""
        self.commands.append(f"{shlex.join([name, *words, *passed])}{source} >{target}")
        self.last = target

    @contextlib.contextmanager
    def speaking_as(self, name: str) -> Iterator[None]:
        """Keep what is said meanwhile for the page, under the name of the filter that would."""
        try:
            with remarks_withheld() as said:
                yield
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        for record in said:
            kept = self.warnings if record.levelno > logging.INFO else self.remarks
            kept.append(f"{name}: {record.getMessage()}")


def _map(stack: Stack) -> dict[str, Any] | None:
    """The line's course, or the survey's outline."""
    if not (place := stack.acquisition.map).is_placed:
        return None
    x, y = np.linspace(*stack.x.bounds, 200), None
    if isinstance(stack, Volume):
        x, y = np.array(stack.x.bounds)[[0, 1, 1, 0, 0]], np.array(stack.y.bounds)[[0, 0, 1, 1, 0]]
    course = place.at(x, y)
    return {"unit": place.unit, "course": {"x": course.real.tolist(), "y": course.imag.tolist()}}


def _pictures(parts: Parts, strides: list[int]) -> list[dict[str, Any]]:
    strong, weak = (page.thinned(part, strides) for part in (parts.reflections, parts.diffractions))
    image, data = page.thinned(parts.image, strides, True), parts.data
    whole = strong + weak if isinstance(data, Gathers) else page.thinned(data, strides)
    clip = page.clip_of(whole, _CLIP)
    own = min(page.clip_of(weak, _IMAGE_CLIP), clip)
    boost = round(20 * np.log10(clip / own)) if weak.any() else 0
    pictures = [
        page.picture(
            "Input, at zero offset" if isinstance(data, Gathers) else "Input", whole, clip
        ),
        page.picture("Reflections", strong, clip),
        page.picture(f"Diffractions (+{boost} dB)" if boost else "Diffractions", weak, own),
        page.picture("Diffraction image", image, page.clip_of(image, _IMAGE_CLIP))
        | {"migrated": True},
    ]
    return [one | {"migrated": True} for one in pictures] if parts.fitted.faults else pictures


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


def _down_the_page(found: Targets, image: Stack) -> dict[str, list]:
    """The page draws each target at its `t`, which in a depth image is its depth."""
    scale = 1 / depth_scale(image)
    ends = [end for end in ("", "1", "2") if f"z{end}" in found.columns]
    return {f"t{end}": (scale * found.columns[f"z{end}"]).round(6).tolist() for end in ends}


def content_of(
    steps: Transcript, parts: Parts, chosen: dict[str, float], found: Targets, title: str
) -> dict[str, Any]:
    """`chosen` is what the separation reported."""
    stack, period = parts.diffractions, chosen["period"]
    strides = page.strides_for(stack, period)
    speed_unit, columns = (
        stack.speed_unit,
        rounded_columns(found, stack.x),
    )
    drawn = columns | (_down_the_page(found, stack) if stack.in_depth else {})
    targets = [
        {name: cell for name, cell in zip(drawn, row, strict=True) if cell is not None}
        for row in zip(*drawn.values(), strict=True)
    ]
    low, high = (chosen.get(key, 0) for key in ("vmin", "vmax"))
    real = [target for target in targets if target["kind"] != "multiple"]
    if own := [target["v"] for target in real if "v" in target]:
        low, high = min(own), max(own)
    speeds = " to ".join(dict.fromkeys(f"{float(f'{v:.3g}'):g}" for v in (low, high)))
    size = " × ".join(str(axis.n) for axis in stack.across)
    summary = [
        f"{len(real)} target{'s' * (len(real) != 1)}"
        + (
            f", and {count} multiple{'s' * (count > 1)}"
            if (count := len(targets) - len(real))
            else ""
        ),
        f"velocity {speeds} {speed_unit}"
        if high
        else "migrated"
        if parts.fitted.faults
        else "no velocity found",
        f"{'radar' if stack.shows_hyperbolas else stack.wave}, {size} traces of "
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
        "pictures": _pictures(parts, strides),
        "columns": list(columns),
        "targets": targets,
        "map": _map(stack),
        "spectrum": _spectrum(parts.fitted.velocity, stack),
        "period": period,
        "depthScale": depth_scale(stack) * stack.in_depth,
        "velocity": (low + high) / 2,
        "speedUnit": speed_unit,
        "halfOffset": stack.acquisition.half_offset or 0,
    }
