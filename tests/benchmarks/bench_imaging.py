"""Depth migration, gathers and velocity from diffractions, beside Madagascar and PyLops."""

import importlib.util
import sys
from functools import partial

import numpy as np
from harness import NO_PEER, beside, has_data, in_turns, likeness, table

from edgewave import Axis, Section
from edgewave.data.fields import values_at
from edgewave.numerics.spectra import envelope
from edgewave.numerics.threads import thread_count
from rugged import scanned_gradient
from support import DATA, HAS_MADAGASCAR, layers, layers_points

# 50 shots of 200 traces, onto 400 x 400 points. PyLops takes a fixed spread of the same size.
SHOTS = "sfraymodel vel=2000 points=2000,900 nt=1000 dt=0.004 shots=y nx=50 dx=80 nh=200 dh=10"
PYLOPS = """
import time, numpy as np, pylops
z, x, t = 5.0 * np.arange(400), 10.0 * np.arange(400), 0.004 * np.arange(1000)
ends = [np.stack([step * np.arange(n), np.zeros(n)]) for n, step in ((50, 80), (200, 20))]
wavelet, _, centre = pylops.utils.wavelets.ricker(t[:21], 25)
operator = pylops.waveeqprocessing.Kirchhoff(z, x, t, *ends, 2000.0, wavelet, centre,
    mode="analytic", dynamic=DYNAMIC, engine="numba", dtype="float32")
data = np.ones(operator.shape[0], "f4")
for _ in range(2):
    start = time.perf_counter()
    operator.H @ data
print(time.perf_counter() - start)
"""


def pylops(sh, dynamic):
    (sh.folder / "peer.py").write_text(PYLOPS.replace("DYNAMIC", str(dynamic)))
    return float(sh(f"{sys.executable} peer.py", NUMBA_NUM_THREADS=str(thread_count())).stdout)


def depth_rows(sh):
    grid = Axis(400, 0, 5, "Depth", "m"), Axis(400, 0, 10, "Distance", "m")
    sh.write("v.rsf", Section(np.add.outer(grid[1].values / 100, 2000 + grid[0].values / 4), *grid))
    sh(f"{SHOTS} h0=-1000 gx=0.01 gz=0.25 > shots.rsf; < shots.rsf sfcmpsort > cmp.rsf")
    job = "vel=v.rsf angle=90 opening=90 apm=9000 < cmp.rsf > ours.rsf"
    ours, threads = sh.cost(f"sfkirchdepth {job}", 5).seconds, thread_count()
    if HAS_MADAGASCAR:
        sh("< v.rsf sftraveltime j=1 ds=80 px=px.rsf > t.rsf; < px.rsf sfscale dscale=-1 > dt.rsf")
        sh("< shots.rsf sfput o2=-2000 d2=20 | sfhalfint inv=y adj=y > shaped.rsf")
    # It has no half-derivative, and smooths each trace over the moveout between two shots. With
    # those left as they are, the images correlate by about 0.7.
    theirs = sh.peer("< shaped.rsf sfkirmig table=t.rsf deriv=dt.rsf antialias=0 > theirs.rsf")
    yield (
        "sfkirchdepth, tables included",
        f"sfkirmig, {threads} threads",
        *beside(ours, theirs),
        likeness(sh),
    )
    for dynamic, about in ((True, "with weights"), (False, "times only")):
        cells = [f"{ours:.2f} s", "skipped: install pylops", ""]
        if importlib.util.find_spec("pylops"):
            mine, peer = partial(sh.cost, f"sfkirchdepth {job}", 1), partial(pylops, sh, dynamic)
            best, theirs = in_turns(2 if dynamic else 5, mine, peer)
            cells = beside(best.seconds, theirs)
        yield "the same", f"PyLops {about}, warm call, {threads} threads", *cells, ""
    for tool in ("sfdipgather", "sfspecgather dip=0", "sfspecgather"):
        seconds = sh.cost(f"{tool} {job}", 2).seconds
        yield (
            tool,
            "sfkirchdepth",
            f"{seconds:.2f} s",
            f"{ours:.2f} s",
            f"costs {seconds / ours:.1f}×",
            "",
        )


def dip_row(sh):
    sh("sfraymodel vel=2000 points=3000,900 nt=1000 dt=0.004 nx=800 dx=12.5 > zo.rsf")
    stack = sh.read("zo.rsf")
    sh.write(
        "rms.rsf", stack.like(np.add.outer(stack.x.values / 50, 1900 + 200 * stack.time.values))
    )
    ours = sh.cost("< zo.rsf sfdipgather vel=rms.rsf angle=60 da=1 > a.rsf", 5).seconds
    if HAS_MADAGASCAR:
        put = "sfput d1=4 unit1=ms n3=1 d3=1 o3=0 unit3=m n4=1 d4=1 o4=0 unit4=m"
        sh(f"< zo.rsf {put} > zo4.rsf; < rms.rsf {put} > rms4.rsf")
    theirs = sh.peer("< zo4.rsf sftmigda vel=rms4.rsf dag=dag.rsf dipn=121 dipo=-60 dipd=1 > b.rsf")
    if HAS_MADAGASCAR:
        sh("< a.rsf sfstack > ours.rsf; < b.rsf sfwindow > theirs.rsf")
    return (
        "sfdipgather in time, 121 dips",
        "sftmigda, 1 thread",
        *beside(ours, theirs),
        likeness(sh),
    )


def velocity_rows(sh):
    sh.write("s.rsf", layers(3, 0.2)[0].plane(0))
    x, _, t = layers_points().T
    truth = values_at(sh.read(DATA / "layers" / "vrms.rsf"), x, t)

    def errors(speeds):
        return [f"{f(abs(speeds / truth - 1)):.2%}" for f in (np.median, np.max)]

    seconds = sh.cost("< s.rsf sfdipvscan > v.rsf", 2).seconds
    yield "sfdipvscan, no range given", *errors(values_at(sh.read("v.rsf"), x, t)), seconds
    seconds = sh.peer(
        """< s.rsf sfdip order=2 rect1=30 rect2=30 > dip.rsf
        < s.rsf sfpwspray dip=dip.rsf order=2 ns=20 | sfstack axis=2 | sfadd scale=-1,1 s.rsf |
        sfcosft sign2=1 | sfvczo v0=0 dv=20 nv=140 pad=2048 pad2=4096 verb=n |
        sfcosft sign3=-1 | sfwindow min2=1600 | sfput content=gathers > scan.rsf"""
    )
    if not seconds:
        yield "Madagascar", NO_PEER, "", ""
        return
    scan = sh.read("scan.rsf")
    near = [
        np.round([scan.x.index(a), scan.time.index(b)]).astype(int)
        for a, b in zip(x, t, strict=True)
    ]
    tops = [
        envelope(scan.data[i - 2 : i + 3])[..., k - 5 : k + 6].max(axis=(0, 2)) for i, k in near
    ]
    speeds = scan.bins.values[np.argmax(tops, axis=1)]
    yield "slope filter and sfvczo, read at the true places", *errors(speeds), seconds


def gradient_rows(sh):
    for beds, name in enumerate(("clean", "thin beds and noise")):
        true, found = np.transpose([scanned_gradient(sh, seed, beds) for seed in range(101, 107)])
        errors = abs(found / true - 1)
        yield name, f"{np.median(errors):.1%}", f"{errors.max():.1%}", np.sum(errors <= 0.1)


def run(sh):
    head = ["job", "peer", "edgewave", "peer's time", "ratio", "correlation"]
    table("Depth migration and gathers", head, [*depth_rows(sh), dip_row(sh)])
    head = ["sediment", "median error", "worst", "of 6 within 10%"]
    table("The gradient over rugged salt", head, gradient_rows(sh))
    if has_data("Velocity from diffractions"):
        head = ["method", "median error", "worst", "seconds"]
        table("Velocity from the diffractions of layers", head, velocity_rows(sh))
