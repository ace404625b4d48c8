import struct

import numpy as np
import pytest

from support import header_of, imported, noise, run_here

KINDS = ["dzt", "dt1", "rd3", "rd7", "iprb"]


def write_radar(folder, kind, seed=0):
    """(the file's name, options that it needs, its samples, their step, the trace spacing)"""
    rng = np.random.default_rng(seed)
    count, samples = int(rng.integers(4, 20)), int(rng.integers(20, 80))
    step, spacing = float(rng.choice([0.0625, 0.25, 0.5])), float(rng.choice([0.02, 0.125]))
    data, options, name = rng.integers(-100, 100, (count, samples)), [], f"a.{kind}"
    window, wide = samples * step, bool(rng.integers(2))
    if kind == "dzt":
        channels, bits = int(rng.integers(1, 4)), int(rng.choice([8, 16, 32]))
        own, offset = int(rng.integers(channels)), int(rng.choice([1024, 128]))
        words = 255, offset, samples, bits, 0, 0, 1 / spacing, 0, 0
        spans = [window * (1 if k == own else 3) for k in range(channels)]
        packed = (struct.pack("<5H5f22xH", *words, span, channels) for span in spans)
        heads = b"".join(head.ljust(1024, b"\0") for head in packed)
        scans = rng.integers(-100, 100, (count, channels, samples))
        scans[:, own] = data
        scans = (scans + {8: 128, 16: 32768, 32: 0}[bits]).astype(
            {8: "u1", 16: "<u2", 32: "<i4"}[bits]
        )
        raw, options = (
            heads.ljust(131072 * (offset == 128), b"\0") + scans.tobytes(),
            [f"channel={own + 1}"],
        )
    elif kind == "dt1":
        suffix, mark = "hd", " = "
        keys = {"NUMBER OF TRACES": count, "NUMBER OF PTS/TRC": samples, "POSITION UNITS": "m"}
        keys |= {"TOTAL TIME WINDOW": window, "STEP SIZE USED": spacing}
        raw = b"".join(
            struct.pack("<6f", k + 1, k * spacing, samples, 0, 0, 4 if wide else 2).ljust(
                128, b"\0"
            )
            + row.astype("<f4" if wide else "<i2").tobytes()
            for k, row in enumerate(data)
        )
    else:
        suffix, mark, wide = (
            "iprh" if kind == "iprb" else "rad",
            ":",
            wide if kind == "iprb" else kind == "rd7",
        )
        keys = {
            "SAMPLES": samples,
            "FREQUENCY": 1e3 / step,
            "TIMEWINDOW": window,
            "LAST TRACE": count,
        }
        keys |= {"DISTANCE INTERVAL": spacing, "DATA VERSION": 32 if wide else 16}
        raw = data.astype("<i4" if wide else "<i2").tobytes()
    if kind != "dzt":
        text = rng.choice(["\r\n", "\n", "\r\r\n"]).join(f"{k}{mark}{v}" for k, v in keys.items())
        (folder / f"a.{rng.choice([suffix, suffix.upper()])}").write_bytes(
            text.replace(".", rng.choice([".", ","])).encode(
                rng.choice(["ascii", "utf-8-sig", "utf-16"])
            )
        )
    (folder / name).write_bytes(raw)
    return name, options, data, step, spacing


@pytest.mark.parametrize("kind", KINDS)
def test_random_valid_files_give_the_clean_result(tmp_path, kind):
    for seed in range(30):
        (folder := tmp_path / str(seed)).mkdir()
        name, options, data, step, spacing = write_radar(folder, kind, seed)
        found, said = imported(folder, name, *options)
        assert (found.data == data).all() and not said, seed
        assert (found.time.d, found.x.d, found.x.unit) == (step, pytest.approx(spacing), "m")


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_file_is_refused_and_its_whole_traces_are_offered(tmp_path, kind):
    name, options, data, *_ = write_radar(tmp_path, kind)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[:-7])
    status, said = run_here(tmp_path, "sfseisimport", name, *options)
    assert status and all(
        word in said for word in (str(len(whole)), str(len(whole) - 7), "whole=y")
    )
    assert (imported(tmp_path, name, *options, "whole=y")[0].data == data[:-1]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_overrides_are_honoured_or_draw_a_warning(tmp_path, kind):
    name, options, data, *_ = write_radar(tmp_path, kind, 4)
    found, said = imported(tmp_path, name, *options, "dt=2", "t0=-1", "dx=3", "x0=4", "bytes=sx:1")
    assert (found.time.o, found.time.d, found.x.o, found.x.d) == (-1, 2, 4, 3)
    assert "bytes= has no meaning" in said
    if kind in ("rd3", "rd7"):
        assert imported(tmp_path, name, f"ns={data.size}")[0].data.shape == (1, data.size)
        swapped = data.astype("<i2" if kind == "rd3" else "<i4").byteswap().astype("f4")
        assert (imported(tmp_path, name, "endian=big")[0].data == swapped).all()


def test_several_channels_are_announced(tmp_path):
    seen = set()
    for seed in range(6):
        name = write_radar(tmp_path, "dzt", seed)[0]
        several = (tmp_path / name).read_bytes()[52] > 1
        assert ("channel=" in imported(tmp_path, name)[1]) == several
        seen.add(several)
    assert seen == {True, False}


def test_a_rad_file_must_agree_with_its_data(tmp_path):
    data = np.arange(640, dtype="<i2")
    (tmp_path / "a.rd3").write_bytes(data.tobytes())
    lines = (
        "SAMPLES:32\nFREQUENCY:1000\nDISTANCE INTERVAL:0.1\nTIMEWINDOW:{}\nLAST TRACE:{}\n".format
    )
    (tmp_path / "a.rad").write_text(lines(64, 20))
    status, said = run_here(tmp_path, "sfseisimport", "a.rd3")
    assert status and "ns=64" in said and imported(tmp_path, "a.rd3", "ns=64")[0].x.n == 10
    (tmp_path / "a.rad").write_text(lines(32, 18))
    assert "counts 18 traces" in imported(tmp_path, "a.rd3")[1]
    (tmp_path / "a.rad").write_text(lines(32, 25))
    assert "part-way" in run_here(tmp_path, "sfseisimport", "a.rd3")[1]


def test_gprmax(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "b.out", "w") as file:
        file.attrs.update(dt=5e-12, dx_dy_dz=[0.002] * 3, rxsteps=[3, 0, 0])
        file["rxs/rx1/Ez"], file["rxs/rx1/Ex"] = noise(40, 7), np.zeros((40, 7))
        file["rxs/rx1"].attrs["Position"] = [0.14, 0.2, 0]
        file.create_group("srcs/src1").attrs["Position"] = [0.1, 0.2, 0]
    found, _ = imported(tmp_path, "b.out")
    assert (found.data == noise(40, 7).T).all() and (found.time.d, found.x.d) == (0.005, 0.006)
    assert header_of(tmp_path / "out.rsf").get("halfoffset") == "0.02"
    assert not imported(tmp_path, "b.out", "component=Ex")[0].data.any()
