"""The operators as `scipy.sparse.linalg.LinearOperator`, which SciPy's and PyLops's solvers take.

They are kept apart because importing SciPy takes longer than many a filter's whole job. They
also check what they are given, which the library's own inner loops need not.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from edgewave.data.checks import checked_array, with_checks
from edgewave.operators import depth, reflection_removal, time, wave, wavelet


class _OnVectors(LinearOperator):
    """`@` works on flat vectors; `forward` and `adjoint` on arrays of `model_shape`,
    `data_shape`.
    """

    _arrays: Any  # the class that does the work

    def __init_subclass__(cls) -> None:
        cls._arrays = cls.__bases__[-1]
        cls.__doc__ = cls._arrays.__doc__

    def __init__(self, *args: Any, **options: Any) -> None:
        with_checks(self._arrays.__init__)(self, *args, **options)
        self.dims, self.dimsd = self.model_shape, self.data_shape  # PyLops's names
        LinearOperator.__init__(self, np.float32, (math.prod(self.dimsd), math.prod(self.dims)))

    def forward(self, model: np.ndarray) -> Any:
        """The data of a model."""
        return self._arrays.forward(self, checked_array("the model", model, self.model_shape))

    def adjoint(self, data: np.ndarray | None = None) -> Any:
        """The adjoint applied to `data`; with none, the adjoint operator, as in SciPy."""
        if data is None:
            return LinearOperator.adjoint(self)
        return self._arrays.adjoint(self, self._checked(data))

    def _checked(self, data: np.ndarray) -> np.ndarray:
        return checked_array("the data", data, self.data_shape)

    def _matvec(self, model: np.ndarray) -> np.ndarray:
        return self.forward(model).ravel()  # type: ignore[no-any-return]

    def _rmatvec(self, data: np.ndarray) -> np.ndarray:
        return self.adjoint(data).ravel()  # type: ignore[no-any-return]


class TimeKirchhoff(_OnVectors, time.TimeKirchhoff):
    def gathers(self, data: np.ndarray, *args: Any, **options: Any) -> np.ndarray:
        return super().gathers(self._checked(data), *args, **options)


class DepthKirchhoff(_OnVectors, depth.DepthKirchhoff):
    def gathers(self, data: np.ndarray, *args: Any, **options: Any) -> np.ndarray:
        return super().gathers(self._checked(data), *args, **options)


class WaveEquation(_OnVectors, wave.WaveEquation):
    def illuminated(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return super().illuminated(self._checked(data))


class ReflectionRemoval(_OnVectors, reflection_removal.ReflectionRemoval):
    def reflections(self, data: np.ndarray) -> np.ndarray:
        return super().reflections(self._checked(data))


class WaveletFilter(_OnVectors, wavelet.WaveletFilter):
    pass
