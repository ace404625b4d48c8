"""Modelled volumes with points at −20 dB and white noise of the same energy as theirs.

The largest takes 10 minutes a run, 24 GB of scratch space, and 15 GB more for `resume=`.
"""

import signal
import subprocess
import time
from dataclasses import replace
from itertools import chain

import numpy as np
from harness import beside, table

import edgewave
from edgewave import Volume
from faulted import faulted
from sea_images import in_swell
from support import misfit, noise, score
from thin_beds import thin_beds

#: Madagascar's filter along each axis in turn. Both at once, by sfpwspray2, make 1681 copies.
PEER = """< in.rsf sfdip rect1=20 rect2=20 rect3=20 order=2 > dip.rsf
< dip.rsf sfwindow n4=1 > along.rsf
< dip.rsf sfwindow f4=1 | sftransp plane=23 > across.rsf
< in.rsf sfpwspray dip=along.rsf ns=20 order=2 | sfstack axis=2 | sftransp plane=23 |
sfpwspray dip=across.rsf ns=20 order=2 | sfstack axis=2 | sftransp plane=23 > smooth.rsf"""
JOB = "< in.rsf sfdiffsep"


def written(sh, name, shape, count):
    made = thin_beds(101, shape, -20, count)
    data = made.data + made.diffractions.std() * noise(*made.data.shape)
    sh.write(name, Volume(data, made.time, *made.across[::-1]))
    return made


def agreement(sh, name="other.rsf"):
    return f"{-20 * np.log10(misfit(sh.read(name).data, sh.read('diff.rsf').data) + 1e-9):.0f} dB"


def stopped(sh, line, seconds):
    """Kill the filter outright after so long."""
    running = subprocess.Popen(["bash", "-c", f"exec {line} 2>&-"], cwd=sh.folder, env=sh.env)
    time.sleep(seconds)
    running.kill()
    assert running.wait() == -signal.SIGKILL, "the job ended before it could be stopped"


def resumed(sh, seconds):
    """A job that takes so long without `resume=`."""
    stopped(sh, job := "sfdiffsep resume=saved < in.rsf > other.rsf", 0.8 * seconds)
    rest = sh.cost(job, 1).seconds
    return "killed after 80% of that time, the rest", f"{rest:.0f} s, {agreement(sh)}"


def on_dask(sh):
    from distributed import LocalCluster

    seconds, options = [], {"dashboard_address": None, "silence_logs": 50}
    for count in (1, 2):
        with LocalCluster(n_workers=count, threads_per_worker=1, **options) as cluster:
            job = f"{JOB} scheduler={cluster.scheduler_address} > other.rsf"
            seconds.append(sh.cost(job, 1).seconds)
            yield f"Dask workers of one thread: {count}", f"{seconds[-1]:.0f} s, {agreement(sh)}"
    yield "their ratio", f"{seconds[0] / seconds[1]:.2f}"


def rows(sh):
    made = written(sh, "in.rsf", (140, 120, 250), 20)
    one = sh.cost(f"{JOB} > diff.rsf")
    decibels = score(sh.read("diff.rsf").data, made.diffractions)[0]
    yield "140 × 120 × 250", f"{decibels:.1f} dB, {one.seconds:.1f} s, {one.megabytes:.0f} MB"
    yield "ours, sfdip and sfpwspray, ratio", ", ".join(beside(one.seconds, sh.peer(PEER)))
    sh("< in.rsf sfdiffdetect picks=p.csv > score.rsf")
    picks = edgewave.to_pandas(sh.folder / "p.csv")[["y", "x", "t"]].values
    near = np.linalg.norm((picks[:, None] - made.points) * [1, 1, 1000], axis=2) < 45
    yield "sfdiffdetect", f"{near.any(axis=0).sum()} of 20, {np.sum(~near.any(axis=1))} false"
    for memory in (400, 40):
        cost = sh.cost(f"{JOB} memory={memory} > other.rsf", 1)
        yield f"memory={memory}", f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB, {agreement(sh)}"


def other_steps(sh):
    """In one piece, and in little memory."""
    sh.write("image.rsf", faulted(101, 0.25, 0.2, (160, 200, 180), 2).image)
    sh.write("sea.rsf", in_swell(120, 170))
    jobs = "< in.rsf sfdiffdetect", "< image.rsf sfdiffsep migrated=y", "< sea.rsf sfseisprep"
    for job in jobs:
        whole = sh.cost(f"{job} memory=4000 > diff.rsf", 1)
        cut = sh.cost(f"{job} memory=40 > other.rsf", 1)
        yield (
            f"{job}: whole; memory=40",
            f"{whole.seconds:.1f} s; {cut.seconds:.1f} s, {cut.megabytes:.0f} MB, {agreement(sh)}",
        )


def ten_times(sh):
    made = written(sh, "in.rsf", (420, 400, 250), 200)
    ten = sh.cost(f"{JOB} > diff.rsf", 1)
    decibels = score(sh.read("diff.rsf").data, made.diffractions)[0]
    yield "ten times the volume", f"{decibels:.1f} dB, {ten.seconds:.0f} s, {ten.megabytes:.0f} MB"
    yield resumed(sh, ten.seconds)
    yield from on_dask(sh)


def largest(sh):
    """A small model, mirrored to fill it; so this measures the cost alone."""
    made = thin_beds(101, (50, 50, 750), -20, 8)
    data = np.pad(made.data, [(0, 450), (0, 450), (0, 0)], "symmetric")
    data += made.diffractions.std() * noise(*data.shape)
    sh.write("in.rsf", Volume(data, made.time, *(replace(a, n=500) for a in made.across[::-1])))
    del data
    cost = sh.cost(f"{JOB} > diff.rsf", 1)
    yield "500 × 500 × 750", f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB"
    yield resumed(sh, cost.seconds)


def run(sh):
    table(
        "Volumes", ["job", "result"], chain(rows(sh), other_steps(sh), ten_times(sh), largest(sh))
    )
