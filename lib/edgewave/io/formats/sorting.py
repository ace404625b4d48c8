"""Traces with SEG-Y headers, sorted into CMP gathers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis, Samples
from edgewave.data.errors import InputError, log
from edgewave.data.options import Options
from edgewave.io.formats.elevations import surface_of_traces
from edgewave.io.formats.kinds import chosen_traces, is_dead
from edgewave.io.formats.survey import is_placed, layout_of, read_words, rows_of
from edgewave.io.formats.words import Words
from edgewave.io.rsf import lines
from edgewave.io.rsf.carried import surface_keys
from edgewave.io.rsf.header import Value
from edgewave.io.rsf.layout import is_half, is_shots
from edgewave.io.rsf.offsets import describe_offsets
from edgewave.io.rsf.reader import RsfFile, beside, open_rsf
from edgewave.io.rsf.trace_rows import rows_in
from edgewave.io.rsf.track import track_keys
from edgewave.methods.survey.binning import bin_size, bin_traces, on_stations
from edgewave.methods.survey.line import Layout
from edgewave.numerics.threads import spans

_COUNTERS = "fldr", "tracf", "cdp", "offset"


class Spread(NamedTuple):
    """The layout of the usable traces and their numbers in the file; and the header words of those,
    the first, that have coordinates.
    """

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


def _by_numbers(layout: Layout, known: Words, wanted: Words) -> tuple[np.ndarray, np.ndarray]:
    """([trace, midpoint or half-offset] of traces with no coordinates, which of those hold)

    On a regular spread both are linear in the record, channel, CDP and offset words.
    """
    own, other = (
        np.column_stack([1.0 + 0 * one["cdp"], *(one[key] for key in _COUNTERS)])
        for one in (known, wanted)
    )
    values = np.column_stack(layout[:2])
    rates, slack = np.linalg.lstsq(own, values)[0], bin_size(layout)
    found = other @ rates
    inside = (found > values.min(axis=0) - 1.5 * slack) & (found < values.max(axis=0) + 1.5 * slack)
    fits = abs(own @ rates - values).max() < slack / 4
    return found, fits & inside.all(axis=1) & other[:, 1:].any(axis=1)


def spread_of(words: Words, options: Binning) -> Spread:
    shots = (options.shot0, options.dshot) if options.dshot else None
    live = chosen_traces(words["trid"], options.component, "the input") & ~is_dead(words["trid"])
    if not live.any():
        raise InputError("every trace is marked dead; correct the trid word")
    placed = live & words["fldr"].astype(bool) if shots else np.zeros_like(live)
    placed |= is_placed(words, live)
    used, lost = np.flatnonzero(placed), np.flatnonzero(live & ~placed)
    layout = layout_of(known := rows_of(words, used), options.dx, shots)
    if len(lost):
        found, holds = _by_numbers(layout, known, rows_of(words, lost))
        log.warning(
            f"{len(lost)} live traces have wild or blank coordinates, first trace {lost[0] + 1}; "
            f"{holds.sum()} are placed by their numbers, and {np.sum(~holds)} left out"
        )
        midpoint, h = np.vstack([np.column_stack(layout[:2]), found[holds]]).T
        layout, used = (
            layout._replace(midpoint=midpoint, half_offset=h),
            np.append(used, lost[holds]),
        )
    if layout.track is not None and len(layout.track) > 2 and not layout.half_offset.any():
        layout = on_stations(layout)
    return Spread(layout, used, known)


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
        known = slice(len(words["cdp"]) if words else None)
        own = layout._replace(
            midpoint=layout.midpoint[known], half_offset=layout.half_offset[known]
        )
        self.keys: dict[str, Value] = track_keys(own, unit, words["cdp"] if words else None)
        lines.warn_of_bends(layout.track, time, unit)
        if aph is not None:
            if not (near := abs(layout.half_offset) <= aph * (1 + 1e-6)).any():
                raise InputError(f"aph={aph:g} leaves no trace; raise it")
            layout, self._used = (
                Layout(layout.midpoint[near], layout.half_offset[near]),
                self._used[near],
            )
        x, self._trace, h = bin_traces(layout, dx, unit)
        live, self.axes = self._trace >= 0, [time, x]
        stacked = bool(h.shape[1] == 1 and np.ptp(h) < abs(x.d))
        ground = surface_of_traces(words, own, x.d, stacked and aph is None) if words else None
        self.keys |= surface_keys(ground, unit)
        if stacked:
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
