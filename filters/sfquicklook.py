from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgewave.cli import common
from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data.axes import ALL, Axis
from edgewave.data.axis import is_depth
from edgewave.data.errors import InputError
from edgewave.data.waves import wave_of
from edgewave.display.figure import Look, Overlays, draw, overlay_of
from edgewave.display.panels import Panel, caption, cut, nearest, scale_of
from edgewave.display.volumes import volume_panels
from edgewave.io.rsf.layout import is_volume
from edgewave.io.rsf.lines import as_section, as_volume
from edgewave.io.rsf.reader import RsfFile, path_of
from edgewave.io.tables.positions import distances, outlines_in
from edgewave.io.tables.text import Table, read_table
from edgewave.methods.radar.display import for_display

PARAMS = [
    Param("title", p.TEXT, "the figure's title", ""),
    Param("titles", p.TEXT, "the panels' titles, with colons between"),
    Param("format", p.choice("png", "pdf"), "the format", otherwise="by the file's name, else png"),
    Param(
        "at",
        p.FLOATS,
        "the positions of the gathers to show, or a volume's x,y,t",
        None,
        "x",
        "four along the line",
    ),
    Param("trace", p.COUNT, "show this trace of every gather, counting from 1, as a section"),
    Param(
        "slices", p.FLOATS, "of a volume, the times of slices to show", None, "t", "its three faces"
    ),
    Param("thick", p.POSITIVE, "show the rms over this time each way around a slice", unit="t"),
    common.VOLUME,
    Param("planes", p.FLOATS, "the attribute planes to show, counting from 1", otherwise="all"),
    *(
        Param(f"{end}{k}", p.FLOAT, f"the {word} of axis {k} to show", unit=unit)
        for k, unit in ((1, "t"), (2, "x"))
        for end, word in (("min", "start"), ("max", "end"))
    ),
    Param("pclip", p.between(50, 100), "clip at this percentile", Look.pclip),
    Param("clip", p.POSITIVE, "clip at this value"),
    Param("sameclip", p.BOOL, "clip all panels as the first", False),
    Param("gain", p.BOOL, "remove offsets and even out the decay", otherwise="for raw radar"),
    Param("color", p.TEXT, "a matplotlib colour map", otherwise="by the content"),
    Param("bar", p.BOOL, "draw colour bars", otherwise="for all but amplitudes"),
    Param("graph", p.BOOL, "draw traces as curves", False),
    Param("picks", p.INPUT, "a table of points to circle, with columns x and t or z"),
    Param(
        "over",
        p.INPUT,
        "an attribute from 0 to 1 on the same grid, such as faults, to lay in colour",
    ),
    Param("curve", p.INPUT, "a velocity field to draw over scan panels"),
    Param("marks", p.FLOATS, "positions to mark with vertical lines", unit="x"),
    Param("cols", p.whole(1, 64), "panels a row", otherwise="by their number"),
    Param("width", p.between(0.5, 100), "a panel's width", unit="inches"),
    Param("height", p.between(0.5, 100), "a panel's height", unit="inches"),
    Param("dpi", p.between(20, 1200), "dots an inch", Look.dpi),
]


def _planes(job: Job, file: RsfFile, window: list[float | None]) -> list[Panel]:
    down, across, planes = file.header.axes
    names = [*file.header.get("planes").split(":"), *[""] * planes.n]
    slope = f"{down.unit}/{across.unit}" if down.unit and across.unit else ""
    panels = []
    for number in job.par.planes or range(1, planes.n + 1):
        if number not in range(1, planes.n + 1):
            raise InputError(f"planes= has {number:g}; give whole numbers from 1 to {planes.n}")
        k = int(number) - 1
        panel = cut(file.samples.plane(k), down, across, window)
        panel.scale = "semblance" if k == planes.n - 1 else "field" if k % 2 else "signed"
        unit = {"semblance": "", "signed": slope, "field": slope and f"{down.unit}²/{across.unit}²"}
        panels.append(replace(panel, title=names[k], quantity=caption(names[k], unit[panel.scale])))
    return panels


def _panels(job: Job, file: RsfFile) -> list[Panel]:
    par, header = job.par, file.header
    window, axes, content = (
        [par.min1, par.max1, par.min2, par.max2],
        header.axes,
        header.get("content"),
    )
    down, across, x = (header.axis(k) for k in (1, 2, 3))
    if len(axes) > 3:
        raise InputError(f"{header.name} has {len(axes)} axes; window it to three at most")
    down, across, x = (replace(axis, d=axis.d or 1.0) for axis in (down, across, x))
    if len(axes) == 3 and content == "attributes":
        return _planes(job, file, window)
    raw = (
        header.get("wave") or wave_of(down, across)
    ) == "radar" and "radarperiod" not in header.keys
    raw = raw and content in ("", "data", "volume")
    if len(axes) == 3 and is_volume(header, par.volume):
        panels = volume_panels(as_volume(file), window, par.slices, par.at, par.thick)
        if raw if par.gain is None else par.gain:
            return [
                replace(one, data=for_display(one.data)) if one.down.unit == down.unit else one
                for one in panels
            ]
    elif len(axes) < 3:
        panels = [cut(file.samples.reshape(across.n, down.n), down, across, window)]
        if (raw and not par.graph and par.clip is None) if par.gain is None else par.gain:
            return [replace(panels[0], data=for_display(panels[0].data), title="With a time gain")]
    elif par.trace or across.n == 1:
        if (par.trace or 1) > across.n:
            raise InputError(f"trace={par.trace} is past the gathers' {across.n}; lower it")
        row = (par.trace or 1) - 1
        traces = file.samples.reshape(x.n * across.n, down.n)[row :: across.n]
        panels = [cut(traces, down, x, window)]
    else:
        panels = [
            replace(
                cut(file.samples.plane(k), down, across, window),
                title=f"{x.label or 'Position'} {x.values[k]:.6g} {x.unit}".strip(),
                position=x.values[k],
            )
            for k in nearest(x, par.at, 4)
        ]
    quantity = caption(header.get("label"), header.get("unit"))
    return [replace(one, scale=scale_of(content, one.data), quantity=quantity) for one in panels]


def _tinted(job: Job, file: RsfFile) -> list[Panel]:
    """With the same cuts through the attribute of over=."""
    panels, par = _panels(job, file), job.par
    if par.graph or not par.over:
        return panels
    over, axes = job.required("over"), file.header.axes
    if len(over.header.axes) != len(axes) or not all(map(Axis.matches, axes, over.header.axes)):
        raise InputError(
            f"over={par.over} is not on the grid of {file.header.name}; make it from that"
        )
    window, first = [par.min1, par.max1, par.min2, par.max2], panels[0]
    if first.face:
        through = par.at or (first.guides and [*first.guides, panels[1].guides[1]])
        tints = volume_panels(as_volume(over), window, par.slices, through or None, par.thick)
    elif len(axes) == 2:
        tints = [cut(over.samples.reshape(axes[1].n, axes[0].n), axes[0], axes[1], window)]
    else:
        raise InputError("over= is for a section or a volume; drop it")
    return [replace(one, tint=own.data) for one, own in zip(panels, tints, strict=True)]


def _real(table: Table) -> np.ndarray:
    """Multiples are listed, but are no targets."""
    return np.array(table.cells.get("label", [""] * len(table.lines))) != "multiple"


def _points(path: str, panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    down = "z" if is_depth(panel.down) else "t"
    table = read_table(path, ["x", down, "v"], 2)
    if not (
        table.first_of("x", "cdp") and table.first_of(*(["t"] if down == "t" else ["z", "depth"]))
    ):
        raise InputError(f"{path} has no columns x and {down}; add them")
    down = table.first_of(*(["apex", "t"] if down == "t" else ["z", "depth"]))
    x, t = distances(table, panel.across), table.numbers(down, panel.down.unit)
    return x[real := _real(table)], t[real]


def _volume_targets(path: str, panel: Panel) -> np.ndarray:
    """[straight piece, end, x y t]"""
    table = read_table(path, ["x", "y", "t"], 3)
    if not {"x", "y", "t"} <= set(table.cells):
        raise InputError(f"{path} has no columns x, y and t; add them")
    table, unit = table.rows(_real(table)), panel.across.unit
    outlines = outlines_in(table, table.numbers("x", unit), table.numbers("t"), unit)
    stretches = (np.resize(one, (max(len(one), 2), 3)) for outline in outlines for one in outline)
    return np.reshape([pair for one in stretches for pair in pairwise(one)], (-1, 2, 3))


@program(
    "Display",
    "draw sections, gathers and attributes",
    "sfquicklook <a.rsf [b.rsf ...] >figure.png",
    PARAMS,
    files=64,
)
def sfquicklook(job: Job) -> None:
    """Further files are drawn beside the first. Axes and units come from the headers. Attribute
    files give a panel a plane; other files with three axes give a few gathers. A volume gives a
    time slice, a line and a crossline through its strongest point, or through at=x,y,t."""
    par = job.par
    files = [job.stdin] if has_stdin() or not job.words else []
    panels = [
        one for file in files + [job.open(w) for w in job.words] for one in _tinted(job, file)
    ]
    for panel, title in zip(panels, par.titles.split(":") if par.titles else [], strict=False):
        panel.title = title
    look, overlays = Look.of(par), Overlays()
    showing = {overlay_of(panel, look): panel for panel in reversed(panels)}
    if "targets" in showing and par.picks:
        overlays = overlays._replace(targets=_volume_targets(par.picks, showing["targets"]))
    elif "points" in showing and par.picks:
        overlays = overlays._replace(points=_points(par.picks, showing["points"]))
    if "curve" in showing and par.curve:
        overlays = overlays._replace(curve=as_section(job.required("curve")).window(ALL))
    stream = job.raw_output()
    named = str(path_of(stream)).lower().endswith(".pdf")
    job.end_dry_run()
    draw(panels, look, overlays, stream, par.format or ("pdf" if named else "png"))
