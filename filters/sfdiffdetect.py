from functools import partial

from edgewave.basics.errors import log
from edgewave.cli import chain, common, depth, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.passes import BlockRunner
from edgewave.cli.program import program
from edgewave.detection import classifier, detect
from edgewave.files.tables import format_table

PARAMS = [
    Param("picks", p.OUTPUT, "a CSV of x, t, z, v, score and kind, one row a diffractor"),
    common.ROUGH,
    Param("thr", p.between(0.01, 1), "the least score of a pick", 0.5),
    Param("classifier", p.INPUT, "from sfdifftrain", otherwise="trained on modelled data"),
    common.PERIOD,
]


@program(
    "Detection",
    "find diffractors and list them",
    "sfdiffdetect <section.rsf picks=list.csv >score.rsf",
    PARAMS,
)
def sfdiffdetect(job: Job) -> None:
    """Every local peak of focusing is classed as point, edge or neither by its nearest neighbours.
    The score is their vote, from 0 to 1. In the list t is the zero-offset apex time, v the velocity
    that focuses it best, and z = v t / 2, all in the data's units."""
    par, section = job.par, job.section()
    time, x, period = section.time, section.x, chain.measured(job, section).period
    trained, guide = (
        classifier.load(par.classifier or classifier.DEFAULT),
        fields.optional_velocity(job, section),
    )
    out = job.output([time, x], keys={"content": "score", "label": "Score", "unit": ""})
    table, h = (
        job.raw_output("picks") if par.picks else None,
        job.stdin.header.number("halfoffset", 0),
    )
    foci, features = detect.examine(section, guide, period, h, BlockRunner(job))
    found = detect.classify(foci, features, trained)
    picks = detect.once_each(found, foci.contrast, period, par.thr)
    log.info(f"{len(picks.x)} diffractors among {len(found.x)} candidates")
    work = partial(
        detect.score_section, time=time, found=found.where(found.score > 0), period=period
    )
    job.stream(work, [depth.Positions(x)], [out], 4 * time.n)
    if table:
        table.write(format_table(picks._replace(score=picks.score.round(3))._asdict()))
