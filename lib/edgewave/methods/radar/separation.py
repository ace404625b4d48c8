"""A radar line's diffractions: its fitted hyperbolas, and what the general method finds besides.

The general method takes a dense row of strong, shallow targets for clutter and a reflector.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.fields import Field
from edgewave.methods.radar.pursuit import Residual
from edgewave.methods.radar.search import reflections_in
from edgewave.methods.radar.targets import Survey, fit_hyperbolas, fitting_pass
from edgewave.methods.velocity.fitting import Picks, fit_field, join
from edgewave.numerics.resampling import regridded
from edgewave.numerics.spectra import quadrature
from edgewave.workflows.running import WHOLE, Pass, Runner
from edgewave.workflows.separation import Separation

#: Turns of fitting the hyperbolas and the reflections, each with the other out.
_TURNS = 3


def _modelled(
    section: Section, *, survey: Survey, speeds: tuple[float, float], keep: slice = ALL
) -> tuple[np.ndarray, Picks]:
    """The convincing hyperbolas of a block over the whole band, and their focusing velocities."""
    found, scores, searched = fit_hyperbolas(section, survey, speeds)
    found = [one for one, score in zip(found, scores, strict=True) if score > 0.5]
    signal = section.data - 1j * quadrature(section.data)
    residual, strong = Residual(signal, searched.grid), np.zeros_like(signal)
    for turn in range(_TURNS if found else 0):
        if turn:
            residual.signal += strong
            strong = reflections_in(residual.signal, found[0].wavelength)
            residual.signal -= strong
        for one in found:
            if turn:
                residual.restore(one)
            residual.subtract(one)
    time, x = section.time, section.x
    at, t, c = np.array([(one.x, one.t, one.c) for one in found]).reshape(-1, 3).T
    picks = Picks(x.o + x.d * at, t * time.d, 2 * abs(x.d) / time.d / np.sqrt(c), np.ones(len(c)))
    return (signal - strong - residual.signal).real[keep], picks


def _sum(section: Section, other: Section, *, sign: int = 1) -> Section:
    return section.like(section.data + sign * other.data)


def separate_radar(
    section: Section,
    survey: Survey,
    guide: float | None,
    separate: Callable[[Section, Field], Separation],
    runner: Runner = WHOLE,
) -> Separation | None:
    """At the recorded antenna separation; None if there is no convincing hyperbola.

    `separate(section, velocity)` is the general method, which gets what the hyperbolas leave.
    """
    time, x = section.time, section.x
    if not (step := fitting_pass(_modelled, section, survey, guide)):
        return None
    blocks, picks = zip(*runner.pieces(step), strict=True)
    if not len((apexes := join(picks)).v):
        return None
    fitted = regridded(step.inputs[0].like(np.concatenate(blocks)), time, x)

    def plus(part: Section, sign: int = 1) -> Section:
        return runner.sections(Pass(partial(_sum, sign=sign), [part, fitted], 24 * time.n, None))[0]

    rest = separate(plus(section, -1), fit_field(apexes, time, x, survey.period))
    return rest._replace(
        diffractions=plus(rest.diffractions),
        unbroken=plus(rest.unbroken),
        choices=rest.choices | {"foci": len(apexes.v)},
    )
