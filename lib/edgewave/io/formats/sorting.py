"""Traces with SEG-Y headers, sorted into CMP gathers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Samples
from edgewave.data.errors import InputError, log
from edgewave.io.formats.elevations import surface_of_traces
from edgewave.io.formats.kinds import chosen_traces
from edgewave.io.formats.survey import is_placed, layout_of
from edgewave.io.formats.words import Words
from edgewave.io.rsf import lines
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey.binning import bin_traces
from edgewave.methods.survey.line import Layout
from edgewave.numerics.threads import spans


class Spread(NamedTuple):
    """The layout of the usable traces, their numbers in the file, and their header words."""

    layout: Layout
    used: np.ndarray
    words: Words | None = None


def spread_of(
    words: Words,
    component: str | None = None,
    dx: float | None = None,
    shots: tuple[float, float] | None = None,
) -> Spread:
    used = np.flatnonzero(chosen_traces(words["trid"], component, "the input"))
    if not len(used := used[is_placed({key: values[used] for key, values in words.items()})]):
        raise InputError("every trace is marked dead; correct the trid word")
    words = {key: values[used] for key, values in words.items()}
    return Spread(layout_of(words, dx, shots), used, words)


class Sorting:
    """The axes and header keys of the gathers, or of a section if there is one offset."""

    def __init__(
        self,
        spread: Spread,
        time: Axis,
        unit: str,
        dx: float | None = None,
        aph: float | None = None,
    ) -> None:
        layout, self._used, words = spread
        self.keys: dict[str, Value] = track_keys(layout, unit, words["cdp"] if words else None)
        if aph is not None:
            if not (near := abs(layout.half_offset) <= aph * (1 + 1e-6)).any():
                raise InputError(f"aph={aph:g} leaves no trace; raise it")
            layout, self._used = (
                Layout(layout.midpoint[near], layout.half_offset[near]),
                self._used[near],
            )
        x, self._trace, h = bin_traces(layout, dx, unit)
        live, self.axes = self._trace >= 0, [time, x]
        self.keys |= surface_keys(
            surface_of_traces(words, spread.layout, x.d) if words else None, unit
        )
        if h.shape[1] == 1 and np.ptp(h) < abs(x.d):
            self.keys["halfoffset"] = float(abs(h).mean())
        else:
            across, more = lines.describe_offsets(h, x, live)
            self.axes, self.keys = [time, across, x], self.keys | more
        self._offsets = h[live].min(), h[live].max()

    def blocks(self, traces: Samples) -> Iterator[tuple[int, np.ndarray]]:
        """(first midpoint, gathers), read in the file's order as far as may be."""
        time, x, live = self.axes[0], self.axes[-1], self._trace >= 0
        fold = live.sum(axis=1)
        log.info(
            f"{len(self._used)} traces into {x.n} midpoints from {x.o:.10g} by {x.d:g} {x.unit}; "
            f"half-offsets {self._offsets[0]:g} to {self._offsets[1]:g}; fold up to {fold.max()}, "
            f"mean {fold.mean():.1f}"
        )
        for part in spans(x.n, max((16 << 20) // (4 * time.n * live.shape[1]), 1)):
            block = np.zeros((*live[part].shape, time.n), np.float32)
            rows = self._used[self._trace[part][live[part]]]
            order = np.argsort(rows)
            block.reshape(-1, time.n)[np.flatnonzero(live[part])[order]] = traces[rows[order]]
            yield part.start, block
