"""From a section to a list of diffractors."""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis, Gathers, Section
from edgewave.data.fields import Field, lazily_on, typical, values_at
from edgewave.methods.detection import classifier as stored
from edgewave.methods.detection.features import NAMES, candidates
from edgewave.methods.radar.targets import Survey, Targets, fit_targets
from edgewave.methods.separation.reflections import ARRAYS, scales_of
from edgewave.methods.separation.sampling import thinned_out
from edgewave.methods.separation.zero_offset import nearest_section
from edgewave.methods.velocity.diffractions import fit_foci, overlap, rough_velocity
from edgewave.methods.velocity.focusing import Foci, factors, join_foci
from edgewave.numerics import laws
from edgewave.numerics.spectra import measure_signal
from edgewave.workflows.running import WHOLE, Pass, Runner

_SPREAD = 1.16


class Diffractors(NamedTuple):
    """One entry each. `t` is the zero-offset apex time, `z` is v t / 2, and `v` is RMS."""

    x: np.ndarray
    t: np.ndarray
    z: np.ndarray
    v: np.ndarray
    score: np.ndarray
    kind: np.ndarray  # "point" or "edge"

    def where(self, chosen: np.ndarray) -> "Diffractors":
        return Diffractors(*(column[chosen] for column in self))


def _credible(section: Section, foci: Foci, period: float, wave: float) -> np.ndarray:
    """Near time zero a curve is so short that noise may fit it, so its traces must agree too."""
    kept = np.ones(len(foci.x), bool)
    for k in np.flatnonzero(foci.t < 4 * period):
        i, reach = round(section.x.index(foci.x[k])), int(wave) + 2
        near = abs(section.time.values - foci.t[k]) <= period
        patch = section.data[max(i - reach, 0) : i + reach + 1][:, near].astype(float)
        kept[k] = np.sum(patch[1:] * patch[:-1]) > 0.25 * np.sum(patch**2)
    return kept


def examine(
    section: Section,
    velocity: Field | None,
    period: float,
    half_offset: float = 0.0,
    runner: Runner = WHOLE,
) -> tuple[Foci, np.ndarray]:
    """Every candidate and its features. The velocity is a guide, and is found if it is None."""
    section = thinned_out(section, period)
    time, x = section.time, section.x
    guide = rough_velocity(section, period) if velocity is None else velocity
    if guide is None:
        return Foci(*np.zeros((len(Foci._fields), 0))), np.zeros((0, len(NAMES)))
    speed, field = typical(guide, time, x), lazily_on(guide, time, x)
    if half_offset:
        line = Gathers(section.data.reshape(x.n, 1, time.n), time, x, np.array([half_offset]))
        section = nearest_section(line, guide, period, runner)
    scales = scales_of(time, x, period, float(np.median(speed)))
    work = partial(
        candidates, trials=np.outer(factors(1 / _SPREAD, _SPREAD, 0.015), speed), scales=scales
    )
    step = Pass(work, [section, field], 4 * time.n * ARRAYS, overlap(scales), True)
    parts, features = zip(*runner.pieces(step), strict=True)
    foci = join_foci(list(parts))
    kept = _credible(section, foci, period, scales.wave)
    foci = foci.where(kept)
    fitted = fit_foci(foci, guide, time, x, period)
    off = np.log(foci.v / values_at(fitted.velocity if fitted else field, foci.x, foci.t))
    # In units of what the curve can resolve, which is coarse for a shallow diffractor.
    off = np.minimum(abs(off) / (0.02 + 0.3 * period / foci.t), 3)
    return foci, np.column_stack([np.concatenate(features)[kept], off])


def classify(
    foci: Foci, features: np.ndarray, classifier: stored.Classifier, period: float, h: float
) -> Targets:
    """The focus is good to a quarter of a period, and its velocity to no better than 2%."""
    shares = classifier.shares(features) if len(features) else np.zeros((0, 3))
    kind, z = np.where(shares[:, 2] > shares[:, 1], "edge", "point"), foci.v * foci.t / 2
    v_error = np.hypot(2 * foci.error, 0.02 * foci.v)
    z_error = z * np.hypot(v_error / foci.v, period / 4 / foci.t)
    apex = laws.nmo(foci.t, 4 / foci.v**2, h)
    return Targets(foci.x, foci.t, z, foci.v, 1 - shares[:, 0], kind, z_error, v_error, apex)


def once_each(found: Targets, strength: np.ndarray, period: float, threshold: float) -> Targets:
    """Those that pass, less the side lobes and the ringing under a stronger one, along the line."""
    kept = np.zeros(0, int)
    for k in np.argsort(-strength):
        across, down = (
            abs(found.x[kept] - found.x[k]) / (found.v[k] * period / 2),
            (found.t[k] - found.t[kept]) / period,
        )
        if found.score[k] >= threshold and not ((across < 1.3) & (down > -2) & (down < 3.5)).any():
            kept = np.append(kept, k)
    return found.where(kept[np.lexsort((found.t[kept], found.x[kept]))])


def score_section(x: Axis, *, time: Axis, found: Targets, period: float) -> Section:
    """Each candidate's score, spread over about a wavelength."""
    out = np.zeros((x.n, time.n), np.float32)
    for place, t, v, score in zip(found.x, found.apex, found.v, found.score, strict=True):
        across, down = (x.values - place) / (v * period / 4), (time.values - t) / (period / 2)
        at = np.ix_(abs(across) < 3, abs(down) < 3)
        out[at] = np.maximum(out[at], score * np.exp(-(across[at[0]] ** 2) - down[at[1]] ** 2))
    return Section(out, time, x)


def detect(
    section: Section,
    survey: Survey,
    velocity: Field | None = None,
    method: str | None = None,
    threshold: float = 0.5,
    classifier: stored.Classifier | None = None,
    runner: Runner = WHOLE,
) -> tuple[Targets, Targets]:
    """(the picks, all candidates) by the `method` "fit" or "knn".

    With no method, seismic data get "knn", and radar the one that finds more.
    """
    time, period, results = section.time, survey.period, []
    if method == "fit" or (not method and units.is_radar(time.d, time.unit)):
        guide = None if velocity is None else float(np.median(typical(velocity, time, section.x)))
        found = fit_targets(section, survey, guide, runner)
        results.append((found.where(found.score >= threshold), found))
    if method != "fit":
        h = survey.half_offset or 0.0
        foci, features = examine(section, velocity, period, h, runner)
        found = classify(foci, features, classifier or stored.load(), period, h)
        results.append((once_each(found, foci.contrast, period, threshold), found))
    return max(results, key=lambda result: len(result[0].x))


def detect_diffractors(
    section: Section, velocity: Field | None = None, *, threshold: float = 0.5
) -> Diffractors:
    """The diffractors of a zero-offset section, seismic or radar."""
    picks, _ = detect(
        section, Survey(measure_signal(section).period), velocity, threshold=threshold
    )
    return Diffractors(*picks[: len(Diffractors._fields)])
