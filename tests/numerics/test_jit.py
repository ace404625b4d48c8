import platform
import shutil
import subprocess
import sys

import pytest

from edgewave.numerics import linker
from support import ROOT

SCRIPT = """
import sys, numpy as np
from edgewave.numerics.smoothing import smooth
print(smooth(np.arange(9.0), [2])[4], "numba" in sys.modules)
"""
HELPER = """
from edgewave.numerics.jit import inline
GAIN = {gain}
@inline
def law(x):
    return GAIN * x + {shift}
"""
KERNEL = """
import numpy as np, helper
from edgewave.numerics.jit import kernel
from constants import OFFSET
@kernel
def fill(out):
    out[0] = helper.law(1.0) + OFFSET
fill(out := np.zeros(1))
print(out[0])
"""
MIGRATION = """
import numpy as np, edgewave as ew
from edgewave.numerics import machine_code
{breakage}
spike = ew.Section(np.eye(6, 40, 20), ew.Axis(40, 0, 0.004), ew.Axis(6, 0, 10))
velocity = spike.like(2000 + 10 * np.arange(6)[:, None] + 0 * spike.data)
medium = ew.Medium(ew.Section(np.full((6, 12), 2000), ew.Axis(12, 0, 10), spike.x))
gathers = ew.Gathers(np.stack([spike.data] * 2, 1), spike.time, spike.x, np.array([5.0, 20]))
np.save("{name}", {work})
"""


def test_a_cold_cache_shared_at_once_then_warm_then_damaged(sh):
    env = sh.env | {"NUMBA_CACHE_DIR": str(sh.folder)}

    def run(count):
        jobs = [
            subprocess.Popen([sys.executable, "-c", SCRIPT], env=env, stdout=subprocess.PIPE)
            for _ in range(count)
        ]
        return {job.communicate()[0].split()[0 if count > 1 else 1] for job in jobs}

    assert run(2) == {b"4.0"} and run(1) == {b"False"}
    for path in sh.folder.glob("edgewave/*.o"):
        path.write_bytes(path.read_bytes()[:-9])
    assert run(1) == {b"True"} and run(1) == {b"False"}


def test_a_kernel_that_needs_a_library_of_numbas_runs_from_memory(sh):
    needy = "from edgewave.numerics import machine_code\nmachine_code._object_code = lambda _: None"
    (sh.folder / "main.py").write_text(needy + SCRIPT)
    done = sh("python main.py", NUMBA_CACHE_DIR=str(sh.folder))
    assert done.stdout.split() == ["4.0", "True"] and not done.stderr
    assert not list(sh.folder.glob("edgewave/*.o"))


def test_a_users_own_numba_works_after_a_kernel_was_compiled(sh):
    own = "import numba\nprint(numba.njit(lambda n: np.arange(max(min(n, 4), 0)).sum())(9))"
    (sh.folder / "main.py").write_text(SCRIPT + own)
    done = sh("python main.py", NUMBA_CACHE_DIR=str(sh.folder))
    assert done.stdout.split() == ["4.0", "True", "6"] and not done.stderr


@pytest.mark.skipif(platform.machine() != "x86_64", reason="elsewhere llvmlite links the code")
def test_stored_code_runs_the_same_without_llvmlite_and_through_it(sh):
    refusing = "from edgewave.numerics import linker\nlinker.link = lambda *_: None"
    said = []
    for start in ("", "", refusing):
        (sh.folder / "main.py").write_text(start + SCRIPT.replace("numba", "llvmlite"))
        said.append(sh("python main.py").stdout.split())
    assert said[1:] == [["4.0", "False"], ["4.0", "True"]]
    assert linker.link(b"\xcf\xfa\xed\xfe" + bytes(99), id) is None  # as on macOS


def test_code_for_a_generic_processor_has_none_of_this_ones_features(sh):
    ask = "from edgewave.numerics import machine_code as m; print(m._processor())"
    said = sh(f"python -c '{ask}'", NUMBA_CPU_NAME="generic").stdout
    assert said.strip() == "('generic', '')" != sh(f"python -c '{ask}'").stdout.strip()


def test_an_edit_to_anything_that_a_kernel_uses_makes_new_code(sh):
    (sh.folder / "main.py").write_text(KERNEL)
    for gain, shift, offset in [(2, 0, 0), (2, 10, 0), (3, 10, 0), (3, 10, 100)]:
        (sh.folder / "helper.py").write_text(HELPER.format(gain=gain, shift=shift))
        (sh.folder / "constants.py").write_text(f"OFFSET = {offset}")
        done = sh("python -B main.py", NUMBA_CACHE_DIR=str(sh.folder))
        assert float(done.stdout) == gain + shift + offset and not done.stderr


@pytest.mark.parametrize(
    ("how", "work"),
    [  # Python runs the longest kernels at once; numba would take ten seconds to compile each
        ("disabled", "ew.migrate_time(spike, velocity).data"),
        ("disabled", "ew.migrate_depth(spike, medium).data"),
        ("disabled", "ew.scan_velocity(gathers, ew.Axis(2, 1800, 400)).semblance.data"),
        ("broken", "ew.WaveletFilter((6, 40), np.hanning(7)).forward(spike.data)"),
    ],
    ids=["time", "depth", "scan", "broken"],
)
def test_plain_numba_stands_in_for_the_loader(sh, how, work):
    import numpy as np

    breakage = "machine_code._recall = lambda name: None; machine_code.OPTIONS['gone'] = 1"
    for name, text in (("usual", ""), ("other", breakage * (how == "broken"))):
        (sh.folder / f"{name}.py").write_text(MIGRATION.format(name=name, breakage=text, work=work))
    sh("python usual.py")
    said = sh("python other.py", NUMBA_DISABLE_JIT=str(int(how == "disabled"))).stderr
    usual, other = (np.load(sh.folder / f"{name}.npy") for name in ("usual", "other"))
    assert other == pytest.approx(usual, abs=1e-5) and usual.any()
    assert ("cannot be cached" in said) == (how == "broken")


def test_scons_and_dask_notice_an_edit(sh):
    shutil.copytree(
        ROOT / "lib" / "edgewave",
        copy := sh.folder / "copy" / "edgewave",
        ignore=shutil.ignore_patterns("*.o"),
    )
    (sh.folder / "SConstruct").write_text(
        "from edgewave.flows.project import Example, environment\n"
        "Example(environment(), 'demo').Flow('a.txt', None, 'echo made')"
    )
    (sh.folder / "worker.py").write_text(
        "import pickle, sys\nfrom edgewave.workflows import cluster\n"
        "print(cluster.checked_call(sys.argv[1], pickle.dumps(int)))"
    )
    env = {"PYTHONPATH": str(copy.parent)}
    ask = "python -c 'from edgewave.data.version import *; print(fingerprint(\"edgewave\"))'"
    sh("scons -Q Work", **env)
    assert "up to date" in sh("scons -Q Work", **env).stdout
    sh(f"python worker.py $({ask})", **env)
    with (copy / "numerics" / "laws.py").open("a") as source:
        source.write("HALF = 2\n")
    assert "echo made" in sh("scons -Q Work", **env).stdout
    assert "not the same code" in sh.run(f"python worker.py $(PYTHONPATH= {ask})", **env).stderr
