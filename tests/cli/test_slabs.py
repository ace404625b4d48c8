"""A volume gives one result, in memory or in slabs, here or on Dask, in one go or after a stop."""

import contextlib
import os

import numpy as np
import pytest

from edgewave import Volume, to_pandas
from edgewave.io import checkpoints, scratch
from edgewave.methods.reflections import slopes
from edgewave.numerics.slab_passes import Passes
from edgewave.numerics.slabs import Slabbed, along
from faulted import faulted
from sea_images import in_swell
from support import QuickShell, misfit, noise, run_here
from thin_beds import delayed, thin_beds

JOB = "< in.rsf sfdiffsep vel=2100 focus=n niter=4"
SAME = 10 ** (-50 / 20)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """With statics, a spike, a noisy trace, a dead corner and a mute, so that every step acts."""
    sh, made = QuickShell(tmp_path_factory.mktemp("slabs")), thin_beds(5, (30, 37, 100), -15, 2)
    data = delayed(made.data + 0.03 * noise(*made.data.shape), 0.001 * noise(30, 37), made.time.d)
    data[7, 9, 50], data[20, 20] = 1e3, 3 * noise(100)
    data[:4, :6] = data[15:, :, :12] = 0
    volume = Volume(data, made.time, *made.across[::-1])
    sh.write("in.rsf", volume)
    sh.write("v.rsf", volume.like(2050 + np.indices(data.shape).sum(axis=0)))
    said = sh(f"{JOB} image=image.rsf refl=refl.rsf > diff.rsf").stderr
    assert "statics" in said and "bursts" in said
    return sh


def test_any_memory_gives_the_result_of_one_piece(survey):
    survey(f"{JOB} memory=4 image=image2.rsf refl=refl2.rsf > diff2.rsf")
    for name in ("diff", "image", "refl"):
        assert misfit(survey.read(f"{name}2.rsf").data, survey.read(f"{name}.rsf").data) < SAME


def test_so_does_the_kirchhoff_sum_under_a_velocity_volume(survey):
    job = "< in.rsf sfdiffsep vel=v.rsf niter=1 prep=n apm=100"
    assert misfit(survey.get(f"{job} memory=4").data, survey.get(job).data) < SAME


def test_so_do_the_targets(survey):
    job = "< in.rsf sfdiffdetect vel=2100 focus=n prep=n"
    whole, cut = survey.get(f"{job} picks=a.csv"), survey.get(f"{job} picks=b.csv memory=4")
    one, other = (to_pandas(survey.folder / f"{name}.csv").select_dtypes("number") for name in "ab")
    assert len(one) and other.values == pytest.approx(one.values, rel=0.01, nan_ok=True)
    assert misfit(cut.data, whole.data) < SAME


def test_so_do_the_faults_of_a_migrated_volume(sh):
    sh.write("image.rsf", faulted(6, noise=0.2, shape=(40, 100, 150), count=2).image)
    for job in ("sfdiffsep", "sfdiffdetect picks=p.csv"):
        whole, cut = (sh.get(f"< image.rsf {job} migrated=y memory={mb}") for mb in (640, 24))
        assert misfit(cut.data, whole.data) < SAME
    assert "fault" in set(to_pandas(sh.folder / "p.csv").kind)


def test_so_do_the_heave_and_the_multiples_of_a_volume_at_sea(sh):
    sh.write("sea.rsf", in_swell(20, 90))
    said = sh("< sea.rsf sfseisprep multiples=m.rsf > a.rsf").stderr
    assert "statics" in said and "multiples" in said
    sh("< sea.rsf sfseisprep multiples=n.rsf memory=8 > b.rsf")
    for pair in ("ab", "mn"):
        assert misfit(*(sh.read(f"{name}.rsf").data for name in pair)) < SAME


def test_a_stopped_run_goes_on_from_where_it_was(survey, monkeypatch):
    monkeypatch.setattr(checkpoints, "SOONEST", 0)
    monkeypatch.setattr(checkpoints, "SPACING", 1)
    passes, run, stop = [], scratch.Scratch.run, 120

    def counted(*given):
        passes.append(None)
        if len(passes) == stop:
            raise KeyboardInterrupt
        return run(*given)

    def tried(*more):
        passes.clear()
        words = [*JOB.split()[3:], "prep=n", "resume=saved", *more]
        return run_here(survey.folder, "sfdiffsep", *words, stdin="in.rsf")[1]

    monkeypatch.setattr(scratch.Scratch, "run", counted)
    with pytest.raises(KeyboardInterrupt):
        tried()
    stop, saved = None, set((survey.folder / "saved").iterdir())
    assert "going on" not in tried("noise=0.1")  # another job takes none of it, and leaves it there
    assert set((survey.folder / "saved").iterdir()) == saved
    all_of_it = len(passes)
    assert "going on" in tried("memory=4") and len(passes) < all_of_it - 80
    assert misfit(survey.read("out.rsf").data, survey.get(f"{JOB} prep=n").data) < SAME
    assert not list((survey.folder / "saved").iterdir())


def test_dask_keeps_the_volume_on_its_workers_and_survives_the_loss_of_one(survey, monkeypatch):
    distributed = pytest.importorskip("distributed")
    import dask

    from edgewave.workflows.workers import Workers

    monkeypatch.setattr(slopes, "FROM_LEVEL", (slopes.WIDE,))  # fewer passes of the same kind
    monkeypatch.setattr(slopes, "REFINING", (slopes.MIDDLE,))
    job, sent, put, run = "< in.rsf sfreflsub vel=2100 memory=6", [], Workers.put, Workers.run
    options = {"processes": False, "dashboard_address": None, "protocol": "tcp://"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),  # to the worker that is gone
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
    ):

        def losing_one(*given):
            passes.append(None)
            if len(passes) == 20:
                worker = cluster.workers[0]
                assert worker.data
                cluster.sync(worker.close)
            return run(*given)

        passes = []
        monkeypatch.setattr(Workers, "run", losing_one)
        monkeypatch.setattr(Workers, "put", lambda *given: sent.append(None) or put(*given))
        words = *job.split()[3:], f"scheduler={cluster.scheduler_address}"
        status, said = run_here(survey.folder, "sfreflsub", *words, stdin="in.rsf")
    assert status == 0 and len(sent) == 1 and len(passes) > 20, said
    assert misfit(survey.read("out.rsf").data, survey.get(f"{job} memory=640").data) < SAME


@pytest.mark.parametrize("spare", [0, 3000, 1e6])
def test_slabs_read_the_same_from_memory_and_from_files(spare, monkeypatch):
    written, write = [], os.pwritev
    monkeypatch.setattr(os, "pwritev", lambda *given: written.append(write(*given)) or written[-1])
    data = noise(11, 7, 13)
    with contextlib.closing(scratch.Scratch(4, spare)) as store:
        held = Slabbed.of(data, Passes(store))
        across = along(-3, np.cumsum, held, 0)
        both = along(-2, np.cumsum, across, 1) - across + held
        found = np.concatenate(list(both.slabs()))
    assert found == pytest.approx(data.cumsum(0).cumsum(1) - data.cumsum(0) + data, abs=1e-4)
    assert (sum(written) == 3 * data.nbytes, sum(written) == 0) == (spare == 0, spare == 1e6)


def test_the_room_of_small_arrays_serves_a_large_one():
    with contextlib.closing(scratch.Scratch(1)) as store:
        small = [Slabbed.of(noise(4, 8, 512) + k, Passes(store)) for k in range(4)]
        del small[:3]
        large = Slabbed.of(noise(12, 8, 512), Passes(store))
        (shelf,) = store._shelves.values()
        assert os.fstat(shelf.file.fileno()).st_size == 4 * 16 * 8 * 512
        assert np.array_equal(large[:], noise(12, 8, 512))
        assert np.array_equal(small[0][:], noise(4, 8, 512) + 3)
