import numpy as np
import pytest

from edgewave import migrate_time
from edgewave.methods.imaging.migration import time_gathers
from edgewave.numerics.spectra import envelope
from edgewave.operators.bins import Gather
from support import TIME, Axis, V, misfit, plane_gathers, point_gathers

DIPS = Gather("dip", Axis(31, -60, 4))


def curve(line, velocity, x):
    """The event's time at dips from −32 to 32 degrees."""
    gather = time_gathers(Axis(1, x, 10), line, velocity, gather=DIPS).data[0, 7:24]
    power = envelope(gather) ** 4
    return power @ TIME.values / power.sum(axis=1)


@pytest.mark.parametrize("ratio, x", [(1, 800), (0.9, 800), (1.1, 800), (1, 880), (1.08, 740)])
@pytest.mark.parametrize("offsets", [[0], [0, 20, 40]])
def test_a_diffraction_follows_the_formula(ratio, x, offsets):
    angle, off = np.radians(DIPS.axis.values[7:24]), (x - 800) / 400
    q = 1 - (ratio * np.sin(angle)) ** 2
    expected = 0.4 * np.cos(angle) * (np.sqrt(off**2 + q) + ratio * off * np.sin(angle)) / q
    assert curve(point_gathers(half_offsets=offsets), ratio * V, x) == pytest.approx(
        expected, abs=0.005
    )


def test_one_offset_and_all_offsets_are_flat_alike():
    for offsets in ([200], [0, 100, 200, 300]):
        assert curve(point_gathers(half_offsets=offsets), V, 800) == pytest.approx(0.4, abs=0.004)


@pytest.mark.parametrize("domain", ["time", "depth"])
def test_a_reflection_has_its_apex_at_its_dip(sh, domain):
    sh.write("d.rsf", plane_gathers(200, 16, [0, 60]))
    gathers = sh.get(
        f"< d.rsf sfdipgather vel=2000 domain={domain} da=4 xmin=600 xmax=600 scatter=s.rsf"
    )
    power = envelope(gathers.data[0, 14:25]) ** 4
    fit = np.polyfit(gathers.bins.values[14:25], power @ gathers.time.values / power.sum(axis=1), 2)
    assert fit[0] < 0 and -fit[1] / fit[0] / 2 == pytest.approx(16, abs=1.5)
    energy = np.sum(sh.read("s.rsf").data[0] ** 2, axis=1)
    assert set(np.argsort(-energy)[:2]) == {0, 2}  # 60 m at a depth of 370 m opens 8.5 degrees


@pytest.mark.parametrize("offsets", [[0], [50, 150]])
def test_the_gathers_sum_to_the_image(offsets):
    line = point_gathers(half_offsets=offsets)
    assert (
        misfit(
            time_gathers(line.x, line, V, gather=DIPS).data.sum(axis=1), migrate_time(line, V).data
        )
        < 1e-4
    )
