import numpy as np
import pytest

import edgewave
from edgewave import Volume
from support import QuickShell, misfit, noise, score
from thin_beds import thin_beds


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    sh, made = QuickShell(tmp_path_factory.mktemp("volume")), thin_beds(5, (60, 72, 130), -20, 4)
    data = made.data + made.diffractions.std() * noise(*made.data.shape)
    sh.write("in.rsf", Volume(data, made.time, *made.across[::-1]))
    sh("< in.rsf sfdiffsep vout=v.rsf > diff.rsf")
    return sh, made


def test_points_are_separated_and_listed(survey):
    sh, made = survey
    assert score(sh.read("diff.rsf").data, made.diffractions)[0] > 13
    sh("< in.rsf sfdiffdetect vel=v.rsf picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(sh.folder / "p.csv")
    apart = np.linalg.norm(
        (picks[["y", "x", "t"]].values[:, None] - made.points) * [1, 1, 1000], axis=2
    )
    assert len(picks) == 4 and apart.min(axis=0).max() < 30


def test_tiles_and_dask_give_the_result_of_one_piece(survey):
    sh, job = survey[0], "< in.rsf sfkirchtime vel=2100 apm=150"
    whole, tiled = sh.get(job), sh.get(f"{job} memory=6")
    assert misfit(tiled.data, whole.data) < 1e-3
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, dashboard_address=None, protocol="tcp://"
    ) as cluster:
        assert (
            misfit(sh.get(f"{job} memory=6 scheduler={cluster.scheduler_address}").data, tiled.data)
            < 1e-6
        )


def test_a_ragged_volume_goes_through_segy(survey):
    sh = survey[0]
    volume = sh.read("in.rsf")
    volume.data[:9, :20] = volume.data[30, 40] = 0
    sh.write("ragged.rsf", volume)
    back = sh.get("< ragged.rsf sfseisexport > v.sgy; sfseisimport v.sgy")
    assert np.array_equal(back.data, volume.data) and (back.x.d, back.y.d) == pytest.approx(
        (12.5, 12.5)
    )


def test_zigzag_lines_with_their_own_gains_make_the_volume(survey):
    sh, made = survey
    clean = sh.read("in.rsf").like(made.data + 10 * made.diffractions)
    for k in range(24):
        line = clean.line(k + 18)
        sh.write(f"line{k:02}.rsf", line.like(line.data[:: -1 if k % 2 else 1] * (1 + k % 3)))
    assert score(sh.get("sfgridlines line??.rsf dy=12.5").data, clean.data[18:42])[0] > 15


def test_a_pipe_is_one_target_with_its_direction(sh):
    made = thin_beds(6, (60, 72, 130), -14, 0, pipes=[(370, 450, 0.3, 35)])
    sh.write(
        "in.rsf", Volume(made.data + 0.05 * noise(*made.data.shape), made.time, *made.across[::-1])
    )
    sh("< in.rsf sfdiffdetect picks=p.csv > score.rsf")
    (pipe,) = edgewave.to_pandas(sh.folder / "p.csv").itertuples()
    assert pipe.kind == "line" and pipe.azimuth == pytest.approx(35, abs=5)
