import numpy as np
import pytest

from edgewave import Axis, Gathers, Section, scan_velocity
from edgewave.data.fields import on_grid
from edgewave.methods.velocity import convert
from edgewave.methods.velocity.fitting import fit_field
from edgewave.numerics.spectra import SignalStats
from support import TIME, V, X, noise, plane_gathers, point_gathers

TRIALS = Axis(81, 1500, 20)


def test_a_dipping_plane_has_the_levin_velocity():
    found = scan_velocity(plane_gathers(300, 20), TRIALS)
    t0 = 2 * (300 * np.cos(np.radians(20)) + 800 * np.sin(np.radians(20))) / V
    expected = V / np.cos(np.radians(20))
    assert found.velocity.data[80, round(t0 / TIME.d)] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("stagger", [1, 2, 5])
def test_panels_equal_a_plain_semblance_however_many_gathers_share_their_offsets(stagger):
    time, trials, stats = Axis(205, 0.2, 0.004), Axis(3, 1800, 300), SignalStats(0.04, 1.0)
    h = 20.0 * np.arange(1, 6) + 3 * (np.arange(19)[:, None] % stagger)
    data = np.sin(2 * np.pi * time.values / 0.08 + 3 * noise(19, 5, 1)) * np.hanning(time.n)
    found = scan_velocity(Gathers(data, time, Axis(19, 0, 10), h), trials, stats=stats, panels=True)
    for i, k in np.ndindex(19, 3):
        times = np.hypot(time.values, 2 * h[i, :, None] / trials.values[k])
        flat = np.array([np.interp(t, time.values, d) for t, d in zip(times, data[i], strict=True)])
        above, below = (
            np.convolve(one, np.ones(11), "same") for one in (flat.sum(0) ** 2, (flat**2).sum(0))
        )
        assert found.panels.data[i, k, 15:-15] == pytest.approx(
            (above / below / 5)[15:-15], abs=0.03
        )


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
