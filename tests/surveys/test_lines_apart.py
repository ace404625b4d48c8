"""Lines that make no volume: one table and one page."""

import numpy as np
import pytest

import edgewave
from edgewave.data.targets import Targets
from edgewave.methods.detection.tying import tied_between
from pipe_sites import against, pipe_site, write_site
from radar_lines import as_recorded, drawn_line
from support import ROOT

NAMES = ["a.rsf", "=b,c.rsf", "d.rsf"]


def test_unrelated_lines_give_their_own_targets_and_a_bad_file_is_passed_over(sh):
    places = [[0.3, 0.9], [0.6], [0.45]]
    for k, (name, own) in enumerate(zip(NAMES, places, strict=True)):
        sh.write(
            name, as_recorded(drawn_line([[x, 0.08 + 0.05 * k] for x in own], count=140, seed=k))
        )
    (sh.folder / "bad.DZT").write_bytes((ROOT / "README.md").read_bytes())
    said = sh("sfdiffreport a.rsf bad.DZT ./=b,c.rsf d.rsf picks=p.csv > page.html").stderr
    table = edgewave.to_pandas(sh.folder / "p.csv")
    assert "passed over" in said and "bad.DZT" in said and "3 lines" in said
    assert table.line.tolist() == ["a.rsf", "a.rsf", "./=b,c.rsf", "d.rsf"]
    assert table.x.tolist() == pytest.approx(np.hstack(places), abs=0.01)
    sh("sfdiffreport a.rsf picks=alone.csv > alone.html")
    alone = edgewave.to_pandas(sh.folder / "alone.csv")
    assert table[alone.columns][:2].equals(alone)
    sh.refuses("sfdiffreport a.rsf d.rsf picks=p.dxf", "layout=")
    sh.refuses("sfdiffreport a.rsf bad.DZT d.rsf dy=0.1", "bad.DZT")


def test_a_pipe_is_tied_between_lines_that_are_far_apart(sh):
    site = pipe_site(4, count=5, stones=0, spacing=11)
    write_site(site._replace(lines=site.lines[2:], ends=site.ends[2:]), sh.folder)
    said = sh("sfdiffreport layout=layout.csv picks=p.csv > page.html").stderr
    table = edgewave.to_pandas(sh.folder / "p.csv")
    (pipe,) = table[table.kind == "line"].itertuples()
    strays, misses, depth = against(pipe.path, site.pipes[0])
    assert strays < 0.2 * site.spacing and misses < site.spacing and depth < 0.1
    assert pipe.lines >= 4 and len(table) <= 2 and "8 lines" in said


@pytest.mark.parametrize("count", [3, 10, 40])
def test_scattered_boulders_are_tied_into_no_pipe(count):
    rng, courses = np.random.default_rng(count), [np.array([0, 1000]) + 50j * k for k in range(20)]
    same = {"v": 1600.0, "score": 0.9, "kind": "point", "walked": 0.0, "z": 20.0}
    tables = [
        Targets(x=rng.uniform(0, 1000, count), t=rng.uniform(0.02, 0.03, count)).with_columns(
            **{
                key: np.full(count, one)
                for key, one in (same | {"y": 50.0 * k, "line": str(k)}).items()
            }
        )
        for k in range(20)
    ]
    assert tied_between(tables, courses, 0.002, 0.5, False).kind.tolist() == ["point"] * 20 * count
