"""The example files whose places, depths or heights are known."""

import numpy as np
import pytest

import edgewave
from support import DATA, needs_data, pipe_here

pytestmark = needs_data
PIPES = {"easting": [512001.8, 512004.5], "northing": [5612002.4, 5612006], "z": [0.8, 1.2]}
POINT = {"x": [160], "y": [200], "z": [200]}


@pytest.mark.parametrize(
    "files, right, slack",
    [
        ("bent_a.sgy", {"x": [750], "z": [400]}, 6),
        ("ragged_a.sgy", POINT, 10),
        ("otherbytes_a.sgy", POINT, 10),
        ("deadedge_a.sgy", POINT, 10),
        ("datumed.sgy", {"z": [400], "elevation": [-200]}, 6),
        ("radar_a.su", {"x": [3, 7.5], "z": [0.8, 1.2]}, 0.05),
        ("reversed_a.DT1", PIPES, 0.05),
        ("badheight_a.DT1", PIPES, 0.05),
        ("gp2_a.DT1", PIPES, 0.05),
        ("floatgps_a.sgy", PIPES, 0.05),
        ("array_a.rd3", {"x": [3], "y": [0.24], "z": [0.8]}, 0.03),
        ("swatha*.iprb", {"easting": [512000.24], "northing": [5612003]}, 0.03),
        ("feet_plane.DT1 crs=EPSG:2263", {"longitude": [-74], "latitude": [40.716]}, 5e-4),
    ],
)
def test_the_report_puts_each_target_in_its_place(tmp_path, files, right, slack):
    pattern, _, options = files.partition(" ")
    names = " ".join(map(str, sorted((DATA / "cases2").glob(pattern))))
    pipe_here(tmp_path, None, f"sfdiffreport {names} {options} picks=p.csv")
    picks = edgewave.to_pandas(tmp_path / "p.csv")
    for column, values in right.items():
        assert picks[column].tolist() == pytest.approx(values, abs=slack)


@pytest.mark.parametrize(
    "name, shape, live, step, spacing",
    [
        ("land/RIV6.segy", (514,), 514, 0.004, 24.07),
        ("cases2/cube0.sgy", (8, 12), 96, 0.004, 12.5),
        ("cases2/cubewild.sgy", (8, 12), 96, 0.004, 12.5),
        ("cases2/depth_a.sgy", (100,), 100, 4, 12.5),
        ("cases2/depth.su", (121,), 121, 5, 10),
        ("recorded/trench_and_pipes.su", (649,), 649, 0.097, 0.04006),
        ("recorded/f3-withdead.sgy", (23, 18), 239, 0.004, 25),
        ("recorded/cube_w_deadtraces.segy", (30, 41), 14 * 41, 0.004, 12.5),
        ("recorded/ln472_old.sgy", (201,), 201, 0.004, 50.03),
        *(
            (f"cases2/{one}.sg2", (12, 1), 12, 0.00025, 1)
            for one in ("usdate", "isodate", "comma", "centi")
        ),
    ],
)
def test_shapes_and_sampling(name, shape, live, step, spacing):
    data = edgewave.read(DATA / name)
    assert len(data.data) == shape[0] and data.data.any(axis=-1).sum() == live
    assert (data.time.d, data.x.d) == pytest.approx((step, spacing), rel=1e-4)
    assert "cube" not in name or (data.acquisition.map.is_placed and data.data.shape[:2] == shape)


@pytest.mark.parametrize("name", ["rmc_gga.DZT", "topo.DT1", "commas.rd3", "dms.rd3", "glued.rd3"])
def test_rising_ground(name):
    line = edgewave.read(DATA / "cases2" / name)
    assert line.surface.at([0, 8]) == pytest.approx([300, 300.8], abs=0.01)
    assert line.acquisition.map.is_placed == (name != "topo.DT1")


def test_a_reversed_profile_and_one_with_marks():
    line = edgewave.read(DATA / "recorded/XLINEA2.DT1")
    assert abs(line.acquisition.map.at(0) - (556297.6 + 5140458.8j)) < 3
    assert line.surface.relief == pytest.approx(0.6, abs=0.05)
    marked, raw = (edgewave.read(DATA / "recorded/testdata.dzt", dx=dx) for dx in (None, 1))
    nearest = np.linalg.norm(marked.data - raw.data[1145], axis=1).argmin()
    assert marked.x.values[nearest] == pytest.approx(7, abs=0.01)
