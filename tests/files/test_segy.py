"""Each way in which a SEG-Y header bears on samples, time or place."""

import numpy as np
import pytest
import segyio

import edgewave
from edgewave import Axis, Section
from edgewave.methods.modelling.wavelets import ricker
from segy_files import seg2_bytes, segy_bytes, spikes, stack
from support import header_of, imported, noise, run_here

SORT = "sfseisimport a.sgy tfile=t.rsf | sfcmpsort"


def read(folder, raw, *options):
    (folder / "a.sgy").write_bytes(raw)
    return imported(folder, "a.sgy", *options)


def refusal(folder, raw, *options, name="a.sgy"):
    (folder / name).write_bytes(raw)
    status, said = run_here(folder, "sfseisimport", name, *options)
    assert status == 1 and said.count("\n") == 1 and not (folder / "out.rsf").read_bytes()
    return said


def random_stack(seed):
    """(a valid file with any mix of the standard's options, the clean section)"""
    rng = np.random.default_rng(seed)
    count, samples = rng.integers(8, 30), rng.integers(40, 90)

    def maybe(chance=0.35):
        return rng.random() < chance

    code, revision = int(rng.choice([1, 2, 3, 5, 6, 7, 8, 9])), int(rng.integers(3))
    late = rng.integers(0, 9, count) * maybe() * (np.arange(count) > 0)
    short = rng.integers(0, 9, count) * maybe() * (np.arange(count) > 0)
    halvings = rng.integers(0, 3, count) * maybe() * (code not in (1, 5, 6))
    dead = (rng.random(count) < 0.15) * maybe() & (np.arange(count) % (count - 1) > 0)
    clean = rng.integers(-30, 31, (count, samples)) * 1.0
    scalar, tenths = int(rng.choice([0, 1, 10, -10, -1000])), revision > 0 and maybe()
    junk = rng if revision < 2 and maybe() else None
    where, kinds = "sx" if junk or maybe() else "cdpx", [12, 13, 14] if maybe(0.2) else [1]
    traces = []
    for k in range(count):
        clean[k, : late[k]] = clean[k, samples - short[k] :] = 0
        place = (1000 + 10 * k) / (-1 / scalar if scalar < 0 else scalar or 1)
        words = {"cdp": k + 1, "scalco": scalar, where: round(place), "trwf": halvings[k]}
        words |= {
            "gx": round(place) * (where == "sx"),
            "delrt": 4 * late[k] * (10 if tenths else 1),
        }
        words |= {"tscalar": -10} if tenths else {}
        values = clean[k, late[k] : samples - short[k]] * 2 ** halvings[k]
        for kind in kinds:
            if dead[k]:
                traces.append(
                    ({"trid": int(rng.choice([2, 3]))}, rng.integers(-99, 99, len(values)))
                )
            else:
                traces.append((words | {"trid": kind}, values if kind in (1, 12) else -values))
        if maybe(0.05):
            traces.append(({"trid": int(rng.choice([4, 6, 9, 20]))}, np.full(len(values), 99)))
    clean[dead] = 0
    options = (
        {"extra": int(rng.integers(3)), "trailers": int(rng.integers(3))} if revision == 2 else {}
    )
    raw = segy_bytes(
        traces,
        code=code,
        order=rng.choice(["<", ">"]),
        revision=revision,
        loose=maybe(),
        junk=junk,
        pages=int(rng.integers(-2, 3)) * (revision > 0),
        encoding=rng.choice(["cp037", "ascii"]),
        **options,
    )
    return raw, Section(
        clean, Axis(samples, 0, 0.004, "Time", "s"), Axis(count, 1000, 10, "Midpoint", "m")
    )


def test_random_valid_files_give_the_clean_result(tmp_path):
    for seed in range(300):
        raw, clean = random_stack(seed)
        found, said = read(tmp_path, raw)
        assert (found.time, found.x) == (clean.time, clean.x), (seed, said)
        assert (found.data == clean.data).all(), seed


def test_delays_between_samples_and_intervals_that_change_are_interpolated(tmp_path):
    starts, steps = [0, 6, 13, 101], [4000, 4000, 2000, 3000]
    waves = [
        ricker(t0 / 1e3 + dt / 1e6 * np.arange(200) - 0.3, 20)
        for t0, dt in zip(starts, steps, strict=True)
    ]
    raw = segy_bytes(stack(waves, delrt=starts.__getitem__, dt=steps.__getitem__))
    found, said = read(tmp_path, raw)
    assert found.time.d == 0.002 and "interval varies" in said
    assert abs(found.data - ricker(found.time.values - 0.3, 20)).max() < 0.01
    assert (read(tmp_path, raw, "t0=1")[0].data == found.data).all()
    assert read(tmp_path, raw, "delays=n", "dt=0.004")[0].data == pytest.approx(
        np.array(waves), abs=1e-6
    )


@pytest.mark.parametrize(
    "binary, trace, step",
    [(0, 2000, 0.002), (2000, 0, 0.002), (40000, 40000, 0.04), (0, 0, 0), (1000, 2000, 0)],
)
def test_an_interval_is_never_invented(tmp_path, binary, trace, step):
    raw = segy_bytes(stack(dt=lambda k: trace), dt=binary)
    if not step:
        assert "dt=" in refusal(tmp_path, raw)
    assert read(tmp_path, raw, *[] if step else ["dt=0.003"])[0].time.d == (step or 0.003)


def test_revision_2_holds_long_traces_fine_intervals_and_exact_coordinates(tmp_path):
    data = noise(3, 70000)
    traces = stack(data, exact_x=lambda k: 500000.25 + 0.75 * k)
    found, _ = read(
        tmp_path, segy_bytes(traces, revision=2, extra=1, dt=63, binary=[(3273, "d", 62.5)])
    )
    assert (found.data == data).all() and found.time.d == 62.5e-6
    assert (found.x.o, found.x.d) == (500000.25, 0.75)


@pytest.mark.parametrize("code, scalar", [(2, -1000), (3, -10000), (4, -1000)])
def test_angles_are_projected(tmp_path, code, scalar):
    step = {2: 0.324, 3: 1e-4, 4: 0.324}[code]
    east, north = {2: (36000, 180000), 3: (10, 50), 4: (100000, 500000)}[code]
    words = {"cdpx": east * -scalar, "counit": code, "scalco": scalar}
    changes = {name: lambda k, v=value: v for name, value in words.items()}
    found, _ = read(
        tmp_path, segy_bytes(stack(cdpy=lambda k: round((north + step * k) * -scalar), **changes))
    )
    assert (found.x.d, found.x.unit) == (
        pytest.approx(11.12 if code == 3 else 10.01, abs=0.03),
        "m",
    )
    assert header_of(tmp_path / "out.rsf").get("mapcrs") == "EPSG:32632"


def test_a_profile_whose_fixes_repeat_is_put_evenly(tmp_path):
    along = np.cumsum(1 + 0.6 * np.sin(np.arange(900) / 60))
    along -= along[0]
    ends = {key: lambda k, a=a: round(along[k] * a / 5) * 5 for key, a in (("x", 0.6), ("y", 0.8))}
    words = {f"{end}{axis}": lambda k, f=f: 7000 + f(k) for end in "sg" for axis, f in ends.items()}
    data = np.tile(along[:, None], 4)
    found, _ = read(tmp_path, segy_bytes(stack(data, cdp=lambda k: 1, cdpx=lambda k: 0, **words)))
    assert found.x.n == 900 and abs(found.data[:, 0] - found.x.values).max() < 0.01 * along[-1]


def test_an_illegal_scalar_is_reported_and_not_applied(tmp_path):
    found, said = read(tmp_path, segy_bytes(stack(scalco=lambda k: 82)))
    assert (found.x.o, found.x.d) == (1000, 10) and "82" in said


def shots(kinds, first=1, count=4):
    """Shots every 20 m from x = 0, with 6 channels. Each trace holds its offset times its kind."""
    return [
        (
            {
                "fldr": s + 1,
                "tracf": c + 1,
                "sx": 20 * s,
                "gx": 20 * (s + c),
                "trid": first if c == 0 and first > 1 else kind,
            },
            np.full(9, (1 + 20 * c) * kind),
        )
        for s in range(count)
        for c in range(6)
        for kind in kinds
    ]


@pytest.mark.parametrize(
    "traces, option, kind, live",
    [
        (shots([1], first=20), "", 1, 20),
        (shots([12, 13, 14]), "", 12, 24),
        (shots([12, 13, 14]), "component=inline", 14, 24),
        (shots([12, 13, 14]), "component=all", 12, 24),
        (shots([1], count=1), "", 1, 6),
    ],
    ids=["sweep", "vertical", "inline", "chosen in the sort", "one shot at zero"],
)
def test_gathers_hold_one_component_at_its_offsets(sh, traces, option, kind, live):
    (sh.folder / "a.sgy").write_bytes(segy_bytes(traces))
    said = sh(f"sfseisimport a.sgy {option} tfile=t.rsf | sfcmpsort > g.rsf").stderr
    file = sh.read("g.rsf")
    values = file.data[..., 0][file.data[..., 0] != 0]
    assert len(values) == live and ("component=" in said) == (live != 6 and kind != 14)
    if live > 6:
        assert values == pytest.approx(kind * (1 + 2 * file.half_offsets[file.live]))


@pytest.mark.parametrize(
    "text, option",
    [
        ("The sample interval in traces is expressed in picoseconds", []),
        ("C05 SAMPLE INTERVAL: 0.195 NS", []),
        ("C05 dt = 195 ps", []),
        ("The sample interval is expressed in pico".rjust(80) + "seconds", []),
        ("C01" + "SAMPLE INTERVAL IN PICO".rjust(77) + "C02 SECONDS", []),
        ("C01 THE SAMPLE INTERVAL IS GIVEN IN".ljust(80) + "C02 PICOSECONDS", []),
        ("", ["interval=ps"]),
    ],
)
def test_radar_in_picoseconds(tmp_path, text, option):
    traces = stack(scalco=lambda k: -100, offset=lambda k: 30, delrt=lambda k: -2)
    found, _ = read(tmp_path, segy_bytes(traces, dt=195, text=text), *option)
    assert (found.time.o, found.time.d, found.time.unit) == (-2, 0.195, "ns")
    assert header_of(tmp_path / "out.rsf").get("halfoffset") == "0.15"


def test_radar_with_no_unit_draws_a_warning(tmp_path):
    assert "interval=ps" in read(tmp_path, segy_bytes(stack(), dt=195, text="C01 GPR, 400 MHz"))[1]


def test_diagnoses_are_true_and_whole_traces_are_offered(tmp_path):
    whole = segy_bytes(stack())
    assert "is empty" in refusal(tmp_path, b"")
    assert "3000 bytes" in refusal(tmp_path, whole[:3000])
    assert "whole=y to read its 23" in refusal(tmp_path, whole[:-30])
    assert (read(tmp_path, whole[:-30], "whole=y")[0].data == spikes()[:23]).all()
    assert "whole=y to read its 23" in refusal(tmp_path, segy_bytes(stack(), revision=2)[:-720])
    assert "blank" in read(tmp_path, whole + bytes(100))[1]
    assert "sample=3" in refusal(
        tmp_path, segy_bytes(stack(spikes(23)), code=3, binary=[(3225, "h", 5)])
    )
    assert "obsolete" in refusal(tmp_path, segy_bytes(stack(), binary=[(3225, "h", 4)]))
    assert "zip" in refusal(tmp_path, b"PK\3\4" + whole[4:100])
    assert "SEG-D" in refusal(tmp_path, bytes(range(200)), name="a.segd")
    assert "channel= has no meaning" in read(tmp_path, whole, "channel=2")[1]


@pytest.mark.parametrize(
    "down, warning",
    [
        (Axis(50, -1.25, 0.015625, "Time", "ns"), "as 0.016"),
        (Axis(50, 0, 7.5, "Depth", "m"), ""),
        (Axis(50, 0, 0.1, "Time", "s"), "revision 2"),
        (Axis(50, 40, 0.004, "Time", "s"), "scalar 10"),
    ],
)
def test_any_axis_survives_the_round_trip_or_says_what_others_see(sh, down, warning):
    sh.write("a.rsf", line := Section(noise(20, 50), down, Axis(20, 3, 8.5, "Distance", "m")))
    said = sh("< a.rsf sfseisexport > a.sgy").stderr
    assert warning in said and bool(said) == bool(warning)
    raw = (sh.folder / "a.sgy").read_bytes()
    back, _ = read(sh.folder, raw)
    assert (back.time, back.x) == (line.time, line.x) and (back.data == line.data).all()
    if down.unit == "s":  # the numbers alone hold it too
        assert read(sh.folder, b" " * 3200 + raw[3200:])[0].time == down
    with segyio.open(sh.folder / "a.sgy", ignore_geometry=True) as f:
        assert (f.trace.raw[:] == line.data).all() and f.header[2][segyio.su.cdpx] == 200000


def test_headers_edited_after_an_export_hold_over_its_text(sh):
    sh.write(
        "a.rsf", Section(noise(20, 50), Axis(50, 0, 0.004, "Time", "s"), Axis(20, 0, 10, "X", "m"))
    )
    sh("< a.rsf sfseisexport > a.sgy")
    with segyio.open(sh.folder / "a.sgy", "r+", ignore_geometry=True) as f:
        f.bin.update({segyio.BinField.Interval: 2000})
        for k in range(20):
            moved = dict.fromkeys([segyio.su.sx, segyio.su.gx, segyio.su.cdpx], 500 + 25 * k)
            f.header[k] = moved | {segyio.su.scalco: 1, segyio.su.dt: 2000, segyio.su.delrt: 100}
    found, _ = imported(sh.folder, "a.sgy")
    assert (found.time.o, found.time.d, found.x.o, found.x.d) == (0.1, 0.002, 500, 25)


@pytest.mark.parametrize(
    "unit, date, comma, size",
    [
        ("FEET", "25/MAR/2019", ".", 1),
        ("METERS", "03/25/2019", ",", 1),
        ("CENTIMETERS", "2019-03-25", ".", 100),
    ],
)
def test_seg2(tmp_path, unit, date, comma, size):
    pytest.importorskip("obspy")
    (tmp_path / "1.dat").write_bytes(raw := seg2_bytes(noise(6, 50), unit, date, comma, size))
    found, _ = imported(tmp_path, "1.dat", "tfile=t.rsf")
    assert (found.time.o, found.time.d) == (-0.01, 0.00025)
    assert (found.data == 2 * noise(6, 50)).all()
    shot = edgewave.read(tmp_path / "1.dat")
    assert (shot.x.d, shot.x.unit) == (1, "ft" if unit == "FEET" else "m")
    assert shot.surface.at([8, 10, 20]) == pytest.approx([99.5, 100, 102.5])
    assert "SEG-2" in refusal(tmp_path, raw[:70], name="2.dat")
