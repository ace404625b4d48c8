"""Separation scored against the truth. The family's seeds here were not used in development."""

import itertools

import numpy as np
import scipy.io
from harness import NO_PEER, THESIS, has_data, table

import edgewave
from edgewave import Axis, Section
from edgewave.data.axes import as_gathers
from edgewave.data.fields import on_grid
from faint_lines import dense_scattering, narrow_beam
from family import KINDS, model
from folds import folds
from support import DATA, HAS_MADAGASCAR, layers, score

SEED = 101
PUBLISHED = """sfacsearch vel=v.rsf < stack.rsf > ac.rsf
< in.rsf sfdsrstack ac=ac.rsf | sfcohthresh semb=ac.rsf"""


#: The radii of Madagascar's slope estimate, and the half-lengths of its filter, that are tried.
RADII, SPRAYS = [(10, 10), (10, 40), (30, 30), (40, 100)], (5, 10, 20, 40)


def thresholded(sh, name, truth):
    sh(f"< {name} sfkirchnew velocity=rms.rsf > focused.rsf")
    back = "< focused.rsf sfthreshold pclip={} | sfkirchnew velocity=rms.rsf adj=n"
    return max(score(sh.get(back.format(part)).data, truth)[0] for part in (0.2, 1, 5))


def madagascar(sh, name, truth):
    """Its best against the truth: the slope filter, alone, band-passed or thresholded
    in the image.
    """
    scores, banded = {}, []
    for (rect1, rect2), spray in itertools.product(RADII, SPRAYS):
        if spray == SPRAYS[0]:
            sh(f"< {name} sfdip order=2 rect1={rect1} rect2={rect2} > dip.rsf")
        rest = f"rest{len(scores)}.rsf"
        sh(
            f"< {name} sfpwspray dip=dip.rsf order=2 ns={spray} | sfstack axis=2 | sfadd "
            f"scale=-1,1 {name} > {rest}"
        )
        scores[rest] = score(sh.read(rest).data, truth)[0]
        banded.append(score(sh.get(f"< {rest} sfbandpass fhi=55").data, truth)[0])
    return max(*scores.values(), *banded, thresholded(sh, max(scores, key=scores.get), truth))


def row(sh, name, line, truth, velocity, given=""):
    sh.write("in.rsf", line)
    sh.write("v.rsf", velocity)
    sh.write("rms.rsf", Section(on_grid(velocity, line.time, line.x), line.time, line.x))
    sh.write("near.rsf", as_gathers(line).plane(0))
    sh("< in.rsf sfnmostack vel=v.rsf > stack.rsf")
    published = score(sh.get(PUBLISHED).data, truth)[0]
    subtracted = score(as_gathers(sh.get(f"< in.rsf sfreflsub {given}")).data[:, 0], truth)[0]
    seconds = sh.cost(f"< in.rsf sfdiffsep {given} > out.rsf", 1).seconds
    ours, gain = score(sh.read("out.rsf").data, truth)
    right = score(sh.get("< in.rsf sfdiffsep vel=v.rsf").data, truth)[0]
    sh.write("wrong.rsf", velocity.like(1.05 * velocity.data))
    wrong = score(sh.get("< in.rsf sfdiffsep vel=wrong.rsf").data, truth)[0]
    sections = ["near.rsf"] + ["stack.rsf"] * (as_gathers(line).width > 1)
    peer = max(madagascar(sh, one, truth) for one in sections) if HAS_MADAGASCAR else NO_PEER
    return name, published, peer, subtracted, ours, f"{gain:.2f}", right, wrong, seconds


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


def tight_folds(seed):
    made = folds(seed)
    return Section(made.data, made.time, *made.across), made.diffractions, float(made.velocity[0])


def hard_rows():
    """The median and the tenth percentile, with the true velocity and with one 2% off each way."""
    families = {
        "tight folds": (tight_folds, 20),
        "a narrow beam": (lambda seed: (*narrow_beam(seed), 1500.0), 10),
        "dense scattering 12 dB under noise": (dense_scattering, 5),
    }
    for name, (make, count) in families.items():
        lines, cells = [make(SEED + k) for k in range(count)], []
        for factor in (1, 0.98, 1.02):
            scores = []
            for line, truth, true in lines:
                velocity = line.like(factor * on_grid(true, line.time, line.x))
                parts = edgewave.separate(line, velocity, focus=False, prep=False)
                scores.append(score(parts.diffractions.data, truth)[0])
            cells.append("{:.1f}, {:.1f}".format(*np.percentile(scores, [50, 10])))
        yield name, count, *cells


def run(sh):
    head = ["data", "DSR chain", "Madagascar", "sfreflsub", "sfdiffsep", "its gain"]
    table("Separation, in dB", [*head, "true vel=", "vel= 5% high", "seconds"], rows(sh))
    head = ["family", "lines", "true velocity", "2% low", "2% high"]
    table("Hard lines: the median and the tenth percentile, in dB", head, hard_rows())
    sh(f"{THESIS} CDPtype=4 diff=diff.rsf > cmp.rsf; {THESIS} nh=1 h0=0 diff=truth.rsf > a.rsf")
    cost, alone = sh.threaded("< cmp.rsf sfdiffsep > out.rsf")
    decibels, gain = score(sh.read("out.rsf").data, sh.read("truth.rsf").data)
    cells = [(decibels, f"{gain:.2f}", cost.seconds, round(cost.megabytes), alone.seconds)]
    table("sfdiffsep on the thesis line", ["dB", "gain", "seconds", "MB", "one thread"], cells)
