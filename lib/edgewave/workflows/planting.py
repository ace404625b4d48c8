"""How weak a diffractor could be in a given line, and still be seen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.errors import InputError, remarks_withheld
from edgewave.data.fields import Field, median_velocity
from edgewave.data.scales import scales_of
from edgewave.data.targets import without_multiples
from edgewave.methods.imaging.migration import time_image
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.methods.reflections.structure import removal_along
from edgewave.methods.separation.planting import Planting, decibels, plant
from edgewave.methods.velocity.analysis import NOTHING
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.describing import described
from edgewave.workflows.focusing import Request
from edgewave.workflows.measuring import Describing, at_zero_offset
from edgewave.workflows.separation import Fitted, fit_diffractions, fitted_image
from edgewave.workflows.targets import Detecting, detect

#: A pick matches a planted point within this many zero-offset wavelengths or periods.
_MATCH = 1.2


class Trial(NamedTuple):
    """One strength of planting.

    `recovered` scores the change in sfdiffsep's output against the change in its input, in dB.
    Doing nothing would score perfectly, so `reflections` gives what is left of the reflectors in
    the diffraction image, in dB.
    """

    level: float
    planted: int
    recovered: float
    gain: float
    detected: int
    reflections: float


def reflectors_left(section: Section, found: Fitted, blocks: Blocks) -> float:
    """The diffraction image's energy that runs along the reflectors, over their own, in dB."""
    assert found.velocity is not None
    weak = fitted_image(found, None, blocks).window(ALL)
    whole = time_image(found.reflections.window(ALL), found.velocity.field)
    speed = median_velocity(found.velocity.field, weak.time, weak.x)
    scales = scales_of(weak.time, weak.across, found.choices["period"], speed)
    fit = removal_along(whole.data, reflection_slopes(whole.data, scales), scales)
    left, strong = (np.sum(fit.reflections(one.data) ** 2, dtype=float) for one in (weak, whole))
    return float(10 * np.log10(left / (strong + 1e-300) + 1e-12))


def planting_trials(
    section: Section,
    velocity: Field | None,
    levels: Sequence[float],
    count: int = 20,
    seed: int = 1,
    request: Request = Request(),
    blocks: Blocks = Blocks(),
    allowed: np.ndarray | None = None,
) -> Iterator[tuple[Trial, Planting]]:
    """`levels` are the apexes' peaks over the local rms, in dB. The section is in memory."""
    section = described(at_zero_offset(section), Describing(period=request.period), blocks)
    if section.acquisition.migrated:
        raise InputError(
            "hyperbolas cannot be planted in a migrated stack; give it before migration"
        )
    if sea := section.acquisition.sea:
        beneath = section.time.values > sea.times(section.x)[:, None]
        allowed = beneath if allowed is None else allowed & beneath
    before = fit_diffractions(section, velocity, request, blocks)
    if before.velocity is None:
        raise InputError(f"{NOTHING}, so there is none to plant with; give vel=")
    period, left = before.choices["period"], reflectors_left(section, before, blocks)
    unit = plant(section, before.velocity.field, period, count, seed, allowed)
    if not len(unit.x):
        raise InputError("the line has no room for a hyperbola; give a longer or a deeper one")
    plain = before.as_recorded(before.diffractions, section, blocks).data[:]
    # The fits' length goes in steps, and one step changes the whole output more than planting does.
    request = request._replace(length=before.choices["length"])
    for level in levels:
        added = unit.section.data * np.float32(10 ** (level / 20))
        richer = section.like(section.data + added)
        after = fit_diffractions(richer, velocity, request, blocks)
        score, gain = decibels(
            after.as_recorded(after.diffractions, section, blocks).data[:] - plain, added
        )
        with remarks_withheld():
            options = Detecting(
                period=period,
                prep=request.conditioning,
                focus=request.focus,
                vmin=request.limits.low,
                vmax=request.limits.high,
            )
            picks = without_multiples(detect(richer, velocity, options, blocks).targets)
        apart = (
            np.hypot((picks.x[:, None] - unit.x) / (unit.v / 2), picks.t[:, None] - unit.t) / period
        )
        found = int((apart < _MATCH).any(axis=0).sum())
        yield (
            Trial(level, len(unit.x), score, gain, found, left),
            unit._replace(section=section.like(added)),
        )
