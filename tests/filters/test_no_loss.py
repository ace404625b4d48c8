"""No input is overwritten, and no output is cut short or left behind."""

import os
import signal
import subprocess
import time
from dataclasses import replace

import pytest

from files.test_radar_files import write_radar
from files.test_segy import shots
from segy_files import segy_bytes, stack
from support import TIME, QuickShell, X, noise_section


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def files(sh):
    (sh.folder / "k.sgy").write_bytes(segy_bytes(stack()))
    (sh.folder / "job.par").write_text("dx=10")
    os.link(sh.folder / "k.sgy", sh.folder / "link.sgy")
    sh.write("s.rsf", noise_section())
    QuickShell(sh.folder)("sfseisimport k.sgy > v.rsf")
    write_radar(sh.folder, "rd3")
    next(sh.folder.glob("a.[rR][aA]*")).rename(sh.folder / "a.rad")
    return snapshot(sh.folder)


@pytest.mark.parametrize(
    "line",
    [
        "sfseisimport tfile=k.sgy < k.sgy | cat",
        "sfseisimport k.sgy tfile=link.sgy | cat",
        "sfseisimport k.sgy par=job.par tfile=job.par | cat",
        "sfseisimport a.rd3 tfile=a.rad | cat",
        "sfdiffreport a.rd3 picks=a.rad | cat",
        "sfdiffreport s.rsf v.rsf picks=v.rsf@ | cat",
        "sfseisimport < k.sgy >> k.sgy",
        "< s.rsf sfreflsub refl=v.rsf@ vel=v.rsf | cat",
    ],
)
def test_no_output_lands_on_an_input(sh, files, line):
    done = sh.run(line)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and snapshot(sh.folder) == files


@pytest.mark.parametrize("stdout", ["> /dev/full", ">&-", "| true"])
@pytest.mark.parametrize("side", ["new.rsf", "v.rsf"])
def test_a_failed_stdout_leaves_side_files_as_they_were(sh, files, stdout, side):
    done = sh.run(f"sfseisimport k.sgy tfile={side} {stdout}")
    assert done.returncode and "Traceback" not in done.stderr and snapshot(sh.folder) == files


def test_a_short_write_is_an_error_when_python_is_unbuffered(sh):
    sh.write("s.rsf", noise_section())
    done = sh.run("ulimit -f 20; sfseisexport < s.rsf > e.sgy", PYTHONUNBUFFERED="1")
    assert done.returncode == 1 and not (sh.folder / "e.sgy").read_bytes()


def start(sh, line, **options):
    env = sh.env | {"PYTHONUNBUFFERED": "1"}
    return subprocess.Popen(["sh", "-c", f"exec {line}"], cwd=sh.folder, env=env, **options)


def test_a_pipe_that_is_stopped_and_resumed_gets_everything(sh):
    sh.write("s.rsf", noise_section())
    job = start(sh, "sfseisexport < s.rsf", stdout=subprocess.PIPE, bufsize=0)
    size = 0
    while size < 8000:
        size += len(job.stdout.read(4000))
    for number in (signal.SIGSTOP, signal.SIGCONT):
        time.sleep(0.2)
        job.send_signal(number)
    assert size + len(job.stdout.read()) == 3600 + X.n * (240 + 4 * TIME.n) and job.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP, signal.SIGTERM])
def test_a_signal_is_quiet_and_leaves_nothing(sh, number):
    sh.write("big.rsf", noise_section(replace(TIME, n=3000), replace(X, n=3000)))
    job = start(
        sh,
        "sfkirchtime vel=9000 angle=89 < big.rsf > out.rsf",
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    while not list(sh.folder.glob(".out.rsf@*")) and job.poll() is None:
        time.sleep(0.02)
    time.sleep(0.1)
    job.send_signal(number)
    assert job.communicate()[1] == b"" and job.returncode == -number
    assert [path.stat().st_size for path in sh.folder.glob("*out.rsf*")] == [0]


def test_a_sort_takes_its_own_lines_headers(sh):
    for folder, scalar in ((sh.folder, 10), (sh.folder / "line", 1)):
        folder.mkdir(exist_ok=True)
        traces = [(words | {"scalco": scalar}, data) for words, data in shots([1])]
        (folder / "a.sgy").write_bytes(segy_bytes(traces))
        sh(f"cd {folder}; sfseisimport a.sgy tfile=t.rsf out=stdout > a.rsf")
    assert sh.get("sfcmpsort < line/a.rsf").x.d == 10
    sh.refuses("cat line/a.rsf | sfcmpsort", "tfile=")
    (sh.folder / "line" / "t.rsf").unlink()
    sh.refuses("sfcmpsort < line/a.rsf", "tfile=")
