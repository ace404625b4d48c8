"""One number of an interval velocity model, by the flatness of diffractions in depth."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from edgewave.data.axes import Axis, Panels, Section
from edgewave.data.fields import on_grid, typical
from edgewave.data.medium import Medium
from edgewave.data.scales import scales_of
from edgewave.methods.imaging.migration import depth_gathers
from edgewave.methods.reflections.structure import guided_slopes
from edgewave.methods.velocity.convert import interval_to_rms
from edgewave.methods.velocity.diffractions import ENOUGH, balanced_residual, clarity
from edgewave.methods.velocity.focusing import DIPS, OPTIONS, Foci, scan_focus
from edgewave.numerics.jit import F
from edgewave.numerics.warping import resample
from edgewave.operators.bins import Gather
from edgewave.operators.depth import plan_for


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


def scan_model(
    section: Section,
    model: Section,
    *,
    values: Axis,
    top: float | None,
    period: float,
    panels: bool,
) -> tuple[Foci, Panels | None]:
    """Foci whose `v` and `error` are in the scanned number, and the flatness in vertical time."""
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
    return foci.where((clarity(foci) > 0) & (rate > 0)), cube


def best_value(foci: Foci) -> float | None:
    """The weighted median, if the foci are evidence enough."""
    if clarity(foci).sum() < ENOUGH:
        return None
    weights = clarity(foci) / foci.error
    return float(np.quantile(foci.v, 0.5, weights=weights, method="inverted_cdf"))
