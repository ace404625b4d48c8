"""Separation scored against the truth. The family's seeds here were not used in development."""

import itertools

import numpy as np
import scipy.io
from harness import NO_PEER, THESIS, has_data, table

from edgewave import Axis, Section
from edgewave.data.axes import as_gathers
from family import KINDS, model
from support import DATA, HAS_MADAGASCAR, layers, score

SEED = 101
PUBLISHED = """sfacsearch vel=v.rsf < stack.rsf > ac.rsf
< in.rsf sfdsrstack ac=ac.rsf | sfcohthresh semb=ac.rsf"""


def madagascar(sh, sections, truth):
    """The best of 32 settings of its slope filter on each section, chosen against the truth."""
    if not HAS_MADAGASCAR:
        return NO_PEER
    scores = []
    for name, (rect1, rect2) in itertools.product(
        sections, [(10, 10), (10, 40), (30, 30), (40, 100)]
    ):
        sh(f"< {name} sfdip order=2 rect1={rect1} rect2={rect2} > dip.rsf")
        for spray in (5, 10, 20, 40):
            sh(
                f"< {name} sfpwspray dip=dip.rsf order=2 ns={spray} | sfstack axis=2 | "
                f"sfadd scale=-1,1 {name} > rest.rsf"
            )
            for band in ("cat", "sfbandpass fhi=55"):
                scores.append(score(sh.get(f"< rest.rsf {band} | sfcp").data, truth)[0])
    return max(scores)


def row(sh, name, line, truth, velocity, given=""):
    sh.write("in.rsf", line)
    sh.write("v.rsf", velocity)
    sh.write("near.rsf", as_gathers(line).plane(0))
    sh("< in.rsf sfnmostack vel=v.rsf > stack.rsf")
    published = score(sh.get(PUBLISHED).data, truth)[0]
    subtracted = score(as_gathers(sh.get(f"< in.rsf sfreflsub {given}")).data[:, 0], truth)[0]
    seconds = sh.cost(f"< in.rsf sfdiffsep {given} > out.rsf", 1).seconds
    ours, gain = score(sh.read("out.rsf").data, truth)
    sh.write("wrong.rsf", velocity.like(1.05 * velocity.data))
    wrong = score(sh.get("< in.rsf sfdiffsep vel=wrong.rsf").data, truth)[0]
    sections = ["near.rsf"] + ["stack.rsf"] * (as_gathers(line).width > 1)
    peer = madagascar(sh, sections, truth)
    return name, published, peer, subtracted, ours, f"{gain:.2f}", wrong, seconds


def rows(sh):
    if has_data("layers and chen"):
        for name, noisy in (("layers clean", 0), ("layers noisy", 1)):
            gathers, truth = layers(1, noisy)
            yield row(sh, name, gathers, truth.data, sh.read(DATA / "layers" / "vrms.rsf"))
        chen = scipy.io.loadmat(DATA / "chen" / "diffr_syn_2d.mat")
        line = Section(chen["data"].T, Axis(800, 0, 0.004, unit="s"), Axis(501, 0, 0.02, unit="km"))
        yield row(sh, "chen", line, chen["diffr"].T, line.like(np.full((501, 800), 3.8)))
    for kind, noise in itertools.product(KINDS, (0, 0.3)):
        made = model(kind, SEED, noise)
        yield row(sh, f"{kind}, noise {noise}", made.data, made.diffractions.data, made.velocity)


def run(sh):
    head = ["data", "DSR chain", "Madagascar", "sfreflsub", "sfdiffsep", "its gain"]
    table("Separation, in dB", [*head, "with vel= 5% high", "seconds"], rows(sh))
    sh(f"{THESIS} CDPtype=4 diff=diff.rsf > cmp.rsf; {THESIS} nh=1 h0=0 diff=truth.rsf > a.rsf")
    cost = sh.cost("< cmp.rsf sfdiffsep > out.rsf", 1)
    decibels, gain = score(sh.read("out.rsf").data, sh.read("truth.rsf").data)
    cells = [(decibels, f"{gain:.2f}", cost.seconds, round(cost.megabytes))]
    table("sfdiffsep on the thesis line", ["dB", "gain", "seconds", "MB"], cells)
