from functools import partial

import numpy as np

from edgewave.cli import chain, common, fields, imaging, radar
from edgewave.cli import params as p
from edgewave.cli.job import Job
from edgewave.cli.params import Param
from edgewave.cli.program import program
from edgewave.data import units
from edgewave.data.axes import Section, Volume
from edgewave.data.errors import InputError, log
from edgewave.io.rsf.lines import counts_traces
from edgewave.io.tables.targets import format_targets
from edgewave.methods.detection import classifier, detect
from edgewave.methods.radar.targets import Targets, speed_range
from edgewave.workflows.blocks import Positions
from edgewave.workflows.detection import detect as detect_on_line
from edgewave.workflows.volumes import detect_in_volume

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


def _in_volume(job: Job, volume: Volume, period: float) -> None:
    par, header, time = job.par, job.stdin.header, volume.time
    if par.classifier:
        raise InputError("classifier= is for lines; drop it, or take one with sfwindow n3=1 f3=")
    guide, out = (
        fields.optional_velocity(job, volume),
        job.output([time, volume.x, volume.y], keys=common.SCORE),
    )
    table, survey = (
        job.raw_output("picks") if par.picks else None,
        radar.survey_of(header, period, par.radius),
    )
    picks, score = detect_in_volume(
        volume, survey, guide, par.method, par.thr, par.prep, job.begin()
    )
    fields.warn_if_found_absurd(picks.v, time, volume.x)
    count = int(np.sum(picks.kind == "line"))
    if len(picks.x):
        log.info(
            f"{len(picks.x) - count} points and {count} lines, at about "
            f"{np.median(picks.v):.4g} {units.speed_unit(volume.x.unit, time.unit)}"
        )
    else:
        log.warning(
            "0 diffractors: check both spacings and time zero, give a rough vel=, or lower thr="
        )
    job.copy(score, out)
    if table:
        table.write(format_targets(picks, par.picks, header, volume, par.crs))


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
    the depth z = v t / 2, their uncertainties, and map coordinates and the target's elevation if
    the line has them.

    In a volume the targets are the foci of the 3-D diffraction image, or the fitted hyperbolas of
    radar lines that are too far apart for that. Foci in a row are one target of the kind line, with
    its ends, length and azimuth.

    A depth image gives targets in depth, as does a section with vel= in depth, which is first
    migrated as by sfwaveimage. Without vel=, their t and v are left empty."""
    par, section, header = job.par, imaging.corrected_stack(job, False), job.stdin.header
    in_depth = fields.is_depth(section.time) or fields.in_depth(job)
    if in_depth and isinstance(section, Section):
        # SciPy takes longer to import than a radar line takes to search.
        from edgewave.cli.depth_targets import detect_in_depth

        return detect_in_depth(job, section)
    time, x, period = section.time, section.x, chain.measured(job, section).period
    if isinstance(section, Volume):
        return _in_volume(job, section, period)
    if par.classifier and par.method == "fit":
        raise InputError("classifier= is for method=knn; drop one of them")
    method = par.method or (
        "knn" if par.classifier else "fit" if radar.is_prepared(header) else None
    )
    trained = classifier.load(par.classifier) if par.classifier else None
    guide = fields.optional_velocity(job, section)
    out = job.output([time, x], keys=common.SCORE)
    table = job.raw_output("picks") if par.picks else None
    survey = radar.survey_of(header, period, par.radius)
    picks, candidates = detect_on_line(
        section, survey, guide, method, par.thr, trained, par.prep, job.begin()
    )
    fields.warn_if_found_absurd(picks.v, time, x)
    if len(picks.x):
        speed = f"{np.median(picks.v):.4g} {units.speed_unit(x.unit, time.unit)}".strip()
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
