"""The scoreboard: the defaults on every real or outside-made set, as one table and one sheet.

FIELD_SETS=tank,RIV6 runs only the sets whose names start so. The sheet goes to Fig/field.png.
"""

import os
import time

import numpy as np
from harness import has_data, table
from matplotlib.figure import Figure

import edgewave
from edgewave import Section, Volume
from edgewave.data.errors import InputError
from edgewave.data.fields import on_grid
from edgewave.data.targets import without_multiples
from edgewave.workflows.remarks import conditioning_report
from field_sets import field_sets, matched
from support import ROOT, score

HEAD = ["set", "velocity", "its error", "dB", "targets", "other picks", "corrected", "seconds"]
SHEET, COLUMNS = ROOT / "Fig" / "field.png", 5


def velocity_cells(known, velocity):
    """The range of the field, and its median and worst error at the evidence."""
    if velocity is None:
        return "not found", ""
    field, foci = velocity.field, velocity.evidence
    speeds = on_grid(field, field.time, field.x)
    spanned = f"{speeds.min():.4g} to {speeds.max():.4g}"
    if not known.velocity or not len(foci):
        return spanned, ""
    at = [
        np.round(a.index(v)).clip(0, a.n - 1) for a, v in ((field.x, foci.x), (field.time, foci.t))
    ]
    errors = abs(speeds[tuple(np.int64(at))] / known.velocity(foci.x, foci.t) - 1)
    return spanned, f"{np.median(errors):.1%}, {errors.max():.1%}"


def target_cells(known, picks, preparation):
    if known.targets is None:
        return "", len(without_multiples(picks))
    found, others = matched(known, picks, preparation)
    return f"{found} of {len(known.targets)}", others


def draw(axes, data, title, picks=None, clip=0.99):
    """A volume shows its middle line."""
    if not isinstance(data, Section):
        picks, data = None, data.line(data.y.n // 2) if isinstance(data, Volume) else data.plane(0)
    most = np.quantile(abs(data.data), clip) or abs(data.data).max() or 1
    box = data.x.o, data.x.last, data.time.last, data.time.o
    axes.imshow(data.data.T, "gray", aspect="auto", vmin=-most, vmax=most, extent=box)
    if picks is not None:
        axes.plot(
            picks.x, picks.t, "o", color="red", markerfacecolor="none", scalex=False, scaley=False
        )
    axes.set_title(title, fontsize=9, pad=2)
    axes.set_axis_off()


def row(known, left, right):
    start = time.perf_counter()
    try:
        data = known.read()
        data = edgewave.prepare(data) if data.is_radar else data
        parts = edgewave.separate(data)
        picks, image = edgewave.detect(parts), parts.image
    except InputError as error:
        return known.name, f"refused: {error}", *[""] * (len(HEAD) - 2)
    seconds, done = time.perf_counter() - start, parts.fitted.conditioned
    draw(left, data, known.name, without_multiples(picks))
    draw(right, image, "its diffraction image", clip=0.999)
    truth = known.diffractions and known.diffractions().data
    return (
        known.name,
        *velocity_cells(known, parts.velocity),
        "" if truth is None else score(parts.diffractions.data, truth)[0],
        *target_cells(known, picks, data.acquisition.preparation),
        conditioning_report(done.found, data.time) if done else "",
        seconds,
    )


def run(sh):
    if not has_data("The scoreboard"):
        return
    wanted = tuple(os.environ.get("FIELD_SETS", "").split(","))
    sets = [one for one in field_sets() if one.name.startswith(wanted)]
    lines = -(-len(sets) // COLUMNS)
    sheet = Figure((4.8 * COLUMNS, 2 * lines))
    sheet.subplots_adjust(0.003, 0.003, 0.997, 1 - 0.1 / lines, 0.03, 0.12)
    panels = sheet.subplots(lines, 2 * COLUMNS).reshape(-1, 2)
    for unused in panels[len(sets) :].flat:
        unused.set_axis_off()
    table(
        "The scoreboard", HEAD, (row(one, *pair) for one, pair in zip(sets, panels, strict=False))
    )
    SHEET.parent.mkdir(exist_ok=True)
    sheet.savefig(SHEET)
    print(f"\nThe pictures are in {SHEET}")
