"""What the user may say of a velocity, and what is said back."""

import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section
from radar_truth import BRIDGE, FIVE, import_scan
from support import QuickShell, header_of, needs_data

LINE = "sfraymodel points=700,400 reflectors=-900,200,3000,230 strength=0.02"


@pytest.fixture
def sh(tmp_path):
    (shell := QuickShell(tmp_path))(
        f"{LINE} nt=176 dt=0.004 nx=141 dx=10 vel=2000 noise=0.002 > in.rsf"
    )
    return shell


def test_the_spectrum_the_error_and_the_interval_velocity(sh):
    said = sh("< in.rsf sfdipvscan spectrum=s.rsf error=e.rsf vint=i.rsf > v.rsf").stderr
    field, odds, error, interval = (sh.read(f"{name}.rsf") for name in "vsei")
    trial, row = np.unravel_index(odds.data.argmax(), odds.data.shape)
    assert (odds.x.values[trial], odds.time.values[row]) == pytest.approx((2000, 0.4), rel=0.06)
    assert (abs(field.data - 2000) < error.data).all() and "no evidence" in said
    assert interval.data == pytest.approx(2000, rel=0.01)
    sh("< s.rsf sfquicklook > s.png")


def test_bounds_hold(sh):
    assert sh.get("< in.rsf sfdipvscan vmin=1900 vmax=1990").data.max() == pytest.approx(1990)
    sh.refuses("< in.rsf sfdipvscan vmin=2600", "no diffraction")
    sh.refuses("< in.rsf sfdiffsep vmin=3000 vmax=2000", "vmin=3000", "vmax=2000")
    sh.refuses("< in.rsf sfdiffdetect vel=3000 vmax=2000", "vel=", "vmax=")


def test_a_slow_ground_is_found_past_the_usual_velocities(sh):
    line = sh.read("in.rsf")
    slow = Section(line.data, line.time, Axis(141, 0, 2, unit="m"))
    assert edgewave.find_velocity(slow).field.data == pytest.approx(400, rel=0.01)


@pytest.mark.parametrize("command", ["< in.rsf sfdiffdetect", "sfdiffreport in.rsf"])
def test_a_fixed_velocity_is_final(sh, command):
    sh(f"{command} vel=2050 focus=n picks=p.csv > out")
    (pick,) = edgewave.to_pandas(sh.folder / "p.csv").itertuples()
    assert (pick.v, pick.z) == pytest.approx((2050, 2050 * pick.t / 2), rel=1e-3)


def test_depths_go_through_the_interval_velocities(sh):
    layers = "vel=1500,3500 interfaces=0,300 points=500,180:900,240:1300,500:700,700:1100,900"
    line = sh.get(f"sfraymodel {layers} strength=0.02 nt=251 dt=0.004 nx=181 dx=10")
    time = np.maximum(line.time.values, 0.4)
    rms = np.sqrt((1500**2 * 0.4 + 3500**2 * (time - 0.4)) / time)
    picks = edgewave.detect(line, Section(rms[None], line.time, Axis(1)), focus=False)
    deepest = picks.where([abs(picks.x - 1100).argmin()])
    assert deepest.z == pytest.approx(900, rel=0.02) and deepest.v * deepest.t / 2 > 950


@pytest.mark.parametrize(
    "step, spacing, wave",
    [("4 ms", "25 m", "seismic"), ("20 us", "1 m", "seismic"), ("0.02 ns", "1 mm", "radar")]
    + [
        ("3.2 ns", "0.02 m", "radar"),
        ("0.08 us", "1 mm", "ultrasonic"),
        ("10 ns", "1 mm", "ultrasonic"),
    ],
)
def test_the_kind_of_wave_comes_from_both_steps(step, spacing, wave):
    axes = (Axis(4, 0, float(one.split()[0]), unit=one.split()[1]) for one in (step, spacing))
    assert Section(np.zeros((4, 4)), *axes).wave == wave


def test_the_kind_of_wave_travels_in_the_header(sh):
    assert sh.get("< in.rsf sfreflsub vel=2000 wave=ultrasonic").wave == "ultrasonic"


@needs_data
@pytest.mark.parametrize("scan", [BRIDGE[0], FIVE])
def test_radar_has_one_velocity_and_being_told_it_does_no_harm(sh, scan):
    import_scan(sh, scan)
    speed = np.median(sh.get("< raw.rsf sfgprprep > in.rsf; < in.rsf sfdipvscan").data)
    sh("< in.rsf sfdiffsep niter=1 > d.rsf")
    said = [header_of(sh.folder / "d.rsf").number(key, 0) for key in ("vmin", "vmax")]
    assert said == pytest.approx([speed] * 2, rel=0.01)
    free, told = (edgewave.detect(sh.read("in.rsf"), guide) for guide in (None, float(speed)))
    assert len(free) >= len(scan.bars) and told.x == pytest.approx(free.x)
