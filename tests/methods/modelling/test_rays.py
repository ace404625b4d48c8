import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from edgewave.methods.modelling.earth import Earth, Traveltimes
from edgewave.methods.modelling.rays import model_rays
from edgewave.methods.modelling.wavelets import ricker
from support import FREQUENCY, TIME, V, X, score


def test_times_obey_fermat_across_a_dipping_interface():
    earth = Earth([1500, 2500], [[(0, 200), (2000, 500)]])
    times = Traveltimes(earth, np.array([100.0]), np.arange(-500, 2500, 5.0))
    least = minimize_scalar(
        lambda q: (
            np.hypot(q - 100, 200 + 0.15 * q) / 1500 + np.hypot(900 - q, 600 - 0.15 * q) / 2500
        )
    )
    assert times.to(np.array([900.0]), np.array([800.0]))[0, 0] == pytest.approx(least.fun, 1e-5)


def test_a_reflection_is_a_ricker_at_the_image_time():
    earth, ends = Earth([V, 2500], [[(0, 500)]]), np.array([[0.0], [600.0]])
    reflection, diffraction = model_rays(earth, TIME, *ends, FREQUENCY)
    assert score(reflection, ricker(TIME.values - np.hypot(600, 1000) / V, FREQUENCY))[0] > 25
    assert not diffraction.any()


def test_an_edge_diffracts_with_opposite_signs_on_its_two_sides():
    earth = Earth([V], reflectors=[[(-4000, 400), (800, 400)]])
    diffraction = model_rays(earth, TIME, X.values, X.values, FREQUENCY)[1]
    assert score(diffraction[55], -diffraction[105])[0] > 15
