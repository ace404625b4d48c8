"""Zero-offset migration where the velocity does not change along the line.

All columns then share one table of places and weights. With the traces transposed in strips,
one entry of it serves a whole strip, and the sum needs no gather instructions.
"""

from typing import NamedTuple

import numpy as np

from edgewave.basics.jit import F, kernel
from edgewave.basics.threads import each, spans
from edgewave.migration.summation import Batch, Summation, Traces

WIDTH = 64


class Table(NamedTuple):
    """[distance in traces, image sample]"""

    where: np.ndarray
    weight: np.ndarray


@kernel
def _transpose(fine: np.ndarray, strip: np.ndarray) -> None:
    for start in range(0, len(strip), 64):
        for j in range(len(fine)):
            for k in range(start, min(start + 64, len(strip))):
                strip[np.uint64(k), j] = fine[j, np.uint64(k)]
    strip[:, len(fine) :] = 0


@kernel
def _add(strips: np.ndarray, first: int, table: Table, top: int, rows: np.ndarray) -> None:
    """`rows[time, column]` start at image sample `top`, and have a strip of margin each side."""
    reach = len(table.weight) - 1
    for s in range(len(strips)):
        start = first + (s + 1) * WIDTH
        for lag in range(max(-reach, -start), min(reach, rows.shape[1] - WIDTH - start) + 1):
            where, weight = table.where[abs(lag), top:], table.weight[abs(lag), top:]
            for k in range(len(rows)):
                scale = weight[k]
                if scale != 0:
                    source, target = strips[s, np.uint32(where[k])], rows[k, start + lag :]
                    for i in range(strips.shape[2]):
                        target[i] += scale * source[i]


def migrate_strips(summation: Summation, traces: Traces, table: Table, columns: int) -> np.ndarray:
    """The image of `traces`, which lie one column apart."""
    samples = table.weight.shape[1]
    image = np.zeros((samples, (columns + 2 * WIDTH) | 16), F)  # odd rows share no cache sets

    def arrange(batch: Batch) -> tuple[np.ndarray, int]:
        parts = spans(len(batch.fine), WIDTH)
        strips = np.empty((len(parts), batch.fine.shape[1], WIDTH), F)
        each(lambda part: _transpose(batch.fine[part], strips[part.start // WIDTH]), parts)
        return strips, round(float(batch.midpoint[0]))

    def add(arranged: tuple[np.ndarray, int], tile: slice) -> None:
        _add(*arranged, table, tile.start, image[tile])

    summation.migrate(traces, spans(samples, 48), add, arrange)
    return np.ascontiguousarray(image[:, WIDTH : WIDTH + columns].T)
