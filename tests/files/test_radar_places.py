"""Heights, marks, maps in feet, arrays and grids of radar lines."""

from dataclasses import replace

import numpy as np
import pytest

import edgewave
import radar_files as files
import random_surveys as surveys
from edgewave import Axis, Section, Surface, Targets
from edgewave.methods.radar.gridding import grid_lines
from edgewave.methods.survey.locating import Locating, located
from small_surveys import radar_line
from support import noise, pipe_here, run_here

DATA, ALONG = 100 * noise(200, 16), 0.05 * np.arange(200)
PLACES = surveys.ORIGIN + ALONG * np.exp(0.9j)


def read(folder, name, options=""):
    said = pipe_here(folder, None, f"sfseisimport {name} {options}")
    return edgewave.read(folder / "out.rsf"), said


def with_gps(folder, heights, quality, step=0.05):
    places = surveys.ORIGIN + (PLACES - surveys.ORIGIN) * step / 0.05
    rows = zip(range(200), places, heights, np.broadcast_to(quality, 200), strict=True)
    (folder / "a.GPS").write_text(
        "".join(files.nmea_text("gps", [one[:3]], one[3]) for one in rows)
    )
    files.write_dt1(folder / "a.DT1", DATA, step)
    return read(folder, "a.DT1")


@pytest.mark.parametrize("quality, used", [(4, True), (5, False), (2, False), (1, False)])
def test_heights_count_as_far_as_the_fix_allows(tmp_path, quality, used):
    line, said = with_gps(tmp_path, 100 + 0.2 * ALONG, quality)
    assert (line.surface is not None) == used == ("elev=" not in said)
    assert not used or line.surface.at([0, 9]) == pytest.approx([100, 101.8], abs=0.01)


def test_a_plain_fix_gives_a_mountain_without_its_wander(tmp_path):
    x = 100 * ALONG
    line = with_gps(tmp_path, 100 + 0.2 * x + 4 * np.sin(x / 10), 1, step=5)[0]
    assert line.surface.at(x)[20:-20] == pytest.approx(100 + 0.2 * x[20:-20], abs=0.6)


def test_where_rtk_drops_out_its_neighbours_hold(tmp_path):
    lost = abs(ALONG - 5) < 1
    line = with_gps(tmp_path, 100 + 0.1 * ALONG + 3 * lost, np.where(lost, 1, 4))[0]
    assert line.surface.at(ALONG) == pytest.approx(100 + 0.1 * ALONG, abs=0.02)


def test_a_cor_file_that_does_not_state_its_quality_says_so(tmp_path):
    files.write_mala(tmp_path / "a.rd7", DATA, 0.05)
    for jitter, word in ((0, "how good"), (0.5, "taken as level")):
        fixes = zip(range(200), PLACES, 100 + 0.1 * ALONG + jitter * noise(200), strict=True)
        (tmp_path / "a.cor").write_text(files.cor_text(fixes, last="0.800") + "7 ? ?\n")
        line, said = read(tmp_path, "a.rd7")
        assert word in said and bool(line.surface) != bool(jitter) and "line 201" in said


def test_a_survey_in_the_traces_or_beside_them_holds_over_the_fixes(tmp_path):
    with_gps(tmp_path, 100 + 0 * ALONG, 4)
    (tmp_path / "a.top").write_text("0 50\n9.95 51\n")
    assert read(tmp_path, "a.DT1")[0].surface.at([0, 9.95]) == pytest.approx([50, 51])
    files.write_dt1(tmp_path / "a.DT1", DATA, 0.05, ground=300 + ALONG / 10)
    assert read(tmp_path, "a.DT1")[0].surface.at([0, 8]) == pytest.approx([300, 300.8])


@pytest.mark.parametrize("form", ["mrk", "bare mrk", "dzx", "dzx in feet", "dzx marks", "ids"])
def test_marks_beside_or_in_the_file_give_the_distances(tmp_path, form):
    marks = np.array([0, 30, 90, 120, 199])
    data = np.tile(1e3 * np.interp(np.arange(200), marks, np.arange(5))[:, None], 130)
    name, feet = "a.dt" if form == "ids" else "a.DZT", "feet" in form
    if form == "ids":
        files.write_ids(tmp_path / name, data, marks=marks)
    else:
        files.write_dzt(tmp_path / name, data)
    if "mrk" in form:
        rest = "" if "bare" in form else "{} 1 200"
        (tmp_path / "a.MRK").write_text(
            "".join(f"{k + 1} {rest.format(x)}\n" for x, k in enumerate(marks))
        )
    if "dzx" in form:
        points = [(k, None if "marks" in form else x / 0.3048**feet) for x, k in enumerate(marks)]
        (tmp_path / "a.DZX").write_text(files.dzx_text(points, "ft" if feet else "m"))
    line = read(tmp_path, name, "dmark=1" * (form in ("bare mrk", "dzx marks", "ids")))[0]
    assert line.data[:, 5] / 1e3 == pytest.approx(line.x.values, abs=0.01) and line.x.last > 3.95


def test_ids(tmp_path):
    files.write_ids(tmp_path / "a.dt", data := (100 * noise(9, 128)).round(), 0.02, start=3)
    line, said = read(tmp_path, "a.dt")
    assert (line.data == data).all() and not said and line.acquisition.half_offset == 0.05
    assert (line.time.d, line.x.o, line.x.d) == (0.2, 3, 0.02)
    (tmp_path / "a.dt").write_bytes((tmp_path / "a.dt").read_bytes()[:-260])
    assert "whole=y" in run_here(tmp_path, "sfseisimport", "a.dt")[1]


@pytest.mark.parametrize("wheel", ["ft", "m"])
def test_a_map_in_feet(tmp_path, wheel):
    step = 0.2 * (0.3048 if wheel == "m" else 1)
    files.write_dt1(
        tmp_path / "a.DT1", DATA, step, 984250 + 200000j + 0.2 * np.arange(200), unit=wheel
    )
    line, target = read(tmp_path, "a.DT1")[0], Targets(x=np.zeros(1), z=np.ones(1))
    found = located(target, line, Locating(crs="EPSG:2263"))
    # The false easting of that map is 984,250 ft, at 74° W.
    assert (found.easting[0], found.longitude[0]) == pytest.approx((984250, -74), abs=1e-6)


def test_targets_from_gps_go_to_the_map_that_is_asked_for(tmp_path):
    line, target = with_gps(tmp_path, ALONG, 1)[0], Targets(x=np.zeros(1), z=np.ones(1))
    own, other = (located(target, line, Locating(crs=crs)) for crs in (None, "EPSG:32633"))
    assert other.longitude == own.longitude and own.easting - other.easting > 4e5


@pytest.mark.parametrize("suffix", ["rd7", "iprb"])
def test_an_array_is_one_volume_by_every_road(tmp_path, suffix):
    lines = np.stack([1e4 * radar_line(k, count=40).data for k in range(4)], 1).round()
    made = files.write_array(tmp_path / f"a.{suffix}", lines, 0.03, [0.3, 0.2, 0.1, 0], [0] * 4)
    names = " ".join(one.name for one in made)
    volume = read(tmp_path, names)[0]
    assert (volume.data == lines.swapaxes(0, 1)[::-1]).all() and volume.y.d == 0.1
    assert (read(tmp_path, made[0].name, "volume=y")[0].data == volume.data).all()
    pipe_here(tmp_path, None, f"sfgridlines {names}")
    assert edgewave.read(tmp_path / "out.rsf").across == volume.across
    one = read(tmp_path, *(["a.rd7", "channel=2"] if suffix == "rd7" else [made[1].name]))[0]
    assert (one.data == lines[:, 1]).all()


def test_a_swath_round_a_bend_keeps_its_map_in_cuts_xarray_and_segy(tmp_path):
    made = next(
        made
        for made in (surveys.radar(tmp_path, seed, "rd7") for seed in range(20))
        if made.spacing > 0.1 and edgewave.read(made.names[0]).acquisition.map.track is not None
    )
    volume = edgewave.read(made.names[0])
    edgewave.write(tmp_path / "v.rsf", volume)
    pipe_here(tmp_path, "v.rsf", "sfseisexport", "v.sgy")
    copies = edgewave.from_xarray(volume.to_xarray()), edgewave.read(tmp_path / "v.sgy")
    for data in (*copies, volume.line(1)):
        live, true = surveys.places_in(data.data, made.spacing)
        found = data.acquisition.map.at(*np.meshgrid(*(axis.values for axis in data.across[::-1])))
        assert np.quantile(abs(found[live] - true), 0.9) < 0.1 * made.spacing


def test_a_grid_keeps_every_lines_times_and_elevations():
    lines = [radar_line(k, count=60) for k in range(4)]
    lines = [
        replace(one, surface=Surface(np.array([0, 1.77]), np.array([k, k + 1.0])))
        for k, one in enumerate(lines)
    ]
    lines[0] = replace(lines[0], data=lines[0].data[:, :60], time=replace(lines[0].time, n=60))
    volume = grid_lines(lines, 0.5, zigzag=True, even=False)[0]
    assert volume.time == lines[1].time and abs(volume.data[1:, :, 60:]).max() > 0.1
    assert volume.surface.at(np.zeros(4), volume.y.values) == pytest.approx([0, 2, 2, 4])


def test_a_grid_that_would_be_too_large_is_refused_before_it_is_made():
    far = [Section(noise(8, 64), Axis(64, 0, 0.2), Axis(8, start, 0.02)) for start in (0, 5e5)]
    with pytest.raises(edgewave.InputError, match="2 GB"):
        grid_lines(far, 1)
