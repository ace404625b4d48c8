import numpy as np
import pytest

from edgewave import Axis, Section, scan_velocity
from edgewave.data.fields import on_grid
from edgewave.methods.velocity import convert
from edgewave.methods.velocity.fitting import fit_field
from support import TIME, V, X, plane_gathers, point_gathers

TRIALS = Axis(81, 1500, 20)


def test_a_dipping_plane_has_the_levin_velocity():
    found = scan_velocity(plane_gathers(300, 20), TRIALS)
    t0 = 2 * (300 * np.cos(np.radians(20)) + 800 * np.sin(np.radians(20))) / V
    expected = V / np.cos(np.radians(20))
    assert found.velocity.data[80, round(t0 / TIME.d)] == pytest.approx(expected, rel=0.01)


def test_the_smooth_field_takes_the_dip_out_of_a_diffractions_flanks():
    field = fit_field(scan_velocity(point_gathers(), TRIALS).events, TIME, X, 0.04)
    assert on_grid(field, TIME, X)[80, 100] == pytest.approx(V, rel=0.02)


def test_conversion_in_a_linear_gradient():
    depth, time = Axis(401, 0, 5), Axis(300, 0.004, 0.004)
    interval = Section(2000 + 0.6 * depth.values[None], depth, Axis(1))
    rms, growth = convert.interval_to_rms(interval, time), 0.6 * time.values
    assert rms.data[0] == pytest.approx(2000 * np.sqrt(np.expm1(growth) / growth), rel=1e-3)
    back = convert.rms_to_interval(rms, Axis(200, 0, 5))
    assert back.data == pytest.approx(interval.data[:, :200], rel=3e-3)
