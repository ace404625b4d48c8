"""Results depend on neither blocks, threads nor the machine that a block runs on."""

import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from support import TIME, QuickShell, X, misfit, noise, plane_gathers, point_gathers, run_here

LONG = replace(X, n=400)
SLOW = "< g.rsf sfdsrrefine ac=ac.rsf thr=0"
JOBS = {
    "< g.rsf sfvelscan v0=1500 dv=50 nv=21 smooth=y": 1,
    "< g.rsf sfnmostack vel=v.rsf": 1,
    "< s.rsf sfacsearch vel=v.rsf apm=300": 6,
    "< g.rsf sfdsrrefine ac=ac.rsf": 5,
    "< g.rsf sfdsrstack ac=ac.rsf": 4,
    "< g.rsf sfkirchtime vel=v.rsf": 2.5,
    "< s.rsf sfkirchtime vel=2000 apm=400": 1,
    "< s.rsf sfkirchtime vel=v.rsf adj=n nh=2": 2,
    "< g.rsf sfkirchdepth vel=2000 nz=90 dz=10 apm=500": 5,
    "< g.rsf sfdipgather vel=v.rsf da=10 | sfdipstack memory=8": 4,
    "< g.rsf sfcosearch vel=v.rsf h=100 apm=300": 10,
}


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    sh, point = QuickShell(tmp_path_factory.mktemp("line")), point_gathers(1900, line=LONG)
    data = point.data + plane_gathers(600, 2, line=LONG).data + 0.05 * noise(*point.data.shape)
    sh.write("g.rsf", point.like(data))
    sh.write("v.rsf", point.plane(0).like(1900 + LONG.values[:, None] / 20 + 0 * TIME.values))
    sh("< g.rsf sfnmostack vel=v.rsf > s.rsf; < s.rsf sfacsearch vel=v.rsf apm=300 > ac.rsf")
    return sh


def with_option(job, option):
    first, bar, rest = job.partition("|")
    return f"{first} {option} {bar}{rest}"


@pytest.mark.parametrize("job", JOBS)
def test_blocks_and_threads(line, job):
    whole = line.get(job).data
    cut = line.get(with_option(job, f"memory={JOBS[job]}"), OMP_NUM_THREADS="1").data
    assert misfit(cut, whole) < 2e-3


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, all on loopback."""
    pytest.importorskip("distributed")
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    common, address = (
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        f"tcp://127.0.0.1:{port}",
    )
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *common]
    commands = [[*dask, "scheduler", "--port", str(port), *common], worker, worker]
    running = [subprocess.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]
    try:
        from distributed import Client

        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield address, running, client
    finally:
        for process in running:
            process.kill()
            process.wait()


def busy_job(line, address, client):
    command = ["sh", "-c", f"{SLOW} scheduler={address} > far.rsf"]
    running = subprocess.Popen(command, cwd=line.folder, env=line.env, stderr=subprocess.PIPE)
    while not all(client.processing().values()):
        assert running.poll() is None, "the job ended before both workers were busy"
        time.sleep(0.005)
    return running


def test_dask_agrees_and_survives_a_killed_worker(line, cluster):
    address, (_, *workers), client = cluster
    for job in ["< g.rsf sfkirchdepth vel=2000 nz=90 dz=10", "< g.rsf sfreflsub vel=v.rsf"]:
        assert misfit(line.get(f"{job} scheduler={address}").data, line.get(job).data) < 1e-4
    running = busy_job(line, address, client)
    workers[0].send_signal(signal.SIGKILL)
    assert running.wait() == 0 and misfit(line.read("far.rsf").data, line.get(SLOW).data) < 1e-4


def test_a_lost_scheduler_is_one_line(line, cluster):
    address, (scheduler, *_), client = cluster
    running = busy_job(line, address, client)
    client.close()
    scheduler.kill()
    said = running.communicate(timeout=90)[1].decode()
    assert running.returncode == 1 and said.count("\n") == 1 and "cluster" in said, said


def test_an_unreachable_scheduler(line, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("edgewave.workflows.cluster._TIMEOUT", 1)
    arguments = "vel=2000", f"scheduler=127.0.0.1:{free_port()}"
    status, said = run_here(line.folder, "sfkirchtime", *arguments, stdin="s.rsf")
    assert status == 1 and said.count("\n") == 1 and "no Dask scheduler" in said
