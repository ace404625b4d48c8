import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section
from edgewave.numerics.spectra import envelope
from salt import listed, salt_line, standing
from support import misfit, peak

MODEL = (
    "sfraymodel vel=2000 points=800,500 reflectors=-2000,300,4000,300 strength=0.01 nt=250 "
    "dt=0.004 freq=20"
)
IMAGE = "sfwaveimage vel=2000 nz=160 dz=5"


@pytest.mark.parametrize(
    "data",
    [
        "nx=160 dx=10",
        "shots=y nx=80 dx=20 nh=30 dh=10",
        "shots=y nx=80 dx=20 nh=30 dh=10 | sfcmpsort",
    ],
    ids=["stack", "shots", "gathers"],
)
def test_a_reflector_is_zero_phase_and_the_point_is_left_alone(sh, data):
    image = sh.get(f"{MODEL} {data} | {IMAGE} dx=10 diff=diff.rsf dip=dip.rsf")
    trace = image.data[round(image.x.index(500))]
    assert image.time.values[trace.argmax()] == pytest.approx(300, abs=5)
    assert trace.max() > 0.9 * envelope(trace).max()
    assert peak(sh.read("diff.rsf")) == pytest.approx((800, 500), abs=12)
    assert misfit(sh.read("dip.rsf").data.sum(axis=1), image.data) < 1e-4
    assert peak(sh.get("< dip.rsf sfdipstack"), (800, 500), (400, 150)) == pytest.approx(
        (800, 500), abs=12
    )


def test_masked_traces_of_shots_are_left_out(sh):
    sh(f"{MODEL} shots=y nx=20 dx=80 nh=30 dh=10 > shots.rsf")
    sh.write("mask.rsf", Section(np.zeros((20, 30)), Axis(30), Axis(20)))
    assert not sh.get(f"< shots.rsf {IMAGE} dx=20 fmax=40 mask=mask.rsf").data.any()
    assert sh.get(f"< shots.rsf {IMAGE} dx=20 fmax=40").data.any()


def test_blocks_leave_no_seam(sh):
    sh(f"{MODEL} nx=700 dx=10 > in.rsf")
    assert (
        misfit(sh.get(f"< in.rsf {IMAGE} memory=11").data, sh.get(f"< in.rsf {IMAGE}").data) < 0.03
    )


def test_points_under_salt_are_seen_and_listed(sh):
    points = salt_line(sh, 2)
    sh("< data.rsf sfwaveimage vel=vel.rsf diff=diff.rsf > image.rsf")
    miss, decibels = np.transpose([standing(sh.read("diff.rsf"), *at, 40) for at in points])
    assert np.sum((miss <= 40) & (decibels >= 15)) >= 11
    for job in ("< diff.rsf sfdiffdetect", "< data.rsf sfdiffdetect vel=vel.rsf"):
        sh(f"{job} picks=p.csv > score.rsf")
        picks = edgewave.to_pandas(sh.folder / "p.csv")
        found, _, others = listed(sh, points)
        assert found >= 11 and others <= 3
        assert picks.v.between(1800, 4400).all() if "vel" in job else picks.v.isna().all()


def test_targets_in_depth_count_from_the_headers_datum(sh):
    stack = sh.get(f"{MODEL} nx=160 dx=10")
    stack.surface = edgewave.Surface(stack.x.values, np.full(stack.x.n, 100.0))
    sh.write("s.rsf", stack, datum=160)
    sh.write("v.rsf", Section(np.full((1, 160), 2000), Axis(160, 0, 5, "Depth", "m"), Axis(1)))
    sh("< s.rsf sfdiffdetect vel=v.rsf picks=p.csv > score.rsf")
    best = edgewave.to_pandas(sh.folder / "p.csv").sort_values("score").iloc[-1]
    assert (best.x, best.z, best.elevation) == pytest.approx((800, 560, -400), abs=12)
