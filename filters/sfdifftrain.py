import numpy as np

from edgewave.cli import common, fields
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import REQUIRED, Param
from edgewave.cli.program import program
from edgewave.data.axes import Gathers, Stack, Volume
from edgewave.data.errors import InputError
from edgewave.io.tables.positions import distances, outlines_in
from edgewave.io.tables.text import Table, read_table
from edgewave.workflows.adapting import Adapting, Labels, adapted, adapted_to_volume

PARAMS = [
    Param(
        "labels", p.INPUT, "a table of x, in a volume y, t and label: point, edge or none", REQUIRED
    ),
    Param("complete", p.BOOL, "the table lists every diffractor, so all else is none", True),
    Param("base", p.INPUT, "a classifier to add to; default names the built-in one"),
    Param(
        "k",
        p.whole(1, 1000),
        "the number of neighbours; with it only method=knn is trained",
        otherwise="by the number of examples",
    ),
    *common.VELOCITY,
    common.PERIOD,
    common.PREP,
    *common.GEOMETRY,
]
_WORDS = {
    "none": "none no 0 false void noise reflector reflection multiple",
    "point": "point yes 1 true diffractor line",
}
_KIND = {"edge": 2, "fault": 2, "2": 2} | {
    w: k for k, words in enumerate(_WORDS.values()) for w in words.split()
}


def _labelled(table: Table, data: Stack | Gathers) -> Labels:
    if not (table.first_of("x", "cdp") and "t" in table.cells and table.lines):
        raise InputError(f"{table.path} has no rows of x and t; give columns x, t, label")
    words = [word.lower() for word in table.cells.get("label", ["point"] * len(table.lines))]
    for line, word in zip(table.lines, words, strict=True):
        if word not in _KIND:
            raise InputError(
                f"{table.path} line {line} has the label {word[:30]!r}; give point, edge or none"
            )
    x, t = distances(table, data.x, data.acquisition.map), table.numbers("t", data.time.unit)
    return Labels(x, t, np.array([_KIND[word] for word in words]))


@program(
    "Detection",
    "teach the detector with accepted and rejected picks",
    "sfdifftrain <section.rsf labels= >classifier.json",
    PARAMS,
)
def sfdifftrain(job: Job) -> None:
    """Each label goes to the likeliest apex at its place. A corrected list from sfdiffdetect or
    from the report will do. The network's answers are then shifted so that every such label comes
    out right, and what looks like one follows it. Use base= to gather several lines. The result is
    JSON, for classifier=; it holds the examples for method=knn too, where the labels focus."""
    data = job.data()
    if data.in_depth:
        raise InputError("training takes data in time; give a section, gathers or a volume")
    table = read_table(job.par.labels, ["x", *["y"] * isinstance(data, Volume), "t", "label"], 2)
    labels, options = _labelled(table, data), Adapting.of(job.par)
    stream, guide = job.raw_output(), fields.optional_velocity(job, data)
    if isinstance(data, Volume):
        outlines = outlines_in(table, labels.x, labels.t, data.x.unit)
        stored = adapted_to_volume(data, guide, outlines, labels.kinds, options, job.begin())
    else:
        stored = adapted(data, guide, labels, options, job.begin())
    stream.write(stored.to_bytes())
