"""One number of an interval velocity model, by the flatness of diffractions in depth.

The corners of a rugged reflector, such as the top of salt, need another test. Their diffractions
run into the facets' reflections, and the whole bend comes to a false focus: a crest where the model
is too fast, a trough where it is too slow. The right model brightens neither, so it is a minimum of
the image's varimax, N Σ e⁴ / (Σ e²)² over the envelope e, where a point's is a maximum.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.data.fields import on_grid, typical
from edgewave.data.medium import Medium
from edgewave.data.scales import scales_of
from edgewave.methods.imaging.migration import depth_gathers
from edgewave.methods.reflections.structure import guided_slopes
from edgewave.methods.velocity.convert import interval_to_rms
from edgewave.methods.velocity.flatness import balanced_residual, clarity
from edgewave.methods.velocity.focusing import DIPS, OPTIONS, Foci, scan_focus
from edgewave.numerics.jit import F
from edgewave.numerics.semblance import vertex
from edgewave.numerics.spectra import envelope
from edgewave.numerics.threads import each
from edgewave.numerics.warping import resample
from edgewave.operators.bins import Gather
from edgewave.operators.depth import plan_for

#: Foci disagree if a quarter of them lie this many of their deviations from the median.
_DISAGREEING = 3.0
#: The clarity that the foci need together: that of half a clear diffraction.
_ENOUGH = 0.5
#: A minimum of the varimax counts if that rises by this factor on both sides.
_VALLEY = 1.03


class Best(NamedTuple):
    """`corners` says that the foci were false, and the value is where the image is most even."""

    value: float
    corners: bool


def varied(model: Section, value: float, top: float | None) -> Section:
    """The model times `value`; or, given `top`, with `value` added to its gradient below that."""
    if top is None:
        return model.like(model.data * F(value))
    return model.like(model.data + value * np.maximum(model.time.values - top, 0))


def _sectors(
    residual: Section, model: Section, period: float, samples: slice
) -> Iterator[np.ndarray]:
    """Depth gathers stretched to vertical time, where a focus stays put from trial to trial."""
    x, step = residual.x, float(model.data.min()) * period / 16
    depth, earth = (
        Axis(int(model.time.last / step) + 2, 0, step, unit=model.time.unit),
        Medium(model),
    )
    plan = plan_for(earth, depth, x, replace(OPTIONS, edge=0))
    found = depth_gathers(x, residual, earth, depth=depth, plan=plan, gather=Gather("dip", DIPS))
    slowness, wanted = 2 * step / on_grid(model, depth, x), residual.time.values[samples]
    times = np.cumsum(slowness, axis=1) - slowness[:, :1]
    at = np.array([np.interp(wanted, own, np.arange(depth.n), -1, -1) for own in times])
    rows = resample(found.data.reshape(-1, depth.n), np.repeat(at, DIPS.n, axis=0))
    yield np.ascontiguousarray(rows.reshape(x.n, DIPS.n, -1).T)


def _moments(section: Section, period: float, model: Section) -> np.ndarray:
    """[x, Σ e² or Σ e⁴] of the conventional image."""
    power = envelope(next(_sectors(section, model, period, ALL)).sum(axis=1).T) ** 2
    return np.stack([power.sum(axis=1), np.square(power).sum(axis=1)], axis=1)


def scan_model(
    section: Section,
    model: Section,
    *,
    values: Axis,
    top: float | None,
    period: float,
    level: float,
    panels: bool,
) -> tuple[Foci, Panels | None, Section]:
    """(foci whose `v` and `error` are in the scanned number, the flatness in vertical time,
    each trial's two moments for the varimax, of the section over `level`)
    """
    time, models = section.time, [varied(model, value, top) for value in values.values]
    trials = np.array([typical(interval_to_rms(one, time), time, section.x) for one in models])
    middle = Section(trials[None, len(trials) // 2], time, Axis(1))
    scales = scales_of(time, [section.x], period, float(np.median(middle.data)))
    residual = balanced_residual(section, guided_slopes(section, middle, scales), scales)
    sectors = [partial(_sectors, residual, one, period) for one in models]
    foci, cube = scan_focus(residual, trials=trials, period=period, panels=panels, sectors=sectors)
    speeds = trials.T[np.round(time.index(foci.t)).astype(int)]
    found = np.array(
        [np.interp(v, row, values.values) for v, row in zip(foci.v, speeds, strict=True)]
    )
    rate = np.ptp(speeds, axis=1) / (values.last - values.o)
    foci = foci._replace(v=found, error=foci.error / np.maximum(rate, 1e-30))
    moments = np.hstack(each(partial(_moments, section.like(section.data / level), period), models))
    clear = (clarity(foci) > 0) & (rate > 0)
    return foci.where(clear), cube, Section(moments, Axis(2 * values.n), section.x)


def _most_even(moments: np.ndarray, values: Axis) -> float | None:
    """The deepest valley of the varimax."""
    second, fourth = moments.sum(axis=0, dtype=float).reshape(-1, 2).T
    varimax = fourth / second**2
    rims = np.minimum(np.maximum.accumulate(varimax), np.maximum.accumulate(varimax[::-1])[::-1])
    k = int(np.argmax(rims / varimax))
    if rims[k] < _VALLEY * varimax[k]:
        return None
    return float(values.values[k] + values.d * vertex(*(-varimax[k - 1 : k + 2] / varimax[k])))


def best_value(foci: Foci, moments: np.ndarray, values: Axis) -> Best | None:
    """The foci's weighted median, if they are evidence enough; if they disagree, a valley."""
    if not len(foci.v):
        return None
    weights = clarity(foci) / foci.error
    median = float(np.quantile(foci.v, 0.5, weights=weights, method="inverted_cdf"))
    scatter = np.quantile(abs(foci.v - median) / foci.error, 0.75)
    if scatter > _DISAGREEING and (valley := _most_even(moments, values)) is not None:
        return Best(valley, True)
    return Best(median, False) if clarity(foci).sum() >= _ENOUGH else None
