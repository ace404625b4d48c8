import logging

import numpy as np
import pytest

import edgewave
from chirp_lines import chirp_line
from edgewave import Axis, InputError
from edgewave.data.targets import without_multiples
from edgewave.methods.marine.envelopes import is_envelope
from edgewave.methods.marine.floor import floor_of
from edgewave.methods.modelling.wavelets import ricker
from sea_images import DEPTH, FREQUENCY, POINTS, TIME, WATER, sea_record
from sparker_lines import boulders_found, shared_lines
from support import DATA, needs_data, noise, noise_section
from thin_beds import delayed

ALONG = 0.7 * np.arange(200)
SWELL = 2 * 0.2 * (np.sin(ALONG / 2.1) + np.sin(ALONG / 2.9)) / WATER


def noisy(line):
    return line.like(line.data + 2e-3 * noise(*line.data.shape))


def test_the_floor_is_the_first_echo_through_fish_gaps_and_a_stronger_bed():
    due = 0.016 + 0.004 * ALONG / 140 + SWELL
    data = 0.3 * ricker(TIME.values - due[:, None], FREQUENCY) + ricker(
        TIME.values - 0.04, FREQUENCY
    )
    data[[40, 90, 91]] += ricker(TIME.values - 0.008, FREQUENCY)
    line = noisy(sea_record().like(data))
    line.data[150:153] = 0
    floor = floor_of(line, 1 / FREQUENCY, 0.003)
    assert abs(floor.at * TIME.d - due).max() < 0.1 / FREQUENCY
    assert not floor.seen[[40, 90, 151]].any()
    assert floor_of(noise_section(), 0.04, 0.0) is None


def test_heave_goes_and_sand_waves_of_the_same_length_stay():
    calm = sea_record(False)
    above = calm.data * (TIME.values < 0.0192)
    waves = 2 * 0.25 * np.sin(ALONG / 2.5) * ((ALONG - 70) / 15).clip(0, 1) / WATER
    sandy = calm.data - above + delayed(above, waves, TIME.d)
    for heave in (0 * SWELL, SWELL):
        line = noisy(calm.like(delayed(sandy, heave, TIME.d))).with_acquisition(marine=True)
        assert np.std(edgewave.condition(line).statics - heave) < 0.25 * SWELL.std()


def test_each_channel_has_its_own_shots_heave():
    gathers = noisy(sea_record(half_offsets=[1, 2.4, 3.8]))
    heave = np.column_stack([np.roll(SWELL, 2 * j) for j in range(3)])
    found = edgewave.condition(gathers.like(delayed(gathers.data, heave, TIME.d)), WATER).statics
    assert np.std((found - heave)[10:]) < 0.25 * SWELL.std()


def test_targets_are_measured_from_the_seabed_and_multiples_are_named(caplog):
    line = noisy(sea_record())
    line.data += 20 * ricker(TIME.values - 0.006, FREQUENCY)  # a direct wave, of an unknown offset
    with caplog.at_level(logging.INFO):
        found = edgewave.detect(line)
    real, (x, _, z, strength) = without_multiples(found), POINTS.T
    assert real.x == pytest.approx(x, abs=0.7) and real.z == pytest.approx(z, abs=0.5)
    assert real.below_seabed == pytest.approx(z - DEPTH, abs=0.5)
    assert real.to_seabed == pytest.approx(strength * DEPTH / z, rel=0.25)
    assert real.aside_max == pytest.approx(np.sqrt(z**2 - DEPTH**2), rel=0.06)
    assert (real.size_max > 0.4 * WATER / FREQUENCY).all() and (real.size_max < 10).all()
    assert "to the side" in caplog.text and "3 diffractors" in caplog.text


def test_the_velocity_is_the_waters_down_to_the_floor():
    line = noisy(sea_record())
    for water in (None, 1460.0):
        field = edgewave.find_velocity(line, water=water).field
        assert field.data[:, : int(0.013 / TIME.d)] == pytest.approx(water or WATER, rel=1e-3)
        assert field.data[:, int(0.026 / TIME.d)] == pytest.approx(WATER, rel=0.02)


def test_what_cannot_be_done_is_said(caplog):
    line = sea_record()
    bare = edgewave.Section(line.data, Axis(TIME.n, 0, TIME.d), Axis(200, 0, 0.7))
    with pytest.raises(InputError, match="water="):
        edgewave.prepare(bare, marine=True)
    assert edgewave.prepare(bare, water=WATER).acquisition.marine
    assert "below_seabed" not in edgewave.detect(noise_section(), marine=True).columns
    assert "no sea floor" in caplog.text
    weak = edgewave.separate(line, WATER, niter=1).diffractions
    assert "below_seabed" not in edgewave.detect(weak, WATER).columns
    assert "before sfdiffsep" in caplog.text


@needs_data
@pytest.mark.parametrize("name", ["sparker.rsf", "sparker-swell.rsf", "sparker.sgy"])
def test_boulders_that_another_program_modelled(name):
    line = shared_lines()[name]
    errors, others, picks = boulders_found(line, edgewave.detect(line.data))
    assert len(errors) == 8 and others == 0 and abs(errors).max() < 0.5
    assert np.sum(picks.polarity == 1) >= 7 and (picks.size_max > 1).all()


def test_an_envelope_is_told_from_signed_samples_with_a_constant_added():
    made = chirp_line(0)
    assert is_envelope(made.envelope.data) and not is_envelope(made.signed.data)
    assert not is_envelope(made.signed.data - made.signed.data.min())


def test_heave_on_an_envelope_makes_no_targets(caplog):
    made = chirp_line(11, heave=0.2)
    found = without_multiples(edgewave.detect(made.envelope, 1500.0))
    assert found.x == pytest.approx(made.points[:, 0], abs=0.7)
    assert found.below_seabed == pytest.approx(made.points[:, 2], abs=0.25)
    assert not found.polarity.any() and "envelope" in caplog.text


@needs_data
@pytest.mark.parametrize("name", ["signed_a", "envelope_a"])
def test_a_chirp_with_aliased_flanks_needs_no_velocity(sh, name):
    said = sh(f"sfseisimport {DATA}/cases2/{name}.sgy x0=0 > line.rsf").stderr
    assert ("envelope" in said) == (name == "envelope_a")
    found = edgewave.detect(sh.read("line.rsf"))
    assert np.column_stack([found.x, found.z]) == pytest.approx(
        np.array([[20, 7], [38, 8.5]]), abs=0.2
    )


@needs_data
def test_a_real_train_of_multiples_gives_no_target():
    assert not len(without_multiples(edgewave.detect(edgewave.read(DATA / "marine/envelope.seg"))))
