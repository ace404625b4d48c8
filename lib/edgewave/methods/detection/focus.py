"""A target's apex and velocity from its own flanks, where a velocity field has imaged it.

The data are summed along the hyperbolas near the network's apex, and the strongest sum is taken.
Its peak has a width W in ln v, and the scatter of its sectors of dip gives its signal-to-noise
ratio r, so its own deviation is W / r. That is weighed against the field's, so a faint target or a
narrow beam keeps the velocity of the field. A weak target is clearest in the residual, and one that
was strong enough to be taken for a reflection in the section itself.
"""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.fields import Field, values_at
from edgewave.data.targets import Targets
from edgewave.data.velocity import Limits
from edgewave.methods.detection.apexes import probability
from edgewave.methods.radar.depths import DEVIATIONS
from edgewave.methods.radar.targets import line_targets
from edgewave.methods.velocity.closer_look import SectorSums
from edgewave.methods.velocity.focusing import SECTORS
from edgewave.numerics import laws
from edgewave.numerics.smoothing import balance
from edgewave.numerics.threads import each

#: The trials: ln v about the field's; and the apex, in wavelengths and in periods.
_SPEEDS, _PLACES, _TIMES = (
    np.linspace(-0.08, 0.08, 33),
    np.linspace(-0.36, 0.36, 7),
    np.linspace(-0.3, 0.3, 7),
)
#: The deviation of ln v between a target and the field; and what a hyperbola cannot tell, since
#: layers make the flanks a little faster than the RMS velocity.
_FROM_FIELD, _NOT_HYPERBOLIC = 0.03, 0.01
#: The log odds of an edge rise by this much for each factor e by which turning one flank's sign
#: strengthens the sum. A clean point's sum falls to about half.
_BY_SIGN = 5.0


class _Best(NamedTuple):
    """The strongest sum: its signal-to-noise ratio in energy, and what it says of the target."""

    ratio: float
    x: float
    t: float
    change: float  # of ln v
    deviation: float
    edge: bool


def _strongest(
    summed: SectorSums, period: float, x: float, t: float, v: float, edge: float
) -> _Best:
    """`edge` is the network's log odds that the flanks differ in sign."""
    places, times = x + _PLACES * v * period / 2, t + _TIMES * period
    sums = summed(places[:, None], times, v * np.exp(_SPEEDS)[:, None, None])
    turned = sums * np.where(np.arange(SECTORS) < SECTORS // 2, -1, 1)
    even, odd = (abs(one.sum(axis=-1)) ** 2 + 1e-30 for one in (sums, turned))
    is_edge = edge + _BY_SIGN * np.log(odd.max() / even.max()) > 0
    sums, power = (turned, odd) if is_edge else (sums, even)
    trial, i, k = best = tuple(map(int, np.unravel_index(power.argmax(), power.shape)))
    profile = power.max(axis=(1, 2))
    width = np.sum(profile > profile.max() / 2) * np.diff(_SPEEDS)[0] / 2
    ratio = float(power[best] / (SECTORS * np.var(sums[best]) + 1e-20))
    deviation = width / np.sqrt(ratio) if 0 < trial < len(_SPEEDS) - 1 else 1.0
    return _Best(ratio, places[i], times[k], _SPEEDS[trial], deviation, is_edge)


def focused_targets(
    apexes: Targets,
    section: Section,
    residual: Section,
    *,
    period: float,
    field: Field,
    limits: Limits | None,
) -> Targets:
    """The table of a line, row for row. With no `limits` the field's velocity is final.

    It is away from zero offset too, where the apexes are those of the image.
    """
    x, t, h = apexes.x, apexes.t, residual.acquisition.half_offset or 0.0
    v, deviation = values_at(field, x, t).astype(float), np.full(len(x), _FROM_FIELD)
    edge = apexes.edge
    if len(x) and not h:
        level = balance(section.data, 3 * period / section.time.d, abs(section.data).max() or 1)
        views = each(lambda one: SectorSums(one, period), (residual, section.like(level)))
        rows = list(zip(x, t, v, apexes.edge, strict=True))
        found = each(lambda row: max(_strongest(view, period, *row) for view in views), rows)
        _, x, t, change, own, edge = np.transpose(found)
        x, t = x.clip(*residual.x.bounds), t.clip(*residual.time.bounds)
        share = _FROM_FIELD**2 / (_FROM_FIELD**2 + own**2)
        v = (v * np.exp(share * change)).clip(*limits) if limits else values_at(field, x, t)
        deviation = np.hypot(own * np.sqrt(share), _NOT_HYPERBOLIC)
    z, kind = v * t / 2, np.where(edge > 0, "edge", "point")
    z_error = np.hypot(DEVIATIONS * deviation * z, v * period / 8)
    errors = z_error, DEVIATIONS * deviation * v
    return line_targets(
        x, t, z, v, probability(apexes.logit), kind, *errors, laws.nmo(t, 4 / v**2, h)
    )
