"""What to draw of an array: its panels, each with axes, a title and a colour scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgewave.data.axes import Axis, Samples
from edgewave.data.errors import InputError

_MOST_COLUMNS = 4000


@dataclass
class Panel:
    """`data[across, down]`. `scale` is "amplitude", "signed", "semblance" or "field"."""

    data: np.ndarray
    down: Axis
    across: Axis
    title: str = ""
    scale: str = "amplitude"
    quantity: str = ""
    position: float | None = None  # of a gather along the line
    face: str = ""  # of a volume: its two axes, as "xy", "xt" or "yt"
    cut: tuple[float, float] = (-np.inf, np.inf)  # and its span along the third
    guides: tuple[float, ...] = ()  # where the other two faces cross it
    tint: np.ndarray | None = None  # from 0 to 1, laid over the data in colour


def caption(label: str, unit: str) -> str:
    return f"{label} ({unit})".strip() if unit else label


def scale_of(content: str, data: np.ndarray) -> str:
    if content in ("semblance", "score", "spectrum"):
        return "semblance"
    return (
        "field" if content in ("velocity", "picks") or data.min() >= 0 < data.max() else "amplitude"
    )


def _part(axis: Axis, low: float | None, high: float | None) -> slice:
    slack = 1e-3 * abs(axis.d)
    inside = axis.values >= (-np.inf if low is None else low - slack)
    kept = np.flatnonzero(inside & (axis.values <= (np.inf if high is None else high + slack)))
    if not len(kept):
        first, last = axis.bounds
        raise InputError(f"the window misses the data, which span {first:g} to {last:g}; widen it")
    return slice(kept[0], kept[-1] + 1, len(kept) // _MOST_COLUMNS + 1)


def cut(samples: Samples, down: Axis, across: Axis, window: Sequence[float | None]) -> Panel:
    """The part of a 2-D array within `window` = (min1, max1, min2, max2)."""
    if across.unit == "degrees" or across.label == "Specularity":  # min2, max2 are positions
        window = [*window[:2], None, None]
    rows, columns = _part(across, *window[2:]), _part(down, *window[:2])
    return Panel(samples[rows][:, columns], down.window(columns), across.window(rows))


def nearest(axis: Axis, positions: Sequence[float] | None, count: int) -> list[int]:
    """The samples at `positions`; by default `count` of them, spread over the axis."""
    if positions is None:
        return sorted({int((k + 0.5) * axis.n / count) for k in range(count)})
    found = [round(axis.index(position)) for position in positions]
    if not all(0 <= k < axis.n for k in found):
        raise InputError(f"at= is off the data, which span {axis.o:g} to {axis.last:g}; correct it")
    return found
