"""The main job beside Madagascar's slope filter, at finer sampling, from cold, and as a page."""

import shutil
import time
from functools import partial

from harness import beside, has_data, in_turns, table

from edgewave import Section
from edgewave.data.axes import ALL
from edgewave.numerics.resampling import regridded, stepped
from support import DATA, score
from thin_beds import thin_beds

PEER = """< in.rsf sfdip rect1=20 rect2=20 order=2 > dip.rsf
< in.rsf sfpwspray dip=dip.rsf ns=20 order=2 | sfstack axis=2 > smooth.rsf"""
JOB = "< {}.rsf sfdiffsep > out.rsf"


def opening(path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        ready = time.perf_counter() - start
        return float(page.get_attribute("body", "data-shown")) / 1000, ready


def rows(sh):
    made = thin_beds(101)
    sh.write("in.rsf", line := Section(made.data, made.time, *made.across))
    ours = sh.cost(JOB.format("in"))
    yield (
        "600 × 450: ours, sfdip and sfpwspray, ratio",
        ", ".join(beside(ours.seconds, sh.peer(PEER))),
    )
    finer = (stepped(axis, axis.d / 2) for axis in (line.time, line.x))
    sh.write("fine.rsf", regridded(line, *finer).window(ALL))
    plain, fine = in_turns(5, *(partial(sh.cost, JOB.format(name), 1) for name in ("in", "fine")))
    yield "twice as fine both ways, time", f"{fine.seconds / plain.seconds:.2f}×"
    for traces in (2000, 20000):
        made = thin_beds(101, (traces, 450), count=traces // 30)
        sh.write("long.rsf", Section(made.data, made.time, *made.across))
        cost, alone = sh.threaded(JOB.format("long"), 5 if traces < 5000 else 2)
        yield (
            f"{traces} traces",
            f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB, "
            f"{score(sh.read('out.rsf').data, made.diffractions)[0]:.1f} dB",
        )
        yield (
            "the same on one thread",
            f"{alone.seconds:.1f} s, {alone.seconds / cost.seconds:.2f}×",
        )
    # What the machine itself gives on two cores, with nothing shared between the jobs.
    one, two = (
        sh.cost(line, OMP_NUM_THREADS="1").seconds
        for line in (JOB.format("in"), f"< in.rsf sfdiffsep > other.rsf & {JOB.format('in')}; wait")
    )
    yield "two processes of one thread, beside one after the other", f"{2 * one / two:.2f}×"
    if shutil.which("chromium"):
        sh("sfdiffreport long.rsf vel=2100 > long.html")
        page = sh.folder / "long.html"
        yield (
            "its page",
            f"{page.stat().st_size / 1e6:.1f} MB, "
            + "shown in {:.1f} s, live in {:.1f} s".format(*opening(page)),
        )
    sh(
        "sfraymodel vel=2000 points=900,500 reflectors=-900,300,5000,400 nx=200 nt=300 "
        "dt=0.004 dx=10 > small.rsf"
    )
    cold = sh.cost(f"rm -rf cache; {JOB.format('small')}", NUMBA_CACHE_DIR=str(sh.folder / "cache"))
    yield "200 × 300 with no kernel compiled", f"{cold.seconds:.1f} s"
    if has_data("Radar to a page"):
        yield (
            "a bridge line to its page",
            f"{sh.cost(f'sfdiffreport {DATA}/bridge/AMB_____001.DZT > a.html', 2).seconds:.1f} s",
        )


def run(sh):
    table("sfdiffsep with no parameters, and sfdiffreport", ["job", "cost"], rows(sh))
