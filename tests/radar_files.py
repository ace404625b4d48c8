"""Radar files and their position files, written from the layouts and not from the readers."""

import struct
from functools import reduce

import numpy as np
from pyproj import Transformer

from segy_files import segy_bytes

CRS, DT = "EPSG:32632", 0.2
_TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def degrees(place):
    return _TO_DEGREES.transform(place.real, place.imag)


def minutes(angle):
    return 100 * (angle // 1) + 60 * (angle % 1)


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}"


def _position(place):
    east, north = map(minutes, degrees(place))
    return f"{north:.8f},N,{east:014.8f},E"


def gga(place, height=100.0, quality=4):
    return sentence(f"GPGGA,120000,{_position(place)},{quality},12,0.8,{height:.3f},M,0,M,,")


def rmc(place):
    return sentence(f"GPRMC,120000,A,{_position(place)},1.0,0.0,260719,,,D")


def nmea_text(kind, fixes, quality=4):
    """`fixes` are (the trace from 0, its place, its height)."""
    forms = {
        "dzg": "$GSSIS,{k},-1\r\n{rmc}\r\n{gga}\r\n\r\n",
        "gps": "Trace #{n} at position {k}.0\n{rmc}\n{gga}\n",
        "gp2": '{n},0,0.0,0.0,"{gga}"\n',
    }
    head = ";GPS@@@\ntraces,odo_tick,pos(m),time_elapsed(s),GPS\n" * (kind == "gp2")
    return head + "".join(
        forms[kind].format(k=k, n=k + 1, rmc=rmc(at), gga=gga(at, z, quality)) for k, at, z in fixes
    )


def cor_text(fixes, form="tabs", last="4"):
    def angle(value):
        if form == "dms":
            return f"{value // 1:.0f}:{value * 60 % 60 // 1:02.0f}:{value * 3600 % 60:09.6f}"
        return f"{value:.10f}"

    rows = (
        [
            k + 1,
            "2020-01-01",
            "12:00:00",
            angle(north),
            "N",
            angle(east),
            "E",
            f"{z:.3f}",
            "M",
            last,
        ]
        for k, (east, north), z in ((k, degrees(at), z) for k, at, z in fixes)
    )
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    changes = {"commas": ("\t", ","), "glued": ("\tM", "M"), "decimal commas": (".", ",")}
    return text.replace(*changes.get(form, ("", "")))


def write_dzt(path, data, step=0.0):
    words = 255, 1024, data.shape[1], 32, 0, 0, step and 1 / step, 0, 0, data.shape[1] * DT, 1
    head = struct.pack("<5H5f22xH", *words).ljust(1024, b"\0")
    path.write_bytes(head + data.round().astype("<i4").tobytes())


def write_dt1(path, data, step=0.0, places=None, ground=None, unit="m", more=""):
    count, samples = data.shape
    keys = f"NUMBER OF PTS/TRC = {samples}\nTOTAL TIME WINDOW = {samples * DT}\n"
    keys += f"POSITION UNITS = {unit}\n" + f"STEP SIZE USED = {step}\nODOMETER CAL = 1\n" * bool(
        step
    )
    path.with_suffix(".HD").write_text(keys + more)
    places, ground = (np.zeros(count) if one is None else one for one in (places, ground))
    heads = (
        struct.pack("<8f2d", k + 1, k * step, samples, z, 0, 4, 0, 0, at.real, at.imag)
        for k, (at, z) in enumerate(zip(places, ground, strict=True))
    )
    rows = zip(heads, data.astype("<f4"), strict=True)
    path.write_bytes(b"".join(head.ljust(128, b"\0") + row.tobytes() for head, row in rows))


def write_mala(path, data, step=0.0, **more):
    """RD7 or IPRB. `data[trace, channel, time]` is an array."""
    keys = {"SAMPLES": data.shape[-1], "FREQUENCY": 1e3 / DT, "DISTANCE INTERVAL": step}
    keys |= {"DATA VERSION": 32, "LAST TRACE": data[..., 0].size} | more
    suffix = ".iprh" if path.suffix == ".iprb" else ".rad"
    path.with_suffix(suffix).write_text("".join(f"{k}:{v}\n" for k, v in keys.items()))
    path.write_bytes(data.round().astype("<i4").tobytes())


def write_array(path, data, step, right, ahead):
    """The names of the files: one RD7, or an IPRB for each channel."""
    if path.suffix == ".rd7":
        offsets = (" ".join(f"{one:.4f}" for one in values) for values in (right, ahead))
        keys = dict(zip(("CH_X_OFFSETS", "CH_Y_OFFSETS"), offsets, strict=True))
        write_mala(path, data, step, NUMBER_OF_CH=len(right), **keys)
        return [path]
    names = [path.with_stem(f"{path.stem}_A{k + 1:02}") for k in range(len(right))]
    for k, name in enumerate(names):
        write_mala(name, data[:, k], step, CH_X_OFFSET=right[k], CH_Y_OFFSET=ahead[k])
    return names


def write_zond(path, data, places, heights):
    raw = bytearray(
        segy_bytes(
            [({"trid": 1, "counit": 2}, row) for row in data],
            order="<",
            dt=round(1e3 * DT),
            text="C 1 Radar Systems, Inc.",
            encoding="ascii",
        )
    )
    for k, (place, height) in enumerate(zip(places, heights, strict=True)):
        start, angles = 3600 + k * (240 + 4 * data.shape[1]), [minutes(a) for a in degrees(place)]
        struct.pack_into("<f28x2f", raw, start + 40, height, *angles)
        struct.pack_into("<i", raw, start + 90, 4)
        struct.pack_into("<2d", raw, start + 182, *angles)
    path.write_bytes(raw)


def write_ids(path, data, step=0.0, marks=(), start=0.0):
    count, samples = data.shape

    def fields(*values):
        return "".join(f"{value:16.6E}" for value in values).encode()

    words = struct.pack("<11i", 0, count, samples, count, samples, 1, 1, 1, bool(step), 0, 0)
    window = samples * DT * 1e-9
    records = [
        b"V\3\0\0" + struct.pack("<H", 2 * samples + 4),
        b"FX\0\0" + fields(start),
        b"AC1\0" + struct.pack("<5i", 1, 1, 1, 1, 1),
        b"ATX\0" + fields(0.05, 0, 90),
        b"ARX\0" + fields(-0.05, 0, 90),
        b"H\x15\4\0" + words + fields(4e8, 1e8, window, window, 1, 1, step, 0.002, step, 0),
    ]
    codes = (bytes([82, 8 * (k in marks), 0, 0]) for k in range(count))
    traces = (code + row.tobytes() for code, row in zip(codes, data.astype("<i2"), strict=True))
    path.write_bytes(b"".join(one.ljust(2 * samples + 4, b"\0") for one in [*records, *traces]))


def dzx_text(points, unit="m"):
    """`points` are (the scan, its distance or None)."""
    inner = "".join(
        f"<WayPt><scan>{scan}</scan><mark>User</mark>"
        + f"<distance>{distance}</distance>" * (distance is not None)
        + "</WayPt>\n"
        for scan, distance in points
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<DZX xmlns="www.geophysical.com/DZX/1.02">'
        f"<GlobalProperties><horizontalUnit>{unit}</horizontalUnit></GlobalProperties>\n"
        f"<File><Profile>{inner}</Profile></File></DZX>"
    )
