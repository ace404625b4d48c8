"""However steps are shared among passes and slabs, they give what NumPy does in one piece."""

import contextlib

import numpy as np
import pytest

from edgewave.io.scratch import Scratch
from edgewave.numerics.slab_nodes import CROSSLINES, LINES, Nearby
from edgewave.numerics.slab_passes import Passes
from edgewave.numerics.slab_plan import plan
from edgewave.numerics.slabs import Slabbed, along
from edgewave.workflows import workers
from support import noise


def thinned(values, axis):
    """Through an array of another length."""
    count = values.shape[axis]
    few = along(axis, np.take, values, np.arange(0, count, 2), axis)
    return along(axis, np.take, few, np.arange(count) // 2, axis)


def line_before(values):
    if not isinstance(values, Slabbed):
        return np.concatenate([values[:1], values[:-1]])

    def taken(like, lines, near):
        out, wanted = like.copy(), np.maximum(lines.ravel() - 1, 0)
        for part, slab in near:
            here = (wanted >= part.start) & (wanted < part.stop)
            out[here] = slab[wanted[here] - part.start]
        return out

    return along(-2, taken, values, np.arange(len(values))[:, None, None], Nearby(values, 1))


def program(values, seed):
    """Thirty steps drawn at random, each on any of the last few results."""
    random, made = np.random.default_rng(seed), [values]
    steps = [
        lambda a, b, axis: np.sin(a + 2 * b),
        lambda a, b, axis: along(axis, np.roll, a, 1, axis) - b / 2,
        lambda a, b, axis: thinned(a, axis),
        lambda a, b, axis: line_before(a),
        lambda a, b, axis: a / (1 + abs(b).max()),
    ]
    for _ in range(30):
        step = steps[random.choice(5, p=[0.25, 0.35, 0.2, 0.1, 0.1])]
        other = made[random.integers(len(made))]
        made = [*made[-3:], step(made[-1], other, -int(random.integers(1, 4)))]
    return made[-1]


def check(store, seed):
    data = noise(13, 9, 5)
    found = program(Slabbed.of(data, Passes(store)), seed)
    assert np.concatenate(list(found.slabs())) == pytest.approx(program(data, seed), abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_any_program_in_scratch_files(seed):
    with contextlib.closing(Scratch(2 + seed % 9, 3000 * (seed % 3))) as store:
        check(store, seed)


def test_any_program_on_workers_with_several_shares_each(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SMALL", 2000)  # the thinned arrays alone
    options = {"processes": False, "dashboard_address": None, "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        contextlib.closing(workers.Workers(cluster.scheduler_address)) as store,
    ):
        for seed, (store.count, store.shares) in enumerate([(6, 2), (7, 3), (12, 6)]):
            check(store, seed)


@pytest.fixture
def held():
    with contextlib.closing(Scratch(3, 1e6)) as store:
        yield Slabbed.of(noise(6, 6, 8), Passes(store))


def test_an_array_is_made_smaller_before_it_is_recut_and_larger_after(held):
    def summed(values, axis):
        return along(axis - 3, np.cumsum, values, axis)

    wanted = summed(along(-1, np.repeat, summed(summed(held, 1)[..., :2], 0), 4, -1), 1)
    passes = plan(wanted.node, True)
    assert [one.cut for one in passes] == [LINES, CROSSLINES, LINES]
    assert [node.form.shape[-1] for one in passes for node in one.kept] == [2, 2, 8]


def test_a_maximum_reads_an_array_as_it_lies_and_writes_nothing(held, monkeypatch):
    across, runs, run = along(-3, np.cumsum, held, 0), [], Scratch.run
    across.max()
    monkeypatch.setattr(Scratch, "run", lambda *given: runs.append(given[2:]) or run(*given))
    assert abs(across).max() == pytest.approx(abs(noise(6, 6, 8).cumsum(0)).max())
    assert runs == [(CROSSLINES, [])]
