"""`detect`: the targets of any data, in one table."""

from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, Volume
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field
from edgewave.data.options import given
from edgewave.data.targets import Targets
from edgewave.methods.detection import classifier
from edgewave.methods.detection.detect import score_section
from edgewave.methods.radar.targets import speed_range, survey_of
from edgewave.methods.survey.locating import Locating, located
from edgewave.methods.velocity.convert import through_layers
from edgewave.workflows import volumes
from edgewave.workflows.blocks import Blocks, Pass, Positions
from edgewave.workflows.detection import classified, fitted
from edgewave.workflows.imaging import ready_to_migrate
from edgewave.workflows.measuring import Bounding, measured, search_of
from edgewave.workflows.parts import Parts, Separating, separate
from edgewave.workflows.remarks import warn_if_found_absurd


class Detecting(Bounding, Locating):
    """The names are those of sfdiffdetect."""

    method: Literal["fit", "knn"] | None = None
    thr: float = 0.5
    radius: float | None = None
    classifier: str | None = None
    prep: bool = True


class Detection(NamedTuple):
    """The targets, the score of every sample, and what was chosen from the data."""

    targets: Targets
    scores: Stack
    choices: dict[str, float]


def is_in_depth(data: Stack | Gathers, guide: Field | None) -> bool:
    return data.in_depth or (isinstance(guide, Section) and guide.in_depth)


def score_axes(data: Stack | Gathers, guide: Field | None) -> list[Axis]:
    """Those of `Detection.scores`, vertical first. Depth is on the grid of the image or model."""
    if data.in_depth:
        return [data.time.to(data.x.unit), *data.across[::-1]]
    if isinstance(guide, Section) and guide.in_depth:
        return [guide.time, guide.x if guide.x.n > 1 else data.x]
    return [data.time, *data.across[::-1]]


def detect(
    source: Stack | Gathers | Parts, guide: Field | None, options: Detecting, blocks: Blocks
) -> Detection:
    """Gathers are first separated, which takes them to zero offset. Given `Parts`, no work is
    done twice, and the result is that of the data that they came from.
    """
    parts = source if isinstance(source, Parts) else None
    data = source.data if isinstance(source, Parts) else source
    if is_in_depth(data, guide):
        if not isinstance(data, Section):
            raise InputError("targets in depth need a section; take one line, or stack it")
        if given(options).keys() & {"method", "classifier"}:
            raise InputError("method= and classifier= are for sections in time; drop them")
        # SciPy takes longer to import than a radar line takes to search.
        from edgewave.workflows.depth_targets import in_depth

        line = ready_to_migrate(data, blocks, mute=False)
        picks, depth_scores, datum = in_depth(
            line, guide, score_axes(data, guide), options.thr, blocks
        )
        return Detection(located(picks, data, options, datum), depth_scores, {})
    if isinstance(data, Gathers):
        data = (parts or separate(data, guide, _separating(options), blocks)).diffractions
    stack = ready_to_migrate(data, blocks, mute=False)
    period = measured(stack, options).period
    blocks = blocks.for_chain(stack, period)
    if isinstance(stack, Volume):
        picks, scores = _in_volume(stack, guide, period, options, blocks, parts)
    else:
        picks, scores = _on_line(stack, guide, period, options, blocks)
    return Detection(located(picks, stack, options), scores, {"period": period})


def _separating(options: Detecting) -> Separating:
    return Separating.of(options, hiding=["thr"])


def _speed(picks: Targets, data: Stack) -> str:
    warn_if_found_absurd(picks.v, data.time, data.x)
    return f"{np.median(picks.v):.4g} {data.speed_unit}".strip()


def _in_volume(
    volume: Volume,
    guide: Field | None,
    period: float,
    options: Detecting,
    blocks: Blocks,
    parts: Parts | None,
) -> tuple[Targets, Any]:
    """The foci of the 3-D image; or fitted hyperbolas, where radar lines are too far apart."""
    if options.classifier:
        raise InputError("classifier= is for lines; drop it, or take one with sfwindow n3=1 f3=")
    if options.method == "fit" or (not options.method and volumes.is_coarse_radar(volume, period)):
        survey = survey_of(volume, period, options.radius)
        picks, scores = volumes.fitted_by_line(
            volume, survey, search_of(volume, guide, options), options.thr, blocks
        )
    else:
        parts = parts or separate(volume, guide, _separating(options), blocks)
        picks, scores = volumes.foci_of_image(parts, period, options.thr, blocks)
        if found := parts.fitted.velocity:
            picks = through_layers(picks, found.field, volume.time)
    if len(picks):
        count = int(np.sum(picks.kind == "line"))
        log.info(f"{len(picks) - count} points and {count} lines, at about {_speed(picks, volume)}")
    else:
        log.warning(
            "0 diffractors: check both spacings and time zero, give a rough vel=, or lower thr="
        )
    return picks, scores


def _on_line(
    section: Section, guide: Field | None, period: float, options: Detecting, blocks: Blocks
) -> tuple[Targets, Section]:
    """Prepared radar is fitted, seismic data are classified, and other radar gets the method that
    finds more.
    """
    if options.classifier and options.method == "fit":
        raise InputError("classifier= is for method=knn; drop one of them")
    method = options.method or (
        "knn" if options.classifier else "fit" if section.acquisition.preparation else None
    )
    results, search = [], search_of(section, guide, options)
    if method == "fit" or (not method and section.is_radar):
        survey = survey_of(section, period, options.radius)
        results.append(fitted(section, survey, search, options.thr, blocks))
    if method != "fit":
        trained = classifier.load(options.classifier) if options.classifier else None
        prep = not section.is_radar and options.prep
        results.append(classified(section, search, period, options.thr, trained, prep, blocks))
    picks, candidates, field = max(results, key=lambda result: len(result.picks))
    picks = through_layers(picks, field, section.time)
    if len(picks):
        speed = _speed(picks, section)
        log.info(f"{len(picks)} diffractors among {len(candidates)} candidates, at about {speed}")
        if section.shows_hyperbolas and section.acquisition.half_offset is None:
            log.info("the antenna separation is unknown; import with separation= for surer depths")
    else:
        log.warning(f"0 diffractors: {_why_none(section, period, candidates)}")
    work = partial(score_section, time=section.time, found=candidates, period=period)
    return picks, blocks.here.join(Pass(work, [Positions(section.x)], 4 * section.time.n, None))[0]


def _why_none(section: Section, period: float, candidates: Targets) -> str:
    """The likeliest reason for an empty list, and what to try."""
    x = section.x
    if counts_traces(x):
        return "axis 2 counts traces; import with dx="
    if section.shows_hyperbolas:
        if not section.acquisition.preparation:
            return "the line may be raw; run sfgprprep first"
        slowest, fastest = speed_range(section, period)
        if section.light_speed and slowest > fastest / 3:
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
