import numpy as np
import pytest

import edgewave
from edgewave import Axis
from edgewave.methods.marine.prediction import predicted
from edgewave.numerics.spectra import envelope
from sea_images import DEPTH, FREQUENCY, POINTS, TIME, WATER, fall, sea_record
from support import DATA, misfit, needs_data, noise
from thin_beds import delayed

FLOOR = 2 * DEPTH / WATER


@pytest.mark.parametrize("h", [0.0, 5.0])
def test_a_diffractions_peg_legs_are_predicted_at_their_times(h):
    """One leg is longer by a trip through the water: the source's, or the receiver's."""
    line, empty = (sea_record(False, points=one) for one in (POINTS[:1], POINTS[:1] * [1, 1, 1, 0]))
    floor, (x, _, z, _) = np.full(line.x.n, FLOOR), POINTS[0]
    whole, beds = (predicted(one, floor, 1 / FREQUENCY, WATER, h) for one in (line, empty))
    size = envelope(whole * abs(line.data).max() ** 2 - beds * abs(empty.data).max() ** 2)
    for trace in (50, 62, 70):
        d = line.x.values[trace] - x
        due = [np.hypot(d - s * h, z) + np.hypot(d + s * h, z + 2 * DEPTH) for s in (1, -1)]
        late = abs(TIME.values[size[trace].argmax()] - np.array(due) / WATER).min()
        assert late < 0.25 / FREQUENCY


@pytest.mark.parametrize(
    "shape, least",
    [
        ({}, 12),
        ({"half_offsets": [3]}, 12),
        ({"half_offsets": [1, 5, 9]}, 12),
        ({"lines": 24, "traces": 40, "points": np.array([[14, 8, 15, 0.2]])}, 9),
    ],
)
def test_multiples_fall_and_a_record_without_them_is_left_alone(shape, least):
    recorded, twin = sea_record(**shape), sea_record(False, **shape)
    assert fall(recorded, edgewave.prepare(recorded), twin) > least
    assert misfit(edgewave.prepare(twin, marine=True).data, twin.data) < 1e-3


def test_a_late_pulse_a_gain_a_delayed_record_dead_traces_and_other_units():
    def changed(line):
        data = delayed(line.data, np.array(0.4 / FREQUENCY), TIME.d) * np.sqrt(TIME.values)
        data[[30, 31, 120]] = 0
        time = Axis(TIME.n - 20, 20 * TIME.d * 1e3, TIME.d * 1e3, "Time", "ms")
        return edgewave.Section(
            1e9 * data[::-1, 20:], time, Axis(line.x.n, 900, -0.7 / 0.3048, "", "ft")
        )

    recorded, twin = changed(sea_record()), changed(sea_record(False))
    cleaned = edgewave.prepare(recorded)
    assert fall(recorded, cleaned, twin) > 10
    assert not cleaned.data[~recorded.data.any(axis=1)].any()


def test_a_bed_at_twice_the_time_does_not_make_a_sea():
    """At 25 Hz it must have the multiple's sign, and its peg-legs too."""

    def slow(line):
        return edgewave.Section(
            line.data, Axis(TIME.n, 0, 16 * TIME.d, "", "s"), Axis(200, 0, 11.2, "", "m")
        )

    bare = sea_record(False)
    again = delayed(bare.data * (TIME.values < 0.0195), np.array(FLOOR), TIME.d)
    assert edgewave.prepare(slow(sea_record())).acquisition.marine
    for sign in (1, -1):
        line = slow(bare.like(bare.data + sign * 0.3 * again))
        ready = edgewave.prepare(line)
        assert not ready.acquisition.marine and misfit(ready.data, line.data) < 0.01


def test_the_filter_writes_what_it_took_out(sh):
    line = sea_record()
    sh.write("sea.rsf", line.like(line.data + 1e-3 * noise(*line.data.shape)))
    said = sh(
        "< sea.rsf sfseisprep multiples=m.rsf noise=n.rsf seabed=floor.rsf > ready.rsf"
    ).stderr
    assert "a sea floor at 12" in said and "multiples at" in said
    whole, *parts = (sh.read(f"{name}.rsf") for name in ("sea", "ready", "m", "n"))
    assert misfit(sum(one.data for one in parts), whole.data) < 1e-5
    assert np.fromfile(sh.folder / "floor.rsf@", "f4") == pytest.approx(
        np.full(200, FLOOR), abs=2e-4
    )
    assert parts[0].acquisition.marine
    assert "multiples" not in sh("< ready.rsf sfseisprep > again.rsf").stderr
    for switch in ("demultiple=n", "marine=n"):
        assert misfit(sh.get(f"< sea.rsf sfseisprep {switch}").data, whole.data) < 0.01
    sh.refuses("< sea.rsf sfseisprep marine=n multiples=none.rsf", "marine=y")


@needs_data
def test_pluto_against_its_twin():
    stack, twin = (edgewave.read(DATA / f"marine/pluto{one}.rsf") for one in ("", "-primaries"))
    assert fall(stack, edgewave.prepare(stack), twin) > 10
