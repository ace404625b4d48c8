"""Line or volume, and what is done with traces whose headers are blank, wild or dead."""

import numpy as np
import pytest

import edgewave
import random_surveys as surveys
from edgewave.methods.modelling.wavelets import ricker
from segy_files import segy_bytes, spikes, stack
from support import noise, pipe_here, run_here

ORIGIN = surveys.ORIGIN


def write(folder, places, data=None, **more):
    ends = {
        "cdpx": lambda k: round(100 * places[k].real),
        "cdpy": lambda k: round(100 * places[k].imag),
    }
    data = spikes(len(places)) if data is None else data
    (folder / "a.sgy").write_bytes(segy_bytes(stack(data, scalco=lambda k: -100, **ends | more)))


def read(folder, options=""):
    said = pipe_here(folder, None, f"sfseisimport a.sgy {options}")
    return edgewave.read(folder / "out.rsf"), said


def raster(lines=8, traces=12):
    j, i = np.divmod(np.arange(lines * traces), traces)
    return j, i, ORIGIN + (12.5 * i + 25j * j) * np.exp(0.5j)


NUMBERS = {"iline": lambda k: 100 + k // 12, "xline": lambda k: 2000 + k % 12}


@pytest.mark.parametrize("turn, warned", [(8, False), (60, True), (170, True)])
def test_distance_is_the_arc_and_a_sharp_bend_is_named(tmp_path, turn, warned):
    steps = 12.5 * np.exp(1j * np.radians(10 + turn * (np.arange(80) >= 40)))
    write(tmp_path, ORIGIN + np.append(0, np.cumsum(steps)))
    line, said = read(tmp_path)
    assert abs(line.x.d) == 12.5 and line.x.bounds == (0, 1000) and "a crooked line" in said
    assert (f"bends by {turn}° at x = 500" in said) == warned == ("bends" in said)


def test_two_legs_of_a_line_are_no_volume(tmp_path):
    leg, turn = 10.0 * np.arange(60), 590 + 20j + 20 * np.exp(1j * np.linspace(-1, 1, 5))
    write(tmp_path, ORIGIN + np.concatenate([leg, turn, leg[::-1] + 40j]))
    assert read(tmp_path)[0].data.shape == (125, 120)


def test_lines_on_no_grid_are_refused_and_may_be_taken_as_one(tmp_path):
    j, i, _ = raster(5, 30)
    write(
        tmp_path,
        ORIGIN + 10 * (i + noise(5)[j]) * np.exp(0.05j * j) + 37j * j**1.3,
        cdp=lambda k: 0,
    )
    status, said = run_here(tmp_path, "sfseisimport", "a.sgy")
    assert status and "no regular grid" in said and "volume=n" in said
    line = read(tmp_path, "volume=n")[0]
    assert line.data.shape == (150, 120) and line.x.d == 10


def test_dead_lines_at_the_edge_stay_and_junk_in_dead_headers_does_not(tmp_path):
    j, _, places = raster()
    places[5], junk = 3e6, {"iline": lambda k: 9**8 if k == 7 else 100 + k // 12}
    write(tmp_path, places, **NUMBERS | junk, trid=lambda k: 1 + (j[k] < 3))
    volume = read(tmp_path)[0]
    assert (
        volume.data.shape[:2] == (8, 12)
        and (volume.data[..., 60].ravel() == (100 + np.arange(96)) * (j > 2)).all()
    )


@pytest.mark.parametrize("numbers", [NUMBERS, {}], ids=["numbered", "by coordinates"])
@pytest.mark.parametrize("spoilt", [0, ORIGIN + 5000], ids=["blank", "wild"])
@pytest.mark.parametrize("options", ["", "dx=10", "dx=10 dy=3", "x0=70"])
def test_a_bad_coordinate_or_a_given_spacing_keeps_the_map(tmp_path, numbers, spoilt, options):
    places = raster()[2]
    write(tmp_path, np.where(np.arange(96) == 40, spoilt, places), **numbers)
    volume, said = read(tmp_path, options)
    found = volume.acquisition.map.at(*np.meshgrid(volume.x.values, volume.y.values))
    assert (volume.data[..., 60].ravel() == 100 + np.arange(96)).all() and "trace 41" in said
    assert abs(found.ravel() - places).max() < 0.02


def test_line_numbers_are_found_in_other_bytes(tmp_path):
    write(tmp_path, raster()[2], byte221=NUMBERS["iline"], byte225=NUMBERS["xline"])
    place = read(tmp_path)[0].acquisition.map
    assert [place.number(key, 25, 50) for key in ("iline", "xline")] == pytest.approx([102, 2002])


def test_the_velocity_of_a_volume_does_not_depend_on_dead_lines_at_its_edge():
    time, x, y = (
        edgewave.Axis(n, 0, d, "", u)
        for n, d, u in ((80, 0.004, "s"), (21, 20, "m"), (25, 20, "m"))
    )
    across, down = np.meshgrid(x.values, y.values)
    arrival = np.sqrt((across - 160) ** 2 + (down - 200) ** 2 + 200**2)[..., None] / 1000
    data = (ricker(time.values - arrival, 25) + 0.02 * noise(25, 21, 80)) * (down >= 160)[..., None]
    whole = edgewave.Volume(data, time, x, y)
    speeds = (
        edgewave.find_velocity(one).field.data
        for one in (whole, whole.window((slice(8, None), slice(None))))
    )
    assert [float(np.median(one)) for one in speeds] == pytest.approx([2000, 2000], rel=0.03)


def shots(place):
    """Each trace holds its midpoint along the line, and 1."""
    traces = []
    for s, c in np.ndindex(60, 8):
        ends = (place(at) for at in (20 * s, 20 * (s + c + 1)))
        words = dict(
            zip(("sx", "sy", "gx", "gy"), np.array(list(ends)).view(float).round(), strict=True)
        )
        traces.append((words | {"fldr": s + 1, "tracf": c + 1}, [20 * s + 10 * (c + 1), 1]))
    return traces


def test_shots_round_a_hairpin_are_sorted_along_the_arc(tmp_path):
    (tmp_path / "a.sgy").write_bytes(
        segy_bytes(shots(lambda s: ORIGIN + 300 * np.exp(1j * s / 300)))
    )
    gathers = edgewave.read(tmp_path / "a.sgy")
    along = np.broadcast_to(gathers.x.values[:, None], gathers.live.shape)[gathers.live]
    true = gathers.data[gathers.live][:, 0]
    assert len(true) == 480 and min(np.ptp(along - way * true) for way in (1, -1)) < 5


def test_a_live_trace_of_a_shot_with_no_coordinates_is_placed_by_its_numbers(tmp_path):
    traces = shots(lambda s: ORIGIN + s)
    traces[100][0].update(sx=0, sy=0, gx=0, gy=0)
    (tmp_path / "a.sgy").write_bytes(segy_bytes(traces))
    gathers = edgewave.read(tmp_path / "a.sgy")
    shifts = (gathers.x.values[:, None] - gathers.data[..., 0])[gathers.live]
    assert shifts == pytest.approx(np.full(480, ORIGIN.real))
