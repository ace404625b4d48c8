"""Lines as they are recorded: statics, gains, bursts, coherent noise and relief."""

from dataclasses import replace

import numpy as np
import pytest

import edgewave
from edgewave import Section
from edgewave.numerics.spectra import measure_signal
from folds import folds
from land_shots import land_segy
from support import DATA, misfit, needs_data, noise, peak, score
from thin_beds import FAULTS, delayed, recorded, straight_noise, thin_beds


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


def conditioned(beds, data):
    return edgewave.condition(section(beds, data))[0].data


def test_parallel_folds_are_neither_statics_nor_gains():
    made = folds(2)
    assert misfit(conditioned(made, made.data), made.data) < 0.01


def test_hills_in_the_header_stay_and_jitter_under_them_goes(beds):
    x, jitter = beds.across[0].values, 0.001 * noise(400, seed=5)
    heights = 40 * np.sin(x / 150) + 25 * np.sin(x / 370)
    hilly = delayed(beds.data, heights / 1000, 0.004)
    for data, most in ((hilly, 0.01), (delayed(hilly, jitter, 0.004), 0.1)):
        line = replace(section(beds, data), surface=edgewave.Surface(x, heights))
        assert misfit(edgewave.condition(line)[0].data[:, :-8], hilly[:, :-8]) < most


@needs_data
def test_sand_waves_stay_and_swell_over_them_goes():
    calm, rough = (edgewave.read(DATA / f"marine/sparker{one}.rsf") for one in ("", "-swell"))
    calmed, steadied = (edgewave.prepare(one, demultiple=False).data for one in (calm, rough))
    assert misfit(calmed, calm.data) < 0.01
    assert score(steadied[:190], calm.data[:190])[0] > 12


@pytest.mark.parametrize("size", [1e3, 1e12])
def test_a_spike_spoils_no_measurement(beds, size):
    data = beds.data.copy()
    data[199:202:2, 150] = size * abs(data).max()
    clean, spiky = (measure_signal(section(beds, one)) for one in (beds.data, data))
    assert spiky == pytest.approx(clean, rel=0.02)
    assert misfit(conditioned(beds, data), beds.data) < 0.003


def test_mutes_are_neither_measured_nor_written(beds):
    """Corners, and a ragged top that cuts through the reflections."""
    inward = np.minimum(np.arange(400), np.arange(400)[::-1])[:, None]
    kept = np.arange(300) > np.maximum(250 - 4 * inward, 70 + 12 * noise(400, 1))
    assert misfit(conditioned(beds, beds.data * kept), beds.data * kept) < 0.01
    found = conditioned(beds, recorded(beds, "jitter")[0] * kept)
    assert not found[~kept].any() and misfit(found, beds.data * kept) < 0.07


def test_straight_noise_of_any_slope_goes_and_the_flanks_stay(beds):
    noisy = (beds.data + straight_noise(beds, seed) for seed in range(1, 6))
    left = [(conditioned(beds, data) - beds.data).std() / beds.diffractions.std() for data in noisy]
    assert np.median(left) < 0.2 and max(left) < 0.5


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


@needs_data
def test_planting_scores_the_hyperbolas_and_not_a_change_of_the_fits_length(sh):
    """These move the velocity enough to shorten the fits by a step, which would score 1 dB."""
    sh.write("in.rsf", sh.read(DATA / "northsea" / "stack.rsf"))
    sh("< in.rsf sfdiffplant levels=-6 seed=111 > table.csv")
    assert edgewave.to_pandas(sh.folder / "table.csv").recovered[0] > 3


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


def test_points_under_hills_get_their_elevations_from_a_table_and_through_segy(sh):
    ground, points, line = under_hills()
    sh.write("flat.rsf", line)
    rows = "".join(f"{x},{z}\n" for x, z in zip(line.x.values, ground, strict=True))
    (sh.folder / "ground.csv").write_text(f"x,elevation\n{rows}")
    sh("< flat.rsf sfseisprep elev=ground.csv > in.rsf")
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
