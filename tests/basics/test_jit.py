import subprocess
import sys

SCRIPT = """
import sys, numpy as np
from edgewave.basics.smoothing import smooth
print(smooth(np.arange(9.0), [2])[4], "numba" in sys.modules)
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
