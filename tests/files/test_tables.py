"""Each column of a table is taken for what its heading says."""

import logging

import numpy as np
import pytest

from edgewave import Axis, InputError
from edgewave.data.maps import Map
from edgewave.io.tables.elevations import surface_from_table
from edgewave.io.tables.velocities import velocity_from_table
from radar_files import CRS, degrees
from support import TIME, X

HEADING, START = np.exp(0.9j), 512000 + 5612000j
ENDS = START + HEADING * np.array(X.bounds)
LINE = Map(
    "m",
    CRS,
    np.column_stack([X.bounds, ENDS.real, ENDS.imag]),
    numbers={"cdp": np.array([101, 0.1, 0])},
)


@pytest.fixture
def table(tmp_path, caplog):
    caplog.set_level(logging.WARNING)

    def write(text):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n"))
        return str(tmp_path / "a.csv")

    return write


@pytest.mark.parametrize(
    "text",
    [
        "time,vint,vrms|0.1,3000,2000|0.7,3000,2000",
        "Interval velocity;RMS velocity;TWT|3000;2000;0,1|3000;2000;0,7",
        "t,v_error,v|0.1,50,2000",
        "cdp,x,time,velocity|1,0,0.1,1800|161,1600,0.1,2440",
        "CDP,CDP_X,time,velocity|1,0,0.1,1800|161,1600,0.1,2440",
        "cdp,time,velocity|101,0.1,1800|261,0.1,2440",
        "CMP (m),time,velocity|0,0.1,1800|1600,0.1,2440",
    ],
)
def test_the_rms_velocity_at_its_place(table, caplog, text):
    found = velocity_from_table(table(text), TIME, X, "m/s", place=LINE)
    assert found.data[50, 100] == pytest.approx(2000) and not caplog.text


def test_interval_velocities_become_rms_in_time_and_hold_in_depth(table):
    found = velocity_from_table(table("t,vint|0,1000|1,3000"), TIME, X, "m/s")
    assert found.data[0, -1] == pytest.approx(np.sqrt((27 - 1) / 6) * 1000, rel=1e-4)
    depth = Axis(50, 0, 10, "Depth", "m")
    assert velocity_from_table(table("depth,vrms,vint|0,5,7"), depth, X, "", "z").data.max() == 7
    with pytest.raises(InputError, match="RMS velocities; give interval"):
        velocity_from_table(table("z,vrms|0,2000"), depth, X, "", "z")


@pytest.mark.parametrize(
    "text, word",
    [
        ("cdp,t,v|1,0.1,2000|9,0.1,2100", "taken as distances"),
        ("t,vrms,vnmo|0.1,2000,2100", "both"),
    ],
)
def test_a_guess_is_said(table, caplog, text, word):
    velocity_from_table(table(text), TIME, X, "m/s")
    assert word in caplog.text


@pytest.mark.parametrize(
    "text, heights, word",
    [
        ("x,elevation|0,100|800,-9999|1600,102", [100, 101], "-9999"),
        ("x,elevation|0,-990|800,-999|1600,-1010", [-990, -999], ""),
        ("x,depth|0,10|1600,14", [-10, -12], "negatives"),
        ("x,depth,z|0,10,5|1600,14,7", [5, 6], ""),
        ("cdp,height|101,5|261,7", [5, 6], ""),
    ],
)
def test_heights(table, caplog, text, heights, word):
    assert surface_from_table(table(text), X, None, LINE).at([0, 800]) == pytest.approx(heights)
    assert word in caplog.text and bool(caplog.text) == bool(word)


def height(places):
    return 100 + 0.02 * (places - START).real - 0.01 * (places - START).imag


@pytest.mark.parametrize("head", ["easting,northing,height", "E,N,Z", "x,y,z", "", "lon,lat,alt"])
@pytest.mark.parametrize("stations", ["profile", "cloud", "volume"])
def test_heights_on_the_map(table, head, stations):
    rng, y = np.random.default_rng(0), Axis(9, -100, 25, "Y", "m") if stations == "volume" else None
    cloud = rng.uniform(-400, 2000, 400) + 1j * rng.uniform(-500, 500, 400)
    at = START + HEADING * (np.linspace(0, 1600, 30) if stations == "profile" else cloud)
    columns = degrees(at) if "lon" in head else (at.real, at.imag)
    rows = "|".join(
        ",".join(f"{v:.9f}" for v in row) for row in zip(*columns, height(at), strict=True)
    )
    place = Map("m", CRS, frame=np.array([START, HEADING, 1j * HEADING])) if y else LINE
    own = X.values, 50 + 0 * X.values if y else None
    found = surface_from_table(table(f"{head}|{rows}"), X, y, place)
    assert found.at(*own) == pytest.approx(height(place.at(*own)), abs=0.01)


def test_stations_on_another_map_count_only_if_they_are_as_long_as_the_line(table, caplog):
    found = surface_from_table(table("N,E,Z|0,0,1|800,0,3|800,800,4"), X, None, LINE)
    assert found.at([400, 1200]) == pytest.approx([2, 3.5]) and "as long as" in caplog.text
    with pytest.raises(InputError, match="far from the data"):
        surface_from_table(table("N,E,Z|0,0,1|800,0,3"), X, None, LINE)
