import struct

import numpy as np
import pytest
import segyio

from edgewave import InputError
from edgewave.files.header import Header
from edgewave.files.reader import open_rsf
from edgewave.formats.detect import Hints, open_recording
from support import DATA, TIME, Axis, Section, X, needs_data, needs_madagascar, noise, noise_section

SEGY = DATA / "segy"


def samples(path):
    with open(path, "rb") as stream:
        found = open_recording(stream, str(path), Hints())
        return found, np.concatenate([found.samples(*part) for part in found.records()])


@needs_data
def test_every_segy_file_reads_as_segyio_reads_it():
    for path in sorted(SEGY.iterdir()):
        opener = segyio.su.open if path.suffix == ".su" else segyio.open
        with opener(
            path, ignore_geometry=True, endian="little" if "lsb" in path.name else "big"
        ) as f:
            assert (samples(path)[1] == f.trace.raw[:].reshape(f.tracecount, -1)).all(), path.name


@needs_data
def test_sampling(sh):
    assert sh.get(f"sfseisimport {SEGY}/delay-scalar.sgy").time.o == 1
    assert sh.get(f"sfseisimport {SEGY}/interval-neg-bin-pos-trace.sgy").time.d == 0.004
    sh.refuses(f"sfseisimport {SEGY}/interval-neg-bin-neg-trace.sgy", "interval", "dt=")
    sh.refuses(f"sfseisimport {SEGY}/f3.sgy tfile=t.rsf > f.rsf 2> log; sfcmpsort < f.rsf", "3-D")


@needs_data
def test_radar(sh):
    line = sh.get(f"sfseisimport {DATA}/gpr/XLINE00.DT1")
    assert (line.x, line.time.d) == (Axis(531, 0, 2, "Distance", "ft"), 0.8)
    assert open_rsf(sh.folder / "result.rsf").header.get("halfoffset") == "1.5"
    slab = sh.get(f"sfseisimport {DATA}/gpr/Lab_specimen_data.DZT")
    assert slab.data[0, 0] == 32746 - 32768 and slab.x.d == pytest.approx(1 / 118.11, 1e-5)
    assert not samples(DATA / "gpr" / "FILE____032.DZT")[1][:, :2].any()


def make(folder, kind):
    """Ten traces of 40 samples counting up."""
    counts, path = np.arange(400).reshape(10, 40), folder / f"a.{kind}"
    if kind == "rd3":
        (folder / "A.RAD").write_text(
            "SAMPLES:40\r\nFREQUENCY:2500,0\r\nDISTANCE INTERVAL: 0.05\r\n"
        )
        path.write_bytes(counts.astype("<i2").tobytes())
    elif kind == "dt1":
        (folder / "a.hd").write_text(
            "NUMBER OF PTS/TRC = 40\nTOTAL TIME WINDOW = 16\nSTEP SIZE USED=0.05"
        )
        head = struct.pack("<6f", 1, 0, 40, 0, 0, 2).ljust(128, b"\0")
        path.write_bytes(b"".join(head + row.astype("<i2").tobytes() for row in counts))
    elif kind == "dzt":
        head = struct.pack("<5H5f", 255, 1024, 40, 16, 0, 0, 20, 0, 0, 16).ljust(1024, b"\0")
        path.write_bytes(head + (counts + 32768).astype("<u2").tobytes())
    else:
        segyio.tools.from_array2D(str(path), counts.astype("f4"), format=5, dt=2000)
        path.write_bytes(path.read_bytes()[3600 * (kind == "su") :])
    return path


@pytest.mark.parametrize("kind", ["rd3", "dt1", "dzt", "sgy", "su"])
def test_whole_cut_and_damaged_files(sh, kind):
    path = make(sh.folder, kind)
    found, data = samples(path)
    assert (data.ravel() == np.arange(400)).all()
    assert found.time.d == pytest.approx(0.002 if kind[0] == "s" else 0.4)
    whole = path.read_bytes()
    path.write_bytes(whole[:-30])
    sh.refuses(f"sfseisimport {path.name}", str(len(whole)), str(len(whole) - 30))
    path.write_bytes(whole)
    assert set(damaged_runs(sh.folder, "sfseisimport", [path.name, "tfile=t.rsf"])) == {0, 1}


def test_damaged_rsf_headers(sh):
    sh.write("a.rsf", noise_section(TIME.window(slice(9)), X.window(slice(9))))
    assert set(damaged_runs(sh.folder, "sfquicklook", ["a.rsf", "--dryrun=y"])) == {0, 1}


def damaged_runs(folder, name, arguments):
    """The exit status of each of 150 seeded runs. Anything else that they raise fails the test."""
    import contextlib
    import io
    import sys
    from unittest import mock

    import edgewave_filters

    rng, files = (
        np.random.default_rng(5),
        {path: path.read_bytes() for path in folder.glob("[aA].*")},
    )
    for _ in range(150):
        for path, whole in files.items():
            raw = np.frombuffer(whole, "u1").copy()
            start = 3200 if path.suffix == ".sgy" else 0
            at = rng.integers(
                start, min(start + rng.choice([30, 130, 640]), len(raw)), rng.integers(1, 9)
            )
            raw[at] = rng.choice([0, 255, 128, 57, 45, rng.integers(256)], len(at))
            path.write_bytes(raw.tobytes())
        empty = io.TextIOWrapper(io.BufferedReader(io.BytesIO()))
        with (
            contextlib.chdir(folder),
            open("out.rsf", "w") as out,
            mock.patch.multiple(sys, stdout=out, stdin=empty),
        ):
            status = edgewave_filters.load(name).run(arguments)
        yield status


@pytest.mark.parametrize(
    "binary, trace, step", [(0, 2000, 0.002), (2000, 0, 0.002), (0, 0, 0), (1000, 2000, 0)]
)
def test_an_interval_is_never_invented(sh, binary, trace, step):
    raw = bytearray(make(sh.folder, "sgy").read_bytes())
    raw[3216:3218], raw[3716:3718] = struct.pack(">h", binary), struct.pack(">h", trace)
    (sh.folder / "a.sgy").write_bytes(raw)
    if not step:
        sh.refuses("sfseisimport a.sgy", "dt=")
    assert sh.get(f"sfseisimport a.sgy {'' if step else 'dt=0.003'}").time.d == (step or 0.003)


@pytest.mark.parametrize(
    "down", [Axis(50, -1.25, 0.015625, "Time", "ns"), Axis(50, 0, 7.5, "Depth", "m")]
)
def test_radar_and_depth_survive_the_round_trip(sh, down):
    sh.write("a.rsf", line := Section(noise(20, 50), down, Axis(20, 3, 0.0085, "Distance", "m")))
    back = sh.get("< a.rsf sfseisexport > a.sgy; sfseisimport a.sgy")
    assert (back.time, back.x) == (line.time, line.x) and (back.data == line.data).all()
    with segyio.open(sh.folder / "a.sgy", ignore_geometry=True) as f:
        assert (f.trace.raw[:] == line.data).all() and f.header[2][segyio.su.cdpx] == 30170


@needs_madagascar
def test_the_tfile_is_sfsegyreads(sh):
    raw = bytearray(make(sh.folder, "sgy").read_bytes())
    raw[4000:4240] = np.random.default_rng(0).integers(0, 127, 240, "u1").tobytes()
    (sh.folder / "a.sgy").write_bytes(raw)
    sh(
        "sfseisimport a.sgy t0=0 tfile=ours.rsf > a.rsf;"
        "sfsegyread tape=a.sgy tfile=theirs.rsf > b.rsf"
    )
    ours, theirs = (
        open_rsf(sh.folder / f"{n}.rsf").samples.raw(slice(None)) for n in ("ours", "theirs")
    )
    assert (ours == theirs).all()


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "a.rsf").write_text(
        Header().extended("x", [TIME], {"in": "a", "edgewave_format": 99})
    )
    with pytest.raises(InputError, match="upgrade"):
        open_rsf(tmp_path / "a.rsf")
