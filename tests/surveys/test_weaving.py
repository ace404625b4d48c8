"""Lines in any direction: one volume, one list, and curved pipes whole."""

import numpy as np
import pytest

import edgewave
from edgewave.data.maps import Map
from edgewave.data.paths import stretches_in
from edgewave.data.targets import Targets
from edgewave.io.tables.positions import outlines_in
from edgewave.io.tables.text import read_table
from edgewave.methods.detection.linking import link
from edgewave.methods.survey.ties import tied
from edgewave.methods.survey.weaving import Walked, on_course
from pipe_sites import against, pipe_site, write_site
from support import DATA, misfit, needs_data


def test_crossings_give_each_lines_time_zero_and_gain():
    site = pipe_site(0, count=6)
    period = 10 * site.lines[0].time.d
    ties = tied([on_course(*pair) for pair in zip(site.lines, site.ends, strict=True)], period)[1]
    assert ties.crossings == 36 and np.ptp(ties.delays - site.delays) < 0.02 * period
    assert np.ptp(np.log(ties.gains / site.gains)) < 0.02


@pytest.mark.parametrize("seed", [2, 5])
def test_the_lines_come_back_out_of_the_volume(tmp_path, seed):
    site = pipe_site(seed, count=6, noise=0)
    edgewave.write(
        tmp_path / "v.rsf", edgewave.read([], layout=write_site(site, tmp_path), even=False)
    )
    for line, given, ends in zip(
        Walked(edgewave.read(tmp_path / "v.rsf")), site.lines, site.ends, strict=True
    ):
        assert line.acquisition.map.at(np.array(line.x.bounds)) == pytest.approx(ends, abs=1e-3)
        at = np.round(given.x.index(line.x.values)).astype(int)
        wanted = given.data[at] - np.median(given.data[at], axis=1, keepdims=True)
        assert np.median([misfit(*pair) for pair in zip(line.data, wanted, strict=True)]) < 0.02


@pytest.mark.parametrize("seed", [0, 7])
def test_curved_pipes_come_out_whole_and_a_stone_is_one_point(sh, seed):
    site = pipe_site(seed, pipes=1 + seed % 2)
    write_site(site, sh.folder)
    sh("sfgridlines layout=layout.csv | sfgprprep | sfdiffdetect picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(sh.folder / "p.csv").sort_values("z")
    lines, (stone,) = picks[picks.kind == "line"], picks[picks.kind == "point"].itertuples()
    for path, pipe in zip(lines.path, site.pipes, strict=True):
        strays, misses, depth = against(path, pipe)
        assert max(strays, misses) < site.spacing and depth < 0.1
    assert (stone.x, stone.y) == pytest.approx(site.stones[0, :2], abs=0.1 * site.spacing)
    assert picks.z_error.gt(0).all()
    table = read_table(str(sh.folder / "p.csv"), ["x", "y", "t"], 3)
    (curve,) = outlines_in(table, table.numbers("x"), table.numbers("t"), "m")[0]
    assert len(curve) > 2 and np.median(curve[:, 2]) == pytest.approx(picks.t[0], rel=0.05)


def test_lines_with_their_own_coordinates_need_no_table(sh):
    site, origin = pipe_site(2, count=8, stones=0), 512345 + 6012345j
    for k, (line, ends) in enumerate(zip(site.lines, site.ends + origin, strict=True)):
        track = np.column_stack([line.x.bounds, ends.real, ends.imag])
        sh.write(
            f"{k}.rsf", line.with_acquisition(map=Map("m", "EPSG:32632", track), half_offset=None)
        )
    names = " ".join(f"{k}.rsf" for k in range(16))
    said = sh(f"sfgridlines {names} | sfgprprep | sfdiffdetect picks=p.csv > score.rsf").stderr
    (pipe,) = edgewave.to_pandas(sh.folder / "p.csv").itertuples()
    place = complex(pipe.easting, pipe.northing) - origin
    assert abs(site.pipes[0][:, :2] @ [1, 1j] - place).min() < 0.3 * site.spacing
    assert "2 directions" in said and "antenna separation is unknown" in said


def row_of_foci(scores, run=0):
    """Of a pipe along y, on lines 0.2 apart; a line with no score has no focus."""
    y = 0.2 * np.flatnonzero(scores)
    same = {"x": 1, "t": 10, "v": 0.1, "walked": 0, "run": run}
    scores = np.array([one for one in scores if one])
    return Targets(y=y, score=scores, strength=scores, **{k: v + 0 * y for k, v in same.items()})


def test_a_pipe_is_drawn_only_where_the_data_show_it():
    (path,) = link(row_of_foci([0.2] * 4 + [0.9] * 6 + [0] * 6 + [0.9] * 6, 1), 2, 0.2, 0.5).path
    ends = [stretch[[0, -1], 1].tolist() for stretch in stretches_in(path)]
    assert np.ravel(ends) == pytest.approx([0.8, 1.8, 3.2, 4.2])


def test_a_line_that_scores_under_the_threshold_is_not_listed():
    assert "line" not in link(row_of_foci([0.2] * 6 + [0.6] + [0.2] * 6), 2, 0.2, 0.5).kind


def test_one_known_depth_calibrates_the_rest(tmp_path):
    site = pipe_site(0, count=9)
    ready = edgewave.prepare(edgewave.read([], layout=write_site(site, tmp_path)))
    (x, y, z), pipe = site.stones[0], site.pipes[0]
    found = edgewave.detect(ready, known=(x, y, 1.25 * z))
    assert found.z[found.kind == "point"] == pytest.approx([1.25 * z])
    assert against(found.path[0], pipe * [1, 1, 1.25])[2] < 0.06
    assert found.z == pytest.approx(found.v * found.t / 2)
    with pytest.raises(edgewave.InputError, match="no target lies near"):
        edgewave.detect(ready, known=(x, y, 5 * z))
    with pytest.raises(edgewave.InputError, match="x,y,depth"):
        edgewave.detect(ready, known=(x, z))


def test_a_bad_layout_is_one_line(sh):
    sh.write("a.rsf", pipe_site(0, count=4, stones=0).lines[0])
    for text, cause in {
        "file,x0,y0\na.rsf,0,0": "x1",
        "file,x0,y0,x1,y1\na.rsf,0,0,0,0": "both ends",
        "file,x0,y0,x1,y1\na.rsf,0,0,1,0\nb.rsf,0,1,1,1": "b.rsf",
        "file,x0,y0,x1,y1\na.rsf,0,0,1,": "line 2",
    }.items():
        (sh.folder / "t.csv").write_text(text)
        sh.refuses("sfgridlines layout=t.csv", cause)


@needs_data
def test_the_real_grid_with_one_hyperbola_has_no_line():
    volume = edgewave.read(sorted(DATA.glob("gpro/*.DT1")), dy=0.2)
    assert edgewave.detect(edgewave.prepare(volume)).kind.tolist() == ["point"]


@pytest.mark.parametrize("seed", range(8))
def test_a_path_has_no_vertex_twice(seed):
    """A piece of no length is drawn as a point, and has no direction in CAD."""
    random, y = np.random.default_rng(seed), 0.1016 * np.arange(13)
    x, ones = 1.5 + 0.003 * random.normal(size=13), np.ones(13)
    foci = Targets(x=x, y=y, t=1.1 * ones, v=0.107 * ones, score=ones, strength=ones)
    (path,) = link(foci, 0.6, 0.1016, 0.5).path
    for stretch in stretches_in(path):
        assert np.linalg.norm(np.diff(stretch, axis=0), axis=1).min() > 1e-3
