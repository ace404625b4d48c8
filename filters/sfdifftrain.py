import numpy as np

from edgewave.cli import chain, common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.errors import InputError, log
from edgewave.io.tables.text import read_table
from edgewave.methods.detection import classifier, training
from edgewave.workflows.detection import examine
from edgewave.workflows.measuring import Bounding, search_of

PARAMS = [
    Param("labels", p.INPUT, "a table of x, t and label: point, edge or none", REQUIRED),
    Param("complete", p.BOOL, "the table lists every diffractor, so all else is none", True),
    Param("base", p.INPUT, "a classifier to add to; default names the built-in one"),
    Param("k", p.whole(1, 1000), "the number of neighbours", otherwise="by the number of examples"),
    *common.VELOCITY,
    common.PERIOD,
    common.PREP,
    common.ELEVATIONS,
]
_WORDS = {
    "none": "none no 0 false void noise reflector reflection",
    "point": "point yes 1 true diffractor",
}
_KIND = {"edge": 2, "2": 2} | {
    w: k for k, words in enumerate(_WORDS.values()) for w in words.split()
}


def _labelled(job: Job, length: str, time: str) -> np.ndarray:
    table = read_table(job.par.labels, ["x", "t", "label"], 2)
    if not ({"x", "t"} <= set(table.cells) and table.lines):
        raise InputError(f"{table.path} has no rows of x and t; give columns x, t, label")
    words = [word.lower() for word in table.cells.get("label", ["point"] * len(table.lines))]
    for line, word in zip(table.lines, words, strict=True):
        if word not in _KIND:
            raise InputError(
                f"{table.path} line {line} has the label {word[:30]!r}; give point, edge or none"
            )
    return np.column_stack(
        [table.numbers("x", length), table.numbers("t", time), [_KIND[w] for w in words]]
    )


@program(
    "Detection",
    "train a classifier on labelled points",
    "sfdifftrain <section.rsf labels= >classifier.json",
    PARAMS,
)
def sfdifftrain(job: Job) -> None:
    """Each label goes to the strongest candidate within half a wavelength. A corrected list from
    sfdiffdetect will do. Use base= to gather several lines. The result is JSON, for classifier=."""
    par, section = job.par, job.section()
    truth, period = (
        _labelled(job, section.x.unit, section.time.unit),
        chain.measured(job, section).period,
    )
    base = par.base and classifier.load(classifier.DEFAULT if par.base == "default" else par.base)
    stream, guide = job.raw_output(), fields.optional_velocity(job, section)
    foci, features, _ = examine(
        section,
        search_of(section, guide, Bounding.of(par)),
        period,
        not section.is_radar and par.prep,
        job.begin().for_chain(section),
    )
    labels, apart = (
        training.label(foci, truth, period),
        training.distances(foci, truth[:, 0], truth[:, 1], period),
    )
    used = (labels >= 0) & (par.complete | (apart < 1.2).any(axis=1))
    features, labels = features[used], labels[used]
    report = f"{np.sum(labels > 0)} of {np.sum(truth[:, 2] > 0)} labelled diffractors focus"
    if base:
        features, labels = np.vstack([base.features, features]), np.append(base.labels, labels)
    if not labels.any():
        raise InputError("no labelled diffractor focuses; check the units of x and t, or give vel=")
    if labels.all():
        raise InputError("there is no example of none; add some, or give base=default")
    count = par.k or int(np.clip(min(np.sum(labels > 0), np.sum(labels == 0)) ** 0.5, 1, 11))
    log.info(report)
    stream.write(classifier.Classifier(features, labels, count).to_bytes())
