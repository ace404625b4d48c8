"""`detect`: the targets of any data, in one table."""

from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Gathers, Section, Stack, Volume
from edgewave.data.axis import counts_traces
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field
from edgewave.data.options import given
from edgewave.data.targets import Targets, without_multiples
from edgewave.methods.detection import classifier, echoes
from edgewave.methods.detection.detect import score_section
from edgewave.methods.detection.teaching import Detector, untaught
from edgewave.methods.faults import table as faults
from edgewave.methods.radar.targets import speed_range, survey_of
from edgewave.methods.survey.known_depth import calibrated, check_known
from edgewave.methods.survey.locating import Locating, located
from edgewave.methods.velocity.analysis import IF_MIGRATED
from edgewave.methods.velocity.convert import through_layers
from edgewave.workflows import by_line, fault_targets, line_targets, marine, migrated, volumes
from edgewave.workflows.blocks import Blocks, Pass, Positions
from edgewave.workflows.describing import described
from edgewave.workflows.detection import Listed, classified, fitted
from edgewave.workflows.imaging import ready_to_migrate
from edgewave.workflows.measuring import Bounding, measured, search_of
from edgewave.workflows.parts import Parts, Separating, separate, stack_of
from edgewave.workflows.recognition import recognised
from edgewave.workflows.remarks import warn_if_found_absurd


class Detecting(Bounding, Locating):
    """The names are those of sfdiffdetect. Any `faults` asks for them, migrated or not."""

    method: Literal["net", "fit", "knn"] | None = None
    thr: float = 0.5
    radius: float | None = None
    classifier: str | None = None
    prep: bool = True
    faults: Any = None
    known: Any = None


class Detection(NamedTuple):
    """The targets, the score of every sample, what was chosen, and any faults' attribute."""

    targets: Targets
    scores: Stack
    choices: dict[str, float]
    faults: Stack | None = None


class _Method(NamedTuple):
    name: str
    stored: classifier.Stored

    @property
    def detector(self) -> Detector:
        return self.stored.detector or untaught()


def _method_of(options: Detecting) -> _Method:
    """The network, unless the user names another or gives a classifier that has only that."""
    if not options.classifier:
        return _Method(options.method or "net", classifier.Stored())
    stored = classifier.load(options.classifier)
    name = options.method or ("net" if stored.detector else "knn")
    if name == "fit":
        raise InputError("classifier= is for method=net or method=knn; drop one of them")
    if not (stored.detector if name == "net" else stored.neighbours):
        raise InputError(f"{options.classifier} has no examples for method={name}; drop method=")
    return _Method(name, stored)


def is_in_depth(data: Stack | Gathers, guide: Field | None) -> bool:
    return data.in_depth or (isinstance(guide, Section) and guide.in_depth)


def is_migrated(data: Stack | Gathers, options: Detecting) -> bool:
    """Whether faults and foci are read off the data as they are. A depth section is searched for
    foci alone, unless it is said to be migrated or its faults are asked for.
    """
    said = given(options).get("migrated", data.acquisition.migrated)
    return bool(
        said or data.in_depth and (isinstance(data, Volume) or given(options).get("faults"))
    )


def score_axes(data: Stack | Gathers, guide: Field | None, options: Detecting) -> list[Axis]:
    """Those of `Detection.scores`, vertical first. Depth is on the grid of the image or model."""
    if is_migrated(data, options):
        return [data.time, *data.across[::-1]]
    if data.in_depth:
        return [data.time.to(data.x.unit), *data.across[::-1]]
    if isinstance(guide, Section) and guide.in_depth:
        return [guide.time, guide.x if guide.x.n > 1 else data.x]
    return [data.time, *data.across[::-1]]


def as_detected(
    data: Stack | Gathers, parts: Parts | None, method: str, blocks: Blocks
) -> tuple[Any, Field | None]:
    """(the stack that a method reads, any velocity that has been focused on it)

    Gathers come from their `parts`. The network knows sections with their reflections and noise, so
    it reads their whole fold; the other methods read their diffractions.
    """
    field = None
    if isinstance(data, Gathers):
        assert parts is not None
        data = stack_of(parts) if method == "net" else parts.diffractions
        field = parts.velocity.field if parts.velocity else None
        data = data.with_acquisition(sea=parts.fitted.stack.acquisition.sea)
    return ready_to_migrate(data, blocks, mute=False), field


def detect(
    source: Stack | Gathers | Parts, guide: Field | None, options: Detecting, blocks: Blocks
) -> Detection:
    """Gathers are first separated, which takes them to zero offset. Given `Parts`, no work is
    done twice, and the result is that of the data that they came from.
    """
    parts = source if isinstance(source, Parts) else None
    data = source.data if isinstance(source, Parts) else source
    method = _method_of(options)
    if options.known is not None:
        check_known(options.known, len(data.across))
    data = data if parts else described(data, options, blocks)
    if is_migrated(data, options):
        if method.name != "net":
            raise InputError(f"{method.name} reads hyperbolas; drop method=, or give migrated=n")
        return _in_image(
            parts or separate(data, guide, _separating(options), blocks), method, options
        )
    if is_in_depth(data, guide):
        if options.faults:
            raise InputError("faults= needs an image; migrate with sfwaveimage, and give it that")
        if not isinstance(data, Section):
            raise InputError("targets in depth need a section; take one line, or stack it")
        if method.name != "net":
            raise InputError(
                f"{method.name} is for sections in time; drop method= and any older classifier="
            )
        # SciPy takes longer to import than a radar line takes to search.
        from edgewave.workflows.depth_targets import in_depth

        line, axes = ready_to_migrate(data, blocks, mute=False), score_axes(data, guide, options)
        picks, depth_scores, datum = in_depth(
            line, guide, axes, method.detector, options.thr, blocks
        )
        return Detection(_finished(picks, data, options, datum), depth_scores, {})
    if isinstance(data, Gathers) or options.faults:
        parts = parts or separate(data, guide, _separating(options), blocks)
    stack, field = as_detected(data, parts, method.name, blocks)
    period = measured(stack, options).period
    blocks = blocks.for_chain(stack, period)
    if isinstance(stack, Volume):
        picks, scores = _in_volume(stack, guide, period, method, options, blocks, parts)
    else:
        listed = _listed(stack, guide, field, period, method, options, blocks, parts)
        picks, scores = _on_line(stack, listed, period, blocks)
    attribute = None
    if parts and options.faults:
        found = fault_targets.after_migration(parts, period, blocks)
        picks = fault_targets.with_faults(picks, found, options.thr)
        attribute = migrated.drawn(found.crest, found.sizes, stack, blocks)
    return Detection(_finished(picks, stack, options), scores, {"period": period}, attribute)


def _in_image(parts: Parts, method: _Method, options: Detecting) -> Detection:
    image: Any = parts.data
    period, found, blocks = parts.choices["period"], parts.fitted.faults, parts.blocks
    picks, scores = fault_targets.in_image(parts, period, method.detector, options.thr, blocks)
    attribute = found and options.faults and migrated.drawn(found.crest, found.sizes, image, blocks)
    picks = _finished(picks, image, options, image.acquisition.datum)
    return Detection(picks, scores, {"period": period}, attribute or None)


def _finished(
    picks: Targets, data: Stack, options: Detecting, datum: float | None = None
) -> Targets:
    """On the map, with the released columns first and in their order."""
    if options.known is not None:
        picks = calibrated(picks, options.known, data)
    columns = located(picks, data, options, datum).columns
    newer = [*echoes.COLUMNS, *marine.COLUMNS]
    if "dip" in columns:
        newer += [*(() if "y" in columns else ("x1", "z1", "x2", "z2")), *faults.COLUMNS]
    newer += ["path"]
    order = sorted(columns, key=lambda name: newer.index(name) if name in newer else -1)
    return Targets(**{name: columns[name] for name in order})


def _separating(options: Detecting) -> Separating:
    return Separating.of(options, hiding=["thr"])


def _speed(picks: Targets, data: Stack) -> str:
    warn_if_found_absurd(picks.v, data.time, data.x)
    return f"{np.median(picks.v):.4g} {data.speed_unit}".strip()


def _say_if_no_separation(stack: Stack) -> None:
    if stack.shows_hyperbolas and stack.acquisition.half_offset is None:
        log.warning("the antenna separation is unknown; import with separation= for surer depths")


def _in_volume(
    volume: Volume,
    guide: Field | None,
    period: float,
    method: _Method,
    options: Detecting,
    blocks: Blocks,
    parts: Parts | None,
) -> tuple[Targets, Any]:
    """From the 3-D image; or line by line, for radar that gives none."""
    if method.stored.neighbours and method.name == "knn":
        raise InputError(
            "that classifier= is for lines; drop it, or take one with sfwindow n3=1 f3="
        )
    imaged = method.name == "knn" or (
        method.name == "net" and not by_line.is_coarse(volume, period)
    )
    if imaged:
        parts = parts or separate(volume, guide, _separating(options), blocks)
        imaged = parts.fitted.velocity is not None or not volume.is_radar
    if imaged and parts:
        picks, scores = volumes.foci_of_image(parts, period, method.detector, options.thr, blocks)
        if found := parts.fitted.velocity:
            picks = through_layers(picks, found.field, volume.time)
            picks = volumes.against_the_floor(
                picks, parts.fitted.stack, period, found.field, blocks
            )
    else:
        survey = survey_of(volume, period, options.radius)
        search = search_of(volume, guide, options)
        detector = method.detector if method.name != "fit" else None
        picks, scores = by_line.targets_of(volume, survey, search, detector, options.thr, blocks)
    if len(real := without_multiples(picks)):
        count = int(np.sum(real.kind == "line"))
        log.info(f"{len(real) - count} points and {count} lines, at about {_speed(real, volume)}")
        _say_if_no_separation(volume)
    else:
        log.warning(
            "0 diffractors: check both spacings and time zero, lower thr=, or give a rough vel=, "
            f"or {IF_MIGRATED}"
        )
    return picks, scores


def _listed(
    section: Section,
    guide: Field | None,
    field: Field | None,
    period: float,
    method: _Method,
    options: Detecting,
    blocks: Blocks,
    parts: Parts | None,
) -> Listed:
    """`field` is a velocity that has been focused already."""
    search = search_of(section, guide, options)
    if method.name == "fit":
        survey = survey_of(section, period, options.radius)
        listed = fitted(section, survey, search, options.thr, blocks)
    elif method.name == "knn":
        prep = not section.is_radar and options.prep
        listed = classified(
            section, search, period, options.thr, method.stored.neighbours, prep, blocks
        )
    else:
        prep = not section.shows_hyperbolas and field is None and options.prep
        known = (parts and prep and parts.searched(period, search)) or (field, None)
        seen = recognised(section, period, search, method.detector, prep, blocks, *known)
        seen = seen._replace(apexes=method.detector.corrected(seen.apexes))
        survey = survey_of(section, period, options.radius if seen.field is None else None)
        listed = line_targets.measured(seen, survey, search, options.thr, blocks)
        section = seen.section
    picks = line_targets.with_echoes(listed.picks, marine.in_phase(section, blocks), period, blocks)
    picks = through_layers(picks, listed.field, section.time)
    return listed._replace(picks=marine.at_sea(picks, section, period, listed.field))


def _on_line(
    section: Section, listed: Listed, period: float, blocks: Blocks
) -> tuple[Targets, Section]:
    picks, candidates, _ = listed
    if len(real := without_multiples(picks)):
        speed = _speed(real, section)
        log.info(f"{len(real)} diffractors among {len(candidates)} candidates, at about {speed}")
        _say_if_no_separation(section)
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
            f"t={candidates.t[k]:.4g}; lower thr= to list it, or give {IF_MIGRATED}"
        )
    return (
        "no hyperbola stands out; check the trace spacing and time zero, or give a rough vel=, "
        f"or {IF_MIGRATED}"
    )
