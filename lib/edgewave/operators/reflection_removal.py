"""Reflection removal as a linear operator."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from edgewave.data.errors import InputError
from edgewave.numerics.banded import banded, multiply
from edgewave.numerics.jit import F
from edgewave.numerics.polynomials import local_fits
from edgewave.numerics.slabs import Slabbed, filled, tracewise
from edgewave.numerics.threads import by_rows
from edgewave.operators.flattening import CELL, Paths, SlabPaths

#: A fit is not trusted where it gives a constant back with this error: its paths leave the record.
_SHORTFALL = 0.03


@tracewise
def on_cells(values: np.ndarray) -> np.ndarray:
    """Means over every CELL samples; the last sample is repeated to fill the last cell."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % CELL)]
    cells = np.pad(values, padding, "edge").reshape(*values.shape[:-1], -1, CELL)
    return np.asarray(cells @ np.full(CELL, 1 / CELL, F))


def on_samples(cells: np.ndarray, samples: int) -> np.ndarray:
    """Values that are kept on cells, at every sample."""
    at = (np.arange(samples) - (CELL - 1) / 2) / CELL
    cell, share = np.divmod(at.clip(0, cells.shape[-1] - 1), 1)
    return multiply(banded(cell, np.column_stack([1 - share, share]), cells.shape[-1]), cells)


def _fitting(
    shape: tuple[int, ...],
    slopes: np.ndarray,
    reach: Sequence[int],
    live: np.ndarray,
    covariate: np.ndarray | None,
) -> np.ndarray:
    """The slopes as `[horizontal axis, ..., sample or cell]`, if the arguments fit together."""
    if len(shape) not in (2, 3) or np.shape(reach) != (len(shape) - 1,) or min(*shape, *reach) < 1:
        raise InputError(
            f"the reach is {reach} for data of shape {shape}; give a positive number of traces for "
            "each horizontal axis of a section or a volume"
        )
    wanted = [(len(reach), *shape[:-1], count) for count in (shape[-1], -(-shape[-1] // CELL))]
    if not any(np.squeeze(slopes).shape == tuple(n for n in one if n != 1) for one in wanted):
        raise InputError(f"the slopes have the shape {slopes.shape}; give {wanted[0]}")
    for name, values in (("live", live), ("covariate", covariate)):
        if values is not None and np.shape(values) != shape[:-1]:
            raise InputError(f"{name} has the shape {np.shape(values)}; give {shape[:-1]}")
    return slopes.reshape(*wanted[0][:-1], -1)


class ReflectionRemoval:
    """Data less what is a smooth function of distance along given slopes.

    P = V (I − S). S fits a quadratic along each path of the slope field, over `reach` traces a
    side; in a volume it does so along y and then along x. V zeroes dead traces, and samples whose
    paths leave the record. It stands in for plane-wave destruction (Fomel, 2002, Geophysics 67,
    1946), and unlike that leaves an event of another slope as it is.

    Parameters
    ----------
    shape : tuple of int
        Of the data: `(x, time)` or `(y, x, time)`.
    slopes : ndarray
        `[horizontal axis, ..., cell]` in samples a trace, as from `reflection_slopes`, at every
        eighth sample; or at every sample.
    reach : sequence of int
        The half-length of the fits along each horizontal axis, in traces.
    live : ndarray of bool, optional
        Which traces were recorded. By default all.
    covariate : ndarray, optional
        A second coordinate of each trace of a line, in which the fit is linear.

    Examples
    --------
    >>> level = np.tile(np.hanning(40), (30, 1))
    >>> P = edgewave.ReflectionRemoval(level.shape, np.zeros((1, 30, 40)), reach=[8])
    >>> bool(abs(P.forward(level)).max() < 1e-3)
    True
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        slopes: np.ndarray,
        reach: Sequence[int],
        live: np.ndarray | None = None,
        covariate: np.ndarray | None = None,
    ) -> None:
        self.model_shape = self.data_shape = tuple(shape)
        self.live = np.ones(shape[:-1], bool) if live is None else live
        paths: Any = SlabPaths if isinstance(slopes, Slabbed) else Paths
        if paths is Paths:
            slopes = _fitting(tuple(shape), np.asarray(slopes), reach, self.live, covariate)
        slopes = on_cells(slopes) if slopes.shape[-1] == shape[-1] else slopes
        self._slopes = list(slopes)
        self._steps = [
            (
                paths(self._slopes[axis], shape[-1], axis, length),
                local_fits(np.moveaxis(self.live, axis, -1), length, 2, covariate),
            )
            for axis, length in enumerate(reach)
        ]

    def reflections(self, data: np.ndarray) -> np.ndarray:
        """S d. A dead trace gets what its neighbours predict."""
        for paths, fits in self._steps:
            data = paths.fit(data, fits.value, fits.which)
        return data

    @cached_property
    def valid(self) -> np.ndarray:
        """V, from 0 to 1."""

        def trusted(fitted: np.ndarray, live: np.ndarray) -> np.ndarray:
            return np.asarray((2 - abs(fitted - 1) * F(2 / _SHORTFALL)).clip(0, 1) * live)

        ones = filled(self._slopes[0], self.data_shape[-1], 1)
        return by_rows(trusted, self.reflections(ones), self.live[..., None])

    def forward(self, model: np.ndarray) -> np.ndarray:
        if not isinstance(model, Slabbed):
            model = np.asarray(model, F).reshape(self.model_shape)
        return by_rows(lambda d, s, v: (d - s) * v, model, self.reflections(model), self.valid)

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        smooth = kept = np.asarray(data, F).reshape(self.data_shape) * self.valid
        for paths, fits in reversed(self._steps):
            smooth = paths.fit(smooth, fits.value, fits.which, adjoint=True)
        return np.asarray(kept - smooth)
