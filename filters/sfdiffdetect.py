from functools import partial

import numpy as np

from edgewave.cli import chain, common, fields, imaging, radar
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Section
from edgewave.data.errors import InputError, log
from edgewave.io.rsf.lines import counts_traces
from edgewave.io.tables.targets import format_targets
from edgewave.methods.detection import classifier, detect
from edgewave.methods.radar.targets import Targets, speed_range
from edgewave.workflows.blocks import Positions
from edgewave.workflows.detection import detect as detect_on_line

PARAMS = [
    Param("picks", p.OUTPUT, "the targets, as CSV, or as GeoJSON if the name ends in .geojson"),
    Param(
        "method",
        p.choice("fit", "knn"),
        "fit hyperbolas, or classify foci",
        None,
        "",
        "see the notes",
    ),
    common.ROUGH,
    Param("thr", p.between(0.01, 1), "the least score of a pick", 0.5),
    Param(
        "radius",
        p.NONNEGATIVE,
        "the targets' radius, for fit",
        None,
        "x",
        "a tenth of a wavelength",
    ),
    Param("classifier", p.INPUT, "from sfdifftrain, for knn", otherwise="trained on modelled data"),
    Param(
        "crs", p.TEXT, "the map of the line's coordinates, as EPSG:32632", otherwise="the import's"
    ),
    common.PERIOD,
    common.PREP,
    common.ELEVATIONS,
    common.VOLUME,
]


def _why_none(job: Job, section: Section, period: float, candidates: Targets) -> str:
    """The likeliest reason for an empty list, and what to try."""
    header, x = job.stdin.header, section.x
    if counts_traces(x):
        return "axis 2 counts traces; import with dx="
    if radar.is_radar(header):
        if not radar.is_prepared(header):
            return "the line may be raw; run sfgprprep first"
        slowest, fastest = speed_range(section, period)
        if units.light_speed(x.unit, section.time.unit) and slowest > fastest / 3:
            return (
                f"traces {abs(x.d):g} {x.unit} apart are too few for a hyperbola; "
                f"check the spacing, or record every {fastest * period / 15:.2g} {x.unit}"
            )
    if candidates.score.max(initial=0) > 0.05:
        k = int(candidates.score.argmax())
        return (
            f"the best scores {candidates.score[k]:.2f}, at x={candidates.x[k]:.4g} "
            f"t={candidates.t[k]:.4g}; lower thr= to list it"
        )
    return "no hyperbola stands out; check the trace spacing and time zero, or give a rough vel="


@program(
    "Detection",
    "find diffractors and list them",
    "sfdiffdetect <section.rsf picks=list.csv >score.rsf",
    PARAMS,
)
def sfdiffdetect(job: Job) -> None:
    """method=fit takes hyperbolas out one by one, and suits radar's shallow, strong and overlapping
    targets. It is the default after sfgprprep. method=knn classes each peak of focusing as point,
    edge or neither by its nearest neighbours, and is the default for seismic data. Other radar gets
    whichever finds more. The list has the position x, the vertical two-way time t, the velocity v,
    the depth z = v t / 2, their uncertainties, and map coordinates if the line has them."""
    par, section, header = job.par, imaging.corrected_stack(job, False), job.stdin.header
    time, x, period = section.time, section.x, chain.measured(job, section).period
    if par.classifier and par.method == "fit":
        raise InputError("classifier= is for method=knn; drop one of them")
    method = par.method or (
        "knn" if par.classifier else "fit" if radar.is_prepared(header) else None
    )
    trained = classifier.load(par.classifier) if par.classifier else None
    guide = fields.optional_velocity(job, section)
    out = job.output([time, x], keys={"content": "score", "label": "Score", "unit": ""})
    table = job.raw_output("picks") if par.picks else None
    survey = radar.survey_of(header, period, par.radius)
    picks, candidates = detect_on_line(
        section, survey, guide, method, par.thr, trained, par.prep, job.begin()
    )
    fields.warn_if_found_absurd(picks.v, time, x)
    if len(picks.x):
        speed = f"{np.median(picks.v):.3g} {units.speed_unit(x.unit, time.unit)}".strip()
        log.info(
            f"{len(picks.x)} diffractors among {len(candidates.x)} candidates, at about {speed}"
        )
        if radar.is_radar(header) and survey.half_offset is None:
            log.info("the antenna separation is unknown; import with separation= for surer depths")
    else:
        log.warning(f"0 diffractors: {_why_none(job, section, period, candidates)}")
    work = partial(detect.score_section, time=time, found=candidates, period=period)
    job.stream(work, [Positions(x)], [out], 4 * time.n)
    if table:
        table.write(format_targets(picks, par.picks, header, section, par.crs))
