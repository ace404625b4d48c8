"""SEG-Y: byte order, sample type and sampling from the content."""

import struct
from typing import IO

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError, log
from edgewave.io.formats import export, segy_text, words
from edgewave.io.formats.floats import mend_floats, note_zond
from edgewave.io.formats.kinds import is_dead
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.records import SAMPLES, Records, bytes_at, sample_type, size_of
from edgewave.io.formats.segy_layout import (
    FILE_HEADER,
    TRACE_HEADER,
    Binary,
    find_records,
    read_binary,
    text_of,
)
from edgewave.io.formats.timing import Traces, recording_of
from edgewave.io.rsf.header import Header

#: A weight of 2^−N beyond this N would leave float32, so such a word is junk.
_MOST_HALVINGS = 64
#: The words of revision 2's first extension header that stand in for the standard header's.
_EXTENSION = {
    "sx": 96,
    "sy": 104,
    "gx": 112,
    "gy": 120,
    "offset": 128,
    "dt": 144,
    "cdpx": 160,
    "cdpy": 168,
}


def segy_order(stream: IO[bytes]) -> str | None:
    """The byte order in which the binary header has a sample format and the file could be SEG-Y."""
    code = bytes_at(stream, 3224, 2)
    return next((o for o in "><" if struct.unpack(f"{o}H", code)[0] in (4, *SAMPLES)), None)


def _headers(records: Records, hints: Hints) -> np.ndarray:
    """Every trace's words. Where its length word is junk, so are the rest, and they become 0."""
    headers = records.column(0, words.layout(records.sample[0], hints.bytes))
    stated, counts = headers["ns"], records.counts
    commonest = np.bincount(stated).argmax()
    junk = (stated != 0) & (stated != counts & 0xFFFF) & (stated != commonest) & (counts <= 0xFFFF)
    if len(stated) > 1 and np.count_nonzero(stated == commonest) == 1:
        junk |= (stated == commonest) & (stated != counts) & (stated != 0)
    if (junk := junk & ~is_dead(headers["trid"])).any():
        log.warning(f"{junk.sum()} trace headers of {records.name} hold junk, and are not used")
        headers[junk] = np.zeros(1, headers.dtype)
    return headers


def _extend(records: Records, headers: np.ndarray) -> np.ndarray:
    """Put the coordinates of revision 2's extension header into `headers`; return its intervals."""
    formats = [f"{records.sample[0]}f8"] * len(_EXTENSION) + ["S8"]
    names, offsets = [*_EXTENSION, "name"], [*_EXTENSION.values(), 232]
    layout = np.dtype({"names": names, "formats": formats, "offsets": offsets})
    more = records.column(TRACE_HEADER, layout)
    named = np.isin(more["name"], ["SEG00001".encode(code) for code in ("ascii", "cp037")])
    with np.errstate(invalid="ignore"):
        exact = {
            key: np.where(named & (abs(more[key]) < 2**31), more[key], 0) for key in _EXTENSION
        }
    if any(exact[key].any() for key in words.COORDINATES):
        scalar = words.legal_scalars(headers["scalco"])
        places = {
            k: np.where(exact[k], exact[k], words.scaled(headers[k], scalar))
            for k in words.COORDINATES
        }
        for key, values in words.coordinate_words(places).items():
            headers[key] = values
    headers["offset"] = np.where(exact["offset"], exact["offset"].round(), headers["offset"])
    return np.asarray(exact["dt"].clip(0, None))


def _intervals(own: np.ndarray, binary: int, live: np.ndarray) -> tuple[np.ndarray, str]:
    """Each trace's interval word, or zeros and the reason. `own` and `binary` are signed."""
    agreed = (own > 0) | (own == binary) & (own != 0)
    if not binary and len(np.unique(own[live])) == 1:
        agreed = own != 0
    known = np.where(agreed, own % 65536, 0).astype(float)
    stated = np.unique(known[live & agreed])
    if len(stated) == 1 and 0 < binary != stated[0] or not (len(stated) or binary > 0):
        return (
            0 * known,
            f"its binary header has an interval of {binary} and its traces {own[live][0]}",
        )
    return np.where(agreed, known, binary if binary > 0 else stated[0]), ""


def _weights(records: Records, headers: np.ndarray, live: np.ndarray) -> np.ndarray:
    """2^−N is the value of an integer sample's last bit. Floats carry their own scale."""
    halvings, integers = (
        headers["trwf"].astype(int) * live,
        records.sample[1:] not in ("ibm", "f4", "f8"),
    )
    if integers and abs(halvings).max() <= _MOST_HALVINGS:
        return np.asarray(2.0**-halvings)
    if np.ptp(halvings[live]) or (integers and halvings.any()):
        why = "are too large" if integers else "are for integer samples"
        log.warning(f"the weights in bytes 169-170 of {records.name} {why}, and are not applied")
    return np.ones(len(headers))


def traces_of(records: Records, binary: Binary | None, text: str, hints: Hints) -> Traces:
    headers, name = _headers(records, hints), records.name
    live = ~is_dead(headers["trid"])
    live = live if live.any() else ~live
    intervals, doubt = _intervals(headers["dt"].astype(int), binary.interval if binary else 0, live)
    if binary and binary.exact_interval:
        usual = (intervals == 0) | (abs(intervals - min(binary.exact_interval, 65535)) < 1)
        intervals = np.where(
            usual | (not np.ptp(intervals[live])), binary.exact_interval, intervals
        )
    if records.runs[0].head > TRACE_HEADER:
        exact = _extend(records, headers)
        intervals = np.where(exact > 1e-9, exact, intervals)
    if binary and not segy_text.is_zond(text):
        mend_floats(headers, live, records.sample[1:] == "ibm", name)
    scalars = words.legal_scalars(headers["tscalar"]) if binary else np.zeros(len(headers))
    illegal = (scalars != headers["tscalar"]) & (headers["delrt"] != 0) & live
    if binary and binary.revision in (1, 2) and illegal.any():
        log.warning(
            f"{name} has a time scalar of {headers['tscalar'][illegal][0]}; it is not applied"
        )
    said = hints.interval or segy_text.stated_unit(text, float(intervals[live][0]), name)
    unit, size = segy_text.INTERVAL_UNITS[said]
    starts = words.scaled(headers["delrt"].astype(float), scalars) / (1e3 if unit == "s" else 1)
    weights = _weights(records, headers, live) if binary else np.ones(len(headers))
    steps = intervals / round(1 / size)
    return Traces(
        name, records.blocks, headers, records.counts, starts, steps, weights, unit, doubt
    )


def open_segy(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    if (size := size_of(stream)) <= FILE_HEADER:
        raise InputError(
            f"{name} has {size} bytes, and SEG-Y's first trace starts at 3600; check it"
        )
    head, order = bytes_at(stream, 0, FILE_HEADER), hints.order or segy_order(stream) or ">"
    binary, text = read_binary(head, order), text_of(head[:3200])
    if head[3296:3300] in (b"\2\1\4\3", b"\3\4\1\2"):
        raise InputError(f"{name} has its bytes swapped in pairs; write it big- or little-endian")
    if not hints.sample and binary.code not in SAMPLES:
        kind = "4, the obsolete fixed point with gain" if binary.code == 4 else binary.code
        raise InputError(f"{name} has sample format {kind}; if that is wrong, give sample=")
    sample = sample_type(hints, SAMPLES.get(binary.code, ""), order)
    traces = traces_of(find_records(stream, name, sample, binary, hints), binary, text, hints)
    found = recording_of(
        traces, Axis(1, 0, 0, unit=binary.unit or segy_text.stated_length(text)), hints
    )
    found.migration, found.crs = segy_text.migration_named(text), segy_text.stated_map(text)
    if traces.unit == "s":
        found.domain, found.depth_unit = segy_text.stated_domain(text)
    if segy_text.is_zond(text):
        note_zond(found)
    _note_exact_axes(found, segy_text.exact_axes(text, name), hints)
    return found


def _note_exact_axes(found: Recording, exact: Header, hints: Hints) -> None:
    """Those of our own export hold only while the numbers, which others may edit, agree."""
    assert found.headers is not None
    padding, blocks = int(max(exact.number("padding", 0), 0)), found.blocks
    same_length = 0 < exact.number("n1", 0) == found.time.n - padding and exact.number("d1", 0) > 0
    overruled = hints.interval or hints.delays is False
    if same_length and not overruled and export.describes(found.headers, exact.axis(1), padding):
        found.time, found.blocks = exact.axis(1), lambda: (one[:, padding:] for one in blocks())
    if exact.number("n2", 0) == found.x.n and exact.number("d2", 0):
        found.claimed, found.keys["halfoffset"] = exact.axis(2), exact.number("halfoffset", 0)
    found.on_datum = "datum" in exact.keys
