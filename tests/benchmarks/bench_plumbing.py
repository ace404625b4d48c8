"""What each part of our own plumbing earns, beside the usual way, on one thread."""

import os
import sys
from functools import partial
from unittest import mock

import numpy as np
import scipy.fft
from harness import clocked, in_turns, table

from edgewave.numerics import fourier, lanes
from edgewave.numerics.banded import banded, multiply
from edgewave.numerics.jit import F, kernel
from support import misfit, noise

LOOP = """import numpy as np
{}
def double(values):
    for k in range(len(values)):
        values[k] *= 2
double(np.ones(9, "f4"))
"""
MARKS = {
    "ours": "from edgewave.numerics.jit import kernel\n@kernel",
    "numba": "import numba\n@numba.njit(cache=True)",
    "llvmlite": "from edgewave.numerics import jit, linker\n"
    "linker.link = lambda *_: None\n@jit.kernel",
}
COLD = """import sys, numba.core.compiler, numpy as np, edgewave as ew
from edgewave.numerics import pipeline
if sys.argv[1] == "numba":
    pipeline.Unbuilt = numba.core.compiler.Compiler
ew.migrate_time(ew.Section(np.eye(40), ew.Axis(40), ew.Axis(40)), 1.0)
"""


@kernel
def _plain_filter(taps, values, out):
    """The best of the plain loops: each tap over a whole row, which the compiler vectorises."""
    for i in range(len(out)):
        row = out[i]
        row[:] = 0
        for j in range(len(taps)):
            source = values[i + j]
            for k in range(len(row)):
                row[k] += taps[j] * source[k]


@kernel
def _there_and_back(signals, plan):
    for group in range(len(signals)):
        fourier.transform(signals[group], plan, F(1))
        fourier.transform(signals[group], plan, F(-1))


def row(name, usual, ours, theirs, runs=15):
    own, other = in_turns(runs, *(lambda f=f: clocked(f)[1] for f in (ours, theirs)))
    return name, usual, f"{1e3 * own:.2f} ms", f"{1e3 * other:.2f} ms", other / own


def rows(sh):
    for name, mark in MARKS.items():
        (sh.folder / f"with_{name}.py").write_text(LOOP.format(mark))
    ours, numba, llvmlite = (partial(sh, f"{sys.executable} with_{name}.py") for name in MARKS)
    yield row("the loader: a process with one cached loop", "numba's cache", ours, numba, runs=5)
    yield row("the linker: the same", "llvmlite's", ours, llvmlite)
    (sh.folder / "cold.py").write_text(COLD)
    cold = f"rm -rf cache; NUMBA_CACHE_DIR=cache {sys.executable} cold.py "
    ours, numba = (partial(sh, cold + name) for name in ("ours", "numba"))
    yield row("the pipeline: a first time migration", "numba's own", ours, numba, runs=5)

    taps, values, out = noise(25), noise(624, 448), np.empty((600, 448), F)
    ours = partial(multiply, banded(np.arange(600), taps[None], 624, np.zeros(600)), values, 0)
    yield row(
        "lanes: 25 taps across 600 traces",
        "a plain loop",
        ours,
        partial(_plain_filter, taps, values, out),
    )
    assert misfit(ours(), out) < 1e-5

    for size in (768, 2304):
        signals, plan = lanes.aligned(noise(64, size, lanes.WIDTH)), fourier.plan_of(size)
        rows = np.ascontiguousarray(signals.view("c8").swapaxes(1, 2))

        def theirs(rows=rows):
            scipy.fft.ifft(scipy.fft.fft(rows, overwrite_x=True), overwrite_x=True)

        signals *= F(1e-30)  # each round trip multiplies them by the size
        yield row(
            f"the FFT: 256 of {size} points, there and back",
            "scipy.fft",
            partial(_there_and_back, signals, plan),
            theirs,
            9,
        )


def run(sh):
    with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
        table("The plumbing", ["ours", "beside", "our time", "its time", "ratio"], rows(sh))
