import numpy as np
import pytest

import edgewave
from edgewave import Axis, Surface, Volume
from edgewave.numerics.resampling import stepped
from support import TIME, X, noise, point_gathers

GATHERS = point_gathers()
GATHERS.surface = Surface(X.values, X.values / 50)
KINDS = [
    GATHERS,
    GATHERS.plane(0),
    Volume(noise(3, X.n, TIME.n), TIME, X, Axis(3, 9, -2, "Y", "m")),
]


@pytest.mark.parametrize("data", KINDS, ids=lambda data: type(data).__name__)
def test_xarray_keeps_samples_axes_and_units_in_any_order(data):
    array = data.to_xarray()
    assert array.time.units == "s" and array.x.units == "m"
    back = edgewave.from_xarray(array.T)
    assert type(back) is type(data) and (back.time, back.across) == (data.time, data.across)
    assert np.array_equal(back.data, data.data) and data._repr_png_().startswith(b"\x89PNG")
    if data is GATHERS:
        assert np.array_equal(back.half_offsets, data.half_offsets) and back.surface.at(
            500
        ) == pytest.approx(10)


def test_uneven_coordinates_are_refused():
    with pytest.raises(edgewave.InputError, match="evenly"):
        edgewave.from_xarray(KINDS[1].to_xarray().isel(x=[0, 1, 5]))


def test_time_may_fall_or_be_a_timedelta():
    array = (line := KINDS[1]).to_xarray()
    stamped = array.assign_coords(time=(1e9 * TIME.values).round().astype("timedelta64[ns]"))
    for other in (stamped, array[:, ::-1], stamped[:, ::-1]):
        back = edgewave.from_xarray(other)
        assert back.time.matches(TIME) and back.time.unit == "s" and (back.data == line.data).all()
    with pytest.raises(edgewave.InputError, match="no numbers"):
        edgewave.from_xarray(stamped.assign_coords(time=stamped.time + np.datetime64("2020-01-01")))


def test_picks_go_to_pandas():
    table = edgewave.to_pandas(edgewave.detect_diffractors(KINDS[1], 2000))
    assert table.sort_values("score").iloc[-1][["x", "z"]].tolist() == pytest.approx(
        [800, 400], abs=15
    )


def test_a_step_in_single_precision_loses_no_trace():
    for step in np.linspace(5, 50, 200, dtype="f4"):
        axis = Axis(321, 0, step)
        assert stepped(axis, axis.d).n == 321
