"""What the page of sfdiffreport says, around its pictures."""

import datetime
import hashlib
import json
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from edgewave.cli.reporting import Found
from edgewave.cli.transcript import Transcript
from edgewave.data import units
from edgewave.data.axes import Axis, Volume
from edgewave.data.errors import remarks_withheld
from edgewave.data.targets import Targets, without_multiples
from edgewave.data.text import from_command_line
from edgewave.display.report import page
from edgewave.io.tables.targets import rounded_columns
from edgewave.methods.survey.locating import Locating, located, on_map

#: The nodes of the table that puts the data's x and y on the map: along a line, and each way.
_ALONG, _EACH_WAY = 400, (129, 17)
#: Depths are given in millimetres or inches where they are usually under this many metres.
_SHALLOW = 0.3
#: The filter that gave a warning, and the folders of a path in it; a client needs neither.
_FILTER = re.compile(r"\bsf[a-z]+: ")
_FOLDERS = re.compile(r"(?<![\w.~])(?:~|\.\.?)?/(?:[^\s/]+/)+")


def short_names(paths: Sequence[str]) -> list[str]:
    """Less the folder that all share: each its own, and none a formula to a spreadsheet."""
    whole = [os.path.abspath(path) for path in paths]
    shared, names = os.path.commonpath([os.path.dirname(path) for path in whole]), list[str]()
    for path in whole:
        name = from_command_line(os.path.relpath(path, shared))
        name = "./" * (name[0] in "=+-@\t\r") + name
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names


def _bounds(found: Found) -> list[tuple[float, float]]:
    """Of the targets' x, and their y if they have one."""
    if found.sheets[0].get("course"):
        corners = np.vstack([sheet["course"] for sheet in found.sheets])
        return [(float(one.min()), float(one.max())) for one in corners.T[:2]]
    if isinstance(found.frame, Volume):
        return [found.frame.x.bounds, found.frame.y.bounds]
    ends = [Axis(**{k: one["axes"]["x"][k] for k in "nod"}).bounds for one in found.sheets]
    return [(float(np.min(ends)), float(np.max(ends)))]


def _places(found: Found, crs: str | None) -> dict[str, Any] | None:
    """The columns of the map and the ground at regular nodes, for targets that are set by hand."""
    bounds, frame = _bounds(found), found.frame
    counts = _EACH_WAY if len(bounds) > 1 else (_ALONG,)
    x, y, *_ = (
        *(
            Axis(n, low, (high - low) / (n - 1) or 1.0)
            for n, (low, high) in zip(counts, bounds, strict=True)
        ),
        Axis(1),
    )
    at = dict(
        zip("xy"[: len(bounds)], map(np.ravel, np.meshgrid(x.values, y.values)), strict=False)
    )
    with remarks_withheld():
        columns = located(Targets(**at, z=0 * at["x"]), frame, Locating(crs=crs)).columns
    if not (more := {k: v.round(9).tolist() for k, v in columns.items() if k not in "xyz"}):
        return None
    unit = on_map(frame.acquisition.map, at["x"][:1], np.zeros(1), crs)[2]
    return {
        "x": page.described(x, 1, ""),
        "y": page.described(y, 1, ""),
        "columns": more,
        "unit": unit,
    }


def _depth_unit(found: Found) -> dict[str, Any]:
    unit, depths = found.frame.x.unit, found.targets.z[np.isfinite(found.targets.z)]
    tables = [sheet["depths"]["z"][-1] / 3 for sheet in found.sheets if sheet["depths"]]
    usual = np.median(depths if len(depths) else tables or [np.inf])
    if usual * (units.metres(unit) or np.inf) < _SHALLOW:
        small = "in" if unit in ("ft", "in") else "mm"
        return {"unit": small, "scale": units.factor(unit, small)}
    return {"unit": unit, "scale": 1}


def _speed_text(found: Found, speeds: Sequence[float]) -> str:
    if not max(speeds):
        return "migrated" if found.sheets[0]["pictures"][0]["migrated"] else "no velocity found"
    ends = dict.fromkeys(f"{float(f'{v:.3g}'):g}" for v in (min(speeds), max(speeds)))
    return f"velocity {' to '.join(ends)} {found.frame.speed_unit}"


def _size_text(found: Found) -> str:
    frame = found.frame
    wave = "radar" if frame.shows_hyperbolas else frame.wave
    if "name" in found.sheets[0]:
        count = f"{len(found.sheets)} line{'s' * (len(found.sheets) > 1)}"
        return count if "time_unit" in found.targets.columns else f"{wave}, {count}"
    size = " × ".join(str(axis.n) for axis in frame.across)
    return f"{wave}, {size} traces of {frame.time.n} samples"


def summary_of(found: Found, content: dict[str, Any]) -> str:
    real = without_multiples(found.targets)
    count, multiples = len(real), len(found.targets) - len(real)
    said = [f"{count} target{'s' * (count != 1)}"]
    said[0] += f", and {multiples} multiple{'s' * (multiples > 1)}" * bool(multiples)
    if not content["mixed"]:
        said.append(_speed_text(found, real.v[np.isfinite(real.v)].tolist() or found.speeds))
    return "; ".join([*said, content["size"]])


def content_of(steps: Transcript, found: Found, title: str, crs: str | None) -> dict[str, Any]:
    """Targets are numbered in the order of the table. The `key` tells one report's decisions from
    another's in a browser.
    """
    columns = rounded_columns(found.targets, found.frame.x)
    targets = [
        {name: cell for name, cell in zip(columns, row, strict=True) if cell is not None}
        | {"number": number}
        for number, row in enumerate(zip(*columns.values(), strict=True), 1)
    ]
    samples = [sheet["pictures"][0]["data"] for sheet in found.sheets]
    return {
        "title": title,
        "date": datetime.date.today().isoformat(),
        "key": hashlib.sha256(json.dumps([targets, samples]).encode()).hexdigest(),
        "speed": _speed_text(found, found.speeds),
        "size": _size_text(found),
        "warnings": [
            _FILTER.sub("", _FOLDERS.sub("", one)) for one in dict.fromkeys(steps.warnings)
        ],
        "notes": steps.remarks,
        "pipeline": steps.commands,
        "columns": list(columns),
        "targets": targets,
        "sheets": found.sheets,
        "places": _places(found, crs),
        "span": _bounds(found)[0],
        "step": abs(found.frame.x.d),
        "reach": found.reach,
        "radar": found.frame.shows_hyperbolas,
        "mixed": "time_unit" in columns,
        "depthUnit": _depth_unit(found),
        "speedUnit": found.frame.speed_unit,
    }
