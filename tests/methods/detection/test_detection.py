import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section
from edgewave.methods.detection import classifier
from edgewave.methods.detection.training import deep_scene, distances
from edgewave.methods.modelling.wavelets import ricker
from field_sets import field_sets, matched
from radar_lines import drawn_line
from small_surveys import RAYS
from support import needs_data, noise, noise_section, plane_gathers, point_gathers


@pytest.mark.parametrize(
    "seed, factor, method", [(41, 1, "net"), (42, 1.05, "knn"), (43, None, "net")]
)
def test_points_and_edges_under_reflectors(seed, factor, method):
    scene = deep_scene(seed)
    guide = factor and scene.velocity.like(factor * scene.velocity.data)
    found = edgewave.detect(scene.section, guide, method=method)
    match = distances(found, *scene.truth.T[:2], 1.0) < 1.2
    assert match.any(axis=0).all() and len(found.x) == len(scene.truth)
    kinds = np.array(classifier.KINDS)[scene.truth[match.argmax(axis=1), 2].astype(int)]
    assert np.mean(found.kind == kinds) > 0.8


def test_reflections_alone_and_noise_alone_give_no_picks():
    scene = deep_scene(44, diffractors=False)
    for section, velocity in [
        (scene.section, scene.velocity),
        (scene.section, None),
        (noise_section(), 2000),
    ]:
        assert not len(edgewave.detect(section, velocity))


@pytest.mark.parametrize("size, reflections", [(1e-9, 0), (-3e24, 0), (0.05, 1), (-0.02, 1)])
def test_a_point_is_measured_within_its_errors(size, reflections):
    point, *planes = (
        point_gathers(half_offsets=[0]),
        *(plane_gathers(z, dip, half_offsets=[0]) for z, dip in ((380, 0), (700, 3))),
    )
    data = size * point.data + reflections * (planes[0].data + planes[1].data)
    line = point.like(data + 0.05 * size * noise(*data.shape)).plane(0)
    found = edgewave.detect(line, 2050.0)
    assert len(found) == 1 and found.polarity == np.sign(size) and found.kind == "point"
    truths = {"x": 800, "t": 0.4, "z": 400, "v": 2000, "amplitude": abs(size)}
    for name, truth in truths.items():
        error = found.columns[f"{name}_error"]
        assert (
            abs(found.columns[name] - truth)
            < error
            < (0.2 if name == "amplitude" else 0.06) * truth
        )


@pytest.mark.parametrize("slower", [1 / 1.9, 1, 2.4])
def test_the_scale_comes_from_the_data(slower):
    line = drawn_line([(0.5, 0.08), (1.3, 0.14)], hiss=0.02)
    line.x = Axis(line.x.n, 0, line.x.d / slower, "Distance", "m")
    found = edgewave.detect(line, radius=0.0)
    assert slower * np.array([found.x, found.z, found.v]) == pytest.approx(
        np.array([[0.5, 1.3], [0.08, 0.14], [0.1, 0.1]]), rel=0.05
    )


def test_a_ringing_target_is_listed_once_whichever_way_it_was_walked():
    line = drawn_line([(0.7, 0.08)], hiss=0.01)
    line = line.like(sum((-0.7) ** k * np.roll(line.data, 22 * k, axis=1) for k in range(5)))
    forth, back = edgewave.detect(line), edgewave.detect(line.like(-line.data[::-1]))
    assert forth.z == pytest.approx([0.08], abs=0.012) and back.z == pytest.approx(
        forth.z, rel=0.03
    )
    assert back.x == pytest.approx(line.x.last - forth.x, abs=0.005)
    assert (forth.polarity, back.polarity) == (1, -1)


def test_an_echo_through_the_air_is_no_target():
    line = drawn_line([], step=0.02, hiss=0.01)
    path = 2 * np.hypot(line.x.values - 2.4, 0.5)[:, None]
    assert not len(
        edgewave.detect(line.like(line.data + ricker(line.time.values - path / 0.2998, 1.5)))
    )


def test_a_lone_diffraction_with_no_noise_is_found_after_separation(sh):
    sh(f"{RAYS} points=300,190 noise=0.005 nx=48 dx=12.5 | sfdiffsep > d.rsf")
    sh("< d.rsf sfdiffdetect picks=p.csv > s.rsf")
    (pick,) = edgewave.to_pandas(sh.folder / "p.csv").itertuples()
    assert (pick.x, pick.z) == pytest.approx((300, 190), abs=10) and pick.score > 0.9


def test_level_reflectors_in_depth_give_no_targets():
    line = plane_gathers(300, half_offsets=[0]).plane(0)
    line = line.like(line.data + plane_gathers(600, half_offsets=[0]).data[:, 0])
    model = Section(np.full((1, 160), 2000), Axis(160, 0, 5, "Depth", "m"), Axis(1))
    assert not len(edgewave.detect(line, model))


@needs_data
@pytest.mark.parametrize(
    "name, share, others",
    [("picture", 0.9, 21), ("tank", 11 / 12, 6), ("beam", 1, 1)],
)
def test_real_targets_are_found_at_their_places(name, share, others):
    totals = np.zeros(3)
    for known in (one for one in field_sets() if one.name.startswith(name)):
        data = known.read()
        data = edgewave.prepare(data) if data.is_radar else data
        totals += (
            *matched(known, edgewave.detect(data), data.acquisition.preparation),
            len(known.targets),
        )
    assert totals[0] >= share * totals[2] > 0 and totals[1] <= others


@pytest.mark.parametrize("where", ["vel=2000 t=0.4,0.7,0.2", "vel=2000 z=400,700,200 nz=90 dz=10"])
def test_the_operator_is_level_for_a_point_and_a_burst_for_a_reflector(sh, where):
    point = point_gathers()
    sh.write("g.rsf", point.like(point.data + plane_gathers(700).data))
    on_point, on_plane, void = sh.get(f"< g.rsf sfdiffop x=800,300,200 {where} h=100").data
    assert np.median(on_point[40:120]) > 0.97 and on_plane[30] > 0.97
    assert np.mean(on_plane > 0.5) < 0.2 and abs(void.mean()) < 0.03
