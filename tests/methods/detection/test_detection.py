import json

import numpy as np
import pytest

from edgewave import InputError, detect_diffractors
from edgewave.methods.detection import classifier
from edgewave.methods.detection.training import deep_scene, distances
from radar_truth import rows
from support import (
    noise_section,
    plane_gathers,
    point_gathers,
)


@pytest.mark.parametrize("seed, factor", [(41, 1), (42, 1.05), (43, None)])
def test_points_and_edges_under_reflectors(seed, factor):
    scene = deep_scene(seed)
    found = detect_diffractors(
        scene.section, factor and scene.velocity.like(factor * scene.velocity.data)
    )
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
        assert not len(detect_diffractors(section, velocity).x)


@pytest.mark.parametrize("where", ["vel=2000 t=0.4,0.7,0.2", "vel=2000 z=400,700,200 nz=90 dz=10"])
def test_the_operator_is_level_for_a_point_and_a_burst_for_a_reflector(sh, where):
    point = point_gathers()
    sh.write("g.rsf", point.like(point.data + plane_gathers(700).data))
    on_point, on_plane, void = sh.get(f"< g.rsf sfdiffop x=800,300,200 {where} h=100").data
    assert np.median(on_point[40:120]) > 0.97 and on_plane[30] > 0.97
    assert np.mean(on_plane > 0.5) < 0.2 and abs(void.mean()) < 0.03


def test_a_trained_classifier_is_plain_data_and_finds_its_labels(sh):
    scene = deep_scene(45)
    sh.write("s.rsf", scene.section)
    lines = [
        f"{x};{t};{classifier.KINDS[int(k)].upper()}".replace(".", ",") for x, t, k in scene.truth
    ]
    (sh.folder / "l.csv").write_text("\r\n".join(["X;Time;Label", *lines]), "utf-8-sig")
    sh("< s.rsf sfdifftrain labels=l.csv > c.json")
    score = sh.get("< s.rsf sfdiffdetect classifier=c.json picks=p.csv")
    assert len(rows(sh.folder / "p.csv")) == len(lines) and 0.5 < score.data.max() <= 1
    stored = json.loads((sh.folder / "c.json").read_text())
    (sh.folder / "c.json").write_text(json.dumps(stored | {"edgewave_classifier": 2}))
    with pytest.raises(InputError, match="upgrade"):
        classifier.load(sh.folder / "c.json")
    sh.refuses("< s.rsf sfdiffdetect classifier=l.csv", "no classifier")
