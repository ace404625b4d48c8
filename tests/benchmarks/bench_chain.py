"""The DSR chain on the thesis line, beside Madagascar and the direct search."""

import numpy as np
from harness import THESIS, beside, clocked, likeness, table

from direct_search import direct_search
from support import HAS_MADAGASCAR

SCAN = "v0=3400 dv=20 nv=101"
CHAIN = f"""< cmp.rsf sfvelscan {SCAN} smooth=y > vel.rsf
< cmp.rsf sfnmostack vel=vel.rsf > stack.rsf
< stack.rsf sfacsearch vel=vel.rsf apm=1500 > ac.rsf
< cmp.rsf sfdsrrefine ac=ac.rsf > refined.rsf
< cmp.rsf sfdsrstack ac=refined.rsf | sfcohthresh semb=refined.rsf |
sfkirchtime vel=vel.rsf > image.rsf"""


def peers(sh):
    ours = sh.cost(f"< cmp.rsf sfvelscan {SCAN} scan=ours.rsf > picks.rsf", 5).seconds
    theirs = sh.peer(f"< cmp.rsf sfvscan {SCAN} semblance=y > theirs.rsf")
    for name in ("ours", "theirs") if HAS_MADAGASCAR else ():
        sh(f"< {name}.rsf sfwindow j3=20 > a.rsf; < a.rsf sfput content=gathers > {name}.rsf")
    yield "sfvelscan, 101 panels written", "sfvscan", *beside(ours, theirs), likeness(sh)
    ours = sh.cost("< stack.rsf sfkirchtime vel=4200 angle=90 > ours.rsf", 5).seconds
    theirs = sh.peer("< stack.rsf sfkirchnew v0=4200 > theirs.rsf")
    yield "sfkirchtime, stack, all dips", "sfkirchnew", *beside(ours, theirs), likeness(sh)
    sh(f"{THESIS} nh=2 > two.rsf")
    ours = sh.cost("< two.rsf sfkirchtime vel=vel.rsf angle=90 apm=1500 > ours.rsf").seconds
    if HAS_MADAGASCAR:
        sh("< two.rsf sftransp plane=23 > planes.rsf")
    theirs = sh.peer("< planes.rsf sfmig2 vel=vel.rsf apt=240 verb=n > theirs.rsf")
    yield "sfkirchtime, 2 offsets, apm 1500 m", "sfmig2", *beside(ours, theirs), likeness(sh)


def search(sh):
    line = "< stack.rsf sfacsearch vel=4070 apm={} > ac.rsf"
    times = {apm: sh.cost(line.format(apm), 2).seconds for apm in (500, 3000, 1500)}
    stack, fast = sh.read("stack.rsf"), sh.read("ac.rsf")
    # As many slopes as the fast search has curves through the mean sample, 12.5 m apart.
    slopes = 2 * round(4070 * stack.time.values.mean() / 2 * np.sin(np.radians(70)) / 12.5) + 1
    direct_search(stack.window(slice(0, 8)), 4070, 1500, 0.023, 3)
    (a, semblance), slow = clocked(direct_search, stack, 4070, 1500, 0.023, slopes)
    same = np.mean(abs(a - fast.a.data)[semblance > np.quantile(semblance, 0.99)] < 0.02 * 2 / 4070)
    yield f"direct search, apm 1500 m, {slopes} slopes, same threads", f"{slow:.0f} s"
    for apm, seconds in sorted(times.items()):
        yield f"sfacsearch, apm {apm} m", f"{seconds:.2f} s"
    yield "ratio at 1500 m", f"{slow / times[1500]:.0f}"
    yield "of the most coherent 1% of samples, those whose A agrees to 2% of 2/v", f"{same:.1%}"


def run(sh):
    sh(f"{THESIS} > cmp.rsf; {THESIS} nx=40 nt=300 nh=1 > tiny.rsf")
    chain = sh.cost(CHAIN, 2)
    rows = [
        ("gathers to diffraction image", f"{chain.seconds:.1f} s, {chain.megabytes:.0f} MB"),
        ("help page", f"{sh.cost('sfacsearch -h > help', 9).seconds:.2f} s"),
        ("tiny job", f"{sh.cost('< tiny.rsf sfkirchtime vel=4000 > a.rsf', 5).seconds:.2f} s"),
    ]
    table("The DSR chain on the thesis line", ["job", "cost"], [*rows, *search(sh)])
    head = ["job", "peer (1 thread)", "edgewave", "peer", "ratio", "correlation"]
    table("Velocity scan and time migration", head, peers(sh))
