import numpy as np
import pytest

from edgewave import Axis, migrate_time
from edgewave.methods.simulation.draws import Draws
from edgewave.methods.simulation.echoes import Echoes, Wavelet, hyperbola
from edgewave.methods.simulation.scene import SAMPLES, Setting
from edgewave.methods.simulation.sections import radar_scene, seismic_scene
from edgewave.methods.simulation.targets import Target
from edgewave.methods.simulation.waves import wave_scene
from edgewave.numerics.spectra import envelope
from support import peak


@pytest.mark.parametrize("scene", [radar_scene, seismic_scene])
def test_a_seed_gives_one_scene(scene):
    first, again, other = (scene(seed).section.data for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("h, radius", [(0, 0), (0, 10), (4, 0), (3, 2)])
def test_an_echo_peaks_at_the_traveltime_of_a_cylinder(h, radius):
    time, x, v, top = Axis(24 * SAMPLES, 0, 1 / SAMPLES), Axis(100), 8.0, 20.0
    setting, d = Setting(time, x, np.full(time.n, v), 1.0, h), x.values - 50
    wanted = (np.hypot(d - h, top + radius) + np.hypot(d + h, top + radius) - 2 * radius) / v
    echoes = Echoes(setting)
    echoes.add(hyperbola(setting, 50, wanted[50], v, radius)[0], np.ones(x.n))
    size = envelope(echoes.recorded(Wavelet(Draws(3))))
    assert time.values[size.argmax(axis=1)] == pytest.approx(wanted, abs=0.15)
    if not h:
        width = Target(50, wanted[50], v, radius).width
        assert np.interp(width, d, wanted) - wanted[50] == pytest.approx(1, abs=0.01)


def test_the_bodies_of_a_wave_scene_focus_where_its_truth_has_them():
    scene = wave_scene(1).scene
    smooth = np.gradient(scene.section.data, axis=0)  # takes the level beds out
    image, truth = migrate_time(scene.section.like(smooth), scene.velocity), scene.truth
    places = np.column_stack([truth.x, truth.t])[truth.plain]
    misses = abs(np.array([peak(image, tuple(at), (10, 2.5)) for at in places]) - places)
    assert len(places) > 3 and (np.median(misses, axis=0) < [3, 0.5]).all()
