"""Traces with SEG-Y headers, sorted into CMP gathers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Samples
from edgewave.data.errors import InputError, log
from edgewave.data.options import Options
from edgewave.io.formats.elevations import surface_of_traces
from edgewave.io.formats.kinds import chosen_traces
from edgewave.io.formats.survey import is_placed, layout_of, read_words
from edgewave.io.formats.words import Words
from edgewave.io.rsf import lines
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.layout import is_half, is_shots
from edgewave.io.rsf.offsets import describe_offsets
from edgewave.io.rsf.reader import RsfFile, beside, open_rsf
from edgewave.io.rsf.trace_rows import rows_in
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey.binning import bin_traces
from edgewave.methods.survey.line import Layout
from edgewave.numerics.threads import spans


class Spread(NamedTuple):
    """The layout of the usable traces, their numbers in the file, and their header words."""

    layout: Layout
    used: np.ndarray
    words: Words | None = None


class Binning(Options):
    """The names are those of sfcmpsort."""

    tfile: str | None = None
    dx: float | None = None
    dshot: float | None = None
    shot0: float = 0.0
    xunit: str | None = None
    half: bool | None = None
    component: str | None = None
    aph: float | None = None


def spread_of(words: Words, options: Binning) -> Spread:
    shots = (options.shot0, options.dshot) if options.dshot else None
    used = np.flatnonzero(chosen_traces(words["trid"], options.component, "the input"))
    if not len(used := used[is_placed({key: values[used] for key, values in words.items()})]):
        raise InputError("every trace is marked dead; correct the trid word")
    words = {key: values[used] for key, values in words.items()}
    return Spread(layout_of(words, options.dx, shots), used, words)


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
            across, more = describe_offsets(h, x, live)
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


def _named_tfile(file: RsfFile) -> RsfFile:
    """The file that head= names: the one beside the traces, and never another line's."""
    if not (name := file.header.get("head")):
        raise InputError("no trace headers; give tfile= here and to sfseisimport, or a shot cube")
    own, mark = file.path, file.header.get("headsum")
    for path in beside(name, own):
        tfile = open_rsf(path)
        if mark and tfile.header.get("headsum") != mark:
            continue
        if mark or not own or Path(name).is_absolute() or path.resolve().is_relative_to(own.parent):
            return tfile
    raise InputError(
        f"the trace headers of this line, {name[:200]}, are not beside it; give tfile="
    )


def sorting_of(file: RsfFile, options: Binning) -> Sorting:
    """Of RSF traces, or of a cube (time, offset, shot). The tfile joins the file's `paths`."""
    header, named = file.header, options.tfile
    if not named and (len(header.axes) == 3 or is_shots(header)):
        shots = lines.sampled_axis(header, 3)
        h = lines.sampled_axis(header, 2).to(shots.unit).values
        h = h * (1 if is_half(header, options.half) else 0.5)
        layout = Layout((shots.values[:, None] + h).ravel(), np.tile(h, shots.n))
        spread, unit = (
            Spread(layout, np.arange(shots.n * len(h))),
            shots.unit or header.get("unit2"),
        )
    else:
        tfile = open_rsf(named, f"tfile={named}") if named else _named_tfile(file)
        file.paths += tfile.paths
        words = read_words(
            tfile, rows_in(tfile.header, header, bool(named)), header.get("su") == "y"
        )
        spread = spread_of(words, options)
        unit = "m" if spread.layout.crs else header.get("xunit")
    time = lines.sampled_axis(header, 1)
    return Sorting(spread, time, options.xunit or unit, options.dx, options.aph)
