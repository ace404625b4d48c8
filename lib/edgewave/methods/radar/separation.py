"""A radar line's fitted hyperbolas as a wavefield."""

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.methods.radar.pursuit import Residual
from edgewave.methods.radar.search import reflections_in
from edgewave.methods.radar.targets import Row, Survey, fit_hyperbolas, rows_of
from edgewave.numerics.spectra import analytic

#: Turns of fitting the hyperbolas and the reflections, each with the other out.
_TURNS = 3


def modelled_hyperbolas(
    section: Section, *, survey: Survey, speeds: tuple[float, float], keep: slice = ALL
) -> tuple[list[Row], np.ndarray]:
    """(the hyperbolas of a block, the convincing ones over the whole band)"""
    found, scores, searched = fit_hyperbolas(section, survey, speeds)
    rows = rows_of(found, scores, searched, section, survey, keep)
    found = [one for one, score in zip(found, scores, strict=True) if score > 0.5]
    signal = analytic(section.data)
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
    return rows, (signal - strong - residual.signal).real[keep]
