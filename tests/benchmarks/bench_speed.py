"""The main job beside Madagascar's slope filter, at finer sampling, from cold, and as a page."""

from functools import partial

from harness import beside, has_data, in_turns, table

from edgewave import Section
from edgewave.data.axes import ALL
from edgewave.numerics.resampling import regridded, stepped
from support import DATA, HAS_MADAGASCAR, score
from thin_beds import thin_beds

PEER = """< in.rsf sfdip rect1=20 rect2=20 order=2 > dip.rsf
< in.rsf sfpwspray dip=dip.rsf ns=20 order=2 | sfstack axis=2 > smooth.rsf"""
JOB = "< {}.rsf sfdiffsep > out.rsf"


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


def rows(sh):
    made = thin_beds(101)
    if has_data("The North Sea stack"):
        sh.write("northsea.rsf", sh.read(DATA / "northsea" / "stack.rsf"))
        yield from side_by_side(sh, "northsea")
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
