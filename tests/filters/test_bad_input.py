import signal
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

from support import TIME, Axis, Section, X, noise_section, point_gathers

CHAIN = """< g.rsf sfnmostack vel=2000 > s.rsf; < s.rsf sfacsearch vel=2000 > ac.rsf
< g.rsf sfdsrrefine ac=ac.rsf > r.rsf; < g.rsf sfdsrstack ac=r.rsf | sfkirchtime vel=2000"""


@pytest.fixture(autouse=True)
def section(sh):
    sh.write("a.rsf", made := noise_section())
    return made


@pytest.mark.parametrize(
    "line, words",
    [
        ("true | sfkirchtime vel=2000", ["empty"]),
        ("head -c 9000 a.rsf | sfkirchtime vel=2000", ["cut short"]),
        ("sed s/n2=161/n2=999999999/ a.rsf | sfkirchtime vel=2000", ["claims"]),
        ("echo n1=5 d1=1 data_format=native_float in=gone | sfkirchtime vel=1", ["missing"]),
        ("< a.rsf sfkirchtime vel=-5", ["positive"]),
        ("< a.rsf sfkirchtime vel=2000 angel=30", ["did you mean angle="]),
        ("< a.rsf sfkirchtime vel=2000 apm=wide", ["apm=", "number"]),
        ("< a.rsf sfkirchtime", ["vel="]),
        ("< a.rsf sfdsrstack ac=a.rsf", ["x 3"]),
        ("< a.rsf sfkirchtime vel=2000 memory=0.01", ["memory="]),
        ("ulimit -f 20; trap '' XFSZ; < a.rsf sfkirchtime vel=2000", ["free space"]),
    ],
)
def test_refusals(sh, line, words):
    sh.refuses(line, *words)


def test_nan_names_its_trace(sh, section):
    raw = (sh.folder / "a.rsf").read_bytes()
    at = len(raw) - section.data.nbytes + 4 * (6 * TIME.n + 3)
    (sh.folder / "a.rsf").write_bytes(raw[:at] + np.float32("nan").tobytes() + raw[at + 4 :])
    sh.refuses("< a.rsf sfkirchtime vel=2000", "trace 7")


def test_a_velocity_must_cover_the_data(sh):
    sh.write("v.rsf", Section(np.full((X.n, 50), 2000), replace(TIME, n=50), X))
    sh.refuses("< a.rsf sfkirchtime vel=v.rsf", "spans")


def test_a_closed_pipe_is_quiet(sh):
    assert sh.run("< a.rsf sfkirchtime vel=2000 | head -c 10").stderr == ""


def test_an_interrupt_is_quiet_and_leaves_nothing(sh):
    sh.write("big.rsf", noise_section(replace(TIME, n=3000), replace(X, n=3000)))
    line = "exec sfkirchtime vel=9000 angle=89 < big.rsf > out.rsf"
    job = subprocess.Popen(["sh", "-c", line], cwd=sh.folder, env=sh.env, stderr=subprocess.PIPE)
    while not list(sh.folder.glob(".out.rsf@*")) and job.poll() is None:
        time.sleep(0.02)
    time.sleep(0.2)
    job.send_signal(signal.SIGINT)
    assert job.communicate()[1] == b"" and job.returncode == -signal.SIGINT
    assert [path.stat().st_size for path in sh.folder.glob("*out.rsf*")] == [0]


@pytest.mark.parametrize("case", ["dead", "one trace", "negative start"])
def test_odd_lines_give_finite_results(sh, case):
    gathers = point_gathers(
        time=replace(TIME, o=-0.1) if case == "negative start" else TIME,
        line=Axis(1, 800, 10) if case == "one trace" else X,
    )
    gathers.data[3:60] *= case != "dead"
    sh.write("g.rsf", gathers)
    assert 0 < abs(sh.get(CHAIN).data).max() < 100
