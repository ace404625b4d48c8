"""The main job beside Madagascar's slope filter, at finer sampling, from cold, and as a page."""

from functools import partial
from unittest import mock

import numpy as np
from harness import beside, clocked, has_data, in_turns, table

import edgewave
from edgewave import Section
from edgewave.data.axes import ALL
from edgewave.methods.separation import inversion
from edgewave.numerics.resampling import regridded, stepped
from support import DATA, HAS_MADAGASCAR, misfit, score
from thin_beds import thin_beds

PEER = """< in.rsf sfdip rect1=20 rect2=20 order=2 > dip.rsf
< in.rsf sfpwspray dip=dip.rsf ns=20 order=2 | sfstack axis=2 > smooth.rsf"""
JOB = "< {}.rsf sfdiffsep > out.rsf"
#: Each, and the change that switches it off.
SHORTCUTS = {
    "only the contenders are migrated": (inversion, "WHOLE", 1),
    "slight edges leave the slopes as they are": (inversion, "SLIGHT", 0),
}


def side_by_side(sh, name):
    """They take turns, as the machine drifts, and each gives its best of five."""
    sh(f"cp {name}.rsf in.rsf")
    lines = [JOB.format("in"), "sfdiffreport in.rsf > a.html", *[PEER] * HAS_MADAGASCAR]
    ours, page, *peer = (
        c.seconds for c in in_turns(5, *(partial(sh.cost, one, 1) for one in lines))
    )
    yield (
        f"{name}: ours, sfdip and sfpwspray, ratio",
        ", ".join(beside(ours, max(peer, default=None))),
    )
    yield "sfdiffreport", f"{page:.2f} s, {page / ours:.2f} times sfdiffsep"


def shortcuts(line):
    """What each saves, in one process with the velocity known, and how far it moves the result."""
    velocity = edgewave.find_velocity(line).field

    def separated(*change):
        with mock.patch.object(*change):
            return edgewave.separate(line, velocity, focus=False).diffractions.data

    usual = partial(separated, inversion, "WHOLE", inversion.WHOLE)
    for name, change in SHORTCUTS.items():
        jobs = usual, partial(separated, *change)
        ours, plain = in_turns(5, *(lambda job=job: clocked(job)[1] for job in jobs))
        agreement = -20 * np.log10(misfit(*(job() for job in jobs)) + 1e-9)
        yield f"without: {name}", f"{plain / ours:.2f}× as long, agrees to {agreement:.0f} dB"


def rows(sh):
    made = thin_beds(101)
    if has_data("The North Sea stack"):
        sh.write("northsea.rsf", sh.read(DATA / "northsea" / "stack.rsf"))
        yield from side_by_side(sh, "northsea")
        yield from shortcuts(sh.read("northsea.rsf"))
    sh.write("600x450.rsf", line := Section(made.data, made.time, *made.across))
    yield from side_by_side(sh, "600x450")
    finer = (stepped(axis, axis.d / 2) for axis in (line.time, line.x))
    sh.write("fine.rsf", regridded(line, *finer).window(ALL))
    plain, fine = in_turns(5, *(partial(sh.cost, JOB.format(name), 1) for name in ("in", "fine")))
    yield "twice as fine both ways, time", f"{fine.seconds / plain.seconds:.2f}×"
    for traces in (2000, 20000):
        made = thin_beds(101, (traces, 450), count=traces // 30)
        sh.write("long.rsf", Section(made.data, made.time, *made.across))
        cost, alone = sh.threaded(JOB.format("long"), 3 if traces < 5000 else 1)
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
    first = "rm -rf cache; sfdiffreport example=seismic > a.html"
    cold = sh.cost(first, NUMBA_CACHE_DIR=str(sh.folder / "cache"))
    yield "the README's first command, with no kernel compiled", f"{cold.seconds:.1f} s"
    if has_data("Radar to a page"):
        yield (
            "a bridge line to its page",
            f"{sh.cost(f'sfdiffreport {DATA}/bridge/AMB_____001.DZT > a.html', 2).seconds:.1f} s",
        )


def run(sh):
    table("sfdiffsep with no parameters, and sfdiffreport", ["job", "cost"], rows(sh))
