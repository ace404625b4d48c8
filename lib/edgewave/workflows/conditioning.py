"""Conditioning of a whole line or volume."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Gathers, Section, Stack, Volume
from edgewave.data.fields import Field, lazily_on, median_velocity
from edgewave.data.scales import scales_of
from edgewave.data.sea import Sea
from edgewave.data.surface import Surface
from edgewave.methods.conditioning.gathers import condition_gathers
from edgewave.methods.conditioning.stacks import DELAY, Steps, condition_stack, summary
from edgewave.methods.separation.working_grid import radar_axes, working_time
from edgewave.numerics.polynomials import local_trend
from edgewave.numerics.resampling import regridded
from edgewave.workflows import marine
from edgewave.workflows.blocks import Blocks, stored
from edgewave.workflows.sea import with_floor
from edgewave.workflows.whole import on_stacks

#: The arrays of a stack's size that conditioning holds at once.
_ARRAYS = 20


class Conditioned(NamedTuple):
    """The data in the corrected frame, the FINDINGS of each trace, and their `summary`.

    At sea, `multiples` are what was subtracted as such, and `sea` is kept here once the data no
    longer carry it.
    """

    data: Any
    findings: Any
    found: dict[str, float]
    multiples: Any = None
    sea: Sea | None = None

    @property
    def moved(self) -> bool:
        """Whether the corrected frame differs from the recording's."""
        return "statics" in self.found or "gains" in self.found


def _floating(surface: Surface, line: Section | Gathers, delays: np.ndarray, reach: int) -> Surface:
    """Statics take out the short undulations of the ground, so the traces now stand on the rest."""
    heights = surface.at(line.x.values)
    short = heights - local_trend(heights - heights.mean(), np.ones(line.x.n, bool), [reach])
    short -= heights.mean()
    followed = 1.0
    if isinstance(line, Section):  # unless the statics are something else, such as swell
        followed = short @ delays / (np.linalg.norm(short) * np.linalg.norm(delays) + 1e-30)
    order = np.argsort(line.x.values)
    return Surface(line.x.values[order], (heights - short)[order]) if followed > 0.5 else surface


def _on_any_ground(
    data: Stack | Gathers, period: float, velocity: Field | None, steps: Steps, blocks: Blocks
) -> Conditioned:
    time, x = data.time, data.x
    if isinstance(data, Gathers):
        scales = scales_of(time, [x], period, median_velocity(velocity, time, x))
        inputs: list[Any] = [data] if velocity is None else [data, lazily_on(velocity, time, x)]
        work: Any = partial(condition_gathers, scales=scales, steps=steps)
        arrays, halo = _ARRAYS + 2.2 * data.width, 3 * scales.reach[0]
    else:
        scales = scales_of(time, data.across, period, None)
        work = partial(condition_stack, scales=scales, steps=steps)
        inputs, arrays, halo = [data], _ARRAYS, 5 * scales.reach[-1]
    conditioned, findings = on_stacks(work, inputs, arrays, halo, blocks)
    findings = findings.window(slice(None))
    found = summary(findings.data)
    if not isinstance(data, Volume) and data.surface and data.surface.relief and "statics" in found:
        surface = _floating(data.surface, data, findings.data[..., DELAY], scales.reach[0])
        conditioned = replace(conditioned, surface=surface)
    return Conditioned(conditioned, findings, found)


def condition(
    data: Stack | Gathers,
    period: float,
    velocity: Field | None = None,
    steps: Steps = Steps(),
    blocks: Blocks = Blocks(),
) -> Conditioned:
    """Gathers need an RMS `velocity` for staggered offsets and for long-wavelength statics.

    At sea the direct wave and the heave go first, and the multiples last.
    """
    if not (sea := data.acquisition.sea):
        return _on_any_ground(data, period, velocity, steps, blocks)
    heave = None
    if steps.coherent and sea.sure:
        data = marine.without_direct_wave(data, sea, period, blocks)
    if steps.statics:
        data, heave = marine.steadied(data, sea, period, blocks)
    data, findings, *_ = _on_any_ground(data, period, velocity, steps, blocks)
    if heave is not None:
        findings.data[..., DELAY] += heave
    if "statics" in (found := summary(findings.data)):
        data = with_floor(data, sea, period, blocks)
    if not steps.multiples or data.acquisition.envelope:
        return Conditioned(data, findings, found)
    data, multiples, share = marine.without_multiples(data, findings, velocity, period, blocks)
    return Conditioned(data, findings, found | ({"multiples": share} if share else {}), multiples)


def prepared(stack: Stack, period: float, conditioning: bool, blocks: Blocks) -> Any:
    """At no more samples than the band needs, and conditioned unless it is radar."""
    stack = stored(
        regridded(stack, working_time(stack, period), *radar_axes(stack, period)), blocks
    )
    if not conditioning or stack.is_radar:
        return stack
    return condition(stack, period, blocks=blocks).data
