"""SEG-Y revision 1, big-endian, with IEEE samples."""

import struct
from collections.abc import Mapping

import numpy as np

from edgewave.basics import units
from edgewave.basics.axes import Axis
from edgewave.basics.errors import InputError
from edgewave.files.header import safe
from edgewave.formats import words
from edgewave.formats.segy import MARK


def sampling_words(time: Axis) -> tuple[dict[str, int], str]:
    """The words for axis 1, and a sentence that says how to read them.

    Radar goes as if nanoseconds were milliseconds, and depth as if its unit were, as is the custom.
    """
    if time.n > 65535:
        raise InputError(f"SEG-Y holds 65535 samples a trace, not {time.n}; window the data")
    seconds = units.seconds(time.unit) or 1.0
    if units.metres(time.unit) or "depth" in time.label.lower():
        unit = time.unit if time.unit != "km" else "m"
    else:
        unit = "ms" if time.d * seconds >= 1e-6 else "ns"
    axis = time.to(unit) if time.unit or unit != "ms" else Axis(time.n, time.o * 1e3, time.d * 1e3)
    scalar = next((s for s in (1, 10, 100, 1000) if abs(axis.o * s % 1 - 0.5) > 0.499), 1000)
    while scalar > 1 and abs(axis.o * scalar) > 32767:
        scalar //= 10
    found = {"ns": time.n, "dt": int(np.clip(round(axis.d * 1e3), 1, 65535))}
    found |= {"delrt": int(np.clip(round(axis.o * scalar), -32767, 32767))}
    found["tscalar"] = -scalar if scalar > 1 else 0
    return found, f"SAMPLE INTERVAL IN 0.001 {unit}, DELAY IN {unit}"


def file_header(time: Axis, x: Axis | None, unit: str, fold: int, half_offset: float) -> bytes:
    sampling, reading = sampling_words(time)
    lines = [
        "WRITTEN BY EDGEWAVE.",
        reading,
        "CDP AT BYTE 21, ITS X AND Y AT 181 AND 185, SCALAR AT 71",
    ]
    for k, axis in enumerate([time, x] if x else [time], 1):
        lines.append(f"{MARK} n{k}={axis.n} o{k}={axis.o:.12g} d{k}={axis.d:.12g}")
        lines.append(f'{MARK} label{k}="{safe(axis.label)[:30]}" unit{k}="{safe(axis.unit)[:9]}"')
    lines.append(f"{MARK} halfoffset={half_offset:.9g}")
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{k:2} {line}".ljust(80)[:80] for k, line in enumerate(lines, 1))
    binary, step = bytearray(400), sampling["dt"]
    struct.pack_into(">7H", binary, 12, min(fold, 32767), 0, step, step, time.n, time.n, 5)
    struct.pack_into(">H", binary, 54, {"m": 1, "ft": 2}.get(unit, 0))
    struct.pack_into(">2H", binary, 300, 0x0100, 1)
    return text.encode("cp037", "replace") + bytes(binary)


def coordinate_words(places: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Coordinates as integers, under the finest scalar that holds them."""
    largest = max(float(abs(values).max()) for values in places.values())
    scalar = next((s for s in (10000, 1000, 100, 10, 1) if largest * s < 2**31 - 1), 0)
    if not scalar:
        raise InputError(f"a coordinate of {largest:g} does not fit SEG-Y; check o2= and d2=")
    found = {name: np.round(values * scalar) for name, values in places.items()}
    return found | {"scalco": np.array(-scalar if scalar > 1 else 1), "counit": np.array(1)}


def trace_records(table: np.ndarray, samples: np.ndarray, time: Axis) -> bytes:
    """Traces with the headers `table[trace, 91]`, whose sampling words are set here."""
    records = np.zeros(len(samples), [("head", words.layout()), ("samples", ">f4", time.n)])
    sampling = sampling_words(time)[0]
    for k, name in enumerate(words.NAMES):
        records["head"][name] = (
            np.full(len(samples), sampling[name]) if name in sampling else table[:, k]
        )
    records["samples"] = samples
    return records.tobytes()
