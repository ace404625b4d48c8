from pathlib import Path

from edgewave.cli import common, importing, rays
from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param, parse
from edgewave.cli.program import program
from edgewave.cli.report import content_of, short_names, summary_of
from edgewave.cli.reporting import frame_of, line_by_line, worked
from edgewave.cli.transcript import Transcript
from edgewave.data.axes import Gathers, Section, Stack, simplest
from edgewave.data.errors import InputError, log
from edgewave.data.options import given
from edgewave.data.text import from_command_line
from edgewave.display.report.page import page
from edgewave.io import any_file
from edgewave.io.formats.companions import PIPED
from edgewave.io.formats.sorting import Binning
from edgewave.io.grids import Gridding, grid_of, is_one_array, makes_a_volume, read_grid
from edgewave.io.rsf import lines
from edgewave.io.rsf.reader import RsfFile, is_rsf, open_rsf, starts_as_rsf
from edgewave.io.sites import MOST_LINES, Site, read_site
from edgewave.io.tables.elevations import grounded
from edgewave.io.tables.targets import check_form, format_targets
from edgewave.workflows.targets import Detecting

#: The built-in examples, as parameters of sfraymodel.
EXAMPLES = {
    "seismic": """vel=2000,2150,2300,2450
        interfaces=0,320,1800,400,4000,330:0,700,2200,620,4000,760:0,1150,4000,1050
        points=900,520:1500,850:2100,480:2700,900:3200,600 strength=0.004 noise=0.002
        nt=376 dt=0.004 freq=25 nx=321 dx=12.5 nh=1 h0=0""",
    "radar": """vel=0.1 tunit=ns points=1.5,0.5:3,0.9:4.2,0.6:6,1.1 reflectors=-9,1.5,17,1.7
        strength=0.05 noise=0.01 nt=400 dt=0.1 freq=0.5 nx=376 dx=0.02 nh=1 h0=0""",
}
PARAMS = [
    common.PICKS,
    Param("example", p.choice(*EXAMPLES), "work on a modelled line, in place of a file"),
    *common.VELOCITY,
    common.KNOWN,
    Param("thr", p.between(0.01, 1), "the least score of a target", Detecting.thr),
    common.ZERO,
    common.SEA[1],
    *importing.GRID,
]


def _one_file(job: Job, steps: Transcript, options: Gridding) -> tuple[RsfFile, str]:
    """(the file that is named or on stdin, as sorted RSF; its name)"""
    if not job.words and not has_stdin():
        raise InputError(
            "no file, and stdin is empty; run sfdiffreport FILE, or give example=radar"
        )
    stream, name = importing.source_of(job.words)
    steps.last = "input" if name == PIPED else name
    steps.commands += ["cat >input  # what was piped in"] * (name == PIPED)
    sort_keys = [key for key in Binning.names() if key != "tfile"]
    if is_rsf(name) if name != PIPED else starts_as_rsf(stream):
        file = open_rsf(stream, name)
        if keys := any_file.put_keys(file.header, options):
            steps.command(
                "sfput", [f"{key}={value}" for key, value in keys.items()], (), "data.rsf"
            )
        with steps.speaking_as("sfcmpsort"):
            file, sort_keys = any_file.from_rsf(file, options), Binning.names()
    else:
        words, steps.last = [steps.last, "tfile=headers.rsf"], ""
        keys_given = [one.name for one in importing.IMPORT if one.name not in ("elev", "crs")]
        steps.command("sfseisimport", words, keys_given, "data.rsf")
        with steps.speaking_as("sfseisimport"):
            file = any_file.from_instrument(stream, name, options)
    if any_file.SORTED in file.header.keys:
        steps.command("sfcmpsort", [], sort_keys, "sorted.rsf")
    return file, name


def _several(job: Job, steps: Transcript) -> tuple[Stack | Site, str, list[str]]:
    laid_out, names = job.par.layout, job.words
    options = Gridding.of(job.par, hiding=[] if laid_out else ["crs"])
    with steps.speaking_as("sfgridlines"):
        if is_one_array(names, options):
            data, paths = read_grid(names, options)
        else:
            site = read_site(names, options, forgiving=True)
            paths, names = site.paths, short_names(site.names)
            for refusal in site.refused:
                log.warning(f"passed over: {refusal}")
            if not makes_a_volume(site, options):
                job.protect(paths)
                return site, _title(laid_out or names[0], laid_out or names[-1]), names
            data = grid_of(site, options)
    job.protect(paths)
    keys = [one.name for one in importing.GRID if one.name != "crs" or laid_out]
    steps.command("sfgridlines", job.words, keys, "data.rsf")
    return data, _title(laid_out or names[0], laid_out or names[-1]), names


def _read(job: Job, steps: Transcript) -> tuple[Stack | Gathers | Site, str, list[str]]:
    """(the data, or lines that make no volume; the page's title; the names of any lines)"""
    options, example = Gridding.of(job.par, hiding=["crs"]), job.par.example
    if example:
        if job.words or job.par.layout:
            raise InputError("example= takes the place of a file; give one of them")
        steps.command("sfraymodel", words := EXAMPLES[example].split(), (), "data.rsf")
        model = rays.Survey(parse(rays.PARAMS, words)[0])
        line = Section(model.recorded(*model.waves())[:, 0], model.time, model.x)
        line = line.with_acquisition(wave=options.wave)
        return grounded(line, options.elev), f"A modelled {example} line", []
    if len(job.words) > 1 or job.par.layout or is_one_array(job.words, options):
        return _several(job, steps)
    file, name = _one_file(job, steps, options)
    job.protect(file.paths)
    steps.warnings += file.remarks
    return simplest(grounded(lines.as_data(file, options), options.elev)), _title(name), []


def _title(*names: str) -> str:
    short = (
        "Piped data" if name == PIPED else from_command_line(Path(name).name) for name in names
    )
    return " to ".join(dict.fromkeys(short))


@program(
    "Display",
    "from a raw file to a page that shows what was found",
    "sfdiffreport FILE... >report.html",
    PARAMS,
    files=MOST_LINES,
)
def sfdiffreport(job: Job) -> None:
    """Takes RSF or any file that sfseisimport reads, by name or on stdin. It imports, sorts,
    prepares, separates and detects, and writes one page that needs no network, on which the targets
    can be checked, corrected and sent on. The page gives the commands that do the same; run those
    to set any other parameter.

    Several files, or those of layout=, make a volume if they lie close together. Lines that are far
    apart or unrelated, or any with volume=n, are worked one by one into one table, and a bad file
    among them is named and passed over. See docs/surveys.md."""
    par, steps = job.par, Transcript(job)
    stream, table = job.raw_output(), job.raw_output("picks") if par.picks else None
    blocks, (data, title, names) = job.begin(), _read(job, steps)
    check_form(par.picks or "", frame_of(data), given(par).get("crs"))
    if isinstance(data, Site):
        if data.frame is None and (par.picks or "").lower().endswith((".dxf", ".gpkg")):
            raise InputError("the lines have no places for a drawing; give layout=, or write .csv")
        found = line_by_line(job, steps, data, names, blocks)
    else:
        found = worked(job, steps, data, names, blocks)
    with steps.speaking_as("sfdiffdetect"):
        listed = format_targets(found.targets, par.picks or "", found.frame, Detecting.of(par))
    content = content_of(steps, found, title, given(par).get("crs"))
    stream.write(page(content))
    if table:
        table.write(listed)
    for warning in dict.fromkeys(steps.warnings):
        log.warning(warning)
    log.info(summary_of(found, content))
