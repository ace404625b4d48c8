"""The channels of an antenna array, side by side as a volume."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.data.maps import Map
from edgewave.data.surface import Surface
from edgewave.io.formats.recording import Channel, Recording
from edgewave.io.rsf.reader import stored
from edgewave.methods.survey.walking import evenly

#: A channel is on its line within this part of their spacing.
_ON_LINE = 0.1


def joined(first: Recording, others: Sequence[Recording]) -> Recording:
    """Of channels that have a file each. The first has the fixes."""
    for one in others:
        if not one.time.matches(first.time) or abs(one.x.n - first.x.n) > 2:
            raise InputError(
                f"{one.name} has other samples or traces than {first.name}, so they are no one "
                "swath; give the channels of one"
            )
    every = [first, *others]
    return replace(
        first,
        x=replace(first.x, n=min(one.x.n for one in every)),
        channels=[one.channels[0] for one in every],
        companions=[path for one in every for path in one.companions],
        siblings=[],
    )


def across(found: Recording, unit: str, dy: float | None) -> tuple[Axis, list[Channel | None]]:
    """(y, which rises to the right of the way that was walked; the channel of each line)"""
    channels = sorted(found.channels, key=lambda one: one.right)
    right = np.array([one.right for one in channels])
    if np.diff(right).min() < 1e-4:
        raise InputError(
            f"two channels of {found.name} have one CH_X_OFFSET; correct it, or give sfgridlines "
            "their lines with dy="
        )
    rows = np.append(0, np.cumsum(np.round(np.diff(right) / np.median(np.diff(right))).clip(1, 8)))
    step, origin = np.polyfit(rows, right, 1)
    if (miss := abs(origin + step * rows - right).max()) > _ON_LINE * step:
        log.warning(f"the channels of {found.name} are uneven, and up to {miss:.2g} {unit} off")
    y = Axis(int(rows[-1]) + 1, round(origin, 6) + 0.0, round(step, 6), "Y", unit)
    if dy:
        y = replace(y, o=y.o * dy / y.d, d=dy)
    lines = dict(zip(rows.astype(int).tolist(), channels, strict=True))
    return y, [lines.get(k) for k in range(y.n)]


def swath_map(place: Map, ahead: float, unit: str) -> Map:
    """From the map of the fixes, for antennas that are `ahead` of them and y to their right."""
    if place.track is None:
        return place
    size = units.factor_or_one(unit, place.unit)
    frame = size * np.array([ahead, 1, -1j])
    bent = replace(place, track=place.track * [size, 1, 1], frame=frame)
    if len(place.track) > 2:
        return bent
    origin, *far = bent.at(np.array([0, 1e3, 0]), np.array([0, 0, 1e3]))
    return replace(place, track=None, frame=np.append(origin, (np.array(far) - origin) / 1e3))


def swath_surface(ground: Surface | None, y: Axis) -> Surface | None:
    return ground and Surface(ground.x, np.tile(ground.elevation, (2, 1)), np.array(y.bounds))


def swath_lines(
    found: Recording, lines: Sequence[Channel | None], x: Axis, distance: np.ndarray | None
) -> Iterator[np.ndarray]:
    """[1, x, time] of each. A channel that is ahead of the first is moved back beside it."""
    for channel in lines:
        line = np.zeros((1, x.n, found.time.n), np.float32)
        if channel:
            traces = stored(channel.blocks(), (found.x.n, found.time.n))
            ahead = channel.ahead - found.channels[0].ahead
            along = (x.values if distance is None else distance) + ahead
            line[0] = np.concatenate(list(evenly(traces, along, x)))
            line[0, abs(x.values - x.values.clip(*along[[0, -1]])) > x.d / 100] = 0
        yield line
