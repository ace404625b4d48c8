"""Lines as they are recorded: statics, gains, bursts, coherent noise and relief."""

import numpy as np
import pytest

import edgewave
from edgewave import Section
from land_shots import land_segy
from support import misfit, needs_data, noise, peak, score
from thin_beds import FAULTS, delayed, recorded, thin_beds


@pytest.fixture(scope="module")
def beds():
    return thin_beds(7, (400, 300), count=12)


def section(beds, data):
    return Section(data, beds.time, *beds.across)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_survived(beds, fault):
    data, truth = recorded(beds, fault)
    found = edgewave.separate_diffractions(section(beds, data))
    assert score(found.diffractions.data, truth)[0] > (7 if fault == "all" else 13)


def test_clean_data_pass_unharmed(beds):
    assert misfit(edgewave.condition(section(beds, beds.data))[0].data, beds.data) < 0.01


def test_known_delays_and_gains_are_written(sh, beds):
    delays, gains = 0.0015 * noise(400, seed=3), 1 + 0.1 * noise(400, seed=4)
    sh.write("in.rsf", section(beds, delayed(beds.data, delays, 0.004) * gains[:, None]))
    assert "statics" in sh("< in.rsf sfseisprep statics=s.rsf gains=g.rsf > out.rsf").stderr
    for name, truth in (("s.rsf", delays), ("g.rsf", gains)):
        assert np.corrcoef(sh.read(name).data.ravel(), truth)[0, 1] > 0.9


def test_a_later_migration_gives_the_same_image(sh, beds):
    sh.write("in.rsf", section(beds, recorded(beds, "swell")[0]))
    sh("< in.rsf sfdiffsep image=image.rsf vout=v.rsf > diff.rsf")
    later = sh.get("< diff.rsf sfkirchtime vel=v.rsf phase=point")
    assert score(later.data, sh.read("image.rsf").data)[0] > 10


def test_planting_tells_how_weak_a_diffractor_may_be(sh, beds):
    sh.write("in.rsf", section(beds, beds.data + 0.05 * noise(400, 300)))
    sh("< in.rsf sfdiffplant levels=-6,-50 count=8 > table.csv")
    strong, faint = edgewave.to_pandas(sh.folder / "table.csv").itertuples()
    assert strong.recovered > 10 > 3 > faint.recovered and strong.detected >= 7 > 2 > faint.detected


def under_hills():
    """(the ground, points' x and elevation, the section) in 2000 m/s under 200 m of relief"""
    x, time = (
        edgewave.Axis(300, 0, 12.5, "Midpoint", "m"),
        edgewave.Axis(300, 0, 0.004, "Time", "s"),
    )
    ground, points = (
        500 + 100 * np.sin(x.values / 400),
        np.array([[900, 0], [1800, -200], [2800, 50]]),
    )
    data = 0.01 * noise(x.n, time.n)
    for at, level in points:
        distance = np.hypot(x.values - at, ground - level)[:, None]
        phase = (np.pi * 25 * (time.values - distance / 1000)) ** 2
        data += (1 - 2 * phase) * np.exp(-phase) * (300 / distance) ** 1.5
    return ground, points, Section(data, time, x)


@pytest.mark.parametrize("source", ["table", "SEG-Y"])
def test_points_under_hills_get_their_elevations(sh, source):
    ground, points, line = under_hills()
    sh.write("flat.rsf", line)
    rows = "".join(f"{x},{z}\n" for x, z in zip(line.x.values, ground, strict=True))
    (sh.folder / "ground.csv").write_text(f"x,elevation\n{rows}")
    sh("< flat.rsf sfseisprep elev=ground.csv > in.rsf")
    if source == "SEG-Y":
        sh("< in.rsf sfseisexport > in.sgy; sfseisimport in.sgy > in.rsf")
    sh("< in.rsf sfdiffdetect picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(sh.folder / "p.csv").sort_values("x")
    assert picks[["x", "elevation"]].values == pytest.approx(points, abs=80 / 3)
    for job in ("sfkirchdepth", "sfwaveimage"):
        image = sh.get(f"< in.rsf {job} vel=2000 nz=120 dz=8 datum=600")
        for x, level in points:
            assert peak(image, (x, 600 - level), (200, 200)) == pytest.approx(
                (x, 600 - level), abs=20
            )


@needs_data
def test_the_ground_roll_of_land_shots_makes_no_targets(sh):
    (sh.folder / "shots.sgy").write_bytes(land_segy())
    sh(
        "sfseisimport shots.sgy tfile=h.rsf | sfcmpsort | sfdiffsep image=image.rsf | "
        "sfdiffdetect picks=p.csv > s.rsf"
    )
    assert sh.read("image.rsf").data.any() and edgewave.to_pandas(sh.folder / "p.csv").empty
