import numpy as np
import pytest

from edgewave import Axis, Section

DEPTH, X = Axis(201, 0, 10, "Depth", "m"), Axis(321, 0, 12.5, "Distance", "m")


def table(sh, speeds, options, source):
    sh.write("v.rsf", Section(speeds + np.zeros((X.n, DEPTH.n)), DEPTH, X))
    times = sh.get(f"< v.rsf sftraveltime j=1 ns=1 s0={source} px=px.rsf pz=pz.rsf {options}")
    return times.data, X.values[:, None] - source, DEPTH.values


@pytest.mark.parametrize("source", [1000, 1503.7])
def test_a_linear_gradient(sh, source):
    speeds = 1800 + 0.1 * X.values[:, None] + 0.6 * DEPTH.values
    times, x, z = table(sh, speeds, "", source)
    slope, distance = np.hypot(0.1, 0.6), np.hypot(x, z)
    exact = 2 / slope * np.arcsinh(slope * distance / 2 / np.sqrt(speeds * (1800 + 0.1 * source)))
    assert (
        abs(times - exact)[distance > 0].max() < 0.002
        and abs(times / (exact + 1e-12) - 1)[distance > 0].max() < 0.002
    )
    assert np.hypot(*(sh.read(f"{p}.rsf").data for p in ("px", "pz")))[
        distance > 30
    ] == pytest.approx(1 / speeds[distance > 30], 0.01)


@pytest.mark.parametrize("eta", [0, 0.1, 0.25])
def test_homogeneous_vti(sh, eta):
    times, x, z = table(sh, 3000.0, f"delta=0.1 eta={eta}", 1503.7)
    # The time is the greatest p · x over the slowness surface.
    moveout, level = 3000**2 * 1.2, 3000**2 * 1.2 * (1 + 2 * eta)
    px = np.sin(np.linspace(0, np.pi / 2, 400)) / np.sqrt(level)
    pz = np.sqrt(abs(1 - level * px**2) / (1 - (level - moveout) * px**2)) / 3000
    phases = abs(x[::4, :, None]) * px + z[::4, None] * pz
    assert times[::4, ::4] == pytest.approx(phases.max(axis=-1), rel=0.002)
    assert sh.read("pz.rsf").data[::4, 20::4] == pytest.approx(
        pz[phases.argmax(axis=-1)][:, 5:], abs=0.02 / 3000
    )
