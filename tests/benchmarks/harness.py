"""Whole processes timed by the clock, and tables in Markdown."""

import platform
import re
import sys
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgewave.flows.models import THESIS_FIVE
from edgewave.numerics.spectra import quadrature
from edgewave.numerics.threads import thread_count
from support import DATA, HAS_MADAGASCAR, Shell, dot

NO_PEER = "skipped: set RSFROOT"
_PEAK = (
    "import resource as r, subprocess as s, sys, time; t = time.perf_counter();"
    "s.run(['bash', '-eo', 'pipefail', '-c', open('line').read()], check=True);"
    "print(time.perf_counter() - t, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)
#: The thesis line: 1840 midpoints, 16 half-offsets, 1001 samples.
THESIS = f"sfraymodel {THESIS_FIVE} nt=1001 dt=0.002 freq=40 nx=1840 dx=6.25"
THESIS += " nh=16 h0=100 dh=25 noise=0.02"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench(Shell):
    def cost(self, line, runs=3, **env):
        """The best of `runs`; the first also fills the kernel cache."""
        (self.folder / "line").write_text(line)
        made = re.findall(r"scan=(\w+\.rsf)", line) + re.findall(r"> (\w+\.rsf)$", line)
        fresh = " ".join(f"rm -f {name}@;" for name in made)
        timed = f'{fresh} {sys.executable} -c "{_PEAK}"'  # as a peer's one run deletes nothing
        reports = (self(timed, **env).stdout for _ in range(runs))
        return min(Cost(*map(float, report.split()[-2:])) for report in reports)

    def threaded(self, line, runs=2):
        """The best costs on all threads and on one."""
        once = partial(self.cost, line, 1)
        return in_turns(runs, once, partial(once, OMP_NUM_THREADS="1"))

    def peer(self, line, **env):
        """Seconds for one run of Madagascar, if it is here."""
        return self.cost(line, 1, **env).seconds if HAS_MADAGASCAR else None


def in_turns(runs, *measures):
    """The least of each measure. They take turns, as the machine drifts."""
    return map(min, zip(*([measure() for measure in measures] for _ in range(runs)), strict=True))


def clocked(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def beside(ours, theirs):
    """The cells "ours", "peer" and "ratio"."""
    peer = [f"{theirs:.1f} s", f"{theirs / ours:.1f}"] if theirs else [NO_PEER, ""]
    return [f"{ours:.2f} s", *peer]


def likeness(sh):
    """The correlation of ours.rsf and theirs.rsf under the best constant phase shift."""
    if not HAS_MADAGASCAR:
        return ""
    a, b = (sh.read(f"{name}.rsf").data for name in ("ours", "theirs"))
    a, b = (values.reshape(-1, values.shape[-1]) for values in (a, b))
    return f"{np.hypot(dot(a, b), dot(quadrature(a), b)) / np.sqrt(dot(a, a) * dot(b, b)):.2f}"


def has_data(title):
    if not DATA.is_dir():
        print(f"\n{title}: skipped; set EDGEWAVE_DATA to the example data")
    return DATA.is_dir()


def table(title, head, rows):
    print(f"\n### {title}\n\n| {' | '.join(head)} |\n|{' --- |' * len(head)}", flush=True)
    for row in rows:
        cells = (
            f"{cell:.1f}" if isinstance(cell, float | np.floating) else str(cell) for cell in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def machine():
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{name[1] if name else platform.machine()}; edgewave on {thread_count()} threads."
