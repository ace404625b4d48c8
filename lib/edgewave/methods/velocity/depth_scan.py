"""One number of an interval velocity model, by the flatness of diffractions in depth."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from edgewave.data.axes import ALL, Axis, Panels, Section
from edgewave.data.fields import on_grid, typical
from edgewave.data.medium import Medium
from edgewave.methods.separation.reflections import scales_of, section_slopes
from edgewave.methods.velocity.convert import interval_to_rms
from edgewave.methods.velocity.diffractions import evidence, levelled_rest
from edgewave.methods.velocity.focusing import DIPS, Foci, Sectors, scan_focus
from edgewave.numerics.jit import F
from edgewave.operators.bins import Gather
from edgewave.operators.depth import depth_gathers, plan_for
from edgewave.operators.strips import WIDTH, blank_rows
from edgewave.operators.summation import MigrationOptions


def varied(model: Section, value: float, top: float | None) -> Section:
    """The model times `value`; or, given `top`, with `value` added to its gradient below that."""
    if top is None:
        return model.like(model.data * F(value))
    return model.like(model.data + value * np.maximum(model.time.values - top, 0))


def _sectors(rest: Section, models: list[Section], period: float) -> Iterator[Sectors]:
    """Depth gathers stretched to vertical time, where a focus stays put from trial to trial."""
    options = MigrationOptions(angle=DIPS.n * DIPS.d / 2, antialias=0, phase="none", edge=0)
    for model in models:
        step = float(model.data.min()) * period / 16
        depth = Axis(int(model.time.last / step) + 2, 0, step, unit=model.time.unit)
        earth = Medium(model)
        plan, gather = plan_for(earth, depth, rest.x, options), Gather("dip", DIPS)
        found = depth_gathers(rest.x, rest, earth, depth=depth, plan=plan, gather=gather).data
        slowness = 2 * step / on_grid(model, depth, rest.x)
        rows = blank_rows(rest.time.n, DIPS.n, rest.x.n)
        for i, times in enumerate(np.cumsum(slowness, axis=1) - slowness[:, :1]):
            for j, trace in enumerate(found[i]):
                rows[:, j, WIDTH + i] = np.interp(rest.time.values, times, trace, 0, 0)
        yield partial(rows.__getitem__)


def scan_model(
    section: Section,
    model: Section,
    *,
    values: Axis,
    top: float | None,
    period: float,
    panels: bool,
    keep: slice = ALL,
) -> tuple[Foci, Panels | None]:
    """Foci whose `v` and `error` are in the scanned number, and the flatness in vertical time."""
    time, models = section.time, [varied(model, value, top) for value in values.values]
    trials = np.array([typical(interval_to_rms(one, time), time, section.x) for one in models])
    middle = Section(trials[None, len(trials) // 2], time, Axis(1))
    scales = scales_of(time, section.x, period, float(np.median(middle.data)))
    rest = levelled_rest(section, section_slopes(section, scales, middle), scales)
    foci, cube = scan_focus(
        rest,
        trials=trials,
        period=period,
        panels=panels,
        keep=keep,
        sectors=_sectors(rest, models, period),
    )
    speeds = trials.T[np.round(time.index(foci.t)).astype(int)]
    found = np.array(
        [np.interp(v, row, values.values) for v, row in zip(foci.v, speeds, strict=True)]
    )
    rate = np.ptp(speeds, axis=1) / (values.last - values.o)
    foci = foci._replace(v=found, error=foci.error / np.maximum(rate, 1e-30))
    return foci.where((evidence(foci) > 0) & (rate > 0)), cube


def best_value(foci: Foci) -> float | None:
    """The weighted median, if the foci are evidence enough."""
    if evidence(foci).sum() < 0.5:
        return None
    weights = evidence(foci) / foci.error
    return float(np.quantile(foci.v, 0.5, weights=weights, method="inverted_cdf"))
