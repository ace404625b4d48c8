"""Every operator's adjoint is exact, whatever its geometry and options."""

import re
from dataclasses import replace

import numpy as np
import pytest

import edgewave as ew
from edgewave import Axis, Geometry, Medium, MigrationOptions, Section, Surface, WaveOptions
from edgewave.operators.phase_shift import PhaseShift
from support import ROOT, dot, misfit, noise

T, X, Y = Axis(90, 0.02, 0.004, unit="s"), Axis(50, 100, 10, unit="m"), Axis(14, 0, 20, unit="m")
Z, RNG = Axis(40, 0, 8, unit="m"), np.random.default_rng(3)
HILL = Surface(X.values, 30 * np.sin(X.values / 90))
GEOMETRIES = {
    "section": Geometry(T, X),
    "dead traces": Geometry(T, X, live=RNG.random(X.n) > 0.4),
    "one offset": Geometry(T, X, half_offsets=60.0),
    "irregular offsets": Geometry(
        T, X, None, RNG.uniform(-90, 90, (X.n, 3)), RNG.random((X.n, 3)) > 0.3
    ),
    "relief": Geometry(T, X, half_offsets=np.array([0.0, 40]), surface=HILL),
    "backwards": Geometry(T, replace(X, o=X.last, d=-X.d)),
}
OPTIONS = [
    {},
    {"angle": 90, "antialias": 0, "phase": "none"},
    {"apm": 120, "apm_taper": 0.5, "phase": "point", "antialias": 2},
]
RMS = Section(1900 + np.add.outer(X.values / 2, 500 * T.values), T, X)
EARTH = Section(
    1900 + np.add.outer(X.values / 2, Z.values) + 1500 * (np.add.outer(X.values, Z.values) > 600),
    Z,
    X,
)


def assert_adjoint(operator):
    model = noise(*operator.model_shape, seed=1)
    forward = operator.forward(model)
    data = noise(*operator.data_shape, seed=2) + forward / forward.std()
    assert dot(forward, data) == pytest.approx(dot(model, operator.adjoint(data)), rel=1e-4)


@pytest.mark.parametrize("name", GEOMETRIES)
def test_the_migrations(name):
    geometry = GEOMETRIES[name]
    for options in (MigrationOptions(**options) for options in OPTIONS):
        assert_adjoint(ew.TimeKirchhoff(geometry, 2000.0, options))
        assert_adjoint(ew.TimeKirchhoff(geometry, RMS, options))
        assert_adjoint(ew.DepthKirchhoff(geometry, Medium(EARTH, 0.1, 0.05), options))
    assert_adjoint(ew.WaveEquation(geometry, EARTH, WaveOptions(5, 60, waves=3)))
    assert_adjoint(
        ew.WaveEquation(geometry, EARTH, WaveOptions(5, 30, 10, True), replace(Z, o=20, n=30))
    )


def test_volumes():
    geometry = Geometry(T, X, Y, live=RNG.random((Y.n, X.n)) > 0.2)
    assert_adjoint(ew.TimeKirchhoff(geometry, 2000.0))
    assert_adjoint(PhaseShift(geometry, np.full(T.n, 2000.0), MigrationOptions()))
    slopes = 0.3 * np.sin(np.indices((2, *geometry.shape)).sum(axis=0) / 20)
    assert_adjoint(ew.ReflectionRemoval(geometry.shape, slopes, [4, 8], geometry.live))


def test_reflection_removal_and_the_wavelet():
    slopes, live = (
        np.sin(np.add.outer(X.values / 200, 9 * T.values)),
        GEOMETRIES["dead traces"].live,
    )
    assert_adjoint(ew.ReflectionRemoval((X.n, T.n), slopes, [8], live))
    assert_adjoint(ew.WaveletFilter((X.n, T.n), noise(3, 21)))


def test_a_wavelet_filter_is_a_convolution():
    traces, wavelet = noise(37, T.n), noise(21, seed=5)
    slow = [np.convolve(trace, wavelet, "same") for trace in traces]
    assert misfit(ew.WaveletFilter(traces.shape, wavelet).forward(traces), slow) < 1e-5


@pytest.mark.parametrize(
    "job",
    [
        "sfkirchtime vel=2000",
        "sfkirchdepth vel=z.rsf",
        "sfwaveimage vel=z.rsf fmin=5 fmax=60 level=n waves=3",
    ],
)
def test_the_filters_with_a_mask(sh, job):
    time, live = replace(T, o=0), RNG.random((X.n, 2)) > 0.4
    sh.write("z.rsf", EARTH)
    sh.write("mask.rsf", Section(live * 1.0, Axis(2), X))
    down, record = (time, "") if "time" in job else (Z, f"nt={T.n} dt={T.d}")
    sh.write("m.rsf", model := Section(noise(X.n, down.n), down, X))
    forward = sh.get(f"< m.rsf {job} adj=n nh=2 h0=20 dh=30 mask=mask.rsf {record}")
    sh.write(
        "d.rsf",
        data := forward.like(forward.data / forward.data.std() + noise(*forward.data.shape)),
    )
    image = sh.get(f"< d.rsf {job} mask=mask.rsf")
    assert dot(forward.data, data.data) == pytest.approx(dot(model.data, image.data), rel=1e-4)


def test_the_manuals_least_squares_with_pylops(sh, monkeypatch):
    pytest.importorskip("pylops")
    sh(
        "sfraymodel vel=2000 points=700,400 reflectors=-900,300,3000,420 strength=0.01 "
        "nt=200 dt=0.004 nx=140 dx=10 > stack.rsf"
    )
    monkeypatch.chdir(sh.folder)
    codes = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)
    exec(next(code for code in codes if "pylops" in code), {})
    image = sh.read("image.rsf")
    i, k = np.unravel_index(abs(image.data).argmax(), image.data.shape)
    assert (image.x.values[i], image.time.values[k]) == pytest.approx((700, 0.4), rel=0.03)
