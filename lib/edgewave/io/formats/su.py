"""Seismic Unix: SEG-Y's traces with no file header, and axes of their own for other data."""

import struct
from dataclasses import replace
from typing import IO

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import log
from edgewave.data.options import assuming
from edgewave.io.formats import words
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import bytes_at, sample_type, size_of
from edgewave.io.formats.segy import traces_of
from edgewave.io.formats.segy_layout import find_records
from edgewave.io.formats.timing import recording_of

#: The trace codes of SU's depth sections, and of MATGPR's radar.
_DEPTH, _RADAR = 130, 7182
#: Read in microseconds, radar's picoseconds make a trace spacing over a sample interval between
#: these many m/s. Sound is sampled at 500 m/s or more, and at under 10 if its lengths are km.
#: The range is wider where d1 holds the interval in nanoseconds.
_RADAR_AS_SOUND = 20.0, 400.0


def su_order(stream: IO[bytes]) -> str | None:
    """The byte order in which the first traces agree on a length that suits the file."""
    size, fits = size_of(stream), []
    for order in "<>":
        word = bytes_at(stream, 114, 2)
        length = 240 + 4 * struct.unpack(f"{order}H", word)[0]
        repeats = (bytes_at(stream, at + 114, 2) == word for at in range(0, size - 240, length)[:4])
        if 240 < length <= size and all(repeats) and (size == length or size > length + 240):
            values = np.frombuffer(bytes_at(stream, 240, length - 240), f"{order}u4") >> 23 & 255
            wild = np.count_nonzero((values != 0) & (abs(values.astype(int) - 127) > 60))
            interval = struct.unpack(f"{order}H", bytes_at(stream, 116, 2))[0]
            fits.append((size % length != 0, wild, interval, order))
    return min(fits)[-1] if fits else None


def _is_radar(code: int, interval: int, d1: float, d2: float, name: str) -> bool:
    """By its code, or by a sampling that suits radar and not sound."""
    speed, stated = (
        abs(d2) / (1e-6 * interval or np.inf),
        abs(d1) > 0 and abs(1e3 * d1 - interval) < 1,
    )
    low, high = _RADAR_AS_SOUND
    sampled = interval < 2000 and low < speed < high * (1 + 3 * stated) and code != _DEPTH
    if sampled and code != _RADAR:
        (log.info if stated else log.warning)(
            f"{name} is sampled as radar is, so its interval is read in picoseconds and its "
            "lengths in metres; if it is sound, give interval=us"
        )
    return sampled or code == _RADAR


def _drop_other_places(found: Recording) -> None:
    """Radar programs put anything in the coordinates. They count only if they bear out d2."""
    assert found.headers is not None
    own = found.headers
    places = words.scaled(own["sx"] + 1j * own["sy"], words.legal_scalars(own["scalco"]))
    steps = abs(np.diff(places))
    if steps.any() and not 0.5 < steps.mean() / abs(found.x.d) < 2:
        log.info(f"the coordinates of {found.name} do not fit its d2, and are not used")
        found.by_words = False


def open_su(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    sample = sample_type(hints, "f4", su_order(stream) or "<")
    # Where SEG-Y has CDP coordinates, SU has the axes of data that are no time series.
    code, interval, *axes = struct.unpack(f"{sample[0]}28xh86xH62x4f", bytes_at(stream, 0, 196))
    d1, f1, d2, f2 = (float(f"{value:.7g}") for value in axes)
    if not (hints.interval or hints.dt) and _is_radar(code, interval, d1, d2, name):
        hints = assuming(hints, interval="ps")
    traces = traces_of(find_records(stream, name, sample, None, hints), None, "", hints)
    traces.doubt, radar = "its traces have no sample interval", traces.unit == "ns"
    found = recording_of(traces, Axis(1, 0, 0, unit="m" * radar), hints)
    own = Axis(found.time.n, f1, d1) if 1e-12 < d1 < 1e9 and abs(f1) < 1e9 else None
    if own and (code == _DEPTH or not found.time.d or 1e-3 < d1 < 1e4):
        found.depth = replace(own, label="Depth")
    if own and not found.time.d:
        found.time = own
    if code == _DEPTH:
        found.domain = "depth"
    elif found.depth and not radar and abs(d1 / found.time.d - 1) > 0.02:
        found.domain = f"has d1={d1:g}, which is not its sample interval"
    if 1e-6 < abs(d2) < 1e6 and abs(f2) < 1e9:
        found.x = replace(found.x, o=f2, d=d2, label="Midpoint")
        if radar:
            _drop_other_places(found)
    found.keys["su"] = True
    return found
