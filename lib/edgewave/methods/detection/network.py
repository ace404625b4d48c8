"""A small U-Net that marks apexes (Ronneberger, Fischer and Brox, 2015, MICCAI, 234).

Each layer is a 3 × 3 convolution and a rectifier. Four levels halve the grid in turn, so that an
answer draws on about 15 wavelengths and 12 periods each way, and three lead back up to cells of two
traces by two samples. `walk` is the one description of that, for the run here and for training.
"""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from edgewave.methods.detection.planes import CLOCK, LARGEST, PLANES
from edgewave.numerics import lanes
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.threads import each, even_spans

WEIGHTS = Path(__file__).with_name("network.f16")
#: A cell's side, in traces and in samples; and that of the coarsest level.
CELL, COARSEST = 2, 16
#: What each cell answers: the log odds of an apex, and of its being an edge's; and the logarithm of
#: the distance, in traces, at which its flanks have fallen by a period.
APEX, EDGE, WIDTH = range(3)
#: The features of the last layer, from which those answers are linear sums.
FEATURES = 24
#: Each layer's inputs, outputs, side and stride.
LAYERS = {
    "in": (CELL * CELL * PLANES, 24, 3, 1),
    "fine": (24, 24, 3, 1),
    "down1": (24, 48, 3, 2),
    "middle": (48, 48, 3, 1),
    "down2": (48, 72, 3, 2),
    "coarse": (72, 72, 3, 1),
    "down3": (72, 72, 3, 2),
    "bottom": (72, 72, 3, 1),
    "merge3": (72, 72, 3, 1),
    "up2": (72, 48, 1, 1),
    "merge2": (48, 48, 3, 1),
    "up1": (48, 24, 1, 1),
    "merge1": (24, FEATURES, 3, 1),
}
#: The arrays of weights, in the order in which they are stored, as little-endian half floats.
_SHAPES: dict[str, tuple[int, ...]] = {
    name: (side, side, m, n) for name, (m, n, side, _) in LAYERS.items()
} | {"answers": (FEATURES, 3)}
_SHAPES |= {f"{name}.bias": shape[-1:] for name, shape in _SHAPES.items()}
#: The kernel keeps this many cells in registers, with three vectors of outputs for each.
_RUN = 4


def walk(cells: Any, layer: Callable[[str, Any], Any], doubled: Callable[[Any], Any]) -> Any:
    """The last layer's features."""
    fine = layer("fine", layer("in", cells))
    middle = layer("down1", fine)
    middle = middle + layer("middle", middle)
    coarse = layer("down2", middle)
    coarse = coarse + layer("coarse", coarse)
    bottom = layer("down3", coarse)
    bottom = bottom + layer("bottom", bottom)
    coarse = layer("merge3", coarse + doubled(bottom))
    middle = layer("merge2", middle + doubled(layer("up2", coarse)))
    return layer("merge1", fine + doubled(layer("up1", middle)))


def in_cells(planes: np.ndarray) -> np.ndarray:
    """planes[..., x, time, plane] as [..., cell, cell, all the samples of a cell]."""
    *batch, count, samples, depth = planes.shape
    split = planes.reshape(*batch, count // CELL, CELL, samples // CELL, CELL * depth)
    return np.swapaxes(split, -3, -2).reshape(*batch, count // CELL, samples // CELL, -1)


@kernel
def _convolve(
    source: np.ndarray, weights: np.ndarray, bias: np.ndarray, stride: int, out: np.ndarray
) -> None:
    """out[x, time, output], rectified, of a padded source; weights[row, tap, output]."""
    depth, width, taps = source.shape[2], out.shape[2], weights.shape[1]
    step, zero = stride * depth, lanes.splat(F(0))
    for i in range(len(out)):
        for k in range(0, out.shape[1], _RUN):
            for first in range(0, width, 24):
                a0 = b0 = c0 = d0 = lanes.load(bias, first)
                a1 = b1 = c1 = d1 = lanes.load(bias, first + 8)
                a2 = b2 = c2 = d2 = lanes.load(bias, first + 16)
                for row in range(len(weights)):
                    at = ((stride * i + row) * source.shape[1] + stride * k) * depth
                    for tap in range(taps):
                        w = (row * taps + tap) * width + first
                        w0, w1 = lanes.load(weights, w), lanes.load(weights, w + 8)
                        w2 = lanes.load(weights, w + 16)
                        u = lanes.splat(lanes.item(source, at + tap))
                        a0, a1, a2 = a0 + u * w0, a1 + u * w1, a2 + u * w2
                        u = lanes.splat(lanes.item(source, at + tap + step))
                        b0, b1, b2 = b0 + u * w0, b1 + u * w1, b2 + u * w2
                        u = lanes.splat(lanes.item(source, at + tap + 2 * step))
                        c0, c1, c2 = c0 + u * w0, c1 + u * w1, c2 + u * w2
                        u = lanes.splat(lanes.item(source, at + tap + 3 * step))
                        d0, d1, d2 = d0 + u * w0, d1 + u * w1, d2 + u * w2
                to = (i * out.shape[1] + k) * width + first
                for one, two, three in ((a0, a1, a2), (b0, b1, b2), (c0, c1, c2), (d0, d1, d2)):
                    lanes.store(out, to, lanes.larger(one, zero))
                    lanes.store(out, to + 8, lanes.larger(two, zero))
                    lanes.store(out, to + 16, lanes.larger(three, zero))
                    to += width


def convolved(values: np.ndarray, weights: np.ndarray, bias: np.ndarray, stride: int) -> np.ndarray:
    """One layer on values[x, time, input], with weights[row, column, input, output]."""
    side, (count, samples, depth) = len(weights), values.shape
    rows, columns, edge = count // stride, samples // stride, side // 2
    out = np.empty((rows, -(-columns // _RUN) * _RUN, len(bias)), F)
    source = np.zeros((count + 2 * edge, stride * out.shape[1] + 2 * edge, depth), F)
    source[edge : edge + count, edge : edge + samples] = values
    flat = weights.reshape(side, side * depth, -1)
    each(
        lambda part: _convolve(source[stride * part.start :], flat, bias, stride, out[part]),
        even_spans(rows, max(20_000 // columns, 1)),
    )
    return out[:, :columns]


class Network:
    """The trained weights: `NAME` and `NAME.bias` for each of LAYERS and for `answers`."""

    def __init__(self, weights: dict[str, np.ndarray]) -> None:
        self.weights = {name: lanes.aligned(values) for name, values in weights.items()}

    @classmethod
    def from_bytes(cls, raw: bytes) -> "Network":
        values, ends = (
            np.frombuffer(raw, "<f2"),
            np.cumsum([math.prod(s) for s in _SHAPES.values()]),
        )
        if len(values) != ends[-1] or not np.isfinite(values).all():
            raise ValueError("these are not the weights of this network")
        parts = zip(_SHAPES.items(), np.split(values, ends[:-1]), strict=True)
        return cls({name: part.reshape(shape) for (name, shape), part in parts})

    def to_bytes(self) -> bytes:
        return b"".join(self.weights[name].astype("<f2").tobytes() for name in _SHAPES)

    def _layer(self, name: str, values: np.ndarray) -> np.ndarray:
        return convolved(values, self.weights[name], self.weights[f"{name}.bias"], LAYERS[name][3])

    def one_way(self, planes: np.ndarray) -> np.ndarray:
        """[cell, cell, feature] of planes[x, time, plane]."""
        count, samples = (-(-n // CELL) for n in planes.shape[:2])
        padding = [(0, -n % COARSEST) for n in planes.shape[:2]]
        cells = in_cells(np.pad(planes.clip(-LARGEST, LARGEST), [*padding, (0, 0)]))
        found = walk(cells, self._layer, lambda one: one.repeat(2, 0).repeat(2, 1))
        return np.asarray(found[:count, :samples])

    def features(self, planes: np.ndarray) -> np.ndarray:
        """The mean for the section as it is, and mirrored with its sign turned. So a line gives the
        same answer whichever way it was walked.
        """
        turned = np.where(np.arange(PLANES) == CLOCK, 1, -1).astype(F)
        whole = np.pad(planes, [(0, len(planes) % CELL), (0, 0), (0, 0)])
        forth, back = each(self.one_way, (whole, whole[::-1] * turned))
        return np.asarray((forth + back[::-1]) / 2)

    def answers(self, features: np.ndarray) -> np.ndarray:
        """[..., APEX, EDGE or WIDTH]"""
        sums = np.einsum("...f,fa->...a", features, self.weights["answers"])
        return np.asarray(sums + self.weights["answers.bias"])


@functools.cache
def trained() -> Network:
    return Network.from_bytes(WEIGHTS.read_bytes())
