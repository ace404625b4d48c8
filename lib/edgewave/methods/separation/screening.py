"""Migration of only those places where a focus may be kept.

Nine tenths of a sparse image stay far under the threshold, and change little from one iteration to
the next. So between whole migrations they keep their last values, and only what is near the
threshold is summed again. This is the screening of the strong rules (Tibshirani and others, 2012,
J. R. Stat. Soc. B 74, 245); each whole migration finds any place that it has wrongly left out.
"""

import itertools

import numpy as np

from edgewave.methods.separation.shrinkage import FocusShrinkage
from edgewave.operators.bins import IMAGE
from edgewave.operators.time import TimeKirchhoff


class Screened:
    """The `modelling` of a line, for a solver. Every `whole`-th adjoint is exact, from the first.
    The others are so at the `contenders` of the last shrinkage.
    """

    def __init__(self, modelling: TimeKirchhoff, shrink: FocusShrinkage, whole: int) -> None:
        self.model_shape, self.data_shape = modelling.model_shape, modelling.data_shape
        self._modelling, self._shrink = modelling, shrink
        self._turns, self._image = itertools.cycle(range(whole)), np.zeros(0)

    def forward(self, model: np.ndarray) -> np.ndarray:
        return self._modelling.forward(model)

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        if next(self._turns):
            wanted = self._shrink.contenders()
            np.copyto(self._image, self._modelling.gathers(data, IMAGE, wanted)[:, 0], where=wanted)
        else:
            self._image = self._modelling.adjoint(data)
        return self._image.copy()
