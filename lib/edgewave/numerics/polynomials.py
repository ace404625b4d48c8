"""Weights of local polynomial fits across traces, around gaps and at the ends of a line."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewave.numerics.jit import F


class Fits(NamedTuple):
    """Trace j of a line takes `value[which[j]]` over the traces from j − reach to j + reach."""

    value: np.ndarray
    derivative: np.ndarray  # a trace
    which: np.ndarray


@functools.lru_cache(32)
def _solved(flags: bytes, shape: tuple[int, ...], extra: bytes, reach: int, degree: int) -> Fits:
    lag = np.arange(-reach, reach + 1) / (reach + 1)

    def around(values: np.ndarray) -> np.ndarray:
        padded = np.pad(values.reshape(-1, shape[-1]), [(0, 0), (reach, reach)])
        return np.lib.stride_tricks.sliding_window_view(padded, len(lag), 1).reshape(-1, len(lag))

    keys = live = around(np.frombuffer(flags, bool))
    if extra:
        own = np.frombuffer(extra, F)
        keys = np.hstack([live, (around(own) - own[:, None]) * live])
    # Most traces see the same pattern of live ones around them, so solve each pattern once.
    packed = np.ascontiguousarray(keys if extra else np.packbits(keys, axis=1))
    _, first, which = np.unique(packed.view(f"V{packed[0].nbytes}"), True, True)
    alive = live[first].astype(float)
    powers = [lag**power + 0 * alive for power in range(degree + 1)]
    terms = np.stack(powers + [keys[first, len(lag) :]] * bool(extra), axis=1)
    tapered = terms * (alive * (1 - lag**2) ** 2)[:, None]
    # The ridge settles fits with too few traces in favour of the lowest degree.
    ridge = np.diag([1e-9, *[1e-7 * reach] * degree, *[1e-4 * reach] * bool(extra)])
    weights = np.linalg.solve(tapered @ terms.transpose(0, 2, 1) + ridge, tapered)
    value, derivative = weights[:, 0], weights[:, min(degree, 1)] / (reach + 1)
    return Fits(value.astype(F), derivative.astype(F), which.reshape(shape).astype(np.int32))


def local_fits(
    live: np.ndarray, reach: int, degree: int, covariate: np.ndarray | None = None
) -> Fits:
    """Least-squares polynomials along the last axis of `live`, under a biweight taper.

    This is local regression (Cleveland, 1979, J. Am. Stat. Assoc. 74, 829). `covariate` is a second
    coordinate of each trace, such as its departure from a nominal offset, in which the fit is
    linear. A dead trace gets the value that its neighbours predict.
    """
    extra = b""
    if covariate is not None and covariate.any():
        extra = (covariate / abs(covariate).max()).astype(F).tobytes()
    return _solved(np.asarray(live, bool).tobytes(), live.shape, extra, reach, degree)


def local_trend(values: np.ndarray, live: np.ndarray, spans: Sequence[int]) -> np.ndarray:
    """Local quadratics through the live `values`, over `spans` points a side on the last axes."""
    for axis, span in enumerate(spans, -len(spans)):
        fits, rows = local_fits(np.moveaxis(live, axis, -1), span, 2), np.moveaxis(values, axis, -1)
        padded = np.zeros((*rows.shape[:-1], rows.shape[-1] + 2 * span), F)
        padded[..., span:-span] = rows
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * span + 1, -1)
        values = np.moveaxis(np.einsum("...k,...k", windows, fits.value[fits.which]), -1, axis)
    return values
