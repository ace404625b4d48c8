"""Ten times the thesis line, and two threads beside one."""

import numpy as np
from harness import THESIS, table

import edgewave
from edgewave.data.fields import lazily_on

JOBS = {
    "sfvelscan": "< cmp.rsf sfvelscan v0=3400 dv=40 nv=51",
    "sfacsearch": "< stack.rsf sfacsearch vel=vel.rsf apm=1500",
    "sfdsrrefine": "< cmp.rsf sfdsrrefine ac=ac.rsf",
    "sfdsrstack": "< cmp.rsf sfdsrstack ac=ac.rsf aph=250",
    "sfkirchtime": "< stack.rsf sfkirchtime vel=vel.rsf",
    "sfkirchdepth": "< cmp.rsf sfkirchdepth vel=4200 nz=350 dz=10 dx=12.5 apm=1500",
    "sfspecgather": "< stack.rsf sfspecgather vel=4200 nz=350 dz=10 ns=21",
    "sfcosearch": "< cmp.rsf sfcosearch vel=vel.rsf h=300 apm=1500 range=0",
    "sfreflsub": "< stack.rsf sfreflsub vel=vel.rsf",
    "sfdiffsep": "< stack.rsf sfdiffsep vel=vel.rsf focus=n niter=2 apm=1500",
}


def lengthen(sh, name, planes=1):
    """The same line ten times over."""
    raw, header = (sh.folder / f"{name}@").read_bytes(), (sh.folder / name).read_text()
    size = len(raw) // planes
    with open(sh.folder / f"{name}@", "wb") as out:
        for plane in range(planes * 10):
            out.write(raw[plane // 10 * size :][:size])
    (sh.folder / name).write_text(f"{header}\nn{3 if name == 'cmp.rsf' else 2}=18400\n")


def run(sh):
    sh(f"{THESIS} > cmp.rsf; < cmp.rsf sfnmostack vel=4150 > stack.rsf")
    time = sh.read("stack.rsf").time
    corners = edgewave.Section(
        4000 + np.outer([200, 220], time.values), time, edgewave.Axis(2, 0, 115000)
    )
    sh.write("vel.rsf", lazily_on(corners, time, edgewave.Axis(47, 0, 2500)).window(slice(None)))
    sh("< stack.rsf sfacsearch vel=vel.rsf apm=1500 > ac.rsf")
    short = {name: sh.cost(f"{job} > a.rsf") for name, job in JOBS.items()}
    for name, planes in (("cmp.rsf", 1), ("stack.rsf", 1), ("ac.rsf", 3)):
        lengthen(sh, name, planes)

    def row(name):
        one, (ten, alone) = short[name], sh.threaded(f"{JOBS[name]} > a.rsf", 1)
        ratios = ten.megabytes / one.megabytes, alone.seconds / ten.seconds
        return (
            name,
            one.seconds,
            round(one.megabytes),
            ten.seconds / one.seconds,
            *(f"{r:.2f}" for r in ratios),
        )

    head = ["filter", "seconds", "MB", "time at 10×", "memory at 10×", "1 thread / all at 10×"]
    table("Long lines and threads", head, map(row, JOBS))
