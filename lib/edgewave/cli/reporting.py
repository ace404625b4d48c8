"""The work behind a report: on one line or volume, or on the lines of a survey one by one."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgewave.cli import fields, sheets
from edgewave.cli.job import Job
from edgewave.cli.transcript import Transcript
from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.errors import InputError, pattern_of
from edgewave.data.maps import Map
from edgewave.data.options import given
from edgewave.data.targets import Targets, stacked
from edgewave.display.report.page import MOST_SAMPLES
from edgewave.io.sites import Site
from edgewave.methods.detection.tying import tied_between
from edgewave.methods.survey.known_depth import calibrated, check_known
from edgewave.methods.survey.locating import located
from edgewave.methods.survey.weaving import Walked, line_spacing, on_site
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows import by_line
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.parts import Separating, report, separate
from edgewave.workflows.preparation import Preparing, prepare
from edgewave.workflows.targets import Detecting, detect

#: What goes with every step that separates or detects.
_SHARED = (
    "vel",
    "focus",
    "vmin",
    "vmax",
    "elev",
    "marine",
    "water",
    "migrated",
    "memory",
    "scheduler",
)
#: However many lines there are, each picture keeps this many samples.
_FEWEST_SAMPLES = 40_000


class Found(NamedTuple):
    """`frame` has the units and the map of the targets' coordinates. `speeds` are the least and the
    greatest that were found, or 0. A section shows what lies within `reach` of it.
    """

    targets: Targets
    sheets: list[sheets.Sheet]
    frame: Any
    speeds: tuple[float, float] = (0.0, 0.0)
    reach: float = 0.0


def frame_of(data: Stack | Gathers | Site) -> Any:
    if not isinstance(data, Site):
        return data
    return replace(data.lines[0], surface=None).with_acquisition(map=data.frame or Map())


def _share(count: int, pictures: int) -> int:
    """The samples of each picture, when so many lines share a page."""
    return max(4 * MOST_SAMPLES // (count * pictures), _FEWEST_SAMPLES)


def worked(
    job: Job,
    steps: Transcript,
    data: Any,
    names: list[str],
    blocks: Blocks,
    among: int = 0,
) -> Found:
    """Prepared, separated and searched. A line that is one `among` several is left off the map, and
    is not calibrated.
    """
    par, options = job.par, Detecting.of(job.par, hiding=["crs", "known"] if among else [])
    blocks = blocks.for_chain(data, measure_signal(data).period)
    if data.is_radar and not data.acquisition.preparation:
        steps.command("sfgprprep", [], ["zero"], "prepared.rsf")
        with steps.speaking_as("sfgprprep"):
            data = prepare(data, None, Preparing.of(par), blocks)
    source, listing = steps.last, ["picks=targets.csv"]
    if data.in_depth and par.migrated is None:
        data, listing = data.with_acquisition(migrated=True), [*listing, "migrated=y"]
    shared = [*_SHARED, *(["half", "volume"] if job.words[:1] == [source] else [])]
    period, parts, chosen = measure_signal(data).period, None, dict[str, float]()
    with steps.speaking_as("sfdiffsep"):
        guide = fields.optional_velocity(job, data)
        if not (data.acquisition.courses and by_line.is_coarse(data, period)):
            steps.command("sfdiffsep", ["refl=refl.rsf", "image=image.rsf"], shared, "diff.rsf")
            parts = separate(data, guide, Separating.of(par, hiding=["thr"]), blocks)
            chosen = report(parts)
    steps.last = source
    steps.command("sfdiffdetect", listing, [*shared, "thr", "crs", "known"], "score.rsf")
    with steps.speaking_as("sfdiffdetect"):
        targets = detect(parts or data, guide, options, blocks).targets
    if parts:
        sheet = sheets.sheet_of(parts, targets, _share(max(among, 1), 4))
        reach = 0.0
        if isinstance(data, Volume):
            speed = float(np.nan_to_num(np.median(targets.v))) if len(targets) else 0.0
            reach = max(speed * period / 2, *(abs(sheet["axes"][name]["d"]) for name in "xy"))
        speeds = chosen.get("vmin", 0), chosen.get("vmax", 0)
        return Found(targets, [sheet], parts.data, speeds, reach)
    lines, made = Walked(data), []
    for k, line in zip(lines.numbers, lines, strict=True):
        sheet = sheets.walked_sheet(line, period, guide, targets, _share(len(lines), 2), blocks)
        made.append(sheets.in_survey(sheet, names[k], line, True))
    return Found(targets, made, data, reach=0.6 * by_line.spacing_of(data))


def _together(said: dict[str, list[str]]) -> list[str]:
    """Warnings that differ only in their numbers are said once, for all their lines."""
    alike = defaultdict(list)
    for name, warnings in said.items():
        for warning in warnings:
            alike[pattern_of(warning)].append((name, warning))
    return [
        f"{name}{f' and {len(more)} more' * bool(more)}: {warning}"
        for (name, warning), *more in alike.values()
    ]


def _on_the_map(job: Job, site: Site, tables: list[Targets], period: float) -> Targets:
    """Only lines of one kind are tied to each other."""
    options, spacing = Detecting.of(job.par), line_spacing(site.courses)
    if "time_unit" in tables[0].columns or not spacing:
        targets = stacked(tables)
        del targets.columns["walked"]
    else:
        fixed = "vel" in given(options) and not options.focus
        targets = tied_between(tables, site.courses, period, options.thr, fixed)
    if options.known:
        targets = calibrated(targets, options.known, frame_of(site))
    return located(targets, frame_of(site), options)


def line_by_line(
    job: Job, steps: Transcript, site: Site, names: list[str], blocks: Blocks
) -> Found:
    """Each as by itself, so that a line gives the same targets alone and among others."""
    placed, said, tables, made = site.frame is not None, {}, [], []
    mixed = len({line.time.unit for line in site.lines}) > 1
    if placed and job.par.known:
        check_known(job.par.known, 2)
    for line, name in zip(site.lines, names, strict=True):
        own = Transcript(job)
        try:
            found = worked(job, own, line.with_acquisition(map=Map()), [], blocks, len(names))
        except InputError as error:
            said[name] = [f"passed over: {error}"]
            continue
        said[name], (sheet,), picks = own.warnings, found.sheets, found.targets
        made.append(
            sheets.in_survey(sheet | {"notes": own.remarks + sheet["notes"]}, name, line, placed)
        )
        picks = picks.with_columns(line=np.full(len(picks), name), along=picks.x)
        if mixed:
            picks = picks.with_columns(time_unit=np.full(len(picks), line.time.unit))
        tables.append(on_site(picks, line) if placed else picks)
    if not made:
        raise InputError(_together(said)[0])
    steps.warnings += _together(said)
    steps.last = ""
    keys = [key for key in given(job.par) if key != "picks"]
    steps.command("sfdiffreport", [*job.words, "picks=targets.csv"], keys, "report.html")
    if not placed:
        steps.warnings.append("the lines have no places, so there is no plan; give layout= or dy=")
        return Found(stacked(tables), made, frame_of(site))
    period = float(np.median([sheet["period"] for sheet in made]))
    reach = 0.15 * line_spacing(site.courses)
    return Found(_on_the_map(job, site, tables, period), made, frame_of(site), reach=reach)
