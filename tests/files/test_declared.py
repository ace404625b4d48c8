"""What a file says about itself: depth, datums, its map, radar; and what an export says in turn."""

import struct

import numpy as np
import pytest
import segyio

import edgewave
from edgewave import Axis, Section, Surface
from edgewave.methods.modelling.wavelets import ricker
from segy_files import segy_bytes, spikes, stack
from support import TIME, X, noise_section, pipe_here


def read(folder, raw, options="", name="a.sgy"):
    (folder / name).write_bytes(raw)
    said = pipe_here(folder, None, f"sfseisimport {name} {options}")
    return edgewave.read(folder / "out.rsf"), said


def cards(*lines):
    return "".join(f"C{k:2} {line}".ljust(80) for k, line in enumerate(lines, 1))


@pytest.mark.parametrize(
    "text, unit, warned",
    [
        (cards("Depth min: -476.00 max: 0.00 delta: 476.00"), "m", False),
        (cards("DOMAIN: DEPTH"), "m", False),
        (cards("SAMPLE INTERVAL: 4 FT"), "ft", False),
        (cards("Z UNIT = METRES"), "m", False),
        ("a depth".rjust(80) + " section", "m", False),
        (cards("FINAL PSDM STACK"), "s", True),
        (cards("DOMAIN: DEPTH", "SAMPLE INTERVAL: 4 MS"), "s", True),
        (cards("PSDM STRETCHED TO TIME"), "s", False),
        (cards("SOURCE DEPTH 6 M", "WATER DEPTH MIN: 30", "SAMPLE INTERVAL: 4 MS"), "s", False),
        (cards("SAMPLE RATE 4 M SEC", "Time min: -476.00"), "s", False),
        (cards("GROUP INTERVAL 12.5 M", "CABLE DEPTH 8 M"), "s", False),
    ],
    ids=range(11),
)
def test_depth_in_the_text_header(tmp_path, text, unit, warned):
    found, said = read(tmp_path, raw := segy_bytes(stack(), text=text))
    assert (found.time.d, found.time.unit) == (0.004 if unit == "s" else 4, unit)
    assert ("give domain=depth" in said) == warned
    assert read(tmp_path, raw, "domain=time")[0].time.unit == "s"


def su_bytes(code, interval, d1, d2, **words):
    raw = bytearray(segy_bytes(stack(trid=lambda k: code, **words), dt=interval)[3600:])
    for start in range(0, len(raw), 720):
        struct.pack_into(">4f", raw, start + 180, d1, 0, d2, 0)
    return raw


@pytest.mark.parametrize(
    "words, step, unit, advice",
    [
        ((130, 4000, 5, 10), 5, "", "in depth"),
        ((1, 4000, 5, 10), 0.004, "s", "domain=depth"),
        ((1, 4000, 0.004, 0.0125), 0.004, "s", ""),
        ((1, 40, 0, 0.2), 4e-5, "s", ""),
        ((1, 200, 0, 0.04), 0.2, "ns", "interval=us"),
        ((1, 97, 0.0977, 0.04), 0.097, "ns", "interval=us"),
        ((7182, 97, 0, 1), 0.097, "ns", ""),
    ],
)
def test_depth_and_radar_in_su(tmp_path, words, step, unit, advice):
    found, said = read(tmp_path, su_bytes(*words), name="a.su")
    assert (found.time.d, found.time.unit, found.in_depth) == (step, unit, words[0] == 130)
    assert advice in said and bool(said) == bool(advice) and found.is_radar == (unit == "ns")


def test_junk_coordinates_of_radar_in_su_give_no_map_and_no_separation(tmp_path):
    raw = su_bytes(1, 200, 0.2, 0.04, sx=lambda k: 40 * k, offset=lambda k: 40 * k)
    found = read(tmp_path, raw, name="a.su")[0]
    assert not found.acquisition.map.is_placed and found.acquisition.half_offset is None
    assert read(tmp_path, su_bytes(1, 200, 0, 0.04), "interval=us", "a.su")[0].time.unit == "s"


def test_traces_that_all_have_one_odd_code_are_data(tmp_path):
    found, said = read(tmp_path, segy_bytes(stack(trid=lambda k: 4)))
    assert (found.data == spikes()).all() and "code 4" in said


@pytest.mark.parametrize("code", [5, 1], ids=["IEEE", "IBM"])
def test_coordinates_that_are_floats(tmp_path, code):
    def bits(value):
        ibm = (64 + 5) << 24 | round(value * 16)
        return ibm if code == 1 else struct.unpack(">i", struct.pack(">f", value))[0]

    traces = stack(cdpx=lambda k: bits(512000 + 7.5 * k), cdpy=lambda k: bits(861200 + 10 * k))
    found = read(tmp_path, segy_bytes(traces, code=code))[0]
    assert found.x.d == 12.5 and abs(found.acquisition.map.at(0) - (512000 + 861200j)) < 0.01


def test_time_zero_of_a_stack_is_its_datum_and_of_raw_shots_the_ground(tmp_path):
    ground = {"selev": lambda k: 100 + k, "gelev": lambda k: 100 + k}
    datum = {"sdel": lambda k: 200, "gdel": lambda k: 200}
    found, said = read(tmp_path, segy_bytes(stack(**ground, **datum)))
    assert found.surface.at(X.values) == pytest.approx(200) and "datum at 200" in said
    spread = {"sx": lambda k: 1000, "gx": lambda k: 1010 + 10 * k, "cdpx": lambda k: 0}
    for static, height in ((0, 123), (12, 200)):
        traces = stack(**ground, **datum, **spread, tstat=lambda k, s=static: s)
        (tmp_path / "a.sgy").write_bytes(segy_bytes(traces))
        assert edgewave.read(tmp_path / "a.sgy").surface.at(1240) == height


def exported(folder, data):
    edgewave.write(folder / "in.rsf", data)
    said = pipe_here(folder, "in.rsf", "sfseisexport", "b.sgy")
    return segyio.open(folder / "b.sgy", ignore_geometry=True), said


@pytest.mark.parametrize("datum", [None, 0.0, 150.0])
def test_an_export_writes_the_datum(tmp_path, datum):
    line = Section(noise_section().data, TIME, X, Surface(X.values, 100 + X.values / 50))
    with exported(tmp_path, line.with_acquisition(datum=datum))[0] as file:
        words = file.header[50]
        level = words[segyio.su.gdel] / -words[segyio.su.scalel]
    assert level == (110 if datum is None else datum)
    assert edgewave.read(tmp_path / "b.sgy").surface.at(500) == pytest.approx(level)


@pytest.mark.parametrize("start, step", [(0.0125, 0.00025), (-0.0003, 0.0001), (0.1004, 0.0004)])
def test_a_fractional_start_needs_no_scalar(tmp_path, start, step):
    time = Axis(200, start, step, "Time", "s")
    line = Section(np.tile(ricker(time.values - time.values[80], 0.1 / step), (X.n, 1)), time, X)
    with exported(tmp_path, line)[0] as file:
        words, peak = file.header[0], file.trace[0].argmax()
    assert words[segyio.TraceField.ScalarTraceHeader] == 0
    assert words[segyio.su.delrt] / 1e3 + peak * step == pytest.approx(time.values[80])
    back = edgewave.read(tmp_path / "b.sgy")
    assert back.time == time and (back.data == line.data).all()


def test_the_maps_code_comes_from_the_text_or_the_user_and_survives_an_export(tmp_path):
    traces = stack(cdpx=lambda k: 512000 + 10 * k, cdpy=lambda k: 5612000)
    free = "C01 A LINE\n".ljust(60, "-") + "\nC02 PROJECTION EPSG:32632\n"
    assert read(tmp_path, segy_bytes(traces, text=free))[0].acquisition.map.crs == "EPSG:32632"
    text = cards("DATUM WGS84 EPSG:4326", "PROJECTION EPSG 32632")
    assert read(tmp_path, segy_bytes(traces, text=text))[0].acquisition.map.crs == "EPSG:32632"
    line = read(tmp_path, segy_bytes(traces, text=text), "crs=EPSG:25832")[0]
    exported(tmp_path, line)[0].close()
    assert edgewave.read(tmp_path / "b.sgy").acquisition.map.crs == "EPSG:25832"
