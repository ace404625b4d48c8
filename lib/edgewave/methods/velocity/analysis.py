"""From the foci of a line or a volume to its velocity, or to the verdict that there is none."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Section, Stack
from edgewave.data.fields import Field, regrid, typical, values_at
from edgewave.data.targets import Targets
from edgewave.data.velocity import Search, Velocity
from edgewave.methods.velocity.field import fitted_field, rows_of
from edgewave.methods.velocity.paths import best_path
from edgewave.methods.velocity.peaks import Scanned
from edgewave.methods.velocity.ranges import STEP, interval_limits, trials_for
from edgewave.methods.velocity.spectrum import Spectrum, spectrum_of

NOTHING = "no diffraction focuses at any velocity"
IF_MIGRATED = "migrated=y if the stack is migrated already"
#: The logarithm of the odds for a path at which a velocity counts as found: 1000 to 1.
ENOUGH = 7.0
#: Peaks within this many zero-offset wavelengths are at one place.
_PLACE = 4.0


def _varies(field: Field | None) -> bool:
    return isinstance(field, Section) and field.x.n > 1


def _as_if_level(found: Targets, shape: Field | None, rows: Axis, x: Axis) -> Targets:
    """With the change of `shape` along the line taken out of each velocity."""
    if shape is None or not _varies(shape):
        return found
    middle = np.interp(found.t, rows.values, typical(shape, rows, x))
    return found.with_columns(v=found.v * middle / values_at(shape, found.x, found.t))


def _picture(spectrum: Spectrum, unit: str) -> Section:
    """On evenly spaced velocities, as a file or a plot needs."""
    speeds, count = spectrum.speeds, 3 * len(spectrum.speeds)
    even = Axis(count, speeds[0], np.ptp(speeds) / (count - 1), "Velocity", unit)
    at = np.interp(even.values, speeds, np.arange(len(speeds)))
    return Section(regrid(spectrum.logs.T, at, 0), spectrum.time, even)


def _analysed(
    found: Scanned, stack: Stack, period: float, search: Search, shape: Field | None
) -> Velocity | None:
    rows, x, speeds = rows_of(stack.time, period), stack.x, trials_for(search, stack)
    low, high = search.allowed(rows, x) * [[1 / (1 + STEP)], [1 + STEP]]
    peaks, level = (_as_if_level(one, shape, rows, x) for one in found)
    spectrum = spectrum_of(peaks, speeds, rows, _PLACE * np.median(speeds) * period / 2)
    barred = (speeds < low[:, None]) | (speeds > high[:, None])
    bounded = spectrum._replace(logs=np.where(barred, np.minimum(spectrum.logs, 0), spectrum.logs))
    path = best_path(bounded, stack, interval_limits(stack, period, search).high)
    if path.evidence < ENOUGH:
        return None
    least, most, guess = (
        np.interp(level.t, rows.values, one) for one in (low, high, path.velocity)
    )
    foci = found.foci.with_columns(off_path=np.log(level.v / guess))
    foci = foci.where((level.v > least) & (level.v < most))
    fitted = fitted_field(foci, stack, period, search, path if search.guide is None else None)
    return replace(
        fitted, choices={"evidence": path.evidence}, spectrum=_picture(spectrum, stack.speed_unit)
    )


def analyse(found: Scanned, stack: Stack, period: float, search: Search) -> Velocity | None:
    """`found` in `stack` at the trials of `search`. None unless the odds for a path are ENOUGH.

    A change along the line smears the spectrum. So once it is known, it is taken out of the peaks,
    and the path is found again.
    """
    first = _analysed(found, stack, period, search, search.guide)
    if first and search.guide is None and _varies(first.field):
        return _analysed(found, stack, period, search, first.field) or first
    return first
