"""Damaged files end in a result or in one line: no traceback, no hang, no great memory.

Each case runs as a process of its own, under the caps.
"""

import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import TIME, X, noise_section, run_here

SECONDS, BYTES = 120, 3 << 30
CASES = ["segy", "su", "shots", "dzt", "dt1", "rd3", "iprb", "dzg", "cor", "rsf", "table"]


def prepared(folder, case, seed):
    """Write sound files; return the command that reads them."""
    import edgewave
    from files.test_radar_files import write_radar
    from files.test_segy import random_stack, shots
    from methods.radar.test_positions import write
    from segy_files import segy_bytes, stack

    if case in ("segy", "su", "shots"):
        raw = {
            "segy": random_stack(seed)[0],
            "su": segy_bytes(stack())[3600:],
            "shots": segy_bytes(shots([1])),
        }
        (folder / "a.sgy").write_bytes(raw[case])
        return "sfseisimport", "a.sgy", "tfile=t.rsf", *["whole=y"] * (seed % 2)
    if case in ("dzg", "cor"):
        return "sfseisimport", write(folder, case)
    if case in ("rsf", "table"):
        name = "a.rsf" if case == "rsf" else "b.rsf"
        edgewave.write(folder / name, noise_section(TIME.window(slice(9)), X.window(slice(9))))
        (folder / "a.csv").write_text("x (m);t (ms)\n10;4,5\n20;8\n# c\n30;12\n")
        return "sfquicklook", name, "picks=a.csv", "--dryrun=y"
    return "sfseisimport", write_radar(folder, case, seed)[0]


def damaged(whole, rng):
    raw = np.frombuffer(whole, "u1").copy()
    start = int(rng.choice([0, 3200, 3500, 3600, rng.integers(len(raw))])) % len(raw)
    at = rng.integers(start, min(start + rng.choice([30, 130, 640]), len(raw)), rng.integers(1, 9))
    raw[at] = rng.choice([0, 255, 128, 127, 57, 45, 2, rng.integers(256)], len(at))
    return raw[: rng.integers(len(raw)) if rng.random() < 0.15 else None].tobytes()


def fuzz(folder, case, seeds=range(6), runs=20):
    statuses = set()
    for seed in seeds:
        (own := folder / str(seed)).mkdir()
        command, rng = prepared(own, case, seed), np.random.default_rng(seed)
        files = {path: path.read_bytes() for path in sorted(own.glob("a.*"))}
        for run in range(runs):
            for path, whole in files.items():
                path.write_bytes(damaged(whole, rng) if rng.random() < 0.8 else whole)
            status, said = run_here(own, *command)
            assert "out of memory" not in said and (not status or said), (seed, run, said)
            statuses.add(status)
    assert statuses == {0, 1}


@pytest.mark.parametrize("case", CASES)
def test_damaged_files(sh, case):
    done = subprocess.run(
        [sys.executable, __file__, str(sh.folder), case],
        env=sh.env | {"PYTHONPATH": str(Path(__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES)),
        timeout=SECONDS,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]


if __name__ == "__main__":
    fuzz(Path(sys.argv[1]), sys.argv[2])
