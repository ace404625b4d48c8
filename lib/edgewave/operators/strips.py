"""Zero-offset migration where the velocity does not change along the line.

All columns then share one table of places and weights. With the traces transposed in strips,
one entry of it serves a whole strip, and the sum needs no gather instructions.
"""

from typing import NamedTuple

import numpy as np

from edgewave.numerics.jit import F, kernel
from edgewave.numerics.threads import each, spans
from edgewave.operators.summation import Batch

WIDTH = 64


class Table(NamedTuple):
    """[distance in traces, image sample]. `bin` is for traces left of the image point."""

    where: np.ndarray
    weight: np.ndarray
    bin: np.ndarray


class Strips(NamedTuple):
    fine: np.ndarray  # [strip, fine time, trace]
    first: int  # the image column of the first trace


@kernel
def _transpose(fine: np.ndarray, strip: np.ndarray) -> None:
    for start in range(0, len(strip), 64):
        for j in range(len(fine)):
            for k in range(start, min(start + 64, len(strip))):
                strip[np.uint64(k), j] = fine[j, np.uint64(k)]
    strip[:, len(fine) :] = 0


def strips_of(batch: Batch) -> Strips:
    """The traces must lie one column apart."""
    parts = spans(len(batch.fine), WIDTH)
    fine = np.empty((len(parts), batch.fine.shape[1], WIDTH), F)
    each(lambda part: _transpose(batch.fine[part], fine[part.start // WIDTH]), parts)
    return Strips(fine, round(float(batch.midpoint[0])))


def blank_rows(samples: int, bins: int, columns: int) -> np.ndarray:
    """An image [time, bin, column] with a strip of margin on each side."""
    return np.zeros((samples, bins, (columns + 2 * WIDTH) | 16), F)  # odd rows share no cache sets


@kernel
def add_strips(strips: Strips, table: Table, top: int, rows: np.ndarray) -> None:
    """Migrate into the `rows` of an image that start at its sample `top`."""
    reach, last = len(table.weight) - 1, rows.shape[1] - 1
    for s in range(len(strips.fine)):
        start, strip = strips.first + (s + 1) * WIDTH, strips.fine[s]
        for lag in range(max(-reach, -start), min(reach, rows.shape[2] - WIDTH - start) + 1):
            where, weight = table.where[abs(lag), top:], table.weight[abs(lag), top:]
            bins = table.bin[abs(lag), top:]
            for k in range(len(rows)):
                scale = weight[k]
                if scale != 0:
                    source = strip[np.uint32(where[k])]
                    target = rows[k, np.uint32(bins[k] if lag >= 0 else last - bins[k])]
                    shifted = target[start + lag :]
                    for i in range(strip.shape[1]):
                        shifted[i] += scale * source[i]
