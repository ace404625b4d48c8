"""SEG-2, the format of engineering seismographs, read by ObsPy."""

import re
import warnings
from typing import IO, Any

import numpy as np

from edgewave.data import units
from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.io.formats import words
from edgewave.io.formats.recording import Hints, Recording
from edgewave.io.formats.timing import Traces, recording_of

#: SEG-Y's codes for the trace types that are not seismic data.
_CODES = {"DEAD": 2, "TEST_DATA": 7, "UPHOLE": 5}


def is_seg2(head: bytes) -> bool:
    return head[:2] in (b"\x55\x3a", b"\x3a\x55") and head[2:4] in (b"\1\0", b"\0\1")


def _parts(value: Any) -> list[str]:
    """Commas part the numbers where there are several in a row, or points; else they are points."""
    text = str(value)
    parting = "." in text or re.search(r",\s|,\S*,", text)
    return text.replace(",", " " if parting else ".").split()


def _read(stream: IO[bytes], name: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ObsPy warns of the delay, which is applied here
        try:
            from obspy.io.seg2.seg2 import SEG2
        except ImportError:
            raise InputError(
                "SEG-2 needs ObsPy; install edgewave with its extra [formats]"
            ) from None

        class Lenient(SEG2):
            """ObsPy takes one form of date, which is not needed, and only decimal points."""

            def parse_free_form(self, text: bytes, keywords: Any) -> None:
                super().parse_free_form(text, keywords)
                keywords.pop("ACQUISITION_DATE", None)
                for key in set(keywords) & {"SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR"}:
                    keywords[key] = (_parts(keywords[key]) or ["0"])[0]

        try:
            stream.seek(0)
            traces = Lenient().read_file(stream)
        except Exception as error:
            raise InputError(
                f"{name} is damaged SEG-2 ({str(error)[:80]}); copy it again"
            ) from None
    if not traces or not all(len(trace.data) for trace in traces):
        raise InputError(f"{name} has an empty trace or none; copy it again")
    return traces


def _numbers(traces: Any, key: str, default: float, name: str, index: int = 0) -> np.ndarray:
    """One of the numbers in a keyword's value, for every trace."""
    values = []
    for trace in traces:
        parts = _parts(trace.stats.seg2.get(key, ""))
        try:
            values.append(float(parts[index]) if len(parts) > index else default)
        except ValueError:
            values.append(np.nan)
    if not (np.abs(values) < 1e12).all():
        raise InputError(f"{name} has a {key} that is no number; correct it")
    return np.array(values)


def open_seg2(stream: IO[bytes], name: str, hints: Hints) -> Recording:
    """Samples come out in millivolts, where the file has its descaling factors."""
    read = _read(stream, name)
    headers, counts = np.zeros(len(read), words.layout()), np.array([len(one.data) for one in read])
    size = units.metres(str(read.stats.seg2.get("UNITS", "")))
    unit = next((short for short in ("ft", "in") if units.metres(short) == size), "m" * bool(size))
    (sx, sy, selev), (gx, gy, gelev) = (
        [
            _numbers(read, f"{end}_LOCATION", 0, name, k) * (size if unit == "m" else 1)
            for k in range(3)
        ]
        for end in ("SOURCE", "RECEIVER")
    )
    places = {"sx": sx, "sy": sy, "gx": gx, "gy": gy}
    heights = words.elevation_words({"selev": selev, "gelev": gelev})
    for key, values in (words.coordinate_words(places) | heights).items():
        headers[key] = values
    headers["offset"], headers["fldr"] = np.round(places["gx"] - places["sx"]), 1
    headers["tracl"] = headers["tracf"] = np.arange(1, len(read) + 1)
    headers["trid"] = [_CODES.get(one.stats.seg2.get("TRACE_TYPE"), 1) for one in read]
    starts, intervals = (_numbers(read, key, 0, name) for key in ("DELAY", "SAMPLE_INTERVAL"))
    weights = _numbers(read, "DESCALING_FACTOR", 1, name)
    traces = Traces(
        name,
        lambda: (one.data[None].astype(np.float32) for one in read),
        headers,
        counts,
        starts,
        intervals.clip(0, None),
        np.where(weights, weights, 1),
        doubt="its traces have no SAMPLE_INTERVAL",
    )
    return recording_of(traces, Axis(1, 0, 0, unit=unit), hints)
