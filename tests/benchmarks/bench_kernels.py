"""Each kernel's rate on one thread, beside a loop that does only what bounds it."""

import os
from collections import Counter
from functools import partial
from unittest import mock

import numpy as np
from harness import clocked, table

import edgewave
from edgewave import Attributes, Axis, Gathers, Medium, Operator, Section
from edgewave.methods.modelling.waves import Simulator
from edgewave.numerics import jit, lanes
from edgewave.numerics.allocator import reuse_memory
from edgewave.numerics.interpolation import fetch
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.spectra import SignalStats
from support import noise

TIME, X = Axis(1000, 0, 0.004), Axis(400, 0, 2)  # so short a line that no curve leaves the record
KNOWN, OPEN = SignalStats(0.04, 1.0), Operator(angle=90, antialias=0, opening=90)


@kernel
def _reads(fine, index, values, total, turns):
    for _ in range(turns):
        fetch(fine, index, values, len(total))
        for k in range(len(total)):
            total[k] += values[k]


@kernel
def _stream(fine, index, values, total, turns):
    for turn in range(turns):
        shifted = fine[turn % 16 :]
        for k in range(len(total)):
            total[k] += F(0.5) * shifted[k]


@kernel
def _stencil(fine, index, values, total, turns):
    for turn in range(turns):
        u = fine[turn % 16 :]
        a, b, c, d, e, f, g = u[1:], u[2:], u[3:], u[4:], u[5:], u[6:], u[7:]
        for k in range(len(total)):
            total[k] = (u[k] + a[k]) + (b[k] + c[k]) + (d[k] + e[k]) + (f[k] + g[k])


def rates(count, function, *arguments, **options):
    """(that of the whole call, that of its compiled loops alone)"""
    spent, call = Counter(), jit._Kernel.__call__

    def timed(loop, *given):
        spent[loop] += clocked(call, loop, *given)[1]

    with mock.patch.object(jit._Kernel, "__call__", timed):
        whole = clocked(lambda: function(*arguments, **options))[1]
    return count / whole / 1e9, count / sum(spent.values()) / 1e9


def jobs():
    """(kernel, what is counted, its bound, the bound's operations in each, a function
    that times it)
    """
    section = Section(noise(X.n, TIME.n), TIME, X)
    gathers = Gathers(noise(X.n, 16, TIME.n), TIME, X, 5.0 * np.arange(1, 17))
    pairs, trials = X.n * X.n * TIME.n, Axis(51, 1800, 10)
    scan = partial(
        rates, gathers.data.size * 51, edgewave.scan_velocity, gathers, trials, None, 9, KNOWN
    )
    # Amplitudes and squares are summed over the traces, and then over a window of 11 samples.
    yield "velocity scan", "trace sample and trial", _stream, round(2 * (1 + 11 / 16), 1), scan
    flat = Attributes(*(section.like(np.full_like(section.data, v)) for v in (0, 1e-6, 1)))
    few = Gathers(gathers.data[:, :4], TIME, X, 5.0 * np.arange(1, 5))
    stack = partial(rates, 4 * pairs, edgewave.dsr_stack, few, flat, 800, stats=KNOWN)
    yield "DSR stack", "trace and sample", _reads, 1, stack
    varying = section.like(2000 + X.values[:, None] / 100 + 0 * section.data)
    for about, velocity, curves in (("v(t, x)", varying, 2), ("v(t)", 2000, 1)):
        speed = partial(rates, pairs, edgewave.migrate_time, section, velocity, OPEN)
        yield f"time migration, {about}", "trace and sample", _stream, curves, speed
    medium = Medium(Section(np.full((X.n, 1000), 2000), Axis(1000, 0, 3.5), X))
    speed = partial(rates, 4 * pairs, edgewave.migrate_depth, few, medium, OPEN)
    yield "depth migration", "trace and sample", _reads, 1, speed
    removal = edgewave.ReflectionRemoval(section.data.shape, 0 * section.data, [20])
    speed = partial(rates, (41 + 3 * 8) * X.n * TIME.n, removal.reflections, section.data)
    yield "fit along slopes", "tap of the fit or of its three interpolations", _stream, 1, speed
    square = Medium(Section(np.full((300, 300), 2000), Axis(300, 0, 10), Axis(300, 0, 10)))
    waves = Simulator(square, Axis(300, 0, 0.004), 12, exploding=True)
    nodes = waves.depth.n * waves.grid(0, 2990).n * len(waves.wavelet)
    speed = partial(rates, nodes, waves._record, *_lit_everywhere(waves))
    yield "finite differences", "node and step", _stencil, 3, speed


def _lit_everywhere(waves):
    x = waves.grid(0, 2990)
    source = np.zeros((x.n, waves.depth.n), F)
    source[:, 100] = 1
    squares = waves.medium.squares(waves.depth, x) * F(waves.scale)
    return squares, 0 * source, x, source, x.values


def limit_of(loop, turn):
    """The arrays lie differently in each turn, as some places make them share cache sets."""
    memory, gap = lanes.zeros(10_000), 16 * (1 + 9 * turn)
    fine, (index, values, total) = memory[:4096], memory[4096 : 7168 + 3 * gap].reshape(3, -1)
    fine[:], index = noise(4096), index.view("i4")[-1024:]
    index[:] = np.arange(0, 4096, 4)
    return rates(1024 * 100_000, loop, fine, index, values[-1024:], total[-1024:], 100_000)[0]


def row(name, unit, loop, n, job):
    """The kernel and its limit take turns, so that both meet the machine in the same state."""
    turns = [(*job(), limit_of(loop, turn) / n) for turn in range(7)]
    whole, own, limit = np.max(turns, axis=0)
    names = {_reads: "indexed read", _stream: "multiply-add", _stencil: "sum of 8 neighbours"}
    cells = f"{whole:.2f}", f"{own:.2f}", f"{n} × {names[loop]}", f"{limit:.2f}"
    return name, unit, *cells, f"{own / limit:.0%}"


def run(sh):
    reuse_memory()  # as every filter does; else the kernels pay for fresh pages
    head = ["kernel", "counted by", "whole call", "kernel", "bound", "limit", "share"]
    with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
        table("Kernel rates on one thread, in 10⁹ a second", head, (row(*job) for job in jobs()))
