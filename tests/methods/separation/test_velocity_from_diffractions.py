import numpy as np
import pytest

from edgewave.data.fields import on_grid
from family import faintly_noisy, lone_point, model
from rugged import scanned_gradient
from support import DATA, Axis, Section, layers, layers_points, needs_data, noise_section


def errors_at(points, found, truth):
    at = [(Axis(1, t), Axis(1, x)) for x, t in points]
    return np.array([abs(on_grid(found, *p) / on_grid(truth, *p) - 1).item() for p in at])


@needs_data
def test_layers(sh):
    sh.write("s.rsf", layers(3, 0.2)[0].plane(0))
    found, truth = sh.get("< s.rsf sfdipvscan"), sh.read(DATA / "layers" / "vrms.rsf")
    errors = errors_at(layers_points()[:, ::2], found, truth)
    assert np.median(errors) < 0.01 and errors.max() < 0.03


def test_other_units_with_picks_and_a_scan(sh):
    made = model("lateral", 11, 0.1)
    sh.write("s.rsf", Section(made.data.data, made.data.time.to("ms"), made.data.x.to("ft")))
    found = sh.get("< s.rsf sfdipvscan v0=5 dv=0.12 nv=50 picks=p.csv scan=scan.rsf")
    assert (
        np.median(errors_at(made.points, made.data.like(found.data * 304.8), made.velocity)) < 0.012
    )
    picks, scan = np.genfromtxt(sh.folder / "p.csv", delimiter=",", names=True), sh.read("scan.rsf")
    best = picks[picks["flatness"].argmax()]
    panel = scan.data[round(scan.x.index(best["x"])), :, round(scan.time.index(best["t"]))]
    assert (
        scan.bins.values[panel.argmax()] == pytest.approx(best["v"], abs=0.2)
        and best["error"] < 0.1
    )


@pytest.mark.parametrize("seed", [3, 21, 35])
def test_a_lone_focus_between_the_trials_and_the_traces(sh, seed):
    section, speed = lone_point(seed)
    sh.write("s.rsf", section)
    assert np.median(sh.get("< s.rsf sfdipvscan").data) == pytest.approx(speed, rel=0.01)


def test_no_diffractions_give_no_velocity(sh):
    noisy = faintly_noisy(model("folds", 1).reflections, 1)  # its anticlines fit 13 km/s
    for section in (noise_section(), model("folds", 11).reflections, noisy):
        sh.write("s.rsf", section)
        sh.refuses("< s.rsf sfdipvscan", "no diffraction")


@pytest.mark.parametrize("vary, start", [("scale", [2200, 0.44]), ("gradient", [2000, 0.1])])
def test_a_scan_in_depth(sh, vary, start):
    depth = Axis(101, 0, 10, "Depth", "m")
    sh.write("v.rsf", Section(start[0] + start[1] * depth.values[None], depth, Axis(1)))
    sh("sfraymodel vel=2000 gz=0.4 points=700,400:1300,700 nt=301 dt=0.004 nx=161 dx=12.5 > s.rsf")
    found = sh.get(f"< s.rsf sfdipvscan vel=v.rsf vary={vary}")
    assert found.data[0, 60] == pytest.approx(2240, rel=0.02)


def test_the_corners_of_rugged_salt_do_not_mislead_the_scan(sh):
    true, found = scanned_gradient(sh, 1, beds=True)
    assert found == pytest.approx(true, rel=0.1)
