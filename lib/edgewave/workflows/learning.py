"""`python -m edgewave.workflows.learning` makes the detector's weights again. It needs PyTorch.

It simulates SCENES sections, trains on pieces of them for STEPS steps, and calibrates the scores on
sections that it kept back. Every draw follows from the seed.
"""

import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from tqdm import tqdm

from edgewave.methods.detection import network
from edgewave.methods.detection.calibration import calibrated
from edgewave.methods.detection.examples import Lesson, example, lesson
from edgewave.methods.detection.network import APEX, CELL, EDGE, WIDTH
from edgewave.methods.detection.planes import CLOCK, PLANES
from edgewave.numerics.threads import thread_count

#: Training's scenes take the seeds from FIRST_SEED on, so that lower ones are free for tests.
FIRST_SEED, SCENES, KEPT_BACK, STEPS = 1_000_000, 18_000, 1000, 13_000
#: A batch, and its pieces in traces and samples.
_BATCH, _PIECE = 16, (128, 80)
#: Apexes are one cell in some hundreds, and count this many times as much as the rest.
_APEX_WEIGHT = 4.0
#: The greatest steps of the convolutions, and of the scales and biases; and the weights' decay.
_RATES, _DECAY = (0.02, 0.004), 0.03


class Trainee(nn.Module):
    """`network.LAYERS`, each with a batch normalisation that is folded into it afterwards."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleDict()
        for name, (inputs, outputs, side, stride) in network.LAYERS.items():
            convolution = nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False)
            self.layers[name] = nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(True))
        self.answers = nn.Linear(network.FEATURES, 3)
        self.answers.bias.data = torch.tensor([-4.0, -2.0, 3.0])

    def forward(self, cells: Any) -> Any:
        features = network.walk(
            cells.permute(0, 3, 1, 2),
            lambda name, values: self.layers[name](values),
            lambda values: functional.interpolate(values, scale_factor=2),
        )
        return self.answers(features.permute(0, 2, 3, 1))

    def weights(self) -> dict[str, np.ndarray]:
        found = {"answers": self.answers.weight.T, "answers.bias": self.answers.bias}
        for name in network.LAYERS:
            convolution, norm, _ = cast(Any, self.layers[name])
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
            found[name] = convolution.weight.permute(2, 3, 1, 0) * scale
            found[f"{name}.bias"] = norm.bias - scale * norm.running_mean
        return {name: np.array(one.detach().numpy(), order="C") for name, one in found.items()}


def lessons(seeds: Sequence[int], processes: int) -> list[Lesson]:
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        return list(tqdm(pool.imap(lesson, seeds, 16), "simulating", len(seeds), mininterval=10))


def _batches(made: list[Lesson], rng: np.random.Generator) -> Iterator[tuple[Any, Any]]:
    """Pieces at random, mirrored or with their sign turned. Large scenes give more of them, and
    so do depth images, which are few since they cost most to make.
    """
    chances = np.array(
        [one.planes.size**0.75 * (1 if one.planes[0, -1, CLOCK] else 2) for one in made]
    )
    chances /= chances.sum()
    while True:
        planes = np.zeros((_BATCH, *_PIECE, PLANES), np.float32)
        wanted = np.zeros((_BATCH, _PIECE[0] // CELL, _PIECE[1] // CELL, 4), np.float32)
        for k, chosen in enumerate(rng.choice(len(made), _BATCH, p=chances)):
            own, answers = made[chosen].piece(rng, *_PIECE)
            own[..., :CLOCK] *= rng.choice([-1, 1]) * np.exp(0.1 * rng.normal())
            way = rng.choice([-1, 1])
            planes[k, : len(own), : own.shape[1]] = own[::way]
            wanted[k, : len(answers), : answers.shape[1]] = answers[::way]
        yield torch.from_numpy(network.in_cells(planes)), torch.from_numpy(wanted)


def _loss(answers: Any, wanted: Any) -> Any:
    apex, counted = wanted[..., APEX], wanted[..., 3]
    entropy, near = functional.binary_cross_entropy_with_logits, apex * (apex > 0.2)
    found = entropy(answers[..., APEX], apex, counted * (1 + (_APEX_WEIGHT - 1) * apex))
    edge = entropy(answers[..., EDGE], wanted[..., EDGE], near)
    width = functional.huber_loss(answers[..., WIDTH], wanted[..., WIDTH], "none", delta=0.2)
    return 100 * (found + edge + 8 * (near * width).mean())


def _orthogonal(step: Any) -> Any:
    """The step with its singular values brought near 1, by Newton-Schulz iterations.

    Such steps, known as Muon's, train a small network in fewer batches than Adam's do.
    """
    flat = step.reshape(len(step), -1)
    flat = flat / (flat.norm() + 1e-9)
    for _ in range(5):
        square = flat @ flat.T
        flat = 3.4445 * flat + (2.0315 * square @ square - 4.775 * square) @ flat
    return flat.reshape(step.shape)


def train(made: list[Lesson], steps: int, seed: int = 0) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    model = cast(Any, Trainee()).to(memory_format=torch.channels_last)
    kernels = [one for one in model.parameters() if one.ndim == 4]
    others = torch.optim.Adam([one for one in model.parameters() if one.ndim < 4])
    momenta, mean = [torch.zeros_like(one) for one in kernels], 0.0
    batches = _batches(made, np.random.default_rng(seed))
    for step in (progress := tqdm(range(steps), "training", mininterval=30)):
        cells, wanted = next(batches)
        model.zero_grad()
        (loss := _loss(model(cells), wanted)).backward()
        share = min((step + 1) / 50, 1, 1.3 * (1 - step / steps) + 0.005)
        others.param_groups[0]["lr"] = share * _RATES[1]
        others.step()
        with torch.no_grad():
            for kernel, momentum in zip(kernels, momenta, strict=True):
                momentum.mul_(0.9).add_(kernel.grad)
                kernel.mul_(1 - share * _RATES[0] * _DECAY)
                kernel.sub_(share * _RATES[0] * _orthogonal(kernel.grad + 0.9 * momentum))
        mean += (loss.item() - mean) / min(step + 1, 300)
        progress.set_postfix(loss=f"{mean:.3f}", refresh=False)
    return model.weights()


def main(path: Path) -> None:
    """Each process keeps to one thread, so that the weights do not depend on the cores at hand."""
    seeds, processes = range(FIRST_SEED, FIRST_SEED + SCENES + KEPT_BACK), thread_count()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    weights = train(lessons(seeds[:SCENES], processes), STEPS)
    weights = calibrated(weights, map(example, seeds[SCENES:]))
    path.write_bytes(network.Network(weights).to_bytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else network.WEIGHTS)
