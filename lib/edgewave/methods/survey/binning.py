"""Traces into midpoint bins, and into offset columns within each."""

from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.data.maps import on_track
from edgewave.methods.survey.course import thinned_track
from edgewave.methods.survey.line import Layout


class Bins(NamedTuple):
    """`trace[midpoint, column]` is the input trace there, or −1."""

    x: Axis
    trace: np.ndarray
    half_offsets: np.ndarray


def _usual_gap(group: np.ndarray, values: np.ndarray) -> float:
    """The step between neighbours in a group, through gaps and rounded coordinates; else 0."""
    order = np.lexsort((values, group))
    gaps = np.diff(values[order])[np.diff(group[order]) == 0]
    gaps = gaps[gaps > 1e-7 * np.ptp(values) + 1e-12]
    if not len(gaps):
        return 0.0
    usual = np.quantile(gaps, 0.4, method="lower")
    return float(gaps[abs(gaps - usual) < 0.55 * usual].mean())


def _sharpened(step: float, midpoints: np.ndarray) -> float:
    """The step nearby at which the midpoints line up best, in as few digits as keep them so."""
    places = np.unique(midpoints) - midpoints.min()
    for span in (32, 256, 2048, 16384, 131072):
        near = places[places <= span * step]
        near = near[:: len(near) // 4000 + 1]
        trials = step * (1 + np.linspace(-1.5, 1.5, 61) / max(near[-1] / step, 16))
        alignment = abs(np.exp(2j * np.pi * near / trials[:, None]).mean(axis=1))
        if alignment.max() < 0.5:
            break
        if alignment.max() > alignment[30] + 1e-9:
            step = float(trials[alignment.argmax()])
        if near[-1] < span * step / 2:
            break
    rounded = (float(f"{step:.{digits}g}") for digits in range(1, 13))
    return next(r for r in rounded if abs(r / step - 1) * max(places[-1] / step, 16) < 0.06)


def bin_size(layout: Layout) -> float:
    """Half the receiver spacing; or the midpoints' own, if most such bins would be empty."""
    midpoint, h = layout.midpoint, layout.half_offset
    source = midpoint - h
    order = np.argsort(source)
    jumps = np.diff(source[order])
    shot = np.empty(len(h), int)
    shot[order] = (
        np.cumsum(np.append(0, jumps > 0.3 * np.quantile(jumps, 0.999))) if len(jumps) else 0
    )
    by_shot = len(h) > 1.5 * (shot.max() + 1) and np.ptp(h) > 0
    step = (by_shot and _usual_gap(shot, h)) or _usual_gap(0 * shot, midpoint)
    if not step:
        return 0.0
    step = _sharpened(step, midpoint)
    filled = np.unique(np.round((midpoint - midpoint.min()) / step))
    return step * (
        float(np.quantile(np.diff(filled), 0.4, method="lower")) if len(filled) > 1 else 1
    )


def rounded(position: float, step: float) -> float:
    """A position without the digits below a millionth of the spacing."""
    return round(position, 6 - int(np.floor(np.log10(abs(step) or 1))))


def on_stations(layout: Layout) -> Layout:
    """A crooked stack with gaps, with each trace a whole number of steps from the one before.

    A gap across a bend is shorter than the arc, and would put all the later traces between bins.
    """
    order = np.argsort(along := layout.midpoint)
    if layout.track is None or len(along) < 8:
        return layout
    gaps = np.diff(along[order])
    step = float(f"{_usual_gap(np.zeros(len(along)), along):.4g}")
    steps = np.maximum(np.round(gaps / (step or np.inf)), 1)
    if not gaps.min() > 0 or np.quantile(abs(gaps - step * steps), 0.8) > 0.1 * step:
        return layout
    even = np.empty(len(along))
    even[order] = step * np.append(0, np.cumsum(steps))
    track = thinned_track(even, on_track(layout.track, along), 0.02 * step)
    return layout._replace(midpoint=even, track=track)


def bin_traces(layout: Layout, step: float | None = None, unit: str = "") -> Bins:
    midpoint, h = layout.midpoint, layout.half_offset
    step = step or bin_size(layout) or 1.0
    turns = (midpoint - midpoint.min()) / step
    phase = np.exp(2j * np.pi * turns).mean()
    turns -= np.angle(phase) / (2 * np.pi) if abs(phase) > 0.3 else 0
    if turns.max() > 20 * len(h) + 1e4:
        raise InputError(
            f"{len(h)} traces spread over {turns.max():.3g} bins of {step:g}; "
            "look for wild coordinates, or give a larger dx="
        )
    row = np.floor(turns + 0.5001).astype(int)
    row -= row.min()
    origin = rounded(float(np.mean(midpoint - row * step)), step)
    x = Axis(int(row.max()) + 1, origin, step, "Midpoint", unit)
    order = np.lexsort((h, row))
    row, sorted_h = row[order], h[order]
    rank = np.arange(len(row)) - np.searchsorted(row, row)
    across, column = _usual_gap(row, sorted_h), rank
    if across and np.ptp(h) / across < 3 * rank.max() + 3:
        wanted = ((sorted_h - h.min() + min(step, across) / 2) / across).astype(int)
        # A trace whose column is taken moves to the next one that is free.
        lift = row * (wanted.max() + rank.max() + 2)
        column = np.maximum.accumulate(wanted - rank + lift) - lift + rank
    if x.n * (column.max() + 1) > 50 * len(h) + 1e5:
        raise InputError("the fold is too uneven to sort; look for wrong or repeated coordinates")
    trace = np.full((x.n, column.max() + 1), -1)
    trace[row, column] = order
    usual = np.bincount(column, sorted_h) / np.maximum(np.bincount(column), 1)
    return Bins(x, trace, np.where(trace >= 0, h[trace], usual))
