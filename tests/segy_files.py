"""SEG-Y written byte by byte from the standard, independently of the reader."""

import struct

import numpy as np

#: Trace header words: the byte, counted from 1, and the type.
WORDS = {
    "fldr": (9, "i"), "tracf": (13, "i"), "cdp": (21, "i"), "trid": (29, "h"), "offset": (37, "i"),
    "gelev": (41, "i"), "selev": (45, "i"), "scalel": (69, "h"), "scalco": (71, "h"),
    "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"), "counit": (89, "h"),
    "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "trwf": (169, "h"),
    "cdpx": (181, "i"), "cdpy": (185, "i"), "iline": (189, "i"), "xline": (193, "i"),
    "tscalar": (215, "h"), "byte221": (221, "i"), "byte225": (225, "i"), "gdel": (53, "i"),
    "sdel": (57, "i"), "tstat": (103, "h"),
}  # fmt: skip
_TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}


def _ibm(values, loose):
    """Whole numbers under 2^16; `loose` leaves the fraction's first digit zero."""
    size = abs(values).astype(np.int64)
    digits = np.ceil(np.log2(size + 1) / 4).astype(np.int64) + loose
    return (values < 0) << 31 | np.where(size, (64 + digits) << 24 | size << 4 * (6 - digits), 0)


def _samples(values, code, order, loose):
    if code == 1:
        return _ibm(values, loose).astype(f"{order}u4").tobytes()
    if code == 7:
        four = values.astype(f"{order}i4").view("u1").reshape(-1, 4)
        return (four[:, :3] if order == "<" else four[:, 1:]).tobytes()
    return values.astype(order + _TYPES[code]).tobytes()


def segy_bytes(
    traces, *, code=5, order=">", dt=4000, unit=1, revision=0, text="", encoding="cp037",
    pages=0, extra=0, trailers=0, loose=False, binary=(), junk=None,
):  # fmt: skip
    """`traces` are (words, samples). `binary` has (byte, type, value); `junk` is a generator."""
    head = bytearray(text.ljust(3200).encode(encoding) + bytes(400))
    if junk:
        head[3260:3500], head[3506:3600] = junk.bytes(240), junk.bytes(94)
    count = len(traces[0][1])
    fields = [(3217, "H", dt), (3221, "H", count % 65536), (3225, "h", code), (3255, "h", unit)]
    fields += [(3501, "B", revision), (3505, "h", pages)]
    if revision == 2:
        fields += [(3269, "i", count), (3297, "i", 0x01020304), (3507, "i", extra)]
        fields += [(3513, "Q", len(traces)), (3529, "i", trailers)]
    for byte, kind, value in [*fields, *binary]:
        struct.pack_into(order + kind, head, byte - 1, value)
    stanzas = ["((SEG: Location Data))"] * (abs(pages) - 1) + ["((SEG: EndText))"] * bool(pages)
    parts = [bytes(head), *(page.ljust(3200).encode(encoding) for page in stanzas)]
    for words, values in traces:
        own, more = bytearray(240), bytearray(240 * extra)
        if junk and not revision:
            own[180:] = junk.bytes(60)
        for name, value in ({"ns": len(values) % 65536, "dt": dt} | words).items():
            if name in WORDS:
                struct.pack_into(order + WORDS[name][1], own, WORDS[name][0] - 1, int(value))
        if extra:
            more[232:240] = b"SEG00001"
            struct.pack_into(f"{order}d", more, 160, words.get("exact_x", 0))
        parts += [own, more, _samples(np.asarray(values), code, order, loose)]
    return b"".join([*parts, *["((SEG: Trailer))".ljust(3200).encode(encoding)] * trailers])


def spikes(count=24, samples=120):
    """The clean section: 100 + i on trace i at 0.24 s."""
    data = np.zeros((count, samples))
    data[:, 60] = 100 + np.arange(count)
    return data


def stack(data=None, **changes):
    """Traces from x = 1000 m every 10 m. Each change is a function of the trace's number."""
    data = spikes() if data is None else data
    plain = [
        {"cdp": k + 1, "trid": 1, "scalco": 1, "cdpx": 1000 + 10 * k} for k in range(len(data))
    ]
    return [
        (words | {name: change(k) for name, change in changes.items()}, data[k])
        for k, words in enumerate(plain)
    ]


def seg2_bytes(data, unit="METERS", date="25/MAR/2019", point=".", size=1):
    """A shot at 8 into receivers from 10 by 2, on rising ground. Lengths are times `size`."""

    def strings(*entries):
        texts = (entry.replace(".", point).encode() for entry in entries)
        return b"".join(struct.pack("<H", len(one) + 3) + one + b"\0" for one in texts) + bytes(2)

    blocks, (count, samples) = [], data.shape
    for k, trace in enumerate(data):
        text = strings(
            "DELAY -0.01",
            "SAMPLE_INTERVAL 0.00025",
            "DESCALING_FACTOR 2",
            f"RECEIVER_LOCATION {size * (2 * k + 10)} 0 {size * (100 + k / 2)}",
            f"SOURCE_LOCATION {size * 8} 0 {size * 99.5}",
        )
        head = struct.pack("<HHIIB", 0x4422, 224, 4 * samples, samples, 4).ljust(32, b"\0")
        blocks.append(head + text.ljust(192, b"\0") + trace.astype("<f4").tobytes())
    head = struct.pack("<4H6B", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0).ljust(32, b"\0")
    head += struct.pack(f"<{count}I", *(160 + 4 * count + len(blocks[0]) * k for k in range(count)))
    notes = strings(f"ACQUISITION_DATE {date}", "ACQUISITION_TIME 10:00:00", f"UNITS {unit}")
    return head + notes.ljust(128, b"\0") + b"".join(blocks)
