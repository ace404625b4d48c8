import csv
from dataclasses import replace

import numpy as np
import pytest
import segyio

import edgewave
from edgewave import Axis, Geometry, InputError
from edgewave.io.formats.segy_text import migration_named
from faulted import faulted, faults_found, share_near
from support import DATA, misfit, needs_data, point_gathers


@pytest.mark.parametrize("seed, throw, noise, off", [(1, 0.25, 0.05, 0.85), (2, 0.1, 0.2, 1.15)])
def test_the_image_lies_on_the_faults_and_each_is_listed_once(seed, throw, noise, off):
    made = faulted(seed, throw, noise)
    parts = edgewave.separate(made.image, off * made.velocity, migrated=True)
    assert share_near(parts.image.data, made.near()) > 0.85
    whole = parts.diffractions.data + parts.reflections.data + parts.noise.data
    assert misfit(whole, made.image.data) < 1e-5
    found = edgewave.detect(parts)
    assert len(faults_found(made, found)[0]) == len(found) == 3


def test_the_dip_and_the_ends_are_the_same_in_time_in_depth_and_backwards():
    made = faulted(3)
    image, speed = made.image.with_acquisition(migrated=True), made.velocity
    found = edgewave.detect(image, speed)
    for fault, row in faults_found(made, found)[0]:
        assert row.dip == pytest.approx(fault.dip, abs=2.5)
        times = image.time.values[fault.cells.any(axis=0)]
        assert [row.t1, row.t2] == pytest.approx(
            [times.min(), times.max()], abs=0.15 * np.ptp(times)
        )
        assert (row.dip_azimuth == 0) == (row.x2 > row.x1) and row.z == pytest.approx(
            speed * row.t / 2
        )
    time, x = image.time, image.x
    depth = Axis(time.n, time.o * speed / 2e3, time.d * speed / 2e3, "Depth", "km")
    deep = edgewave.detect(replace(image, time=depth))
    back = edgewave.detect(
        replace(image, data=1e8 * image.data[::-1], x=x.window(slice(None, None, -1))), speed
    )
    for other in (deep, back):
        assert other.x == pytest.approx(found.x, abs=x.d) and other.z == pytest.approx(
            found.z, rel=0.03
        )
        assert (
            other.dip == pytest.approx(found.dip, abs=1)
            and (other.dip_azimuth == found.dip_azimuth).all()
        )
    assert np.isnan(edgewave.detect(image).dip).all()


@pytest.mark.parametrize("noise", [0, 0.5])
def test_folds_gaps_and_mutes_are_no_faults(noise):
    image = faulted(4, 0, noise).image
    image.data[[100, 200, 201, 202]] = 0
    image.data[np.arange(400) < 150 - 2 * np.arange(400)[:, None]] = 0
    assert "fault" not in edgewave.detect(image, migrated=True).kind


def test_a_point_is_a_point_and_stays_in_the_image():
    made = faulted(5, count=1, points=[(70, 200)])
    parts = edgewave.separate(made.image, made.velocity, migrated=True)
    found = edgewave.detect(parts)
    assert sorted(found.kind) == ["fault", "point"]
    assert made.image.x.index(found.x[0]) == pytest.approx(70, abs=1)
    assert abs(parts.image.data[70, 195:206]).max() > 0.3 * abs(made.image.data[70, 195:206]).max()


def test_each_fault_of_a_volume_is_one_plane():
    made = faulted(6, noise=0.2, shape=(40, 100, 150), count=2)
    found = edgewave.detect(made.image, made.velocity, migrated=True)
    pairs, others = faults_found(made, found)
    assert len(pairs) == 2 and not others
    for fault, row in pairs:
        assert [row.dip, row.azimuth] == pytest.approx([fault.dip, fault.strike], abs=4)


def test_faults_of_a_stack_that_is_not_migrated_are_found_on_request():
    made = faulted(7, noise=0.02, shape=(240, 300), count=2)
    modelling = edgewave.TimeKirchhoff(Geometry.of(made.image), made.velocity)
    stack = made.image.like(modelling.forward(made.image.data))
    assert "dip" not in edgewave.detect(stack, made.velocity).columns
    assert len(faults_found(made, edgewave.detect(stack, made.velocity, faults=True))[0]) == 2


def test_the_attribute_goes_out_on_the_inputs_own_traces(sh):
    made = faulted(8, shape=(160, 250), count=1)
    sh.write("image.rsf", made.image.with_acquisition(migrated=True))
    sh("< image.rsf sfseisexport > image.sgy")
    with segyio.open(sh.folder / "image.sgy", "r+", ignore_geometry=True) as file:
        for k in range(160):
            file.header[k][segyio.su.ep] = 5000 + k
    assert "migrated=n" in sh("sfseisimport image.sgy tfile=words.rsf > back.rsf").stderr
    sh("< back.rsf sfdiffdetect faults=faults.rsf picks=faults.csv > score.rsf")
    sh("< faults.rsf sfseisexport tfile=words.rsf > faults.sgy")
    with segyio.open(sh.folder / "faults.sgy", ignore_geometry=True) as file:
        assert file.attributes(segyio.su.ep)[:].tolist() == list(range(5000, 5160))
        attribute = file.trace.raw[:]
    assert 0.9 < attribute.max() <= 1 and share_near(attribute, made.near(2)) > 0.9
    (row,) = csv.DictReader((sh.folder / "faults.csv").read_text().splitlines())
    assert (row["kind"], row["dip"]) == ("fault", "") and float(row["t2"]) > float(row["t1"])
    plain, tinted = (
        sh(f"< back.rsf sfquicklook dpi=20 {more} > a.png") and (sh.folder / "a.png").read_bytes()
        for more in ("", "over=faults.rsf")
    )
    assert plain != tinted
    assert "smiles" in sh("< back.rsf sfkirchtime vel=2000 > twice.rsf").stderr
    assert not sh.get("< back.rsf sfkirchtime vel=2000 adj=n").acquisition.migrated
    sh.refuses("< back.rsf sfdipvscan", "migrated=n")
    with pytest.raises(InputError, match="stack"):
        edgewave.separate(point_gathers(), migrated=True)


@pytest.mark.parametrize(
    "line, migrated",
    [
        ("PROCESS: KIRCHHOFF PRE-STACK TIME MIGRATION", True),
        ("Final PSDM full stack", True),
        ("DATA TYPE: FILTERED MIGRATED STACK", True),
        ("UNMIGRATED STACK. MIGRATION VELOCITIES ARE IN FILE 2", False),
        ("MIGRATION: NONE", False),
        ("stack before migration", False),
        ("BRUTE STACK, NO MIGRATION", False),
        ("INPUT TO PSTM", False),
        ("NMO STACK", False),
    ],
)
def test_the_text_headers_hint(line, migrated):
    assert bool(migration_named(f"C 1 LINE 7{'':70}C 2 {line:76}")) == migrated


@needs_data
def test_teapot_names_the_option_and_then_lists_its_two_faults(caplog):
    stack = edgewave.read(DATA / "migrated/teapot.rsf")
    assert not edgewave.separate(stack).diffractions.data.any() and "migrated=y" in caplog.text
    found = edgewave.detect(stack, migrated=True)
    assert found.x[found.kind == "fault"] == pytest.approx([3400, 5400], abs=200)
