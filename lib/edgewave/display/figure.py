"""Panels drawn side by side, with no display."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import on_grid
from edgewave.data.options import Options
from edgewave.display.panels import Panel, caption

_COLOURS = {"amplitude": "gray", "signed": "RdBu_r", "semblance": "magma", "field": "viridis"}
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "pdf.fonttype": 42,
}
_MARK = "#ff3b1f"
#: A tint lets this much less of the data through.
_OPAQUE = 0.7


class Look(Options):
    """How to draw, by the names of sfquicklook. Sizes are one panel's, in inches."""

    title: str = ""
    cols: int | None = None
    width: float | None = None
    height: float | None = None
    color: str | None = None
    pclip: float = 99.5
    clip: float | None = None
    sameclip: bool = False
    bar: bool | None = None
    graph: bool = False
    dpi: float = 120
    marks: Sequence[float] = ()


class Overlays(NamedTuple):
    """What is drawn over the panels that can show it; see `overlay_of`."""

    points: tuple[np.ndarray, np.ndarray] | None = None
    targets: np.ndarray | None = None  # in a volume: [straight piece, end, x y t]
    curve: Section | None = None


def overlay_of(panel: Panel, look: Look) -> str:
    """Which of the `Overlays` a panel can show; or nothing."""
    if look.graph or panel.across.n == 1:
        return ""
    if panel.face or panel.position is not None:
        return "targets" if panel.face else "curve"
    return "points" * (panel.across.unit != "degrees")


def _limits(panel: Panel, look: Look) -> tuple[float, float]:
    data = panel.data
    if panel.scale == "semblance":
        return 0, look.clip or float(data.max()) or 1
    if panel.scale == "field":
        low, high = np.percentile(data, [100 - look.pclip, look.pclip])
        low, high = (low, high) if high > low else (data.min(), data.max())
        return float(low), float(look.clip or high)
    size = abs(data)
    # A sparse section's percentile would be its rounding noise.
    clip = look.clip or max(np.percentile(size, look.pclip), 0.02 * size.max()) or 1
    return -float(clip), float(clip)


def _edges(axis: Axis) -> tuple[float, float]:
    return axis.o - axis.d / 2, axis.last + axis.d / 2


def _graph(axes: Any, panel: Panel) -> None:
    several = 1 < panel.across.n <= 8
    for position, trace in zip(panel.across.values, panel.data, strict=True):
        name = f"{panel.across.label} {position:.4g} {panel.across.unit}".strip()
        axes.plot(panel.down.values, trace, linewidth=1.1, label=name)
    if several:
        axes.legend(frameon=False)
    axes.set(
        xlabel=caption(panel.down.label, panel.down.unit), ylabel=panel.quantity or "Amplitude"
    )
    axes.margins(x=0)
    axes.grid(linewidth=0.3)


def _face(axes: Any, panel: Panel, targets: np.ndarray | None) -> None:
    """A plan shows every target; a section those that it cuts."""
    if panel.face == "xy":
        axes.invert_yaxis()
        spans = [abs(axis.d) * axis.n for axis in (panel.across, panel.down)]
        axes.set_aspect("equal" if max(spans) < 4 * min(spans) else "auto")
    for line, place in zip((axes.axvline, axes.axhline), panel.guides, strict=False):
        line(place, color="#1f8fff", linewidth=0.6)
    shown = ["xyt".index(name) for name in panel.face]
    for ends in () if targets is None else targets:
        along = ends[:, 3 - sum(shown)]
        if panel.face != "xy" and (along.max() < panel.cut[0] or along.min() > panel.cut[1]):
            continue
        if panel.face != "xy" and np.ptp(along) > np.ptp(panel.cut):
            ends = ends[:1] + np.diff(ends, axis=0) * (np.mean(panel.cut) - along[0]) / np.diff(
                along
            )
        style = "-" if np.ptp(ends[:, shown], axis=0).any() else "o"
        axes.plot(
            *ends[:, shown].T, style, markersize=8, fillstyle="none", linewidth=1.2, color=_MARK
        )


def _image(axes: Any, panel: Panel, look: Look, limits: tuple[float, float], bar: bool) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba

    if (colours := look.color or _COLOURS[panel.scale]) not in colormaps:
        raise InputError(f"color={look.color!r} is no matplotlib colour map; try gray or viridis")
    (low, high), extent = limits, (*_edges(panel.across), *_edges(panel.down)[::-1])
    image = axes.imshow(panel.data.T, colours, aspect="auto", extent=extent, vmin=low, vmax=high)
    if panel.tint is not None:
        colour = np.empty((*panel.tint.T.shape, 4))
        colour[:], colour[..., 3] = to_rgba(_MARK), _OPAQUE * panel.tint.T.clip(0, 1)
        axes.imshow(colour, aspect="auto", extent=extent)
    axes.set_xlabel(caption(panel.across.label, panel.across.unit))
    axes.set_ylabel(caption(panel.down.label, panel.down.unit))
    axes.locator_params(axis="x", nbins=5)
    axes.autoscale(False)
    if bar:
        axes.figure.colorbar(image, ax=axes, label=panel.quantity, fraction=0.05, pad=0.02)


def _overlay(axes: Any, panel: Panel, look: Look, overlays: Overlays) -> None:
    if (kind := overlay_of(panel, look)) == "targets":
        _face(axes, panel, overlays.targets)
    elif kind == "points":
        if points := overlays.points:
            axes.plot(*points, "o", markersize=8, fillstyle="none", color=_MARK)
        for position in look.marks:
            axes.axvline(position, color=_MARK, linewidth=0.7, linestyle="--")
    elif panel.position is not None and (curve := overlays.curve):
        here = Axis(1, panel.position, unit=curve.x.unit)
        axes.plot(on_grid(curve, panel.down, here)[0], panel.down.values, "c", linewidth=1)


def draw(
    panels: Sequence[Panel], look: Look, overlays: Overlays, stream: IO[bytes], form: str
) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    narrow = all(panel.position is not None for panel in panels) and len(panels) > 2
    columns = (len(panels) > 1 and look.cols) or (6 if narrow else 2 if len(panels) == 4 else 3)
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    width = columns * (look.width or (2.3 if narrow else 7.0 if len(panels) == 1 else 5.2))
    height = rows * (look.height or (4.4 if rows == 1 else 3.6))
    if max(width, height) * look.dpi > 16000:
        raise InputError("the figure is over 16000 pixels on a side; lower dpi=, width= or height=")
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # missing glyphs and cramped layouts still make a figure
        figure = Figure((width, height), layout="constrained")
        for k, panel in enumerate(panels):
            axes = figure.add_subplot(rows, columns, k + 1)
            axes.set_title(panel.title)
            if look.graph or panel.across.n == 1:
                _graph(axes, panel)
                continue
            model = (
                next(p for p in panels if p.scale == panel.scale)
                if len(panels) > 1 and look.sameclip
                else panel
            )
            bar = panel.scale != "amplitude" if look.bar is None else look.bar
            last = k % columns == columns - 1 or k == len(panels) - 1
            _image(axes, panel, look, _limits(model, look), bar and (last or not narrow))
            _overlay(axes, panel, look, overlays)
            if k % columns and panel.down == panels[k - 1].down:
                axes.set_ylabel("")
        figure.suptitle(textwrap.fill(look.title, int(width * 11) + 1), fontsize=11)
        figure.savefig(stream, format=form, dpi=look.dpi)
