"""Points under a rough salt body, beside Madagascar's sfzomig3 at the same frequencies."""

import numpy as np
from harness import beside, table

from salt import listed, salt_line, standing
from support import HAS_MADAGASCAR, dot, header_of

PEER = """< data.rsf sfpad n1=1080 | sffft1 opt=n > all.rsf
< all.rsf sfwindow min1={} max1={} | sftransp > band.rsf
< band.rsf sftransp plane=23 > planes.rsf; < planes.rsf sfput d2=1 o2=0 > f.rsf
< vel.rsf sfmath output=1/input | sftransp > s.rsf
< s.rsf sftransp plane=23 > planes.rsf; < planes.rsf sfput d2=1 o2=0 > slow.rsf
< f.rsf sfzomig3 slo=slow.rsf mode=m inv=n twoway=y nrmax=12 dtmax=0.00005 pmx=64 tmx=32 > z.rsf
< z.rsf sfwindow | sftransp > theirs.rsf"""


def row(sh, seed, timed):
    points = salt_line(sh, seed)
    ours = sh.cost("< data.rsf sfwaveimage vel=vel.rsf > image.rsf", 2).seconds
    sh("< data.rsf sfwaveimage vel=vel.rsf diff=diff.rsf > a.rsf")
    image, empty = sh.read("diff.rsf"), points + [480, 0]
    stand = (np.array([standing(image, *at, 40) for at in some]) for some in (points, empty))
    counts = [np.sum((found[:, 0] <= 40) & (found[:, 1] >= 15)) for found in stand]
    for job in ("< data.rsf sfdiffdetect vel=vel.rsf", "< diff.rsf sfdiffdetect"):
        sh(f"{job} picks=p.csv > score.rsf")
        counts.append("{} + {} + {}".format(*listed(sh, points)))
    header, likeness = header_of(sh.folder / "image.rsf"), ""
    if not timed:
        return seed, *counts, "", "", "", ""
    theirs = sh.peer(PEER.format(header.get("fmin"), header.get("fmax")))
    if HAS_MADAGASCAR:
        a, b = (sh.read(f"{name}.rsf").data for name in ("image", "theirs"))
        likeness = f"{dot(a, b) / np.sqrt(dot(a, a) * dot(b, b)):.2f}"
    return seed, *counts, *beside(ours, theirs), likeness


def run(sh):
    head = ["seed", "of 12 stand out", "of 12 empty places", "listed with vel=", "from diff="]
    table(
        "Under salt",
        [*head, "sfwaveimage", "sfzomig3", "ratio", "correlation"],
        (row(sh, s, s == 101) for s in range(101, 107)),
    )
