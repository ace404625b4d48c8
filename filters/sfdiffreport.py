import os
import shutil
import sys
import tempfile
from pathlib import Path

from edgewave.cli import common, fields, radar
from edgewave.cli import params as p
from edgewave.cli.grids import MOST_LINES
from edgewave.cli.job import Job, has_stdin
from edgewave.cli.params import Param
from edgewave.cli.pipeline import Pipeline, UserFile
from edgewave.cli.program import program
from edgewave.cli.report import content_of
from edgewave.data.errors import InputError, log
from edgewave.data.text import from_command_line
from edgewave.display.report.page import page
from edgewave.io.formats.companions import possible_companions
from edgewave.io.rsf import lines
from edgewave.io.rsf.reader import is_rsf, path_of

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
    Param("picks", p.OUTPUT, "the targets, as CSV"),
    Param("example", p.choice(*EXAMPLES), "work on a modelled line, in place of a file"),
    common.ROUGH,
    Param("thr", p.between(0.01, 1), "the least score of a target", otherwise="0.5"),
    Param("dx", p.POSITIVE, "an instrument file's trace spacing", None, "x", "the file's"),
    Param("dy", p.POSITIVE, "the line spacing of a grid or a volume", None, "x", "the files'"),
    Param("dt", p.POSITIVE, "an instrument file's sample interval", None, "t", "the file's"),
    Param("separation", p.NONNEGATIVE, "the antenna separation", None, "x", "the file's"),
    common.ELEVATIONS,
]


def _passed_on(job: Job, *keys: str) -> list[str | UserFile]:
    given = [(key, value) for key in keys if (value := getattr(job.par, key)) is not None]
    return [
        UserFile(value, key)
        if isinstance(value, str) and os.path.exists(value)
        else f"{key}={value}"
        for key, value in given
    ]


def _imported(job: Job, steps: Pipeline) -> tuple[str | UserFile, str]:
    """(the data as RSF, the page's title)"""
    names = job.words or (
        [str(own)]
        if not job.par.example and has_stdin() and (own := path_of(sys.stdin.buffer))
        else []
    )
    if job.par.example:
        if names:
            raise InputError("example= takes the place of a file; give one of them")
        model = EXAMPLES[job.par.example].split()
        return steps.run(
            "sfraymodel", None, model, "data.rsf"
        ), f"A modelled {job.par.example} line"
    for name in names:
        open(name, "rb").close()
        job.protect(steps.open(UserFile(name)).paths if is_rsf(name) else possible_companions(name))
    files, titles = (
        [UserFile(name) for name in names],
        [from_command_line(Path(n).name) for n in names],
    )
    if len(files) > 1:
        arguments = [*files, *_passed_on(job, "dx", "dy", "dt", "separation")]
        return steps.run("sfgridlines", None, arguments, "data.rsf"), f"{titles[0]} to {titles[-1]}"
    source: str | UserFile = files[0] if files else "input"
    if not files:
        if not has_stdin():
            raise InputError(
                "no file, and stdin is empty; run sfdiffreport FILE, or give example=radar"
            )
        with open(steps.path(source), "wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
        steps.commands.append("cat >input  # what was piped in")
    title, options = (
        titles[0] if files else "Piped data",
        _passed_on(job, "dx", "dy", "dt", "separation"),
    )
    if not is_rsf(str(steps.path(source))):
        return steps.run(
            "sfseisimport", None, [source, "tfile=headers.rsf", *options], "data.rsf"
        ), title
    if options:
        raise InputError(
            "dx=, dy=, dt= and separation= are for instrument files; set RSF's with sfput"
        )
    job.protect(steps.open(source).paths)  # a piped header may name a binary
    return source, title


def _prepared(steps: Pipeline, data: str | UserFile) -> str | UserFile:
    header = steps.open(data).header
    if fields.is_depth(header.axis(1)):
        raise InputError("the input is in depth; list its targets with sfdiffdetect")
    if header.get("content") == "traces" or lines.is_shots(header):
        data = steps.run("sfcmpsort", data, [], "sorted.rsf")
    if radar.is_radar(header) and not radar.is_prepared(header):
        data = steps.run("sfgprprep", data, [], "prepared.rsf")
    return data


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
    page that needs no network. The page gives the commands that it ran; run those yourself to set
    any other parameter. Each picture is thinned to at most 2.2 million samples."""
    stream, table = job.raw_output(), job.raw_output("picks") if job.par.picks else None
    job.begin()
    with tempfile.TemporaryDirectory(
        prefix="sfdiffreport", dir=os.environ.get("TMPDATAPATH")
    ) as folder:
        steps = Pipeline(Path(folder).absolute())
        data, title = _imported(job, steps)
        data = _prepared(steps, data)
        section, shared = steps.open(data), _passed_on(job, "vel", "elev", "scheduler")
        if job.par.memory != common.MEMORY:
            shared += _passed_on(job, "memory")
        steps.run("sfdiffsep", data, ["refl=refl.rsf", "image=image.rsf", *shared], "diff.rsf")
        if lines.is_gathers(section.header):
            data = "diff.rsf"  # detection takes a section
        steps.run(
            "sfdiffdetect",
            data,
            ["picks=targets.csv", *shared, *_passed_on(job, "thr")],
            "score.rsf",
        )
        content = content_of(steps, section, title)
        stream.write(page(content))
        if table:
            table.write(steps.path("targets.csv").read_bytes())
    for warning in content["warnings"]:
        log.warning(warning)
    log.info(content["summary"].replace(" · ", "; "))
