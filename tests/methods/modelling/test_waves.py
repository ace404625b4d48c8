import numpy as np
import pytest
from scipy.special import hankel2

from edgewave import Axis, Section
from edgewave.data.medium import Medium
from edgewave.methods.modelling.wavelets import ricker_spectrum
from edgewave.methods.modelling.waves import Simulator
from support import misfit, peak

DEPTH, X = Axis(81, 0, 10, "Depth", "m"), Axis(161, 0, 10, "Distance", "m")
SHOT = "< v.rsf sfwavemodel nt=251 dt=0.004 freq=20 nx=1 x0=303 half=n"


def model(sh, below=2000.0):
    sh.write(
        "v.rsf", Section(np.tile(np.where(DEPTH.values < 405, 2000, below), (X.n, 1)), DEPTH, X)
    )


def trace(sh, options):
    sh(f"{SHOT} nh=1 {options} > out.rsf")
    return np.fromfile(sh.folder / "out.rsf@", "f4")


def test_the_analytic_response_in_two_dimensions(sh):
    model(sh)
    frequency = np.fft.rfftfreq(2048, 0.004)[1:]
    green = -0.25j * hankel2(0, 2 * np.pi * frequency * 504 / 2000)
    exact = np.fft.irfft(np.append(0, green * ricker_spectrum(frequency, 20)))[:251] / 0.004
    assert misfit(trace(sh, "h0=504 direct=y"), exact) < 0.04
    assert abs(trace(sh, "h0=504")).max() < 1e-4 * exact.max()


def test_the_time_step_leaves_no_dispersion(sh):
    model(sh)
    long, short = (trace(sh, f"h0=1200 direct=y step={step}") for step in (0.002, 0.0004))
    assert misfit(long, short) < 0.01


def test_vti_arrival_times(sh):
    model(sh, 2400.0)
    vti, time = "eps=0.25 delta=0.05 zerophase=y", Axis(251, 0, 0.004)
    direct = trace(sh, f"h0=1200 direct=y {vti} nt=251")[:150]
    assert time.values[direct.argmax()] == pytest.approx(1200 / 2000 / 1.5**0.5, abs=0.006)
    px = np.linspace(0, 1, 2000) / 2000 / 1.5**0.5
    pz = np.sqrt(abs(1 - 1.5 * (2000 * px) ** 2) / (1 - 0.4 * (2000 * px) ** 2)) / 2000
    reflection = trace(sh, f"h0=600 {vti}")
    assert time.values[reflection.argmax()] == pytest.approx((600 * px + 810 * pz).max(), abs=0.004)


def test_an_exploding_reflector_has_its_coefficient(sh):
    model(sh, 2200.0)
    section = sh.get("< v.rsf sfwavemodel nt=251 dt=0.004 freq=10 exploding=y")
    assert peak(section)[1] == pytest.approx(0.405, abs=0.005)
    assert section.data[80].max() == pytest.approx(200 / 4200, rel=0.2)


def test_unstable_and_dispersive_grids(sh):
    model(sh)
    sh.refuses(f"{SHOT} step=0.004", "unstable")
    sh.refuses(f"{SHOT} eps=0 delta=0.1", "unstable")
    assert "dispersive" in sh(f"{SHOT} freq=50 --dryrun=y > a.rsf").stderr


def test_the_edges_absorb_in_rock_far_faster_than_the_top():
    speeds = np.where(np.arange(100) < 50, 1500.0, 4500.0) + np.zeros((100, 1))
    medium = Medium(Section(speeds, Axis(100, 0, 15), Axis(100, 0, 15)))
    trace = Simulator(medium, Axis(350, 0, 0.008), 10).shots(Axis(1, 750), np.zeros(1), 750, False)
    assert abs(trace[..., 160:]).max() < 0.025 * abs(trace).max()


def test_a_loss_decays_with_time_and_the_record_may_start_early(sh):
    model(sh)
    plain, lossy = (trace(sh, f"h0=504 direct=y t0=-0.1 {more}") for more in ("", "loss=2"))
    assert abs(plain.argmax() * 0.004 - 0.1 - 0.252) < 0.008
    assert lossy.max() / plain.max() == pytest.approx(np.exp(-2 * 0.252), rel=0.02)


def _from_images(images, offset=300):
    """The analytic trace of sources at these (depth under the receiver, strength)."""
    frequency = np.fft.rfftfreq(2048, 0.004)[1:]
    green = sum(
        -0.25j * strength * hankel2(0, 2 * np.pi * frequency * np.hypot(offset, down) / 2000)
        for down, strength in images
    )
    return np.fft.irfft(np.append(0, green * ricker_spectrum(frequency, 12)))[:251] / 0.004


def test_a_free_surface_over_a_step_in_density_gives_the_train_of_image_sources(sh):
    """With one velocity the coefficient is the same at all angles, so the images are exact."""
    model(sh)
    heavy = np.tile(np.where(DEPTH.values < 305, 1.0, 2.0), (X.n, 1))
    sh.write("rho.rsf", Section(heavy, DEPTH, X))
    ghosts = (-2 * 17, 1), (0, -2), (2 * 17, 1)
    images = [(610 * n + lag, -((-1 / 3) ** n) * sign) for n in (1, 2, 3) for lag, sign in ghosts]
    found = trace(sh, "h0=300 rho=rho.rsf tow=17 freq=12")
    assert misfit(found, _from_images(images)) < 0.08
    assert misfit(found, _from_images(images[:3])) > 0.2
    alone = trace(sh, "h0=300 tow=17 freq=12 direct=y")
    assert misfit(alone, _from_images([(0, 1), (34, -1)])) < 0.04
    sh.refuses(f"{SHOT} rho=rho.rsf eps=0.1", "isotropic")
