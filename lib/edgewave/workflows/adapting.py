"""sfdifftrain: a classifier from the picks that a user has accepted and rejected."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Gathers, Section, Volume
from edgewave.data.errors import InputError, log
from edgewave.data.fields import Field
from edgewave.data.targets import Targets
from edgewave.data.velocity import Search
from edgewave.methods.detection import classifier, teaching, training
from edgewave.methods.detection.apexes import probability
from edgewave.methods.detection.classifier import Classifier, Stored
from edgewave.methods.detection.foci import apexes_on_slices
from edgewave.methods.radar.targets import survey_of
from edgewave.workflows import by_line
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.describing import described
from edgewave.workflows.detection import examine
from edgewave.workflows.line_targets import hyperbolas
from edgewave.workflows.measuring import Bounding, measured, search_of
from edgewave.workflows.parts import Separating, separate
from edgewave.workflows.recognition import Recognised, recognised
from edgewave.workflows.targets import as_detected
from edgewave.workflows.volumes import for_the_network

_NO_FOCUS = "no labelled diffractor focuses; check the units of x and t, or give vel="


class Adapting(Bounding):
    """The names are those of sfdifftrain."""

    complete: bool = True
    base: str | None = None
    k: int | None = None
    prep: bool = True


class Labels(NamedTuple):
    """Places and vertical times, as in a list of targets, and indices into KINDS."""

    x: np.ndarray
    t: np.ndarray
    kinds: np.ndarray


def _neighbours(
    section: Section,
    search: Search,
    period: float,
    labels: Labels,
    base: Classifier | None,
    options: Adapting,
    blocks: Blocks,
) -> tuple[Classifier | str, int]:
    """(the examples for method=knn, or why there are none; how many diffractors focus)"""
    foci, features, _ = examine(
        section, search, period, not section.is_radar and options.prep, blocks
    )
    kinds = training.label(foci, np.column_stack(labels), period)
    near = (training.distances(foci, labels.x, labels.t, period) < 1.2).any(axis=1)
    used = (kinds >= 0) & (options.complete | near)
    features, kinds, focused = features[used], kinds[used], int(np.sum(kinds > 0))
    if base:
        features, kinds = np.vstack([base.features, features]), np.append(base.labels, kinds)
    if not kinds.any():
        return _NO_FOCUS, focused
    if kinds.all():
        return "there is no example of none; add some, or give base=default", focused
    count = options.k or int(np.clip(min(np.sum(kinds > 0), np.sum(kinds == 0)) ** 0.5, 1, 11))
    return Classifier(features, kinds, count), focused


def _as_seen(
    seen: Recognised, search: Search, period: float, labels: Labels, blocks: Blocks
) -> Labels:
    """The labels at the apexes that the network saw. Antennas that are apart record an apex later
    than its vertical time, and sloping ground moves it aside; each by about as much as they do the
    nearest hyperbola that was fitted.
    """
    if seen.field is not None or not len(apexes := seen.apexes):
        return labels
    apexes, least = apexes.with_columns(seen=apexes.x), min(0.1, probability(apexes.logit).max())
    found = hyperbolas(apexes, seen.section, survey_of(seen.section, period), search, least, blocks)
    if not len(found):
        return labels
    apart = np.hypot(2 * (labels.x[:, None] - found.x) / found.v, labels.t[:, None] - found.t)
    found = found.where(apart.argmin(axis=1))
    return labels._replace(x=labels.x + found.seen - found.x, t=labels.t + found.apex - found.t)


def _base(options: Adapting) -> Stored:
    if options.base in (None, "default"):
        return Stored(classifier.usual() if options.base else None, teaching.untaught())
    return classifier.load(options.base or "")


def _taught(
    base: teaching.Detector, apexes: Targets, kinds: np.ndarray, options: Adapting
) -> tuple[teaching.Detector, int]:
    detector, count = teaching.taught(base, apexes, kinds, options.complete)
    if len(detector.kinds) > teaching.MOST:
        raise InputError(
            f"that makes over {teaching.MOST} examples; label a shorter piece of the line"
        )
    return detector, count


def adapted_to_volume(
    volume: Volume,
    guide: Field | None,
    outlines: list[list[np.ndarray]],
    kinds: np.ndarray,
    options: Adapting,
    blocks: Blocks,
) -> Stored:
    """For the network, on the lines or the image that it reads in this volume. Each target's
    `outlines` are stretches of x, y and vertical time.
    """
    if (base := _base(options).detector) is None:
        raise InputError("that base= is for method=knn, which takes no volume; drop it")
    volume = as_detected(described(volume, options, blocks), None, "net", blocks)[0]
    period, parts = measured(volume, options).period, None
    if not by_line.is_coarse(volume, period):
        parts = separate(volume, guide, Separating.of(options), blocks)
    if parts and (found := parts.fitted.velocity):
        image, wavelengths = for_the_network(parts.working_image, found.field, period)  # type: ignore[arg-type]
        apexes, spacing = apexes_on_slices(image.window(ALL), wavelengths, base), abs(image.y.d)
    else:
        search = search_of(volume, guide, options)
        apexes = by_line.apexes_by_line(volume, period, search, base, blocks)
        apexes = apexes.with_columns(x=apexes.place.real, y=apexes.place.imag)
        spacing = by_line.spacing_of(volume)
    kinds = teaching.kinds_in_volume(apexes, outlines, kinds, period, spacing)
    detector, count = _taught(base, apexes, kinds, options)
    if not len(detector.kinds):
        raise InputError(_NO_FOCUS)
    log.info(f"the labelled diffractors show {count} apexes")
    return Stored(None, detector)


def adapted(
    data: Section | Gathers,
    guide: Field | None,
    labels: Labels,
    options: Adapting,
    blocks: Blocks,
) -> Stored:
    """For both methods; but for method=knn alone with `k`, or on a base that has only that."""
    data = described(data, options, blocks)
    search, base = search_of(data, guide, options), _base(options)
    blocks, parts = blocks.for_chain(data, measured(data, options).period), None
    if isinstance(data, Gathers):
        parts = separate(data, guide, Separating.of(options), blocks)
    section, wanted = as_detected(data, parts, "knn", blocks)[0], int(np.sum(labels.kinds > 0))
    period = measured(section, options).period
    near, count = _neighbours(section, search, period, labels, base.neighbours, options, blocks)
    if options.k or base.detector is None:
        if isinstance(near, str):
            raise InputError(near)
        log.info(f"{count} of {wanted} labelled diffractors focus")
        return Stored(near)
    section, field = as_detected(data, parts, "net", blocks)
    period = measured(section, options).period
    conditioning = not section.shows_hyperbolas and field is None and options.prep
    seen = recognised(section, period, search, base.detector, conditioning, blocks, field)
    truth = np.column_stack(_as_seen(seen, search, period, labels, blocks))
    kinds = teaching.kinds_on_line(seen.apexes, truth, period)
    detector, count = _taught(base.detector, seen.apexes, kinds, options)
    if (not len(detector.kinds) or (wanted and not count)) and isinstance(near, str):
        raise InputError(_NO_FOCUS)
    log.info(f"{count} of {wanted} labelled diffractors show an apex")
    return Stored(
        None if isinstance(near, str) else near, detector if len(detector.kinds) else None
    )
