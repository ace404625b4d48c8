"""The focusing spectrum, and the paths and fields through it."""

import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section, Targets, Volume
from edgewave.data.fields import typical, values_at
from edgewave.data.scales import scales_of
from edgewave.data.velocity import Limits, Search, interval_in_time
from edgewave.methods.velocity.analysis import analyse
from edgewave.methods.velocity.convert import physical
from edgewave.methods.velocity.flanks import FlankMigration
from edgewave.methods.velocity.levelling import levelled
from edgewave.methods.velocity.peaks import Scanned
from field_sets import TANK_SPEEDS, TANK_TARGETS, tank
from folds import folds
from support import DATA, TIME, V, X, needs_data, noise, noise_section, point_gathers

PERIOD = 0.04
LONG, WIDE = Axis(501, 0, 0.004, "Time", "s"), Axis(400, 0, 12.5, "Midpoint", "m")


@pytest.mark.parametrize("start", [0, 60])
def test_both_flanks_meet_at_the_point_only_at_its_velocity(start):
    line = point_gathers(half_offsets=[0], time=TIME.window(slice(start, None))).plane(0)

    def peaks(speed):
        images, dx, dt, _ = FlankMigration(line, PERIOD)(speed)
        at = np.array([np.unravel_index(abs(one).argmax(), one.shape) for one in images])
        return at * [dx * X.d, dt * PERIOD] + [0, line.time.o]

    assert peaks(V) == pytest.approx(np.array([[800, 0.4]] * 2), rel=0.025)
    assert np.ptp(peaks(1.15 * V)[:, 0]) > 50


@pytest.mark.parametrize("speed, size", [(1500, 1), (4000, 1e6)])
def test_levelled_noise_has_the_level_that_the_migration_expects(speed, size):
    growing = size * noise(WIDE.n, LONG.n) * (1 + 3 * LONG.values)
    data = levelled(growing.astype("f4"), scales_of(LONG, [WIDE], PERIOD, None))
    flanks = FlankMigration(Section(data, LONG, WIDE), PERIOD)(speed)
    energy = abs(flanks.images[:, 40:-40, 20:80]) ** 2
    assert energy.mean() == pytest.approx(flanks.noise, rel=0.3)


def through(x, t, v, y=None, error=0.003):
    """The velocity through clear foci, in data that are silent otherwise."""
    x, t, v = np.broadcast_arrays(*(np.asarray(one, float) for one in (x, t, v)))
    own = {
        "y": 0 * x if y is None else y,
        "odds": 1e5 + 0 * x,
        "error": error * v,
        "flatness": 0 * x,
    }
    foci, stack = Targets(x=x, t=t, v=v, **own), noise_section(LONG, WIDE)
    if y is not None:
        coarse = Axis(20, 0, 250, unit="m")
        stack = Volume(noise(20, 20, LONG.n), LONG, coarse, coarse)
    return analyse(Scanned(foci, foci), stack, PERIOD, Search(Limits(1350, 6500)))


def test_layers_come_out_in_spite_of_multiples():
    t = np.linspace(0.3, 1.8, 16)
    rms = np.sqrt((1600**2 * np.minimum(t, 1) + 3500**2 * np.maximum(t - 1, 0)) / t)
    rms *= 1 + 0.003 * noise(16)
    found = through(300 * np.arange(18), [*t, 1.4, 1.7], [*rms, 1600, 1600])
    interval = values_at(found.interval, np.zeros(2), np.array([0.6, 1.5]))
    assert interval == pytest.approx([1600, 3500], rel=0.03) and len(found.evidence) == 16


def test_the_uncertainty_grows_away_from_the_evidence():
    found = through([1000, 1300, 1600], [0.7, 0.8, 0.9], 2000)
    places, times = np.array([1300, 4900, 1300]), np.array([0.8, 0.8, 2.0])
    near, aside, below = values_at(found.error, places, times) / 2000
    assert np.ptp(found.field.data) < 1 and near < 0.02 and aside > 2 * near and below > 0.1


def test_the_field_of_a_volume_varies_both_ways():
    x, y, t = np.random.default_rng(0).uniform([0, 0, 0.3], [4750, 4750, 1.8], (60, 3)).T
    field = through(x, t, 2000 + 0.1 * x - 0.06 * y + 300 * t, y).field
    true = 2000 + 0.1 * field.x.values - 0.06 * field.y.values[:, None] + 300
    assert field.data[..., round(field.time.index(1.0))] == pytest.approx(true, rel=0.025)


def test_a_change_that_side_points_could_make_leaves_a_volume_level():
    x, y, t = np.random.default_rng(0).uniform([0, 0, 0.3], [4750, 4750, 1.8], (60, 3)).T
    field = through(x, t, 2000 + 0.008 * x, y).field
    assert field.x.n == 1 and np.median(field.data) == pytest.approx(2020, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_any_profile_is_made_physical_and_a_physical_one_is_kept(seed):
    time = LONG.window(slice(10, None, 10))
    rough = 2500 * np.exp(0.05 * noise(3, time.n, seed=seed))
    squares = np.diff(physical(rough, time, 1400, 5000) ** 2 * time.values) / time.d
    assert squares.min() > 0.999 * 1400**2 and squares.max() < 1.001 * 5000**2
    gentle = 2000 + 300 * time.values
    assert physical(gentle, time, 1400, 5000) == pytest.approx(gentle)
    assert interval_in_time(gentle, time) == pytest.approx(np.sqrt(gentle * (3 * gentle - 4000)))


def test_folds_are_told_from_points():
    made = folds(5)  # four anticlines, with a column of foci each
    with_points, without = (
        edgewave.find_velocity(Section(data, made.time, *made.across), prep=False)
        for data in (made.data, made.reflections)
    )
    assert without is None and with_points.field.data == pytest.approx(made.velocity[0], rel=0.01)


@needs_data
def test_the_north_sea_rises_with_time():
    found = edgewave.find_velocity(line := edgewave.read(DATA / "northsea" / "stack.rsf"))
    shallow, deep = np.interp([0.5, 2.2], line.time.values, typical(found.field, line.time, line.x))
    assert shallow < 2000 and deep > 1.25 * shallow


@needs_data
def test_the_three_layers_of_the_tank():
    found = edgewave.find_velocity(scan := tank())
    interval = np.median(values_at(found.interval, *TANK_TARGETS.T).reshape(3, 4), axis=1)
    assert (
        scan.wave == "ultrasonic" and (abs(interval / TANK_SPEEDS - 1) < [0.05, 0.05, 0.12]).all()
    )


@needs_data
def test_a_land_stack_without_diffractions_gets_no_velocity():
    assert edgewave.find_velocity(edgewave.read(DATA / "land/RIV6.segy"), prep=False) is None
