import numpy as np
import pytest

from edgewave import Axis, Targets
from edgewave.methods.detection import network
from edgewave.methods.detection.across_lines import runs_across
from edgewave.methods.detection.calibration import judged, logistic_fit
from edgewave.methods.detection.examples import example, lesson
from edgewave.methods.detection.planes import CLOCK, PLANES
from support import misfit, noise


@pytest.mark.parametrize("side, stride, outputs", [(3, 1, 24), (3, 2, 48), (1, 1, 72)])
def test_a_layer_is_the_plain_sum(side, stride, outputs):
    values, weights, bias = (
        noise(14, 10, 20),
        noise(side, side, 20, outputs, seed=1),
        noise(outputs),
    )
    padded = np.pad(values, [(side // 2,) * 2] * 2 + [(0, 0)])
    sums = sum(padded[i : i + 14, k : k + 10] @ weights[i, k] for i, k in np.ndindex(side, side))
    wanted = np.maximum(sums[::stride, ::stride] + bias, 0)
    assert misfit(network.convolved(values, weights, bias, stride), wanted) < 1e-5


def test_the_weights_are_small_and_read_back_whole():
    raw = network.WEIGHTS.read_bytes()
    assert len(raw) < 2e6 and network.trained().to_bytes() == raw


def test_a_mirrored_line_with_its_sign_turned_gives_the_mirrored_answer():
    planes, own = noise(50, 33, PLANES), network.trained()
    turned = planes[::-1] * np.where(np.arange(PLANES) == CLOCK, 1, -1).astype("f4")
    assert misfit(own.features(turned)[::-1], own.features(planes)) < 1e-5


def test_the_weights_suit_the_simulator_and_the_planes_of_today():
    """A change to either that is not followed by training shows here."""
    seeds = {"radar": range(40), "seismic": range(8)}
    made = [example(seed, kind) for kind, some in seeds.items() for seed in some]
    logits, right = map(
        np.concatenate, zip(*(judged(one, network.trained()) for one in made), strict=True)
    )
    assert right[logits > 0].mean() > 0.85
    assert right[logits > 0].sum() > 0.55 * sum(one.truth.plain.sum() for one in made)


def test_a_logistic_fit_recovers_its_weights():
    rng = np.random.default_rng(0)
    inputs = np.column_stack([rng.normal(size=20000), np.ones(20000)])
    right = rng.logistic(size=20000) < inputs @ [2, -1]
    assert logistic_fit(inputs, right, np.full(2, 0.01)) == pytest.approx([2, -1], abs=0.07)


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_row_adds_up_across_lines_and_clutter_as_strong_does_not(seed):
    rng, axes = (
        np.random.default_rng(seed),
        (Axis(40, 0, 0.2), Axis(400, 0, 0.02), Axis(400, 0, 0.1)),
    )
    lines = rng.integers(0, 40, 400)
    x, t, logit = rng.uniform([0, 0, -6], [8, 40, -1], (400, 3)).T
    clutter = Targets(line=lines, x=x, t=t, logit=logit, width=np.full(400, 0.4))
    assert not [one for one in runs_across(clutter, *axes, 3.0) if one.logit > 0]
    shown = np.flatnonzero(rng.random(40) < 0.7)
    on = slice(len(shown))
    lines[on], x[on], t[on] = shown, 2 + 0.1 * shown + rng.normal(0, 0.05, len(shown)), 12
    logit[on] = rng.uniform(-3, -1, len(shown))
    (pipe,) = [one for one in runs_across(clutter, *axes, 3.0) if one.logit > 0]
    assert pipe.logit > 3 and np.sum(pipe.members < len(shown)) > 0.85 * len(shown)


def test_training_gives_weights_that_answer_here_as_they_did_there():
    torch = pytest.importorskip("torch", reason='install ".[training]"')
    from edgewave.workflows import learning

    model, cells = learning.Trainee(), network.in_cells(noise(2, 32, 48, PLANES))
    model(torch.from_numpy(cells))  # moves the normalisations off their start
    wanted = model.eval()(torch.from_numpy(cells))[0].detach().numpy()
    own = network.Network(model.weights())
    assert misfit(own.answers(own.one_way(noise(2, 32, 48, PLANES)[0])), wanted) < 1e-4
    made = [lesson(seed) for seed in range(3)]
    first, again = (network.Network(learning.train(made, 2)).to_bytes() for _ in range(2))
    assert first == again != own.to_bytes()
