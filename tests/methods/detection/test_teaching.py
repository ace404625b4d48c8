import json

import numpy as np
import pytest

import edgewave
from edgewave import InputError
from edgewave.methods.detection import classifier
from edgewave.methods.detection.apexes import DESCRIBED, no_apexes
from edgewave.methods.detection.teaching import untaught
from edgewave.methods.detection.training import deep_scene
from radar_lines import drawn_line
from radar_truth import rows
from small_surveys import RAYS


@pytest.mark.parametrize("seed", range(3))
def test_no_label_comes_out_worse_however_they_contradict_one_another(seed):
    rng, plain = np.random.default_rng(seed), untaught()
    features = abs(rng.normal(size=(6, 1, DESCRIBED)) + 0.05 * rng.normal(size=(6, 20, DESCRIBED)))
    features, kinds = features.reshape(-1, DESCRIBED), rng.integers(0, 3, 120)
    logit, edge, _ = plain.network.answers(features[:, :-1]).T
    apexes = no_apexes().with_columns(x=logit, logit=logit, edge=edge, features=features)
    after, sides = plain.with_examples(features, kinds).corrected(apexes), np.where(kinds, 1, -1)
    assert (sides * after.logit > np.maximum(sides * logit - 0.01, 2)).all()
    assert ((after.edge > 0) == (kinds == 2))[kinds > 0].all()


def test_a_rejected_pick_goes_and_so_does_its_like_on_another_line(sh):
    """The user wants the shallow bars and not the deep pipes."""

    def line(name, shift, seed):
        points = [(0.3, 0.05), (0.6, 0.05), (1.5, 0.05), (1.0, 0.25)]
        sh.write(name, drawn_line(np.add(points, [shift, 0]), hiss=0.02, seed=seed))

    line("a.rsf", 0, 1), line("b.rsf", 0.13, 2)
    sh("< a.rsf sfdiffdetect picks=all.csv > s.rsf")
    table = edgewave.to_pandas(sh.folder / "all.csv")
    assert len(table) == 4
    table.assign(label=np.where(table.z < 0.1, "point", "none")).to_csv(sh.folder / "l.csv")
    assert "3 of 3" in sh("< a.rsf sfdifftrain labels=l.csv > c.json").stderr
    for name, shift in (("a", 0), ("b", 0.13)):
        sh(f"< {name}.rsf sfdiffdetect classifier=c.json picks=p.csv > s.rsf")
        assert rows(sh.folder / "p.csv")["x"] - shift == pytest.approx([0.3, 0.6, 1.5], abs=0.01)

    # A later label overrules an earlier one.
    table.assign(label="point").to_csv(sh.folder / "l.csv")
    sh("< a.rsf sfdifftrain labels=l.csv base=c.json > d.json")
    sh("< a.rsf sfdiffdetect classifier=d.json picks=p.csv > s.rsf")
    assert len(rows(sh.folder / "p.csv")) == 4


def test_gathers_are_taught_as_they_are_read(sh):
    sh(f"{RAYS} points=200,190:420,150 noise=0.002 nx=48 dx=12.5 nh=3 dh=40 > g.rsf")
    (sh.folder / "l.csv").write_text("x,t,label\n200,0.19,point\n420,0.15,none")
    sh("< g.rsf sfdifftrain labels=l.csv vel=2000 > c.json")
    for taught, places in (("", [200, 420]), ("classifier=c.json", [200])):
        sh(f"< g.rsf sfdiffdetect vel=2000 {taught} picks=p.csv > s.rsf")
        assert rows(sh.folder / "p.csv")["x"] == pytest.approx(places, abs=10)


def test_a_classifier_is_plain_data_and_serves_both_methods(sh):
    scene = deep_scene(45)
    sh.write("s.rsf", scene.section)
    lines = [
        f"{x};{t};{classifier.KINDS[int(k)].upper()}".replace(".", ",") for x, t, k in scene.truth
    ]
    (sh.folder / "l.csv").write_text("\r\n".join(["X;Time;Label", *lines]), "utf-8-sig")
    sh("< s.rsf sfdifftrain labels=l.csv > c.json")
    for method in ("net", "knn"):
        score = sh.get(f"< s.rsf sfdiffdetect classifier=c.json method={method} picks=p.csv")
        assert len(rows(sh.folder / "p.csv")) == len(lines) and 0.5 < score.data.max() <= 1
    stored = json.loads((sh.folder / "c.json").read_text())
    for change, words in [
        ({"edgewave_classifier": 3}, "upgrade"),
        ({"network": "AAAA"}, "no class"),
    ]:
        (sh.folder / "c.json").write_text(json.dumps(stored | change))
        with pytest.raises(InputError, match=words):
            classifier.load(sh.folder / "c.json")
    sh.refuses("< s.rsf sfdiffdetect classifier=l.csv", "no classifier")
    (sh.folder / "c.json").write_bytes(classifier.usual().to_bytes())
    sh.refuses("< s.rsf sfdiffdetect classifier=c.json method=net", "no examples", "drop method=")
