"""A modelled volume with points at −20 dB and white noise of the same energy as theirs."""

import numpy as np
from harness import table

import edgewave
from edgewave import Axis, Volume
from support import noise, score
from thin_beds import thin_beds


def rows(sh):
    made = thin_beds(101, (140, 120, 250), -20)
    data = made.data + made.diffractions.std() * noise(*made.data.shape)
    sh.write("in.rsf", volume := Volume(data, made.time, *made.across[::-1]))
    one = sh.cost("< in.rsf sfdiffsep vout=v.rsf > diff.rsf", 1)
    decibels = score(sh.read("diff.rsf").data, made.diffractions)[0]
    yield "sfdiffsep", f"{decibels:.1f} dB, {one.seconds:.1f} s, {one.megabytes:.0f} MB"
    sh("< in.rsf sfdiffdetect picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(sh.folder / "p.csv")[["y", "x", "t"]].values
    near = np.linalg.norm((picks[:, None] - made.points) * [1, 1, 1000], axis=2) < 45
    yield "sfdiffdetect", f"{near.any(axis=0).sum()} of 20, {np.sum(~near.any(axis=1))} false"
    wider = np.pad(data, [(0, 280), (0, 280), (0, 0)], "symmetric")
    x, y = (Axis(n, 0, 12.5, label, "m") for n, label in ((400, "X"), (420, "Y")))
    sh.write("wide.rsf", Volume(wider, volume.time, x, y))
    ten = sh.cost("< wide.rsf sfdiffsep > diff.rsf", 1)
    yield "ten times the volume", f"{ten.seconds:.0f} s, {ten.megabytes:.0f} MB"


def run(sh):
    table("A volume of 140 × 120 × 250", ["job", "result"], rows(sh))
