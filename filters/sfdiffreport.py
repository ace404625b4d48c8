from pathlib import Path

from edgewave.cli import common, fields, importing, rays
from edgewave.cli import params as p
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param, parse
from edgewave.cli.program import program
from edgewave.cli.report import Transcript, content_of
from edgewave.data.axes import Gathers, Section, Stack, simplest
from edgewave.data.errors import InputError, log
from edgewave.data.text import from_command_line
from edgewave.display.report.page import page
from edgewave.io import any_file
from edgewave.io.formats.companions import PIPED
from edgewave.io.formats.sorting import Binning
from edgewave.io.grids import Gridding, is_one_array, read_grid
from edgewave.io.rsf import lines
from edgewave.io.rsf.reader import RsfFile, is_rsf, open_rsf, starts_as_rsf
from edgewave.io.sites import MOST_LINES
from edgewave.io.tables.elevations import grounded
from edgewave.io.tables.targets import format_targets
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows.parts import Separating, report, separate
from edgewave.workflows.preparation import Preparing, prepare
from edgewave.workflows.targets import Detecting, detect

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
    Param("zero", p.FLOAT, "the time zero of raw radar", None, "t", "from the direct wave"),
    common.SEA[1],
    *importing.GRID,
]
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


def _read(job: Job, steps: Transcript) -> tuple[Stack | Gathers, str]:
    """(the data, the page's title)"""
    options, example = Gridding.of(job.par, hiding=["crs"]), job.par.example
    if example:
        if job.words:
            raise InputError("example= takes the place of a file; give one of them")
        steps.command("sfraymodel", words := EXAMPLES[example].split(), (), "data.rsf")
        model = rays.Survey(parse(rays.PARAMS, words)[0])
        line = Section(model.recorded(*model.waves())[:, 0], model.time, model.x)
        line = line.with_acquisition(wave=options.wave)
        return grounded(line, options.elev), f"A modelled {example} line"
    if len(job.words) > 1 or is_one_array(job.words, options):
        keys = [one.name for one in importing.GRID if one.name != "crs"]
        steps.command("sfgridlines", job.words, keys, "data.rsf")
        with steps.speaking_as("sfgridlines"):
            volume, paths = read_grid(job.words, options)
        job.protect(paths)
        return volume, " to ".join(dict.fromkeys(_title(job.words[k]) for k in (0, -1)))
    file, name = _one_file(job, steps, options)
    job.protect(file.paths)
    steps.warnings += file.remarks
    return simplest(grounded(lines.as_data(file, options), options.elev)), _title(name)


def _title(name: str) -> str:
    return "Piped data" if name == PIPED else from_command_line(Path(name).name)


@program(
    "Display",
    "from a raw file to a page that shows what was found",
    "sfdiffreport FILE... >report.html",
    PARAMS,
    files=MOST_LINES,
)
def sfdiffreport(job: Job) -> None:
    """Takes RSF or any file that sfseisimport reads, by name or on stdin. Several files are the
    parallel lines of a grid. It imports, sorts, prepares, separates and detects, and writes one
    page that needs no network. The page gives the commands that do the same; run those to set any
    other parameter. Each picture is thinned to at most 2.2 million samples."""
    par, steps = job.par, Transcript(job)
    stream, table = job.raw_output(), job.raw_output("picks") if par.picks else None
    blocks, (data, title) = job.begin(), _read(job, steps)
    blocks = blocks.for_chain(data, measure_signal(data).period)
    if data.is_radar and not data.acquisition.preparation:
        steps.command("sfgprprep", [], ["zero"], "prepared.rsf")
        with steps.speaking_as("sfgprprep"):
            data = prepare(data, None, Preparing.of(par), blocks)
    source, listing = steps.last, ["picks=targets.csv"]
    if data.in_depth and par.migrated is None:
        data, listing = data.with_acquisition(migrated=True), [*listing, "migrated=y"]
    shared = [*_SHARED, *(["half", "volume"] if job.words[:1] == [source] else [])]
    steps.command("sfdiffsep", ["refl=refl.rsf", "image=image.rsf"], shared, "diff.rsf")
    with steps.speaking_as("sfdiffsep"):
        guide = fields.optional_velocity(job, data)
        parts = separate(data, guide, Separating.of(par, hiding=["thr"]), blocks)
        chosen = report(parts)
    steps.last = source
    steps.command("sfdiffdetect", listing, [*shared, "thr", "crs"], "score.rsf")
    with steps.speaking_as("sfdiffdetect"):
        targets = detect(parts, guide, Detecting.of(par), blocks).targets
        listed = format_targets(targets, par.picks or "", data)
    content = content_of(steps, parts, chosen, targets, title)
    stream.write(page(content))
    if table:
        table.write(listed)
    for warning in content["warnings"]:
        log.warning(warning)
    log.info(content["summary"].replace(" · ", "; "))
