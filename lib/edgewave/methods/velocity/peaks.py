"""The foci of a section at every trial velocity, and how strongly each speaks for its own.

A peak of the contrast q multiplies the odds of its velocity by 1 + (q / q₀)⁴ + (q / q₁)¹². Chance
gives many peaks under q₀. They count next to nothing each, and still add up where a line has
hundreds of faint diffractions. Above it the odds grow as a power and not as an exponential, since
false foci are far commoner in rock than in Gaussian noise.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.scales import scales_of
from edgewave.data.targets import Targets, joined_rows
from edgewave.methods.velocity.closer_look import SectorSums, closer_look
from edgewave.methods.velocity.contrast import (
    CELL,
    CONTRAST,
    ENERGY,
    FAINTEST,
    PLACE,
    TIME,
    peaks_of,
)
from edgewave.methods.velocity.false_foci import fullness, loneliness
from edgewave.methods.velocity.flanks import FlankMigration
from edgewave.methods.velocity.levelling import levelled
from edgewave.numerics.smoothing import local_maximum, local_peaks
from edgewave.numerics.threads import each, together

#: q₀ and q₁: about the highest contrasts that noise gives in a line, and that folds give.
_BY_NOISE, _BY_FOLDS = 6.5, 15.0
#: The contrast of false foci is discounted: of folds that were left in, and of bow ties at a
#: velocity that is far too slow.
_UNFITTED, _AT_UNUSUAL = 24.0, 8.0
#: Under this many periods a hyperbola has no flanks to speak of.
_EARLIEST = 1.0
#: A focus is measured over this many trials each way, and so many of a block are looked at closely.
_TRIALS, _MOST_FOCI = 6, 80
#: The part of the step between trials at which fullness is measured again.
_BETWEEN = 1 / 3
#: Two foci are this many wavelengths apart.
_APART = 1.2
PEAKS = "x", "y", "t", "v", "odds"
FOCI = *PEAKS, "error", "flatness"


class Scanned(NamedTuple):
    """`peaks` has the PEAKS of every trial. `foci` has the FOCI, each once at its best velocity."""

    peaks: Targets
    foci: Targets

    @classmethod
    def joined(cls, parts: list["Scanned"]) -> "Scanned":
        peaks, foci = [part.peaks for part in parts], [part.foci for part in parts]
        return cls(joined_rows(peaks, PEAKS), joined_rows(foci, FOCI))


def _odds(contrast: np.ndarray) -> np.ndarray:
    return np.asarray((contrast / _BY_NOISE) ** 4 + (contrast / _BY_FOLDS) ** 12)


def _fullest(peaks: Targets, clear: np.ndarray, summed: SectorSums, step: float) -> np.ndarray:
    """Between two trials a deep focus has its steep flanks out of phase, and is not full at either.
    So the `clear` peaks are tried a part of the `step` each way too.
    """
    full = fullness(summed(peaks.x, peaks.t, peaks.v))
    x, t, v = (one[clear, None] for one in (peaks.x, peaks.t, peaks.v))
    between = fullness(summed(x, t, v * np.exp([-_BETWEEN * step, _BETWEEN * step])))
    full[clear] = np.maximum(full[clear], between.max(axis=1))
    return full


def _foci(cube: np.ndarray, counted: np.ndarray, speeds: np.ndarray, radius: float) -> Targets:
    """`cube[trial]` is from `peaks_of`. Foci are `radius` cells apart, and at no end trial.

    They are chosen by the contrast that is `counted`, and their velocity is where the whole peaks.
    """
    contrast, lags = cube[:, CONTRAST], np.arange(-_TRIALS, _TRIALS + 1)
    best, which = (
        counted.max(axis=0),
        (contrast * (counted > counted.max(axis=0) / 2)).argmax(axis=0),
    )
    i, k = local_peaks(best * (best > _BY_NOISE), [radius, 1])
    inner = (which[i, k] > 0) & (which[i, k] < len(speeds) - 1)
    order = np.argsort(-best[i, k] * inner)[: min(inner.sum(), _MOST_FOCI)]
    i, k = i[order], k[order]
    near = np.pad(local_maximum(contrast, [1, 1])[:, i, k].T, ((0, 0), (_TRIALS, _TRIALS)))
    weights = np.take_along_axis(near, which[i, k, None] + _TRIALS + lags, 1) ** 4
    weights /= weights.sum(axis=1, keepdims=True)
    centre, step = weights @ lags, np.log(speeds[1] / speeds[0])
    # The fourth power has half the width of the contrast. The top may lie anywhere between trials.
    width = np.maximum(2 * np.sqrt(np.maximum(weights @ lags**2 - centre**2, 0)), 0.6) * step
    own, v = cube[which[i, k], :, i, k].T, speeds[which[i, k]] * np.exp(centre * step)
    return Targets(x=own[PLACE], t=own[TIME], v=v, width=width, contrast=best[i, k])


def scan(
    section: Section,
    *,
    speeds: np.ndarray,
    period: float,
    follow: bool,
    unusual: bool,
    keep: slice = ALL,
) -> Scanned:
    """`speeds` are a geometric series.

    A fit that may `follow` the slopes of the data takes a diffraction for a reflection where there
    is nothing stronger. One that may not leaves the folds in. That needs clearer foci, and so
    do `unusual` velocities.
    """
    time, x = section.time, section.x
    section = section.like(levelled(section.data, scales_of(time, [x], period, None), follow))
    migration, summed = together(
        partial(FlankMigration, section, period), partial(SectorSums, section, period)
    )
    cells, traces = (x.n // CELL + 1, int(time.n * time.d / period) + 1), period / 2 / abs(x.d)
    cube = np.array(each(lambda v: peaks_of(migration(v), v * traces, cells), list(speeds)))
    contrast = cube[:, CONTRAST]
    contrast *= cube[:, TIME] + time.o / period > _EARLIEST

    def placed(found: Targets) -> Targets:
        places, times = x.o + x.d * found.x.astype(float), time.o + period * found.t.astype(float)
        return found.with_columns(x=places, y=0 * places, t=times)

    at = np.nonzero(contrast > 0)
    peaks = placed(Targets(x=cube[:, PLACE][at], t=cube[:, TIME][at], v=speeds[at[0]]))
    step = np.log(speeds[1] / speeds[0])
    most, full = together(
        partial(loneliness, cube[:, ENERGY], at, step, time.o / period),
        lambda: contrast[at] * _fullest(peaks, contrast[at] > _BY_NOISE, summed, step),
    )
    counted = np.zeros_like(contrast)
    counted[at] = (
        np.minimum(np.maximum(full, FAINTEST), most)
        - (_AT_UNUSUAL * unusual if follow else _UNFITTED)
    ).clip(0)
    peaks, kept = peaks.with_columns(odds=_odds(counted[at].astype(float))), x.window(keep)
    foci = placed(_foci(cube, counted, speeds, _APART * np.median(speeds) * traces / CELL)).within(
        kept
    )
    foci = closer_look(foci, summed, period)
    # Clutter of 1/q of a peak's energy moves its top by 1/√q of its width; and a peak that is no
    # higher than noise's may be any lobe of its focus.
    q = foci.contrast.astype(float)
    error, odds = foci.v * foci.width * np.hypot(q**-0.5, _BY_NOISE / q), _odds(q)
    return Scanned(peaks.within(kept), foci.with_columns(error=error, odds=odds))
