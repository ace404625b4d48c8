"""Files from other programs, against what their owners or an independent reader say."""

import zipfile

import numpy as np
import pytest
import segyio

from edgewave import InputError
from edgewave.io.rsf import track
from edgewave.io.rsf.header import Header
from edgewave.io.rsf.reader import open_rsf
from segy_files import WORDS, segy_bytes, spikes, stack
from support import DATA, TIME, header_of, imported, needs_data, needs_madagascar, run_here

SEGY, CASES, RECORDED = (DATA / name for name in ("segy", "cases", "recorded"))


@needs_data
def test_every_segy_file_reads_as_segyio_reads_it(tmp_path):
    for path in sorted(SEGY.iterdir()):
        untimed = path.suffix == ".su" or path.stem.endswith("neg-bin-neg-trace")
        assert (
            "interval" in run_here(tmp_path, "sfseisimport", str(path))[1].split(path.name)[-1]
        ) == untimed
        found, _ = imported(tmp_path, path, "volume=n", *["dt=0.004"] * untimed)
        if path.stem == "trace-header-extensions":  # revision 2, which segyio 1 does not open
            assert found.data.shape == (2, 4)
            continue
        twin = SEGY / "small.sgy" if "rev2" in path.name else path
        opener = segyio.su.open if path.suffix == ".su" else segyio.open
        with opener(
            twin, ignore_geometry=True, endian="little" if "lsb" in path.name else "big"
        ) as f:
            assert (found.data == f.trace.raw[:].reshape(f.tracecount, -1)).all(), path.name
    assert imported(tmp_path, SEGY / "delay-scalar.sgy")[0].time.o == 1


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "delay",
        "weighted",
        "loose-ibm",
        "dead",
        "extra-header",
        "trailer",
        "two-lengths",
        "arc-seconds",
    ],
)
def test_cases(tmp_path, name):
    found, _ = imported(tmp_path, CASES / f"{name}.sgy")
    right = (
        spikes(24, 145 if name == "delay" else 120)
        * (np.arange(24) != (5 if name == "dead" else -1))[:, None]
    )
    assert found.data == pytest.approx(right, abs=1e-4) and (found.time.d, found.x.d) == (0.004, 10)
    assert found.x.o == pytest.approx(0 if name == "arc-seconds" else 1000, abs=0.01)


@needs_data
def test_shots(sh):
    def gathers(path):
        sh(f"sfseisimport {path} tfile=t.rsf | sfcmpsort > g.rsf")
        return sh.read("g.rsf")

    for name in ("sweep", "three-components"):
        assert 100 < gathers(CASES / f"{name}.sgy").data.max() < 124
    one = gathers(RECORDED / "hol_data.sgy")
    assert one.half_offsets[one.live] == pytest.approx(np.arange(19) / 4)


@needs_data
def test_land_shots_in_feet(sh):
    from scipy.io import loadmat

    stored = loadmat(RECORDED / "Book_Seismic_Data.mat", squeeze_me=True)
    words = {
        name: np.hstack(stored["H"].reshape(-1)[name]).ravel()
        for name in WORDS
        if name in stored["H"].dtype.names
    }
    words["scalco"] = 0 * words["scalco"]  # its coordinates are already scaled
    traces = [({n: v[k] for n, v in words.items()}, trace) for k, trace in enumerate(stored["D"].T)]
    (sh.folder / "a.sgy").write_bytes(segy_bytes(traces, dt=2000, unit=2))
    found = sh.get("sfseisimport a.sgy tfile=t.rsf | sfcmpsort")
    assert (found.x.d, found.x.unit, found.live.sum(), found.time.n) == (110, "ft", 594, 1501)


@needs_data
@pytest.mark.parametrize(
    "name, options, shape, first, step, spacing, word",
    [
        ("recorded/P0000_0012.seg", [], (1304, 511), 0, 0.195, 0.1, ""),
        ("recorded/ld0042_file_00018.sgy_first_trace", [], (1, 2050), 0, 0.002, 1, "82"),
        ("recorded/20180307_031245000.0.seg2", [], (1, 2048), -0.01, 0.000125, 1, ""),
        ("recorded/20130107_103041000.CET.3c.cont.0.seg2", [], (3, 2000), 0, 0.001, 1, ""),
        ("recorded/beach_0001_0.iprb", [], (834, 351), 0, 0.3125, 0.018325, ""),
        ("recorded/ten_col.rd3", ["ns=1024"], (5, 1024), 0, 0.41217, 1, "dx="),
        ("recorded/test_gssi.DZT", [], (345, 2048), -230, 1.12305, 1, "no fix"),
        ("recorded/rectangle_gprMax_Bscan.h5", [], (85, 1697), 0, 1.17933, 1, "Ez"),
        ("cases/two-channels.DZT", ["channel=2"], (24, 128), 0, 0.625, 0.025, ""),
        ("gpr/XLINE00.DT1", [], (531, 1500), -1.744, 0.8, 2, ""),
        ("gpr/Lab_specimen_data.DZT", [], (332, 512), 0, 0.015625, 1 / 118.11, ""),
    ],
)
def test_recorded_files(tmp_path, name, options, shape, first, step, spacing, word):
    found, said = imported(tmp_path, DATA / name, *options)
    assert found.data.shape == shape and word in said
    assert (found.time.o, found.time.d, found.x.d) == pytest.approx((first, step, spacing), 1e-4)
    half = {"P0000_0012.seg": "0.167", "XLINE00.DT1": "1.5"}.get(name.split("/")[1])
    assert not half or header_of(tmp_path / "out.rsf").get("halfoffset") == half


@needs_data
def test_samples_that_need_care(tmp_path):
    name = RECORDED / "00001034.sgy_first_trace"
    assert (imported(tmp_path, name)[0].data == np.load(f"{name}.npy").ravel()).all()
    assert imported(tmp_path, CASES / "two-channels.DZT", "channel=2")[0].data.min() < -100
    assert not imported(tmp_path, RECORDED / "test_gssi.DZT")[0].data[:, :2].any()
    assert imported(tmp_path, DATA / "gpr/Lab_specimen_data.DZT")[0].data[0, 0] == 32746 - 32768
    assert "1024 samples" in run_here(tmp_path, "sfseisimport", str(RECORDED / "ten_col.rd3"))[1]


@needs_data
def test_a_chirp_line_in_degrees(tmp_path):
    with zipfile.ZipFile(RECORDED / "Example.LineL35.OCD.SEG.CSV.zip") as archive:
        found, _ = imported(tmp_path, archive.extract("20190817112135.seg", tmp_path))
    ends = track.map_of(header_of(tmp_path / "out.rsf"), found.x.unit).at(found.x.values[[0, -1]])
    assert found.data.shape == (9436, 400) and found.time.d == 66e-6
    assert abs(ends[1] - ends[0]) == pytest.approx(2200, abs=25) and 2200 < found.x.last < 2400


@needs_madagascar
def test_the_tfile_is_sfsegyreads(sh):
    raw = bytearray(segy_bytes(stack()))
    raw[4320:4560] = np.random.default_rng(0).integers(0, 127, 240, "u1").tobytes()
    raw[4434:4438] = raw[3714:3718]
    (sh.folder / "a.sgy").write_bytes(raw)
    sh(
        "sfseisimport a.sgy delays=n component=all tfile=ours.rsf > a.rsf;"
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
