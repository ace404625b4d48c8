"""The operators as `scipy.sparse.linalg.LinearOperator`, which SciPy's and PyLops's solvers take.

They are kept apart because importing SciPy takes longer than many a filter's whole job.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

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
        self._arrays.__init__(self, *args, **options)
        self.dims, self.dimsd = self.model_shape, self.data_shape  # PyLops's names
        LinearOperator.__init__(self, np.float32, (math.prod(self.dimsd), math.prod(self.dims)))

    def adjoint(self, data: np.ndarray | None = None) -> Any:
        """The adjoint applied to `data`; with none, the adjoint operator, as in SciPy."""
        return LinearOperator.adjoint(self) if data is None else self._arrays.adjoint(self, data)

    def _matvec(self, model: np.ndarray) -> np.ndarray:
        return self.forward(np.asarray(model, np.float32).reshape(self.dims)).ravel()  # type: ignore[no-any-return]

    def _rmatvec(self, data: np.ndarray) -> np.ndarray:
        return self.adjoint(np.asarray(data, np.float32).reshape(self.dimsd)).ravel()  # type: ignore[no-any-return]


class TimeKirchhoff(_OnVectors, time.TimeKirchhoff):
    pass


class DepthKirchhoff(_OnVectors, depth.DepthKirchhoff):
    pass


class WaveEquation(_OnVectors, wave.WaveEquation):
    pass


class ReflectionRemoval(_OnVectors, reflection_removal.ReflectionRemoval):
    pass


class WaveletFilter(_OnVectors, wavelet.WaveletFilter):
    pass
