"""A radar line's fitted hyperbolas as a wavefield."""

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.methods.radar.pursuit import Residual
from edgewave.methods.radar.search import reflections_in
from edgewave.methods.radar.targets import Survey, fit_hyperbolas
from edgewave.methods.velocity.fitting import Picks
from edgewave.numerics.spectra import quadrature

#: Turns of fitting the hyperbolas and the reflections, each with the other out.
_TURNS = 3


def modelled_hyperbolas(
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
