"""Lines walked at an uneven pace come out with even distances, and their targets on the map."""

import json
import struct
from functools import reduce

import numpy as np
import pytest
from pyproj import Geod

from edgewave.methods.survey.walking import walked
from radar_lines import as_recorded, drawn_line
from radar_truth import picks_of
from support import DATA, needs_data, noise

BARS, START = [(0.5, 0.08), (1.4, 0.1)], (-71.5, -33.25)
_PACE = 1 + 0.6 * np.sin(np.arange(400) / 25)
_PACE[150:180] = 0  # the operator stops
WALK = 1.9 * (np.cumsum(_PACE) - _PACE[0]) / _PACE.sum()


def counts():
    fine = as_recorded(drawn_line(BARS, count=1901, step=0.001))
    return np.round(4000 * fine.data[np.round(WALK * 1000).astype(int)])


def on_globe(distance):
    return Geod(ellps="WGS84").fwd(*START, 40, distance)[:2]


def gga(trace):
    longitude, latitude = (100 * (abs(a) // 1) + 60 * (abs(a) % 1) for a in on_globe(WALK[trace]))
    body = f"GPGGA,120000,{latitude:.8f},S,{longitude:014.8f},W,4,12,0.8,10.0,M,0,M,,"
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}"


def write_dzt(folder, marks=()):
    data = (counts() + 32768).astype("<u2")
    data[:, 0], data[:, 1] = np.arange(400), 25600 * np.isin(np.arange(400), marks)
    head = struct.pack("<5H5f", 255, 1024, 256, 16, 0, 50, 0, 0, 0, 10.24).ljust(1024, b"\0")
    (folder / "a.DZT").write_bytes(head + data.tobytes())
    return "a.DZT"


def write_dt1(folder, positions):
    (folder / "a.HD").write_text(
        "NUMBER OF PTS/TRC = 256\nTOTAL TIME WINDOW = 10.24\nSTEP SIZE USED = 1\nPOSITION UNITS = m"
    )
    heads = (struct.pack("<6f", k + 1, at, 256, 0, 0, 2) for k, at in enumerate(positions))
    records = (
        h.ljust(128, b"\0") + row.tobytes()
        for h, row in zip(heads, counts().astype("<i2"), strict=True)
    )
    (folder / "a.DT1").write_bytes(b"".join(records))
    return "a.DT1"


def write(folder, kind):
    fixes = range(3, 400, 6)
    if kind == "dzg":
        lines = [f"$GSSIS,{k},-1\r\n{gga(k)}\r\n\r\n" for k in fixes]
        lines[7] = lines[7].replace(",S,0", ",S,1")  # a garbled sentence fails its checksum
        (folder / "a.DZG").write_text("".join(lines))
        return write_dzt(folder)
    if kind == "gps":
        (folder / "a.GPS").write_text(
            "".join(f"Trace #{k + 1} at position {k}\n{gga(k)}\n" for k in fixes)
        )
        return write_dt1(folder, np.arange(400))
    if kind == "cor":
        places = ((k + 1, *np.abs(on_globe(WALK[k]))) for k in fixes)
        (folder / "a.cor").write_text(
            "".join(
                f"{k}\t2020-01-01\t12:00:00\t{b:.11f}\tS\t{a:.11f}\tW\t9\tM\t1\n"
                for k, a, b in places
            )
        )
        (folder / "a.rad").write_text("SAMPLES:256\nFREQUENCY:25000\nDISTANCE FLAG:0\n")
        (folder / "a.rd3").write_bytes(counts().astype("<i2").tobytes())
        return "a.rd3"
    if kind == "marks":
        return write_dzt(folder, np.searchsorted(WALK, np.arange(0, 1.89, 0.1))) + " dmark=0.1"
    return write_dt1(folder, WALK)


@pytest.mark.parametrize("kind", ["dzg", "gps", "cor", "marks", "trace headers"])
def test_a_line_recorded_by_time(sh, kind):
    picks = picks_of(sh, f"sfseisimport {write(sh.folder, kind)}")
    assert picks["x"] == pytest.approx([0.5, 1.4], abs=0.012)
    assert ("longitude" in picks.dtype.names) == (kind in ("dzg", "gps", "cor"))
    if "longitude" in picks.dtype.names:
        truth = np.array([on_globe(x) for x, _ in BARS])
        assert np.column_stack([picks["longitude"], picks["latitude"]]) == pytest.approx(
            truth, abs=2e-7
        )


def test_geojson_with_and_without_a_map(sh):
    chain = f"sfseisimport {write(sh.folder, 'dzg')} dx=0.005 | sfgprprep | sfdiffdetect"
    sh(f"{chain.replace('dx=0.005', '')} picks=p.geojson > s.rsf")
    first = json.loads((sh.folder / "p.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx(on_globe(0.5), abs=2e-7)
    assert first["properties"]["z"] == pytest.approx(0.08, abs=0.012)
    (sh.folder / "a.DZG").unlink()
    assert "no geometry" in sh(f"{chain} picks=p.geojson > s.rsf").stderr
    assert json.loads((sh.folder / "p.geojson").read_text())["features"][0]["geometry"] is None


def test_scattered_fixes_do_not_lengthen_a_bent_line():
    along = np.append(np.linspace(0, 60, 200), np.full(60, 60))
    places = 40 * np.exp(1j * along / 40) + 0.3 * (noise(260) + 1j * noise(260, seed=1))
    assert abs(np.diff(places)).sum() > 120
    assert abs(walked(places)[0] - along).max() < 1.2


@needs_data
def test_a_position_file_with_no_fix_is_named(sh):
    said = sh(f"sfseisimport {DATA}/recorded/test_gssi.DZT > a.rsf").stderr
    assert "test_gssi.DZG shows no fix" in said and "dx=" in said
